"""Finds the vehicles of a large fleet that are worth trying for a task.

They are those that can be there soonest, by the shortest way.
"""

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from math import inf

from controller.dispatch.scheduling.problem import Problem
from controller.dispatch.scheduling.tours import Tour

SMALL_FLEET = 24  # vehicles; in a fleet up to this size, all are tried
_CHOICES = 6  # among the gaps before other tasks, and as many among the ends of tours

_Gap = tuple[int, Sequence[object], float, Sequence[float], float]
"""A vehicle, its timer's steps, when it is free, its travel times from there, and when its next task would be over."""


class Vicinity:
    """An index of the gaps in the tours into which a task could be put."""

    def __init__(self, problem: Problem, fleet: Sequence[Tour]) -> None:
        self._tasks = problem.tasks
        self._fleet = fleet
        self._before: dict[int, _Gap] = {}  # by task
        self._ends: dict[int, _Gap] = {}  # by vehicle
        self._changed = set(range(len(fleet)))

    def changed(self, vehicle: int) -> None:
        self._changed.add(vehicle)

    def of(self, task: int) -> Sequence[int]:
        """Returns the vehicles worth trying for the task.

        If any vehicle can do the task last, one such is among them. Otherwise gaps count too whose next task is over
        before this one's earliest pickup.
        """
        if len(self._fleet) <= SMALL_FLEET:
            return range(len(self._fleet))
        while self._changed:
            self._survey(self._changed.pop())
        last = self._best(task, self._ends.values(), -inf)
        return sorted(
            {*last, *self._best(task, self._before.values(), self._tasks[task].earliest_pickup if last else -inf)}
        )

    def _survey(self, vehicle: int) -> None:
        tour = self._fleet[vehicle]
        _, free, ways, _ = tour.head(0)
        for position, task in enumerate(tour.tasks, 1):
            _, over, onward, _ = tour.head(position)
            self._before[task] = vehicle, tour.timer.steps, free, ways, over
            free = over
            ways = onward
        self._ends[vehicle] = vehicle, tour.timer.steps, free, ways, inf

    def _best(self, task: int, gaps: Iterable[_Gap], over_after: float) -> list[int]:
        source = self._tasks[task].source
        earliest_pickup = self._tasks[task].earliest_pickup
        scored = [
            (way + (free + way if free + way > earliest_pickup else earliest_pickup), vehicle)
            for vehicle, steps, free, ways, over in gaps
            if over > over_after and steps[task] and (way := ways[source]) < inf
        ]
        return [vehicle for _, vehicle in nsmallest(_CHOICES, scored)]
