import numpy as np
import pytest

from controller.sizing.demand import SizingError
from controller.sizing.drba import drba
from controller.sizing.positions import RULES, Chain
from tests.support.sizing import SHEN, busy_floor, tables

# Vehicles, empty travel, the chance of more requests than vehicles, and the wait, recomputed from Shen's Table 6.1
RECOMPUTED = {
    "nearest": [(5, 65.19, 0.0188, 2.68), (4, 74.39, 0.0801, 13.93), (3, 87.71, 0.3165, 88.15)],
    "farthest": [(5, 91.52, 0.0278, 4.48), (4, 100.62, 0.1096, 21.97), (3, 112.52, 0.3983, 139.18)],
}


@pytest.mark.parametrize("rule", RULES)
def test_shens_sample_gives_the_recomputed_table(rule):
    rows = drba(SHEN, 0.3, rule).sizes
    assert all(row.exact for row in rows)
    found = [(r.vehicles, round(r.empty_travel, 2), round(r.probability, 4), round(r.wait, 2)) for r in rows]
    assert found == RECOMPUTED[rule]


@pytest.mark.parametrize(("rule", "vehicles", "all_at_first"), [("nearest", 4, 0.004405), ("farthest", 5, 0.081332)])
def test_shens_answer_and_stationary_probability(rule, vehicles, all_at_first):
    answer = drba(SHEN, 0.1, rule)
    assert (answer.upper_bound, answer.chosen.vehicles) == (5, vehicles)
    states, chances = Chain(SHEN, rule).stationary(4)
    assert chances[states[:, 0] == 4] == pytest.approx([all_at_first], abs=1e-6)


def test_sampling_agrees_with_the_iterated_chain():
    chain = Chain(busy_floor(7, 3), "nearest")
    exact, (sampled,) = chain.solved(7), chain.sampled([7], seed=0)  # 1,716 states
    assert (exact.exact, sampled.exact) == (True, False)
    assert chain.shares @ sampled.mean == pytest.approx(chain.shares @ exact.mean, rel=0.03)
    assert chain.shares @ sampled.square == pytest.approx(chain.shares @ exact.square, rel=0.03)


def test_a_large_chain_is_sampled_and_marked():
    answer = drba(busy_floor(20, 12))
    assert not answer.chosen.exact
    assert answer.sizes[-1].probability >= 0.1 > answer.chosen.probability
    assert [size.vehicles for size in answer.sizes] == list(range(answer.upper_bound, answer.chosen.vehicles - 2, -1))


def test_one_flow_is_a_queue_with_constant_service():
    size = drba(tables([[0, 18], [0, 0]], [[0, 30], [50, 0]], handling=10), alpha=0.3).chosen
    assert (size.vehicles, size.empty_travel, size.wait) == pytest.approx((1, 50, 50))  # Pollaczek and Khinchine


def test_two_areas_that_never_trade_vehicles_keep_theirs():
    per_hour = [[0, 9, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    seconds = [[0, 10, 900, 900], [10, 0, 900, 900], [900, 900, 0, 10], [900, 900, 10, 0]]
    assert Chain(tables(per_hour, seconds), "nearest").solved(2).mean == pytest.approx([10, 10])


def test_the_search_goes_beyond_an_upper_bound_that_is_none():
    answer = drba(SHEN, alpha=1e-4)
    assert answer.chosen.vehicles > answer.upper_bound
    assert answer.sizes[-1].probability >= 1e-4 > answer.chosen.probability


def test_vehicles_that_are_less_available_are_needed_in_greater_number():
    answer = drba(SHEN, efficiency=0.5)
    assert answer.upper_bound == 9
    assert answer.chosen.vehicles > drba(SHEN).chosen.vehicles


@pytest.mark.parametrize(
    ("per_hour", "seconds", "words"),
    [
        ([[0, 0], [0, 0]], [[0, 1], [1, 0]], "nothing flows"),
        ([[0, 1], [0, 0]], [[0, np.inf], [1, 0]], "from '1' to '2', but loads flow"),
        ([[0, 1], [0, 0]], [[0, 1], [np.inf, 0]], "from '2' to '1', but a vehicle"),
        ([[0, 1e6], [0, 0]], [[0, 100], [100, 0]], "limit of 2,000"),
    ],
)
def test_what_cannot_be_sized_is_named(per_hour, seconds, words):
    with pytest.raises(SizingError, match=words):
        drba(tables(per_hour, seconds))
