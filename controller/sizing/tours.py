"""Finds the fleet whose tours do one period's moves at least cost, by a chosen method."""

from collections.abc import Callable
from dataclasses import dataclass

from controller.sizing.abp import abp
from controller.sizing.best import best
from controller.sizing.demand import HOUR, Demand
from controller.sizing.greedy import greedy
from controller.sizing.moves import Moves, Tour
from controller.sizing.validation import validate

METHODS: dict[str, Callable[[Moves, int], list[Tour]]] = {
    "greedy": greedy,
    "abp": lambda moves, _seed: abp(moves),
    "best": best,
}


@dataclass(frozen=True, slots=True)
class TourSet:
    """A fleet's tours, with their costs and bounds. Costs are in seconds of travel."""

    tours: list[list[tuple[str, str]]]  # each vehicle's moves, as source and target
    times: list[float]  # of the tours
    fixed_cost: float
    lower_bound: float  # on the variable cost
    least_vehicles: int

    @property
    def vehicles(self) -> int:
        return len(self.tours)

    @property
    def variable_cost(self) -> float:
        return sum(self.times)

    @property
    def total_cost(self) -> float:
        return self.fixed_cost + self.variable_cost


def plan_fleet(
    demand: Demand, method: str, period: float = HOUR, vehicle_cost: float | None = None, seed: int = 0
) -> TourSet:
    """Plans and validates tours by the named method.

    By default a vehicle costs as much as driving it for the whole period. Raises SizingError if the demand does not fit
    the period or the limits.
    """
    moves = Moves(demand, period, period if vehicle_cost is None else vehicle_cost)
    names = demand.stations
    found = sorted(METHODS[method](moves, seed), key=moves.time, reverse=True)
    tours = [[(names[moves.source[move]], names[moves.target[move]]) for move in tour] for tour in found]
    times = validate(demand, period, tours)
    return TourSet(tours, times, len(tours) * moves.vehicle_cost, moves.lower_bound, moves.least_vehicles)
