import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from controller.sizing.demand import HOUR, SizingError
from controller.sizing.moves import Moves, whole_moves
from controller.sizing.tours import METHODS, plan_fleet
from controller.sizing.validation import InvalidToursError, validate
from tests.support.sizing import PERIOD, SHEN, least_cost, recipe, tables

SHUTTLE = tables([[0, 2], [1, 0]], [[0, 100], [200, 0]], handling=5)


def test_the_bound_over_stations_is_that_of_the_assignment_over_moves():
    moves = Moves(recipe(80, 1), PERIOD, 0)
    costs = np.array([[moves.link(one, other) for other in range(80)] for one in range(80)])
    assert moves.lower_bound == pytest.approx(costs[linear_sum_assignment(costs)].sum())
    assert sorted(moves.successors()) == list(range(80))
    assert costs[range(80), moves.successors()].sum() == pytest.approx(moves.lower_bound)


@pytest.mark.parametrize("seed", range(6))
def test_tiny_cases_against_brute_force(seed):
    # Odd seeds have times at random, so that a detour may be quicker than the direct trip.
    random = np.random.default_rng(seed)
    demand = recipe(6, seed, stations=4, loaded_time=600)
    if seed % 2:
        demand = tables(demand.per_hour, random.integers(10, 240, (4, 4)) * (1 - np.eye(4)))
    vehicle_cost = (0, 40, 500)[seed % 3]
    least = least_cost(demand, PERIOD, vehicle_cost)
    fleets = {method: plan_fleet(demand, method, PERIOD, vehicle_cost) for method in METHODS}
    assert fleets["best"].total_cost == pytest.approx(least)
    for fleet in fleets.values():
        assert fleet.lower_bound + fleet.least_vehicles * vehicle_cost - 1e-6 <= least <= fleet.total_cost + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_rank_as_in_the_paper_and_best_is_near_the_bounds(seed):
    greedy, abp, best = (plan_fleet(recipe(412, seed), method, PERIOD) for method in ("greedy", "abp", "best"))
    assert abp.variable_cost < greedy.variable_cost
    assert best.total_cost <= min(greedy.total_cost, abp.total_cost) + 1e-6
    assert best.variable_cost <= 1.02 * best.lower_bound
    assert best.vehicles <= best.least_vehicles + 1


@pytest.mark.parametrize("method", ["abp", "best"])
def test_two_tours_are_joined_only_if_a_vehicle_costs_more_than_the_way_between(method):
    per_hour = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    demand = tables(per_hour, [[0, 10, 50, 50], [10, 0, 50, 50], [50, 50, 0, 10], [50, 50, 10, 0]])
    cheap, dear = (plan_fleet(demand, method, vehicle_cost=cost) for cost in (99, 101))
    assert (cheap.vehicles, cheap.variable_cost, dear.vehicles, dear.variable_cost) == (2, 40, 1, 140)


@pytest.mark.parametrize("method", METHODS)
def test_a_period_that_holds_few_moves_still_gives_valid_tours(method):
    demand = tables(SHEN.per_hour * 6, SHEN.loaded, 12)
    assert max(plan_fleet(demand, method, 600).times) <= 600


def test_the_largest_fractions_get_a_move_and_the_total_is_rounded_up():
    demand = tables([[0, 1.7, 0.2], [0.6, 0, 0], [0.1, 0, 0]], np.ones((3, 3)))
    assert whole_moves(demand, HOUR).tolist() == [[0, 2, 0], [1, 0, 0], [0, 0, 0]]
    assert whole_moves(demand, 1).tolist() == [[0, 1, 0], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(("period", "words"), [(300, "from '1' to '2' takes 310 s"), (1e9, "limit is 100,000")])
def test_a_period_too_short_or_too_long_is_refused(period, words):
    with pytest.raises(SizingError, match=words):
        plan_fleet(SHUTTLE, "best", period)


def test_the_validator_times_tours_and_refuses_wrong_ones():
    out, back = ("1", "2"), ("2", "1")
    assert validate(SHUTTLE, HOUR, [[out, back], [out]]) == [320, 310]
    for tours in ([[out, back]], [[out, out, back, back]], [[out, out, back], []]):
        with pytest.raises(InvalidToursError):
            validate(SHUTTLE, HOUR, tours)
    with pytest.raises(InvalidToursError, match="takes 3630 s"):
        validate(tables(SHUTTLE.per_hour, [[0, 1600], [200, 0]], 5), HOUR, [[out, out, back]])
