"""A scheduling problem: tasks with time windows, vehicles, and travel times between numbered places."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

Sequences = list[list[int]]
"""Task numbers for each vehicle, in order. A task that no vehicle can do is left out."""
Timetable = list[list[tuple[int, float]]]
"""Task numbers for each vehicle, in order, each with its start time."""

LOOK_AHEAD = 2.0
"""The k of Rachamadugu and Morton's priority and of MOSA's: over how many mean task times urgency fades."""


@dataclass(frozen=True, slots=True)
class Task:
    """One load to move. Its deviation is its start before `earliest_pickup` plus its end after `due`."""

    id: str
    source: int
    target: int
    earliest_pickup: float
    due: float
    """When it should end; infinite if it has no due time."""
    early: bool = False
    """Whether it may start before its earliest pickup."""
    weight: float = 1.0
    """The cost of a second of deviation."""
    waiting_cost: float = 0.0
    """The cost of each second from earliest pickup to end, so that a task with no due time is not put off."""
    vehicles: frozenset[int] | None = None
    """The only vehicles allowed."""
    priority: int = 0
    """A higher one goes first whatever the weights, in `priorities` and in the method `best`."""

    def deviation(self, start: float, end: float) -> float:
        return max(0.0, self.earliest_pickup - start) + max(0.0, end - self.due)


@dataclass(frozen=True, slots=True)
class Start:
    """Where and when a vehicle is free."""

    location: int | None
    """Where it is, or None if it starts wherever its first task is."""
    time: float
    kind: int = 0
    barred: frozenset[int] = frozenset()
    """Tasks that it may not do, whatever they allow."""


@dataclass(frozen=True, slots=True)
class Problem:
    """The tasks to schedule, the vehicles' starts, and the travel times of each kind of vehicle."""

    tasks: Sequence[Task]
    starts: Sequence[Start]
    empty: Sequence[Sequence[Sequence[float]]]
    """Seconds of empty travel, as [kind][from][to]; infinite where there is no way."""
    loaded: Sequence[Sequence[float]]
    """Seconds from a task's start to its end, handling included, as [kind][task]; infinite if the kind cannot do it."""
    empty_cost: float = 0.0
    """The cost of a second driven empty."""

    def duration(self, vehicle: int, task: int) -> float:
        """Returns how long the vehicle takes over the task; infinite if it cannot or may not do it."""
        start = self.starts[vehicle]
        allowed = self.tasks[task].vehicles
        may = (allowed is None or vehicle in allowed) and task not in start.barred
        return self.loaded[start.kind][task] if may else inf

    def approach(self, vehicle: int, previous: int | None, task: int) -> float:
        """Returns the vehicle's empty travel time to the task, from the end of `previous` or else from its start."""
        start = self.starts[vehicle]
        place = start.location if previous is None else self.tasks[previous].target
        return 0.0 if place is None else self.empty[start.kind][place][self.tasks[task].source]

    def least_duration(self, task: int) -> float:
        """Returns how long the quickest kind takes over the task."""
        return min((durations[task] for durations in self.loaded), default=inf)

    def mean_duration(self) -> float:
        """Returns the mean of the tasks' least durations. It serves as the problem's unit of time, so it is never 0."""
        times = [time for task in range(len(self.tasks)) if (time := self.least_duration(task)) < inf]
        return sum(times) / len(times) if any(times) else 1.0
