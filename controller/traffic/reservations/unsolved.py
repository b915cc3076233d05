"""Keeps what cannot be served from using up the controller's time."""

from collections.abc import Hashable

from controller.model import budgets
from controller.traffic.ticks import NEVER

_REMEMBERED = 1000  # deadlocks


class Unsolved:
    """The deadlocks that were searched in vain. None is searched again unless with a larger budget."""

    def __init__(self) -> None:
        self._budgets: dict[Hashable, float] = {}
        self._paid_off_at = -NEVER

    def allowance(self, deadlock: Hashable, budget: int, now: float) -> int:
        """Returns how much of the budget is worth spending on the deadlock."""
        if self._paid_off_at > now + 1:
            budget = min(budget, budgets.SHUFFLES_WHEN_OVERDRAWN)
        return budget if budget > self._budgets.get(deadlock, 0) else 0

    def note(self, deadlock: Hashable, budget: float, work: int, now: float) -> None:
        if len(self._budgets) >= _REMEMBERED:
            self._budgets.clear()
        self._budgets[deadlock] = budget
        self._paid_off_at = max(self._paid_off_at, now) + work / budgets.FAILED_SHUFFLES_PER_SECOND
