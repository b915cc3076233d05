from itertools import islice, pairwise
from statistics import mean, stdev

import pytest

from adapters.files.demand.flows import as_announced, draw_requests, released_within
from controller.model.plant import Flow

FLOWS = (Flow("a", "b", 270), Flow("never", "b", 0), Flow("b", "a", 90))


def test_arrivals_are_poisson_at_the_rates_of_the_flows():
    drawn = list(islice(draw_requests(FLOWS, seed=1), 10_000))
    gaps = [later.submit - earlier.submit for earlier, later in pairwise(drawn)]
    assert (mean(gaps), stdev(gaps)) == pytest.approx((10, 10), rel=0.05)
    assert mean(timed.request.source == "a" for timed in drawn) == pytest.approx(0.75, abs=0.02)
    assert {timed.request.source for timed in drawn} == {"a", "b"}
    assert len({timed.request.id for timed in drawn}) == len(drawn)
    assert all(timed.request.earliest_pickup == timed.submit for timed in drawn)


def test_a_seed_gives_the_same_times_on_every_machine():
    assert [timed.submit for timed in islice(draw_requests(FLOWS, seed=1), 2)] == [1.443, 15.873]
    assert next(draw_requests(FLOWS, seed=2)).submit != 1.443


def test_no_flow_gives_no_request():
    assert list(draw_requests([Flow("a", "b", 0)], seed=1)) == []


TIMED = (Flow("a", "b", 90, notice=600, window=75), Flow("b", "a", 90))


def test_a_flow_gives_its_requests_their_notice_and_window():
    drawn = released_within(TIMED, 1, 3600)
    assert 3400 < drawn[-1].request.earliest_pickup < 3600
    for timed in drawn:
        release = timed.request.earliest_pickup
        expected = (max(release - 600, 0), release + 75) if timed.request.source == "a" else (release, None)
        assert (timed.submit, timed.request.due) == pytest.approx(expected)


def test_notice_changes_nothing_but_when_requests_are_submitted():
    own, none, long = (released_within(TIMED, 1, 3600, notice) for notice in (None, 0, 5000))
    assert [timed.request for timed in own] == [timed.request for timed in none] == [timed.request for timed in long]
    assert all(timed.submit == timed.request.earliest_pickup for timed in none)
    assert {timed.submit for timed in long} == {0}


def test_requests_can_be_had_in_the_order_of_their_announcement():
    expected = sorted(released_within(TIMED, 1, 7200), key=lambda timed: timed.submit)
    assert list(islice(as_announced(TIMED, 1), 100)) == expected[:100]
