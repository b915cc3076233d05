"""Algorithm 1 (Gurav, section 3.2.1): the lane for each load of a wave, and the way back to one vehicle a park."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment


class Trip(NamedTuple):
    """A trip from one station to another, which are given by their numbers."""

    source: int
    target: int

    @property
    def upward(self) -> bool:
        return self.target > self.source

    @property
    def span(self) -> int:
        return abs(self.target - self.source)


class Wave(NamedTuple):
    """The plan of one wave: the lane for each load, and the empty trips that follow."""

    lanes: dict[Trip, int]  # 1 or 2, for each load
    rebalance: list[Trip]  # all along lane 1


def plan_wave(trips: Sequence[Trip], stations: Collection[int], manned: Collection[int]) -> Wave:
    """Plans a wave of trips, no two of which may share a source or a target.

    `manned` lists the stations that have a vehicle, and must include every source.
    """
    vehicles = Counter(manned)
    vehicles.subtract(trip.source for trip in trips)
    vehicles.update(trip.target for trip in trips)
    crowded = [station for station in stations if vehicles[station] > 1]
    empty = [station for station in stations if not vehicles[station]]
    return Wave(choose_lanes(trips), [Trip(crowded[n], target) for n, target in rebalance(crowded, empty).items()])


def choose_lanes(trips: Collection[Trip]) -> dict[Trip, int]:
    """Returns the lane for each trip (step 2).

    The trips come in the order in which to plan them: lane 1 first, and each group from its front.
    """
    up = sorted((trip for trip in trips if trip.upward), reverse=True)
    down = sorted(trip for trip in trips if not trip.upward)
    larger, smaller = (up, down) if len(up) >= len(down) else (down, up)
    apart = _wholly_below(up, down) or _wholly_below(down, up)
    return dict.fromkeys(larger, 1) | dict.fromkeys(smaller, 1 if apart else 2)


def rebalance(
    spare: Sequence[int], empty: Sequence[int], possible: Callable[[int, int], bool] = lambda index, target: True
) -> dict[int, int]:
    """Returns the station that each vehicle with no park goes to, by its index in `spare` (step 4).

    `spare` holds the stations where those vehicles are.

    The least sum of squares pairs both lists in order, as the paper does. It also chooses among the empty parks where
    there are more than needed, and keeps to the pairs that are `possible`.
    """
    costs = [
        [(target - source) ** 2 if possible(index, target) else inf for target in empty]
        for index, source in enumerate(spare)
    ]
    return {index: empty[column] for index, column in cheapest_pairs(costs).items()}


def cheapest_pairs(costs: ArrayLike) -> dict[int, int]:
    """Returns a column for as many rows as can have one of finite cost, at the least total cost."""
    table = np.asarray(costs, dtype=float)
    if not table.size:
        return {}
    finite = np.isfinite(table)
    rows, columns = linear_sum_assignment(np.where(finite, table, table[finite].sum() + 1))
    return {int(row): int(column) for row, column in zip(rows, columns, strict=True) if finite[row, column]}


def _wholly_below(first: Sequence[Trip], second: Sequence[Trip]) -> bool:
    return max(map(max, first), default=-inf) < min(map(min, second), default=inf)
