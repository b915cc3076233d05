"""MOSA's steps 0 to 2: each task's weight, and the time slot that tasks contend for most."""

from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate
from math import inf

from controller.dispatch.scheduling.problem import Problem

# In mean task times. The paper's weight, 1 / slack, is undefined with no slack and nil with no due time.
_LEAST_SLACK = 0.1
_SLACK_WITHOUT_DUE = 4.0


@dataclass(frozen=True, slots=True)
class Window:
    """The time in which a task should be done, and how strongly it claims that time."""

    earliest_pickup: float
    due: float
    weight: float


@dataclass(frozen=True, slots=True, order=True)
class Slot:
    """A span between two window bounds. Its load is the total weight of the windows that cover it."""

    begin: float
    end: float
    load: float


def windows(problem: Problem) -> dict[int, Window]:
    """Returns the window of each task that some kind can do (step 0).

    A window opens no earlier than the first vehicle is free.
    """
    horizon = min(start.time for start in problem.starts)
    mean = problem.mean_duration()
    result = {}
    for number, task in enumerate(problem.tasks):
        if (duration := problem.least_duration(number)) < inf:
            opens = max(task.earliest_pickup, horizon)
            slack = task.due - opens - duration if task.due < inf else _SLACK_WITHOUT_DUE * mean
            least = _LEAST_SLACK * mean
            due = task.due if least <= slack and task.due < inf else opens + duration + max(slack, least)
            result[number] = Window(opens, due, task.weight / max(slack, least))
    return result


def most_contended(open_windows: Collection[Window]) -> Slot:
    """Returns the slot with the greatest load (step 1).

    Ties go to the one with most tasks, and then to the earliest.
    """
    points = sorted({time for window in open_windows for time in (window.earliest_pickup, window.due)})
    loads = [0.0] * len(points)
    counts = [0] * len(points)
    for window in open_windows:
        for time, sign in ((window.earliest_pickup, 1), (window.due, -1)):
            index = bisect_left(points, time)
            loads[index] += sign * window.weight
            counts[index] += sign
    loads = list(accumulate(loads))
    counts = list(accumulate(counts))
    peak = max(loads) * (1 - 1e-9)
    index = max((index for index, load in enumerate(loads) if load >= peak), key=counts.__getitem__)
    return Slot(points[index], points[min(index + 1, len(points) - 1)], loads[index])


def contenders(open_windows: Mapping[int, Window], slot: Slot) -> list[int]:
    """Returns the tasks whose windows touch the slot (step 2)."""
    return [
        task for task, window in open_windows.items() if window.earliest_pickup <= slot.end and window.due >= slot.begin
    ]
