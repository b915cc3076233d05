"""The model of Herrmann, Ioannou, Minis and Proth (1995, section 3): closed tours that do one period's moves."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from random import Random

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from controller.sizing.demand import HOUR, Demand, Integers, SizingError, check_fleet

MOST_MOVES = 100_000
SLACK = 1e-7  # seconds; sums of times differ by less than this with their order

Tour = list[int]  # moves by number; after the last, the vehicle drives empty to the first


def whole_moves(demand: Demand, period: float) -> Integers:
    """Returns the number of moves between each pair in one period.

    The total is rounded up, and the largest fractions get a move.
    """
    exact = (demand.per_hour * period / HOUR).round(9)
    if exact.sum() > MOST_MOVES:
        raise SizingError(f"the period has {exact.sum():,.0f} moves, and the limit is {MOST_MOVES:,}; shorten it")
    counts = np.floor(exact).astype(np.intp)
    missing = max(math.ceil(round(exact.sum(), 6)), 1) - int(counts.sum())
    counts.flat[np.lexsort((-demand.per_hour.ravel(), (counts - exact).ravel()))[:missing]] += 1
    return counts


class Moves:
    """The moves of one period, with their times.

    `vehicle_cost` is in seconds of travel. Raises SizingError if a move does not fit the period, or the moves or the
    vehicles would be too many.
    """

    def __init__(self, demand: Demand, period: float, vehicle_cost: float) -> None:
        self.period = period
        self.vehicle_cost = vehicle_cost
        self.empty = demand.empty
        counts = whole_moves(demand, period)
        self.sources, self.targets = (np.repeat(ends, counts[counts > 0]) for ends in np.nonzero(counts))
        self.carrying = demand.carrying[self.sources, self.targets]
        self.alone = self.carrying + self.empty[self.targets, self.sources]  # as a tour of its own
        if self.alone[longest := self.alone.argmax()] > period + SLACK:
            source = demand.stations[self.sources[longest]]
            target = demand.stations[self.targets[longest]]
            raise SizingError(
                f"a move from {source!r} to {target!r} takes {self.alone[longest]:g} s with its handling and the way"
                f" back, which is more than the period of {period:g} s; give a longer period"
            )
        # The same figures as lists, which are quicker to read one entry at a time.
        self.source: list[int] = self.sources.tolist()
        self.target: list[int] = self.targets.tolist()
        self.carry: list[float] = self.carrying.tolist()
        self.drive: list[list[float]] = self.empty.tolist()
        check_fleet(self.least_vehicles)

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def lower_bound(self) -> float:
        """A lower bound on the variable cost: the cost of the best assignment of a successor to each move."""
        starts, ends = self._empty_trips
        return float(self.carrying.sum() + self.empty[starts, ends].sum())

    @property
    def least_vehicles(self) -> int:
        return max(math.ceil(round(self.lower_bound / self.period, 9)), 1)

    def successors(self, random: Random | None = None) -> list[int]:
        """Returns each move's successor in a best assignment.

        There are many, as it does not matter which of the moves from a station comes next.
        """
        starts, ends = self._empty_trips
        shuffle = np.random.default_rng(random.getrandbits(32)).permutation if random else np.arange
        arriving, leaving = (np.lexsort((shuffle(len(self)), at)) for at in (self.targets, self.sources))
        following = np.empty(len(self), dtype=np.intp)
        following[arriving[np.argsort(ends, kind="stable")]] = leaving
        assert (self.targets[arriving] == starts).all()
        return list(following.tolist())

    def link(self, move: int, following: int) -> float:
        """Returns the time of the paper's complete move: the move itself, and the empty trip to the next."""
        return self.carry[move] + self.drive[self.target[move]][self.source[following]]

    def time(self, tour: Tour) -> float:
        return sum(map(self.link, tour, tour[1:] + tour[:1]))

    def cost(self, tours: Sequence[Tour]) -> float:
        return len(tours) * self.vehicle_cost + sum(map(self.time, tours))

    def fitted(self, tour: Tour) -> Iterator[Tour]:
        """Yields the tour whole if it fits the period, and otherwise cut into parts that do."""
        if self.time(tour) <= self.period + SLACK:
            yield tour
            return
        part = [tour[0]]
        elapsed = 0.0
        for move in tour[1:]:
            elapsed += self.link(part[-1], move)
            if elapsed + self.link(move, part[0]) > self.period + SLACK:
                yield part
                part = []
                elapsed = 0.0
            part.append(move)
        yield part

    @cached_property
    def _empty_trips(self) -> tuple[Integers, Integers]:
        """The starts and ends of the empty trips in a best assignment.

        Moves between the same stations are alike, so it is solved as a transportation problem over stations.
        """
        drops, freed = np.unique(self.targets, return_counts=True)
        pickups, needed = np.unique(self.sources, return_counts=True)
        rows, columns = np.indices((len(drops), len(pickups))).reshape(2, -1)
        entries = np.concatenate([rows, len(drops) + columns]), np.tile(np.arange(len(rows)), 2)
        solution = linprog(
            self.empty[drops[rows], pickups[columns]],
            A_eq=sparse.csr_array((np.ones(2 * len(rows)), entries)),
            b_eq=np.concatenate([freed, needed]),
            method="highs-ds",  # a simplex ends on a vertex, and those are whole
        )
        trips = solution.x.round().astype(np.intp)
        return np.repeat(drops[rows], trips), np.repeat(pickups[columns], trips)
