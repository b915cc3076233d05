from itertools import islice, pairwise
from statistics import mean, stdev

import pytest

from adapters.files.flows import draw_requests
from controller.model.plant import Flow

FLOWS = (Flow("a", "b", 270), Flow("never", "b", 0), Flow("b", "a", 90))


def test_arrivals_are_poisson_at_the_rates_of_the_flows():
    drawn = list(islice(draw_requests(FLOWS, seed=1), 10_000))
    gaps = [later.submit - earlier.submit for earlier, later in pairwise(drawn)]
    assert (mean(gaps), stdev(gaps)) == pytest.approx((10, 10), rel=0.05)
    assert mean(timed.request.source == "a" for timed in drawn) == pytest.approx(0.75, abs=0.02)
    assert {timed.request.source for timed in drawn} == {"a", "b"}
    assert len({timed.request.id for timed in drawn}) == len(drawn)
    assert all(timed.request.release == timed.submit for timed in drawn)


def test_a_seed_gives_the_same_times_on_every_machine():
    assert [timed.submit for timed in islice(draw_requests(FLOWS, seed=1), 2)] == [1.443, 15.873]
    assert next(draw_requests(FLOWS, seed=2)).submit != 1.443


def test_no_flow_gives_no_request():
    assert list(draw_requests([Flow("a", "b", 0)], seed=1)) == []
