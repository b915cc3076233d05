"""Improves tours by taking some moves out and putting each back where it costs least."""

from random import Random

import numpy as np

from controller.sizing.moves import SLACK, Moves, Tour

_INSERTIONS = 3000
_LONGEST_RUN = 4  # of moves taken from one place
_MOST_RUNS = 3
_DISSOLVING = 0.1  # the share of tries that take all moves of the least busy vehicle


class _Rings:
    """Tours as linked rings in arrays, so that all places for a move are priced at once."""

    def __init__(self, moves: Moves, tours: list[Tour]) -> None:
        self._moves = moves
        # A move that is out belongs to an extra vehicle, which never has room.
        self._links = np.zeros((3, len(moves)), dtype=np.intp)
        self.after, self._before, self.vehicle = self._links
        self._times = np.append(np.zeros(len(moves)), np.inf)
        self._counts = np.zeros(len(moves), dtype=np.intp)
        for number, tour in enumerate(tours):
            self.after[tour] = np.roll(tour, -1)
            self._before[tour] = np.roll(tour, 1)
            self.vehicle[tour] = number
            self._times[number] = moves.time(tour)
            self._counts[number] = len(tour)
        self.keep()

    @property
    def cost(self) -> float:
        times = self._times[:-1]
        # Leaving a move out can lengthen a tour, where the table has a direct trip slower than a detour.
        if times.max() > self._moves.period + SLACK:
            return np.inf
        return float(times.sum() + np.count_nonzero(self._counts) * self._moves.vehicle_cost)

    def keep(self) -> None:
        self._kept = self._links.copy(), self._times.copy(), self._counts.copy()

    def undo(self) -> None:
        self._links[:], self._times[:], self._counts[:] = self._kept

    def lightest(self) -> Tour:
        vehicle = np.where(self._counts > 0, self._times[:-1], np.inf).argmin()
        return self._tour(int((self.vehicle == vehicle).argmax()))

    def tours(self) -> list[Tour]:
        return [self._tour(first) for first in np.unique(self.vehicle, return_index=True)[1].tolist()]

    def remove(self, move: int) -> None:
        link = self._moves.link
        before = self._before[move]
        after = self.after[move]
        vehicle = self.vehicle[move]
        self._times[vehicle] += link(before, after) - link(before, move) - link(move, after)
        self._counts[vehicle] -= 1
        self.after[before] = after
        self._before[after] = before
        self.vehicle[move] = len(self._moves)

    def insert(self, move: int) -> None:
        moves = self._moves
        ends = moves.sources[self.after]
        extra = moves.empty[:, moves.source[move]][moves.targets] + moves.empty[moves.target[move]][ends]
        extra += moves.carry[move] - moves.empty[moves.targets, ends]
        extra[self._times[self.vehicle] + extra > moves.period + SLACK] = np.inf
        before = int(extra.argmin())
        if extra[before] <= moves.alone[move] + moves.vehicle_cost:
            vehicle = self.vehicle[before]
            after = self.after[before]
            added = extra[before]
        else:
            vehicle = self._counts.argmin()
            before = move
            after = move
            added = moves.alone[move]
        self.after[before] = move
        self._before[after] = move
        self.after[move] = after
        self._before[move] = before
        self.vehicle[move] = vehicle
        self._times[vehicle] += added
        self._counts[vehicle] += 1

    def _tour(self, first: int) -> Tour:
        tour = [first]
        while (following := int(self.after[tour[-1]])) != first:
            tour.append(following)
        return tour


def improved(moves: Moves, tours: list[Tour], ideal: float, random: Random) -> list[Tour]:
    """Returns tours that cost no more than the given ones. The search stops early if it reaches the `ideal` cost."""
    rings = _Rings(moves, tours)
    budget = _INSERTIONS
    cost = rings.cost
    while budget > 0 and cost > ideal + SLACK:
        taken = rings.lightest() if random.random() < _DISSOLVING else _some_runs(rings, random)
        if len(taken) > budget:
            taken = _some_runs(rings, random)
        for move in taken:
            rings.remove(move)
        if random.random() < 0.5:
            random.shuffle(taken)
        for move in taken:
            rings.insert(move)
        budget -= len(taken)
        if (changed := rings.cost) <= cost + SLACK:
            cost = min(cost, changed)
            rings.keep()
        else:
            rings.undo()
    return min(tours, rings.tours(), key=moves.cost)


def _some_runs(rings: _Rings, random: Random) -> Tour:
    taken: dict[int, None] = {}
    for _ in range(random.randint(1, _MOST_RUNS)):
        move = random.randrange(len(rings.after))
        for _ in range(random.randint(1, _LONGEST_RUN)):
            taken[move] = None
            move = int(rings.after[move])
    return list(taken)
