import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.model.plant import TwoLane
from controller.traffic.two_lane.algorithm import Trip, choose_lanes, plan_wave, rebalance
from controller.traffic.two_lane.clearance import limits
from controller.traffic.two_lane.measures import measure

SYSTEM = TwoLane(stations=14, spacing=50, bridge=2, junction=1, slowdown=1.2)


@pytest.mark.parametrize(
    ("system", "length", "expected"),
    [(SYSTEM, 1.5, (7.7, 1.542, 19.167)), (TwoLane(15, 100, 4, 1, 2.4), 3, (17, 1.333, 18.625))],
)
def test_the_clearance_limits_of_the_thesis(system, length, expected):
    assert limits(system, length) == pytest.approx(expected, abs=0.0005)


@pytest.mark.parametrize(
    "lanes",
    [
        pytest.param({(1, 5): 1, (4, 2): 2}, id="a tie goes to the upward group"),
        pytest.param({(1, 5): 2, (4, 2): 1, (6, 3): 1}, id="the larger group has lane 1"),
        pytest.param({(1, 3): 1, (6, 4): 1}, id="apart, upward below"),
        pytest.param({(4, 6): 1, (3, 1): 1}, id="apart, downward below"),
        pytest.param({(1, 3): 1, (3, 2): 2}, id="overlapping"),
        pytest.param({(3, 6): 1, (3, 1): 2}, id="touching is not apart"),
        pytest.param({(1, 2): 1, (7, 8): 1, (5, 4): 2}, id="between two of the other group"),
        pytest.param({(5, 4): 1, (3, 1): 1}, id="one direction"),
    ],
)
def test_the_choice_of_lanes(lanes):
    assert choose_lanes([Trip(*trip) for trip in lanes]) == lanes


def test_rebalancing_chooses_among_parks_and_keeps_to_what_is_possible():
    assert rebalance([5, 6], [1, 4, 7, 12]) == {0: 4, 1: 7}
    assert rebalance([5, 6], [1, 4, 7], lambda index, target: target != 4) == {0: 1, 1: 7}
    assert rebalance([5, 6], [4, 7], lambda index, target: index == 1) == {1: 7}


@settings(derandomize=True, deadline=None)
@given(st.permutations(SYSTEM.numbers), st.permutations(SYSTEM.numbers), st.integers(1, 14))
def test_any_wave_pairs_stations_in_order_and_keeps_its_bounds(sources, targets, count):
    trips = [Trip(*ends) for ends in zip(sources[:count], targets, strict=False) if ends[0] != ends[1]] or [Trip(1, 2)]
    wave = plan_wave(trips, SYSTEM.numbers, SYSTEM.numbers)
    left, reached = {trip.source for trip in trips}, {trip.target for trip in trips}
    assert wave.rebalance == list(zip(sorted(reached - left), sorted(left - reached), strict=True))
    measures = measure(wave, SYSTEM, speed=20, depot=60)
    for least, planned, by_formula, most, one_depot in zip(
        measures.least, measures.planned, measures.by_formula, measures.most, measures.one_depot, strict=True
    ):
        assert least <= planned <= by_formula <= most
        assert by_formula < one_depot
    assert measures.longest_run_bounds[0] <= measures.longest_run <= measures.longest_run_bounds[1]
