"""Estimates for dispatch what traffic would add to a trip, far more cheaply than a search. It changes nothing.

It follows the quickest way through the queues of the schedule, first come first served. So a vehicle never overtakes,
it waits for a dead end to be vacated, and whoever is planned close behind it is held up while it stands.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.ways import descend
from controller.traffic.reservations.plans import Plan, Reservation, Stop
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_WAYS_KEPT = 4096
_MOST_HELD_UP = 4  # followers that are looked at in each zone
_LONGEST = 600.0  # seconds that it counts as to leave a place with no way out; the search has the last word


class TrafficCost(NamedTuple):
    """What a trip takes beyond the lengths of its lanes, in seconds."""

    turning: float  # on the way to the first stop
    waiting: float
    holding_up: float  # the delay to other vehicles that have work to do, in sum


class _Leg(NamedTuple):
    """A way over an empty floor. Each move has the time that is spent on turning before it."""

    moves: list[tuple[Move, float]]
    place: int
    heading: float | None


class TrafficCosts:
    """Makes the estimates, and keeps the ways that they follow."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._leg = lru_cache(_WAYS_KEPT)(_quickest_leg)

    def cost(self, plan: Plan, last: int, stops: Sequence[Stop]) -> TrafficCost:
        """Returns the cost of making the stops after the plan's step `last`, as far as closures leave a way."""
        origin = plan.steps[last]
        roadmap = origin.roadmap
        trip = _Journey(self._schedule, plan, origin.stay, max(origin.end, self._schedule.now))
        place = origin.place
        heading = origin.heading
        turning = None
        for stop in stops:
            leg = self._leg(roadmap, self._schedule.network.closures_revision, place, heading, stop.places)
            if leg is None:
                break
            if turning is None and leg.moves and trip.shuts_in(roadmap, leg.moves[0][0]):
                return TrafficCost(0.0, _way_round(roadmap, leg.moves[0][0], stop.places), 0.0)
            trip.drive(roadmap, leg)
            trip.time += stop.duration
            if turning is None:
                turning = sum(lead for _, lead in leg.moves)
            _, place, heading = leg
            roadmap = stop.roadmap
        trip.leave(trip.time + min(roadmap.time_to_leave(place, heading), _LONGEST))
        return TrafficCost(turning or 0.0, trip.waited, trip.holding_up())


class _Journey:
    """One vehicle on its way through the queues."""

    def __init__(self, schedule: Schedule, plan: Plan, stay: Reservation, time: float) -> None:
        self._schedule = schedule
        self._plan = plan
        self.time = time
        self.waited = 0.0
        self._behind = schedule.behind(stay)  # in the zone where it is
        self._delays: dict[Plan, float] = {other.plan: 0.0 for other in self._behind[:1]}  # of its followers

    def drive(self, roadmap: Roadmap, leg: _Leg) -> None:
        queues = self._schedule.queues
        plan = self._plan
        followers = self._delays
        for move, lead in leg.moves:
            start = self.time
            if _leads_in(roadmap, move):
                start = self._vacated_at(roadmap, move, start)
            behind = []
            for other in queues[move.zone]:
                if other.leave > self.time and other.plan is not plan:
                    if other.enter > self.time or other.plan in followers:
                        behind.append(other)
                        if len(behind) == _MOST_HELD_UP:
                            break
                    else:
                        leave = self._left_at(other)
                        start = leave if leave > start else start
            self.waited += start - self.time
            self.leave(start + lead + move.clear_time)
            self.time = start + lead + move.duration
            self._behind = behind

    def shuts_in(self, roadmap: Roadmap, move: Move) -> bool:
        """Returns whether the move leads into a dead end whose occupant can only come out where the vehicle is."""
        return _leads_in(roadmap, move) and self._vacated_at(roadmap, move, self.time) > self.time

    def leave(self, time: float) -> None:
        """Notes whom the vehicle holds up if it leaves the zone where it is at this time."""
        delays = self._delays
        for other in self._behind:
            if other.enter >= time:
                break
            if other.enter > -NEVER and time - other.enter > delays.get(other.plan, 0.0):
                delays[other.plan] = time - other.enter

    def holding_up(self) -> float:
        return sum(delay for other, delay in self._delays.items() if other.stops)

    def _left_at(self, other: Reservation) -> float:
        return (
            other.leave if other.leave < NEVER else min(self._schedule.soonest_leave(other.plan), self.time + _LONGEST)
        )

    def _vacated_at(self, roadmap: Roadmap, move: Move, time: float) -> float:
        """Returns when the dead end that the move leads into is free of those who are in it at this time."""
        visits: dict[Plan, tuple[float, float]] = {}
        for other in self._schedule.queues[move.zone]:
            if other.plan is not self._plan and other.plan not in self._delays:
                came_by = other.step.move
                inbound = came_by is not None and roadmap.on_circuit[came_by.source]
                since = visits.get(other.plan, (other.enter if inbound else -NEVER,))[0]
                leave = self._left_at(other)
                visits[other.plan] = since, leave + min(roadmap.time_to_leave(move.source, move.last_heading), _LONGEST)
        return max((until for since, until in visits.values() if since <= time < until), default=time)


def _leads_in(roadmap: Roadmap, move: Move) -> bool:
    return roadmap.on_circuit[move.source] and not roadmap.on_circuit[move.target]


def _way_round(roadmap: Roadmap, inbound: Move, goals: Places) -> float:
    """Returns the time that it takes to make way at the mouth of a dead end, and to come back."""
    distances = roadmap.open_lanes.to(goals)
    times = (move.duration + distances[move.target] for move in roadmap.leaving[inbound.source] if move is not inbound)
    return min((time for time in times if time < NEVER), default=0.0)


def _quickest_leg(roadmap: Roadmap, _revision: int, place: int, heading: float | None, goals: Places) -> _Leg | None:
    distances = roadmap.open_lanes.to(goals)
    if distances[place] == NEVER:
        return None
    moves = []
    for move in _quickest_moves(roadmap, place, heading, goals):
        moves.append((move, roadmap.turn_time(heading, move)))
        place = move.target
        heading = heading if move.last_heading is None else move.last_heading
    return _Leg(moves, place, heading)


def _quickest_moves(roadmap: Roadmap, place: int, heading: float | None, goals: Places) -> Iterator[Move]:
    """Yields the moves of the quickest way. Turns count, unless lanes are closed: their table knows no closures."""
    if roadmap.open_lanes is not roadmap.all_lanes or not roadmap.type.turn_speed:
        yield from descend(roadmap, place, roadmap.open_lanes.to(goals), lambda _: 0)
        return
    to_go = roadmap.with_turns_to(goals)
    while place not in goals:
        times = [roadmap.turn_time(heading, move) + move.duration + to_go[move.key] for move in roadmap.leaving[place]]
        move = roadmap.leaving[place][times.index(min(times))]
        yield move
        place = move.target
        heading = move.last_heading
