"""The scheduling methods by name."""

from controller.dispatch.scheduling.improver import improve
from controller.dispatch.scheduling.insertion import completed
from controller.dispatch.scheduling.mosa import mosa
from controller.dispatch.scheduling.priorities import has_priorities, improve_by_priority
from controller.dispatch.scheduling.problem import Problem, Sequences, Timetable
from controller.dispatch.scheduling.rules import RULES, dispatch
from controller.dispatch.scheduling.timing import cost, timed
from controller.dispatch.scheduling.vicinity import SMALL_FLEET

METHODS = (*RULES, "mosa", "best")


def solve(problem: Problem, method: str, *, work: int, seed: int, start: Sequences | None = None) -> Sequences:
    """Returns the sequences that the named method finds.

    Only `best` uses `seed`, `start` and `work`, which counts small moves or their equivalent.
    It goes on from the better of MOSA and `start`, and never returns worse. From `start` it first drops what a vehicle
    cannot do, and inserts the tasks that are missing, which with no `start` is all of them.

    The `start` of a large fleet is compared with cheapest insertion instead, as MOSA is slow there and is blind to
    where the vehicles are. Tasks of several priorities are improved from `start` alone, as MOSA is blind to those.
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    if method in RULES:
        return [[task for task, _ in visits] for visits in dispatch(problem, method)]
    if method == "mosa":
        return mosa(problem)
    nothing: Sequences = [[] for _ in problem.starts]
    if has_priorities(problem):
        return improve_by_priority(problem, start or nothing, work=work, seed=seed)
    afresh = completed(problem, nothing) if start and len(start) > SMALL_FLEET else mosa(problem)
    # Where there is no way back from some places, one order may hold more tasks than another.
    beginnings = completed(problem, start or nothing), afresh
    better = min(beginnings, key=lambda each: (-sum(map(len, each)), cost(problem, each)))
    return improve(problem, better, work=work, seed=seed)


def timetable(problem: Problem, method: str, *, work: int, seed: int) -> Timetable:
    """Returns the method's schedule with start times.

    A rule keeps its own starts, because it does not know a task before its earliest pickup and cannot set out for it.
    """
    if method in RULES:
        return dispatch(problem, method)
    return timed(problem, solve(problem, method, work=work, seed=seed))
