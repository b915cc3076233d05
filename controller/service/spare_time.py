"""Decides when the core may improve its plans, and how much at a time, by how busy it is with everything else."""

import math

from controller.model import budgets
from controller.model.events import SpareTime

_MEMORY = 5.0  # seconds over which the load is averaged


class SpareTimeBudget:
    """A message that arrives during a slice waits for its end, so a busy controller gets fewer and shorter slices."""

    def __init__(self, now: float) -> None:
        self.next_at = -math.inf
        self._load = 0.0  # the share of the time that other work has lately taken
        self._noted_at = now

    def note_work(self, seconds: float, now: float) -> None:
        """Notes time spent on anything but improvement, since the last call."""
        self._load = self._load * math.exp((self._noted_at - now) / _MEMORY) + seconds / _MEMORY
        self._noted_at = now

    def slice(self) -> SpareTime:
        return SpareTime(budgets.STEP_IMPROVEMENT_LABELS * self._share / budgets.IMPROVEMENT_MOST_SHARE)

    def note_slice(self, began: float, seconds: float) -> None:
        self.next_at = began + seconds / self._share

    @property
    def _share(self) -> float:
        free = budgets.IMPROVEMENT_UP_TO_LOAD - self._load
        return min(max(free, budgets.IMPROVEMENT_LEAST_SHARE), budgets.IMPROVEMENT_MOST_SHARE)
