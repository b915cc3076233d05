"""The four dispatching rules that Akturk and Yilmaz compare MOSA with. They see only tasks that are released."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log

from controller.dispatch.scheduling.problem import LOOK_AHEAD, Problem, Task, Timetable


@dataclass(frozen=True, slots=True)
class Offer:
    """A task as a free vehicle sees it."""

    task: Task
    now: float
    empty: float
    loaded: float
    mean_loaded: float


def _rachamadugu_morton(offer: Offer) -> float:
    """Returns the negative logarithm of exp(-slack / (k x mean time)) / time, which itself would underflow."""
    time = offer.empty + offer.loaded
    slack = max(0.0, offer.task.due - offer.now - time)
    return slack / (LOOK_AHEAD * offer.mean_loaded) + log(time) if time else -inf


RULES: dict[str, Callable[[Offer], float]] = {  # the least goes first
    "er": lambda offer: offer.task.earliest_pickup,
    "edd": lambda offer: offer.task.due,
    "sttf": lambda offer: offer.empty,
    "rm": _rachamadugu_morton,
}


def dispatch(problem: Problem, rule: str) -> Timetable:
    """Schedules by repeatedly taking the rule's best pair of a free vehicle and a released task.

    Ties go to the shorter approach.
    """
    rank = RULES[rule]
    tasks = problem.tasks
    mean_loaded = problem.mean_duration()
    timetable: Timetable = [[] for _ in problem.starts]
    free = [start.time for start in problem.starts]
    coming = sorted(range(len(tasks)), key=lambda task: tasks[task].earliest_pickup, reverse=True)
    waiting: list[int] = []
    now = min(free, default=inf)
    while (coming or waiting) and now < inf:
        while coming and tasks[coming[-1]].earliest_pickup <= now:
            waiting.append(coming.pop())
        pairs = []
        for vehicle, visits in enumerate(timetable):
            for task in waiting if free[vehicle] <= now else ():
                empty = problem.approach(vehicle, visits[-1][0] if visits else None, task)
                loaded = problem.duration(vehicle, task)
                if empty + loaded < inf:
                    offer = Offer(tasks[task], now, empty, loaded, mean_loaded)
                    pairs.append((rank(offer), empty, tasks[task].earliest_pickup, task, vehicle))
        if pairs:
            _, empty, _, task, vehicle = min(pairs)
            waiting.remove(task)
            timetable[vehicle].append((task, now + empty))
            free[vehicle] = now + empty + problem.duration(vehicle, task)
        else:
            now = min([tasks[coming[-1]].earliest_pickup if coming else inf, *(time for time in free if time > now)])
    return timetable
