"""ABP (Herrmann and others 1995, section 4.2): cut the best assignment into routes, and pack those into vehicles."""

from collections.abc import Iterator

import numpy as np

from controller.sizing.demand import Integers
from controller.sizing.moves import SLACK, Moves, Tour


def abp(moves: Moves) -> list[Tour]:
    tours = []
    for routes in _route_sets(moves):
        # The paper has no route longer than the period. The parts of one start elsewhere, so they are left to merging.
        cut = [list(moves.fitted(route)) for route in routes]
        tours += _first_fit_decreasing(moves, [parts[0] for parts in cut if len(parts) == 1])
        tours += [part for parts in cut if len(parts) > 1 for part in parts]
    return merged(moves, tours)


def merged(moves: Moves, tours: list[Tour]) -> list[Tour]:
    """Merges tours (steps 11 to 14).

    The fullest vehicle takes over each other tour that fits, if that costs no more than a vehicle.
    """
    tours = sorted(tours, key=moves.time, reverse=True)
    times = np.array([moves.time(tour) for tour in tours])
    kept = []
    for number, tour in enumerate(tours):
        time = times[number]
        times[number] = np.inf
        if time == np.inf:
            continue
        for other in np.flatnonzero(time + times <= moves.period + SLACK):
            if time + times[other] <= moves.period + SLACK:
                extra, joined = cheapest_join(moves, tour, tours[other])
                if time + times[other] + extra <= moves.period + SLACK and extra <= moves.vehicle_cost:
                    tour = joined
                    time = time + times[other] + extra
                    times[other] = np.inf
        kept.append(tour)
    return kept


def cheapest_join(moves: Moves, one: Tour, other: Tour) -> tuple[float, Tour]:
    """Joins two tours by swapping the ends of an empty trip of each. Returns the time that this adds, and the tour."""
    empty = moves.empty
    cuts, starts, ends = _empty_trips(moves, one)
    its_cuts, its_starts, its_ends = _empty_trips(moves, other)
    extra = empty[starts[:, None], its_ends] + empty[its_starts, ends[:, None]]
    extra -= empty[starts, ends][:, None] + empty[its_starts, its_ends]
    row, column = divmod(int(extra.argmin()), len(its_cuts))
    cut = cuts[row] + 1
    its_cut = its_cuts[column] + 1
    return float(extra[row, column]), one[:cut] + other[its_cut:] + other[:its_cut] + one[cut:]


def _empty_trips(moves: Moves, tour: Tour) -> tuple[list[int], Integers, Integers]:
    """Returns the tour's distinct empty trips, as the positions that they follow, their starts and their ends."""
    ends = zip(map(moves.target.__getitem__, tour), map(moves.source.__getitem__, tour[1:] + tour[:1]), strict=True)
    positions = dict(zip(ends, range(len(tour)), strict=True))
    stations = np.array(list(positions))
    return list(positions.values()), stations[:, 0], stations[:, 1]


def _route_sets(moves: Moves) -> Iterator[list[Tour]]:
    """Yields sets of routes (steps 1 to 9).

    The routes of a set all begin and end at the station with the most moves left.
    """
    successors = moves.successors()
    left = np.ones(len(moves), dtype=bool)
    while left.any():
        station = int(np.bincount(moves.sources[left]).argmax())
        routes = [[move] for move in np.flatnonzero(left & (moves.sources == station)).tolist()]
        for route in routes:
            while moves.source[following := successors[route[-1]]] != station:
                route.append(following)
            left[route] = False
        yield routes


def _first_fit_decreasing(moves: Moves, routes: list[Tour]) -> list[Tour]:
    tours: list[Tour] = [[] for _ in routes]
    room = np.full(len(routes), moves.period + SLACK)
    for route in sorted(routes, key=moves.time, reverse=True):
        time = moves.time(route)
        first = int((room >= time).argmax())
        tours[first] += route
        room[first] -= time
    return [tour for tour in tours if tour]
