"""These limits say how much the service takes on, how long it waits and remembers, and how much it logs."""

import logging
import time
from dataclasses import dataclass

_BURST = 10.0  # seconds' worth of the rate that may come at once
_LINES_AT_ONCE = 50
_LINES_A_SECOND = 1.0


@dataclass(frozen=True, slots=True)
class RequestLimits:
    open_requests: int = 20_000
    requests_per_second: float = 1_000.0  # new ones


@dataclass(frozen=True, slots=True)
class History:
    keep_days: float = 30.0  # from a request's end until it is pruned
    keep_ids_days: float = 365.0  # from then until its id is forgotten


@dataclass(frozen=True, slots=True)
class StoreTimes:
    """These are the seconds that the service gives its store."""

    patience: float = 0.05  # the loop waits so long for a call, and then goes on without its outcome
    hang: float = 2.0  # a call that takes longer is an outage
    retry_pause: float = 0.5  # after a call that has failed
    stop: float = 3.0  # for the last commits when the service stops


class Allowance:
    """An allowance is a token bucket, which fills at `rate` up to `burst`."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate = rate
        self._burst = burst
        self._left = burst
        self._counted_at = time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self._left = min(self._left + (now - self._counted_at) * self._rate, self._burst)
        self._counted_at = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Gate:
    def __init__(self, limits: RequestLimits) -> None:
        self._limits = limits
        self._allowance = Allowance(limits.requests_per_second, max(limits.requests_per_second * _BURST, 1))

    def objection(self, open_requests: int) -> str | None:
        """Says why a new request is refused for now. One that is not refused counts towards the rate."""
        limits = self._limits
        if open_requests >= limits.open_requests:
            return f"{limits.open_requests} requests are open, which is the limit; send this again later"
        if not self._allowance.take():
            return f"more than {limits.requests_per_second:g} new requests come a second; send this again later"
        return None


class Throttle(logging.Filter):
    """Each kind of line has an allowance. The next line that passes says how many were left out."""

    def __init__(self) -> None:
        super().__init__()
        self._allowances: dict[object, Allowance] = {}
        self._left_out: dict[object, int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        kind = record.msg
        if not self._allowances.setdefault(kind, Allowance(_LINES_A_SECOND, _LINES_AT_ONCE)).take():
            self._left_out[kind] = self._left_out.get(kind, 0) + 1
            return False
        record.left_out = self._left_out.pop(kind, None)
        return True


throttled_log = logging.getLogger(__name__)  # for lines that a sender can cause at will
throttled_log.addFilter(Throttle())
