"""Keeps attempts that fail to a bounded share of the controller's time."""

from controller.model import budgets
from controller.traffic.ticks import NEVER


class FailureAccount:
    """Adds up the work of failures, which is paid off at a steady rate in labels a second."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._paid_off_at = -NEVER

    def charge(self, work: float, now: float) -> None:
        self._paid_off_at = max(self._paid_off_at, now) + work / self._rate

    @property
    def overdrawn_until(self) -> float:
        return self._paid_off_at - budgets.FAILED_SECONDS_OF_CREDIT
