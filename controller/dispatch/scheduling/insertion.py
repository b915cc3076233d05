"""Cheapest insertion: the quick answer to a new task, and the repair of a schedule that no longer fits."""

from collections.abc import Sequence
from math import inf

from controller.dispatch.scheduling.problem import Problem, Sequences
from controller.dispatch.scheduling.tours import Tour, tours

_TIE = 1e-9


def insert(problem: Problem, sequences: Sequences, task: int) -> bool:
    """Put the task where it adds least cost. False, with nothing changed, if no vehicle can do it."""
    return _place(tours(problem, sequences), task)


def completed(problem: Problem, sequences: Sequences) -> Sequences:
    """A copy that can be driven and has every task that fits: what cannot stay is taken out, what is missing put in."""
    result: Sequences = [[] for _ in problem.starts]
    missing = set(range(len(problem.tasks)))
    for vehicle, (kept, sequence) in enumerate(zip(result, sequences, strict=True)):
        for task in sequence:
            approach = problem.approach(vehicle, kept[-1] if kept else None, task)
            if task in missing and approach + problem.duration(vehicle, task) < inf:
                kept.append(task)
                missing.remove(task)
    fleet = tours(problem, result)
    for task in sorted(missing, key=lambda task: (problem.tasks[task].release, problem.tasks[task].due, task)):
        _place(fleet, task)
    return result


def _place(fleet: Sequence[Tour], task: int) -> bool:
    best: tuple[Tour, int, float] | None = None
    least = inf
    for tour in fleet:
        if tour.timer.steps[task] is None or tour.cost == inf:
            continue
        # From the back, so that on a tie the newcomer does not jump the queue.
        for position in range(len(tour.tasks), -1, -1):
            limit = tour.cost + least - _TIE
            if (price := tour.price(position, position, [task], limit)) < limit:
                best, least = (tour, position, price), price - tour.cost
    if best is not None:
        tour, position, price = best
        tour.replace(position, position, [task], price)
    return best is not None
