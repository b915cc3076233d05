"""Cheapest insertion: the quick answer to a new task, and the repair of a schedule that no longer fits."""

from collections.abc import Iterable, Sequence
from math import inf

from controller.dispatch.scheduling.problem import Problem, Sequences
from controller.dispatch.scheduling.tours import Tour, tours
from controller.dispatch.scheduling.vicinity import Vicinity

_TIE = 1e-9


def insert(problem: Problem, sequences: Sequences, task: int) -> bool:
    """Puts the task where it adds least cost. Returns False, with nothing changed, if no vehicle can do it."""
    return _place(tours(problem, sequences), range(len(sequences)), task) is not None


def completed(problem: Problem, sequences: Sequences, most: float = inf) -> Sequences:
    """Returns a drivable copy of the sequences, without tasks that cannot stay and with missing ones that fit.

    No more than `most` are put in: those of greatest weight, and among equals those with the earliest pickup.
    """
    result: Sequences = [[] for _ in problem.starts]
    missing = set(range(len(problem.tasks)))
    for vehicle, (kept, sequence) in enumerate(zip(result, sequences, strict=True)):
        for task in sequence:
            approach = problem.approach(vehicle, kept[-1] if kept else None, task)
            if task in missing and approach + problem.duration(vehicle, task) < inf:
                kept.append(task)
                missing.remove(task)
    if missing:
        fleet = tours(problem, result)
        vicinity = Vicinity(problem, fleet)
        order = sorted(missing, key=lambda task: (problem.tasks[task].earliest_pickup, problem.tasks[task].due, task))
        if len(order) > most:
            order.sort(key=lambda task: -problem.tasks[task].weight)
        for task in order:
            if most and (taker := _place(fleet, vicinity.of(task), task)) is not None:
                vicinity.changed(taker)
                most -= 1
    return result


def _place(fleet: Sequence[Tour], vehicles: Iterable[int], task: int) -> int | None:
    """Inserts the task at its cheapest position among the vehicles, and returns the one that took it, or None."""
    best: tuple[int, int, float] | None = None
    least = inf
    for vehicle in vehicles:
        tour = fleet[vehicle]
        if tour.timer.steps[task] is None or tour.cost == inf:
            continue
        # From the back, so that on a tie the newcomer does not jump the queue.
        for position in range(len(tour.tasks), -1, -1):
            limit = tour.cost + least - _TIE
            if (price := tour.price(position, position, [task], limit)) < limit:
                best = (vehicle, position, price)
                least = price - tour.cost
    if best is None:
        return None
    vehicle, position, price = best
    fleet[vehicle].replace(position, position, [task], price)
    return vehicle
