"""This module knows whether the store can be used, and reports each outage once."""

import logging
from collections.abc import Callable

from controller.service.limits import StoreTimes
from controller.service.ports import Monitor, StoreError

log = logging.getLogger(__name__)


class StoreHealth:
    """An outage lasts while a call hangs, or while the last commit or the last look-up has failed."""

    def __init__(self, times: StoreTimes, clock: Callable[[], float], monitor: Monitor) -> None:
        self._times = times
        self._clock = clock
        self._monitor = monitor
        self._error: str | None = None  # of the last call that failed in this outage
        self._outage_began: float | None = None
        self.hanging = False
        self.commit_retry_at: float | None = None  # set while commits fail
        self.lookup_retry_at: float | None = None  # set while look-ups fail

    @property
    def writable(self) -> bool:
        return not self.hanging and self.commit_retry_at is None

    @property
    def hindrance(self) -> str | None:
        """Says what is wrong with the store, if anything is."""
        if self.hanging:
            return "the store does not answer"
        if self.commit_retry_at is not None:
            return "cannot write to the store"
        return None if self.lookup_retry_at is None else "cannot read the store"

    def note_commit(self, error: StoreError | None) -> None:
        self.commit_retry_at = self._retry_time(error)

    def note_lookup(self, error: StoreError | None) -> None:
        self.lookup_retry_at = self._retry_time(error)

    def review(self, busy_for: float) -> None:
        """Judges the call that has run for so many seconds, and reports an outage that has begun or ended."""
        hanging = busy_for >= self._times.hang
        if hanging and not self.hanging:
            self._monitor.store_hung()
        self.hanging = hanging
        hindrance = self.hindrance
        if hindrance and self._outage_began is None:
            self._outage_began = self._clock() - busy_for
            self._monitor.store_available(False)
            log.error("%s; requests are refused until it works again", hindrance, extra={"error": self._error})
        elif not hindrance and self._outage_began is not None:
            log.info("the store works again", extra={"seconds": round(self._clock() - self._outage_began, 1)})
            self._monitor.store_available(True)
            self._outage_began = None
            self._error = None

    def _retry_time(self, error: StoreError | None) -> float | None:
        if error is None:
            return None
        self._error = str(error)
        return self._clock() + self._times.retry_pause
