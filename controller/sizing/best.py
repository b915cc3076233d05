"""Finds tours that never cost more than those of GREEDY and ABP.

A best assignment falls apart into short loops, and two loops through the same station join at no cost. So packing loops
that touch keeps the variable cost at its bound, and short ones fill a vehicle to the brim. The cheapest of several such
packings and of the published methods' tours is then improved move by move.
"""

from collections.abc import Iterator
from random import Random

import numpy as np

from controller.sizing.abp import abp, cheapest_join, merged
from controller.sizing.greedy import greedy
from controller.sizing.moves import SLACK, Moves, Tour
from controller.sizing.reinsertion import improved

_MOST_PACKINGS = 20
_PACKED_MOVES = 10_000  # in all packings together; work is counted, so that every machine gives the same tours


def best(moves: Moves, seed: int = 0) -> list[Tour]:
    random = Random(seed)
    ideal = moves.lower_bound + moves.least_vehicles * moves.vehicle_cost
    tours = min(abp(moves), greedy(moves, seed), key=moves.cost)
    for _ in range(min(_PACKED_MOVES // len(moves) + 1, _MOST_PACKINGS)):
        if moves.cost(tours) <= ideal + SLACK:
            break
        loops = [part for loop in _loops(moves, random) for part in moves.fitted(loop)]
        tours = min(tours, merged(moves, _packed(moves, loops)), key=moves.cost)
    return improved(moves, tours, ideal, random)


def _loops(moves: Moves, random: Random) -> Iterator[Tour]:
    """Walks a best assignment, and takes out a loop whenever it comes to a station where it has picked before."""
    successors = moves.successors(random)
    done = [False] * len(moves)
    for move in range(len(moves)):
        path: Tour = []
        positions: dict[int, int] = {}
        while path or not done[move]:
            if (position := positions.get(moves.source[move])) is not None:
                loop = path[position:]
                path = path[:position]
                for each in loop:
                    del positions[moves.source[each]]
                yield loop
            if not done[move]:
                done[move] = True
                positions[moves.source[move]] = len(path)
                path.append(move)
                move = successors[move]


def _packed(moves: Moves, loops: list[Tour]) -> list[Tour]:
    """Packs the loops into tours. Each vehicle repeatedly takes the longest loop that fits and touches its tour."""
    loops.sort(key=moves.time, reverse=True)
    times = np.array([moves.time(loop) for loop in loops])
    # A station's pickup and its drop are two places, as the way between them may take time.
    places = [{*(moves.source[move] for move in loop), *(~moves.target[move] for move in loop)} for loop in loops]
    through: dict[int, list[int]] = {}
    for number, its in enumerate(places):
        for place in its:
            through.setdefault(place, []).append(number)
    tours: list[Tour] = []
    for first in range(len(loops)):
        tour: Tour = []
        room = moves.period + SLACK
        touching = np.arange(len(loops)) == first
        visited = set[int]()
        while (fitting := touching & (times <= room)).any():
            number = int(fitting.argmax())
            tour = _spliced(moves, tour, loops[number])
            room -= times[number]
            times[number] = np.inf
            for place in places[number] - visited:
                touching[through[place]] = True
            visited |= places[number]
        tours += moves.fitted(tour) if tour else ()
    return tours


def _spliced(moves: Moves, tour: Tour, loop: Tour) -> Tour:
    """Returns the tour with the loop spliced in.

    They mostly share a pickup near the tour's start, which saves searching all of it.
    """
    pickups = {moves.source[move]: position for position, move in enumerate(loop)}
    for cut, move in enumerate(tour):
        if (start := pickups.get(moves.source[move])) is not None:
            return tour[:cut] + loop[start:] + loop[:start] + tour[cut:]
    return cheapest_join(moves, tour, loop)[1] if tour else loop
