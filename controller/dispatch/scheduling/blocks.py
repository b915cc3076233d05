"""MOSA's steps 2 to 5: the tasks of one slot are put on temporary vehicles, as if there were no others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf, log
from typing import NamedTuple

from controller.dispatch.scheduling.problem import LOOK_AHEAD, Problem
from controller.dispatch.scheduling.slots import Window
from controller.dispatch.scheduling.timing import starts


@dataclass(frozen=True, slots=True)
class Strand:
    """The tasks of one temporary vehicle. They float: all may start up to `slack` later at no cost."""

    tasks: tuple[int, ...] = ()
    begin: float = inf
    end: float = -inf
    slack: float = inf


class BlockPlacement(NamedTuple):
    """A task at one end of a strand. Priorities are logarithms, as the paper's own overflow on long horizons."""

    desirability: float
    criticality: float
    margin: float  # the time to spare; below 0 it costs deviation
    vehicle: int
    right: bool
    possible: bool  # false if it would have to start before any vehicle is free


class Builder:
    """Builds the strands of a block.

    Temporary vehicle j is like real vehicle j, but starts wherever its first task is.
    """

    def __init__(self, problem: Problem, windows: Mapping[int, Window]) -> None:
        self._horizon = min(start.time for start in problem.starts)
        self.problem = replace(
            problem, starts=[replace(start, location=None, time=self._horizon) for start in problem.starts]
        )
        self._windows = windows
        self._mean = problem.mean_duration()

    def strand(self, vehicle: int, tasks: tuple[int, ...]) -> Strand:
        """Returns a strand of the tasks, at the earliest of their cheapest timings."""
        if not tasks:
            return Strand()
        times = starts(self.problem, vehicle, tasks)
        ends = [time + self.problem.duration(vehicle, task) for task, time in zip(tasks, times, strict=True)]
        slack = min(self._windows[task].due - end for task, end in zip(tasks, ends, strict=True))
        return Strand(tasks, times[0], ends[-1], max(0.0, slack))

    def placements(self, task: int, vehicle: int, strand: Strand) -> list[BlockPlacement]:
        """Returns the task's placements to the left and right of the strand, where there is a way (steps 4, 5)."""
        problem = self.problem
        window = self._windows[task]
        loaded = problem.duration(vehicle, task)
        if not strand.tasks:
            return []
        before = loaded + problem.approach(vehicle, task, strand.tasks[0])
        after = loaded + problem.approach(vehicle, strand.tasks[-1], task)
        latest = strand.begin + strand.slack
        sides = (
            (before, latest - window.earliest_pickup - before, False),
            (after, window.due - strand.end - after, True),
        )
        result = []
        for time, margin, right in sides:
            if time < inf:
                brevity = -log(max(time, 1e-9 * self._mean))
                ease = margin / (2 * LOOK_AHEAD * self._mean)
                possible = right or latest - time >= self._horizon
                result.append(BlockPlacement(brevity + ease, brevity - ease, margin, vehicle, right, possible))
        return result

    def fill(self, strands: list[Strand], tasks: Iterable[int]) -> None:
        """Puts the tasks on the strands (steps 2 to 5). A task that fits on no strand is left out."""
        by_weight = sorted(tasks, key=lambda task: (-self._windows[task].weight, self._windows[task].earliest_pickup))
        self.append(strands, [task for task in by_weight if not self._open(strands, task)])

    def append(self, strands: list[Strand], tasks: Iterable[int]) -> None:
        """Adds the tasks at the strands' ends (steps 4 and 5).

        Each task finds its most desirable place, and the most critical task goes first.
        """
        options = {task: [self._best(task, *pair) for pair in enumerate(strands)] for task in tasks}
        while choices := {task: max(filter(None, own)) for task, own in options.items() if any(own)}:
            task = max(choices, key=lambda task: choices[task].criticality)
            vehicle = choices[task].vehicle
            self._put(strands, task, choices[task])
            del options[task]
            for other, own in options.items():
                own[vehicle] = self._best(other, vehicle, strands[vehicle])

    def _best(self, task: int, vehicle: int, strand: Strand) -> BlockPlacement | None:
        return max((each for each in self.placements(task, vehicle, strand) if each.possible), default=None)

    def _open(self, strands: list[Strand], task: int) -> bool:
        """Places the task while a vehicle is unused (step 3), and returns whether it did.

        The task joins a strand if that takes no empty travel and no penalty, and otherwise begins a new one.
        """
        unused = [vehicle for vehicle, strand in enumerate(strands) if not strand.tasks]
        quickest = min(unused, key=lambda vehicle: self.problem.duration(vehicle, task), default=None)
        if quickest is None or self.problem.duration(quickest, task) == inf:
            return False
        tasks = self.problem.tasks
        for vehicle, strand in enumerate(strands):
            for placement in self.placements(task, vehicle, strand):
                first, second = (strand.tasks[-1], task) if placement.right else (task, strand.tasks[0])
                if placement.margin >= 0 and tasks[first].target == tasks[second].source:
                    self._put(strands, task, placement)
                    return True
        strands[quickest] = self.strand(quickest, (task,))
        return True

    def _put(self, strands: list[Strand], task: int, placement: BlockPlacement) -> None:
        tasks = strands[placement.vehicle].tasks
        strands[placement.vehicle] = self.strand(
            placement.vehicle, (*tasks, task) if placement.right else (task, *tasks)
        )
