"""A circuit breaker keeps an internal error over one vehicle from harming the others, or from repeating at full speed.

A link that has raised may be in any condition, so it is reset, and the core is told. The reset asks for a state, and
the core answers with commands. Either can raise the same error again, so a link is reset at most once in
`RESET_INTERVAL`. If it fails sooner, it is out of use until then.
"""

import math

from controller.service.limits import throttled_log

RESET_INTERVAL = 5.0  # seconds
_LOG_INTERVAL = 60.0
_LONGEST_ERROR = 200  # characters


class ErrorLog:
    """This logs the traceback of one source's errors at most once a minute."""

    def __init__(self) -> None:
        self._logged_at = -math.inf

    def write(self, error: Exception, vehicle: str, now: float) -> None:
        if now >= self._logged_at + _LOG_INTERVAL:
            self._logged_at = now
            throttled_log.error("internal error over a vehicle", exc_info=error, extra={"vehicle": vehicle})


class CircuitBreaker:
    """The breaker of one link is open from an error until the link is reset."""

    def __init__(self, vehicle: str) -> None:
        self.error: str | None = None  # what has opened it
        self.next_reset = -math.inf  # the earliest time
        self._vehicle = vehicle
        self._log = ErrorLog()

    def open(self, error: Exception, now: float) -> None:
        self._log.write(error, self._vehicle, now)
        self.error = f"{type(error).__name__}: {error}"[:_LONGEST_ERROR]

    def close(self, now: float) -> None:
        self.error = None
        self.next_reset = now + RESET_INTERVAL

    def distrusts(self, now: float) -> bool:
        """Returns whether the link is out of use, or was reset so recently that it may well fail again."""
        return self.error is not None or now < self.next_reset
