"""The scheduling methods by name."""

from controller.dispatch.scheduling.insertion import completed
from controller.dispatch.scheduling.problem import Problem, Sequences


def solve(problem: Problem, method: str, *, work: int, seed: int, start: Sequences | None = None) -> Sequences:
    """Sequences for all vehicles."""
    return completed(problem, start or [[] for _ in problem.starts])
