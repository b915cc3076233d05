"""The quickest way on an empty floor, against which a plan's delay and its hindrances are found."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.plans import Step, Stop
from controller.traffic.ticks import NEVER


class Visit(NamedTuple):
    """The time that a way spends in one zone."""

    zone: int
    enter: float
    leave: float
    needed: bool  # by a stop, so that no other way will do


class Way(NamedTuple):
    """A way over an empty floor: the zones that it visits, and the time at which it ends."""

    visits: list[Visit]
    end: float


def descend(
    roadmap: Roadmap, place: int, distances: Sequence[float], dislike: Callable[[Move], float], closed: bool = False
) -> Iterator[Move]:
    """Yields the moves of a shortest path to the goal of the distances, which must be in reach."""
    while distances[place] > 0:
        best = None
        least = (NEVER, NEVER)
        for move in roadmap.leaving[place]:
            time = move.duration + distances[move.target]
            if time <= least[0] and (closed or not move.closed) and (cost := (time, dislike(move))) < least:
                best = move
                least = cost
        assert best is not None
        yield best
        place = best.target


def free_way(
    origin: Step, time: float, stops: Sequence[Stop], destination: Places, dislike: Callable[[Move], float]
) -> Way | None:
    """Returns the quickest way on an empty floor via the stops to the destination, or None if closures bar it."""
    place = origin.place
    roadmap = origin.roadmap
    heading = origin.heading
    visits: list[Visit] = []
    legs: list[tuple[Places, Stop | None]] = [(stop.places, stop) for stop in stops]
    for goals, stop in [*legs, (destination, None)] if destination else legs:
        distances = roadmap.open_lanes.to(goals)
        if distances[place] == NEVER:
            return None
        for move in descend(roadmap, place, distances, dislike):
            start = time
            time = time + roadmap.turn_time(heading, move) + move.duration
            visits.append(Visit(move.zone, start, time + move.clear_time, False))
            for claim in move.claims:
                visits.append(Visit(claim.zone, start, time, False))
            place = move.target
            heading = move.last_heading
        if stop:
            start = time
            time = max(time, stop.not_before) + stop.duration
            visits += (Visit(shape.first_zone + place, start, time, True) for shape in (roadmap, stop.roadmap))
            roadmap = stop.roadmap
        else:
            visits.append(Visit(roadmap.first_zone + place, time, NEVER, True))
    return Way(visits, time)
