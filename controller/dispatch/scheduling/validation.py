"""Judges a timetable from the problem's data alone. It shares no arithmetic with the methods that it checks."""

from dataclasses import dataclass
from math import inf, isfinite

from controller.dispatch.scheduling.problem import Problem, Timetable

_ROUNDING = 1e-4  # seconds


class InvalidSchedule(Exception):
    """A timetable that cannot be carried out, which is a fault of the method that made it."""


@dataclass(frozen=True, slots=True)
class ScheduledTrip:
    """One task as a timetable carries it out."""

    task: int
    empty: float  # the travel time to its source
    start: float
    end: float
    earliness: float
    lateness: float

    @property
    def early(self) -> bool:
        return self.earliness > _ROUNDING

    @property
    def late(self) -> bool:
        return self.lateness > _ROUNDING


@dataclass(frozen=True, slots=True)
class Verdict:
    """What a valid timetable does and costs."""

    trips: list[list[ScheduledTrip]]  # for each vehicle
    left_out: list[int]
    deviation: float  # in seconds, without weights
    cost: float


def validate(problem: Problem, timetable: Timetable) -> Verdict:
    """Checks and prices the timetable. Raises InvalidSchedule if it cannot be carried out."""
    if len(timetable) != len(problem.starts):
        raise InvalidSchedule(f"has {len(timetable)} vehicles instead of {len(problem.starts)}")
    unseen = set(range(len(problem.tasks)))
    trips: list[list[ScheduledTrip]] = [[] for _ in timetable]
    deviation = cost = 0.0
    for vehicle, origin in enumerate(problem.starts):
        place = origin.location
        free = origin.time
        for number, start in timetable[vehicle]:
            if number not in unseen:
                raise InvalidSchedule(f"task number {number} is unknown or done twice")
            unseen.remove(number)
            task = problem.tasks[number]
            empty = 0.0 if place is None else problem.empty[origin.kind][place][task.source]
            end = start + problem.loaded[origin.kind][number]
            barred = number in origin.barred or (task.vehicles is not None and vehicle not in task.vehicles)
            if not isfinite(end) or empty == inf or barred:
                raise InvalidSchedule(f"vehicle {vehicle} cannot do {task.id!r}")
            if start < free + empty - _ROUNDING:
                raise InvalidSchedule(f"{task.id!r} starts before vehicle {vehicle} can be there")
            if start < task.earliest_pickup - _ROUNDING and not task.early:
                raise InvalidSchedule(f"{task.id!r} starts before its release")
            trip = ScheduledTrip(
                number, empty, start, end, max(0.0, task.earliest_pickup - start), max(0.0, end - task.due)
            )
            trips[vehicle].append(trip)
            deviation += trip.earliness + trip.lateness
            cost += task.weight * (trip.earliness + trip.lateness) + problem.empty_cost * empty
            cost += task.waiting_cost * max(0.0, end - task.earliest_pickup)
            place = task.target
            free = end
    return Verdict(trips, sorted(unseen), deviation, cost)
