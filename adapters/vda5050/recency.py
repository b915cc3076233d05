"""This module tells a late message from a new one, by the sender's own count and clock.

Neither can be trusted alone: a reboot restarts the count, and a clock may jump. Where both say "older", the message is
dropped. Where they disagree, the sender has had such a break and the message is new, unless a break was seen a moment
ago: then it is a straggler from before that break. A reboot that also sets the clock back makes everything look older,
so a run of dropped messages that is in order and keeps coming is believed in the end.
"""

import math

from adapters.vda5050.messages import Stamp

_STRAGGLE = 30.0  # seconds after a break in which messages from before it are expected
_RUN_LENGTH = 3
_RUN_TIME = 5.0


def _trends(new: Stamp, old: Stamp) -> tuple[int, int]:
    """Returns how the count and the clock have changed: 1 for up, -1 for down, and 0 for the same or not known."""
    count, time = new
    last_count, last_time = old
    return (
        0 if count is None or last_count is None else (count > last_count) - (count < last_count),
        0 if time is None or last_time is None else (time > last_time) - (time < last_time),
    )


class Recency:
    """This judges whether each message on one topic of one vehicle is newer than those before."""

    __slots__ = ("_break_at", "_newest", "_run", "_run_began", "_run_end")

    def __init__(self) -> None:
        self._newest: Stamp | None = None
        self._break_at = -math.inf
        self._run = 0
        self._run_began = 0.0
        self._run_end = Stamp(None, None)

    def admits(self, stamp: Stamp | None, now: float) -> bool:
        if stamp is None:
            return True
        if self._newest and -1 in (trends := _trends(stamp, self._newest)):
            first_break = 1 in trends and now - self._break_at > _STRAGGLE
            if not first_break and not self._persists(stamp, now):
                return False
            self._break_at = now
        self._newest = stamp
        self._run = 0
        return True

    def _persists(self, stamp: Stamp, now: float) -> bool:
        trends = _trends(stamp, self._run_end)
        if not self._run or -1 in trends:
            self._run = 1
            self._run_began = now
        elif 1 in trends:
            self._run += 1
        self._run_end = stamp
        return self._run >= _RUN_LENGTH and now - self._run_began >= _RUN_TIME
