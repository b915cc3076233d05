"""Measures what a wave costs (Gurav, chapters 5 and 6).

Spurs, picks and drops do not count, and time is the sum over vehicles.
"""

from typing import NamedTuple

from controller.model.plant import TwoLane
from controller.traffic.two_lane.algorithm import Wave


class Cost(NamedTuple):
    distance: float
    vehicle_time: float


class Measures(NamedTuple):
    """The cost of a wave as planned, beside the paper's formulas and bounds."""

    planned: Cost  # of the routes
    by_formula: Cost  # equations 9 and 16, which count the smaller group's bridges also where it stays on lane 1
    least: Cost  # equations 10 and 17: nobody crosses a bridge
    most: Cost  # equations 11 and 18: half of the vehicles do
    one_depot: Cost  # tables 6 and 7: every vehicle comes from one depot and returns to it
    longest_run: float  # the time of the slowest load
    longest_run_bounds: tuple[float, float]  # equation 14


def measure(wave: Wave, system: TwoLane, speed: float, depot: float) -> Measures:
    """Measures the wave. `depot` is how far before station 1 the depot of the comparison lies."""

    def cost(on_lanes: float, bridges: int) -> Cost:
        on_bridges = bridges * system.bridge
        return Cost(on_lanes + on_bridges, (on_lanes + system.slowdown * on_bridges) / speed)

    def run_time(span: int, lane: int) -> float:
        return cost(span * system.spacing, 2 * (lane == 2)).vehicle_time

    trips = wave.lanes
    on_lanes = system.spacing * sum(trip.span for trip in (*trips, *wave.rebalance))
    upward = sum(trip.upward for trip in trips)
    smaller_group = min(upward, len(trips) - upward)
    from_depot = sum(2 * (depot + system.spacing * (max(trip) - 1)) for trip in trips)
    return Measures(
        planned=cost(on_lanes, 2 * sum(lane == 2 for lane in trips.values())),
        by_formula=cost(on_lanes, 2 * smaller_group),
        least=cost(on_lanes, 0),
        most=cost(on_lanes, len(trips)),
        one_depot=cost(from_depot, 2 * smaller_group),
        longest_run=max(run_time(trip.span, lane) for trip, lane in trips.items()),
        longest_run_bounds=(run_time(1, 1), run_time(system.stations - 1, 2)),
    )
