"""Schedules priority by priority, highest first, so that no weight or age lets a task overtake a higher one.

Each priority is a problem of its own, in which a vehicle starts where the higher ones leave it. A higher task that the
vehicle would have to wait for leaves room before it. It takes part in the lower problems with a firm deadline, so that
their tasks may use that room, but neither make it late nor hold it up by starting after its release.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from controller.dispatch.scheduling.improver import improve
from controller.dispatch.scheduling.insertion import completed
from controller.dispatch.scheduling.problem import Problem, Sequences, Task, Timetable
from controller.dispatch.scheduling.timing import starts, timed

_FIRMNESS = 1000.0  # a second past a firm deadline costs this many times a second's delay of all tasks together
_ROUNDING = 1e-3  # seconds
_GRACE = 0.9  # of the shortest task; what delays a released task by less must have started before the release
_EMPTY_SHARE = 0.01  # of the cost of empty travel, while lower priorities wait: saving it must not hold back a pick
_TOLERANCE = 0.25  # a smaller gain for one priority is not worth upsetting those below it


class RankedSchedule(NamedTuple):
    """A timetable, and what each priority but the lowest would cost if there were none below it, highest first."""

    timetable: Timetable
    higher_costs: Sequence[float] = ()

    @property
    def sequences(self) -> Sequences:
        return [[task for task, _ in visits] for visits in self.timetable]

    def beats(self, other: "RankedSchedule", gain: float) -> bool:
        """Returns whether it holds more tasks, or else is better for the highest priority to which that matters.

        If it matters to none but the lowest, `gain` decides, by which it is cheaper in all.
        """
        if more := sum(map(len, self.timetable)) - sum(map(len, other.timetable)):
            return more > 0
        for own, others in zip(self.higher_costs, other.higher_costs, strict=True):
            if abs(own - others) > _TOLERANCE:
                return own < others
        return gain > 0


def has_priorities(problem: Problem) -> bool:
    return len({task.priority for task in problem.tasks}) > 1


def completed_by_priority(problem: Problem, sequences: Sequences, most: float = inf) -> RankedSchedule:
    """Does what `completed` does, moves back each task that is in the way of a higher one, and times the result."""
    if not has_priorities(problem):
        return RankedSchedule(timed(problem, completed(problem, sequences, most)))

    def insert(part: Problem, begun: Sequences) -> Sequences:
        nonlocal most
        result = completed(part, begun, most)
        most -= sum(map(len, result)) - sum(map(len, begun))
        return result

    levels = _Levels(problem, sequences)
    for _ in levels.descend():
        if most and levels.missing:
            levels.rearrange(insert)
    return levels.schedule()


def improve_by_priority(problem: Problem, sequences: Sequences, *, work: int, seed: int) -> Sequences:
    """Completes and improves the sequences of each priority in turn. The priorities share the work."""
    levels = _Levels(problem, sequences)
    share = 1.0

    def search(part: Problem, begun: Sequences) -> Sequences:
        whole = completed(part, begun)
        better = improve(part, whole, work=max(round(work * share), 1), seed=seed)
        return (
            better if levels.at_lowest or levels.cost(part, whole) - levels.cost(part, better) > _TOLERANCE else whole
        )

    for tasks in levels.descend():
        share = max(len(tasks) / len(problem.tasks), 1 / len(levels))
        levels.rearrange(search)
    return levels.schedule().sequences


class _Levels:
    """A schedule that is built one priority at a time, and follows the given sequences as far as it may.

    Each vehicle has fixed tasks, before which nothing more can go, and after those open ones.
    """

    def __init__(self, problem: Problem, sequences: Sequences) -> None:
        self._given = {
            task: (vehicle, position) for vehicle, tasks in enumerate(sequences) for position, task in enumerate(tasks)
        }
        self._levels: dict[int, list[int]] = defaultdict(list)
        for number, task in enumerate(problem.tasks):
            self._levels[task.priority].append(number)
        self._tasks = list(problem.tasks)  # the higher ones with their firm deadlines
        self._starts = list(problem.starts)  # after the fixed tasks
        self._problem = replace(problem, tasks=self._tasks, starts=self._starts)
        self._firm_weight = _FIRMNESS * sum(task.weight for task in problem.tasks)
        self._grace = _GRACE * min(map(problem.least_duration, range(len(problem.tasks))))
        self._begin = min((start.time for start in problem.starts), default=0.0)
        self._fixed: Timetable = [[] for _ in problem.starts]
        self._open: Sequences = [[] for _ in problem.starts]
        self._times: dict[int, float] = {}
        self._changed: set[int] = set()  # the vehicles whose open tasks must be timed anew
        self._costs: list[float] = []
        self.missing: list[int] = []  # the tasks of the present priority that the given sequences have no place for
        self.at_lowest = False

    def __len__(self) -> int:
        return len(self._levels)

    def descend(self) -> Iterator[list[int]]:
        """Takes in the tasks of each priority, yields them so that they can be rearranged, and then settles them."""
        for rank, priority in enumerate(sorted(self._levels, reverse=True), 1):
            tasks = self._levels[priority]
            self.at_lowest = rank == len(self)
            self._take_in(tasks)
            yield tasks
            self._costs.append(sum(self._settle(vehicle, priority) for vehicle in sorted(self._changed)))

    def rearrange(self, method: Callable[[Problem, Sequences], Sequences]) -> None:
        """Hands the open and missing tasks to the method as a problem of their own, and adopts what it returns."""
        whole = self._problem
        members = sorted([*self.missing, *(task for tasks in self._open for task in tasks)])
        numbers = {task: number for number, task in enumerate(members)}
        part = Problem(
            [self._tasks[task] for task in members],
            [
                replace(start, barred=frozenset(numbers[task] for task in start.barred if task in numbers))
                if start.barred
                else start
                for start in self._starts
            ],
            whole.empty,
            [[durations[task] for task in members] for durations in whole.loaded],
            whole.empty_cost * (1.0 if self.at_lowest else _EMPTY_SHARE),
        )
        for vehicle, sequence in enumerate(method(part, [[numbers[task] for task in tasks] for tasks in self._open])):
            if (tasks := [members[number] for number in sequence]) != self._open[vehicle]:
                self._open[vehicle] = tasks
                self._changed.add(vehicle)

    def cost(self, part: Problem, sequences: Sequences) -> float:
        """Returns what the sequences of a part cost by the measure for a priority that has others below it."""
        return sum(
            self._cost(part.tasks[task], start, start + part.duration(vehicle, task))
            for vehicle, visits in enumerate(timed(part, sequences))
            for task, start in visits
        )

    def _cost(self, task: Task, start: float, end: float) -> float:
        """Returns the cost of deviation and waiting, without the wait that lower tasks may cause in any case."""
        grace = self._grace if task.earliest_pickup > self._begin else 0.0
        waiting = max(start - task.earliest_pickup - grace, 0.0) + end - start
        return task.weight * task.deviation(start, end) + task.waiting_cost * waiting

    def schedule(self) -> RankedSchedule:
        pairs = zip(self._fixed, self._open, strict=True)
        timetable = [fixed + [(task, self._times[task]) for task in tasks] for fixed, tasks in pairs]
        return RankedSchedule(timetable, self._costs[:-1])

    def _take_in(self, tasks: list[int]) -> None:
        by_vehicle: dict[int, list[int]] = defaultdict(list)
        for task in sorted(self._given.keys() & tasks, key=self._given.__getitem__):
            by_vehicle[self._given[task][0]].append(task)
        for vehicle, own in by_vehicle.items():
            self._open[vehicle] = self._merged(vehicle, own)
        self._changed = set(by_vehicle)
        placed = {task for vehicle in by_vehicle for task in self._open[vehicle]}
        self.missing = [task for task in tasks if task not in placed]

    def _merged(self, vehicle: int, tasks: list[int]) -> list[int]:
        """Returns the vehicle's open tasks with these lower ones among them, without any that it cannot do there."""
        problem = self._problem
        higher = self._latest_starts(vehicle)
        merged: list[int] = []
        clock = self._starts[vehicle].time

        def end_of(task: int, early: bool = False) -> float:
            arrival = clock + problem.approach(vehicle, merged[-1] if merged else None, task)
            start = arrival if early else max(arrival, self._tasks[task].earliest_pickup)
            return start + problem.duration(vehicle, task)

        for task in tasks:
            early = False
            while higher:
                other, latest = higher[-1]
                others_vehicle, position = self._given.get(other, (None, inf))
                together = others_vehicle == vehicle
                early = together and self._tasks[task].early  # else nobody has weighed what an early start costs
                fits = end_of(task, early) + problem.approach(vehicle, task, other) <= latest
                if fits and not (together and position < self._given[task][1]):
                    break
                early = False
                clock = end_of(other)
                merged.append(higher.pop()[0])
            if (end := end_of(task, early)) < inf:
                clock = end
                merged.append(task)
        return merged + [task for task, _ in reversed(higher)]

    def _latest_starts(self, vehicle: int) -> list[tuple[int, float]]:
        """Returns the vehicle's open tasks from last to first, each with the latest start that keeps all deadlines."""
        latest: list[tuple[int, float]] = []
        for task in reversed(self._open[vehicle]):
            end = self._tasks[task].due
            if latest:
                following, start = latest[-1]
                end = min(end, start - self._problem.approach(vehicle, task, following))
            latest.append((task, end - self._problem.duration(vehicle, task)))
        return latest

    def _settle(self, vehicle: int, priority: int) -> float:
        """Times the open tasks, and fixes those that leave no room. Returns the cost of those of this priority."""
        tasks = self._open[vehicle]
        total = 0.0
        fixed = 0
        for position, (number, start) in enumerate(zip(tasks, starts(self._problem, vehicle, tasks), strict=True)):
            self._times[number] = start
            if self.at_lowest:
                continue
            task = self._tasks[number]
            duration = self._problem.duration(vehicle, number)
            end = start + duration
            if task.priority == priority:
                total += self._cost(task, start, end)
                due = max(end, min(task.due, task.earliest_pickup + self._grace + duration)) + _ROUNDING
                pickup = min(task.earliest_pickup, start)
                task = replace(task, earliest_pickup=pickup, due=due, early=False, weight=self._firm_weight)
                self._tasks[number] = task
            if position == fixed and task.earliest_pickup <= self._starts[vehicle].time:
                self._starts[vehicle] = replace(self._starts[vehicle], location=task.target, time=end)
                self._fixed[vehicle].append((number, start))
                fixed += 1
        del tasks[:fixed]
        return total
