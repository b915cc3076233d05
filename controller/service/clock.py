"""This module keeps the core's clock in a plant."""

import time
from collections.abc import Callable
from dataclasses import replace

from controller.model.commands import Saved

_JUMP = 1.0  # seconds; statuses give no finer times


class Clock:
    """The clock gives seconds since the epoch and never jumps: it adds monotonic time to the wall time at the start."""

    def __init__(self, wall: Callable[[], float] = time.time) -> None:
        self._wall = wall
        self._offset = wall() - time.monotonic()
        self.skew = 0.0  # by which the wall clock is ahead, as last noticed

    def __call__(self) -> float:
        return self._offset + time.monotonic()

    def notice_jump(self) -> bool:
        """Says whether the wall clock has been set, so that `skew` is new."""
        before = self()
        wall = self._wall()
        after = self()
        if before - _JUMP <= wall - self.skew <= after + _JUMP:
            return False
        self.skew = wall - after
        return True


def caught_up(saved: Saved, now: float, retry_pause: float) -> Saved:
    """Moves stored times back to the present, so that no work waits for a clock that has been set back since."""
    latest = now + retry_pause
    records = [
        replace(
            record, received_at=min(record.received_at, now), retry_at=record.retry_at and min(record.retry_at, latest)
        )
        for record in saved.open_requests
    ]
    documents = dict(saved.documents)
    for key, document in saved.documents.items():
        if key.startswith("vehicle/") and (retry := document.get("retry")):
            documents[key] = {**document, "retry": [min(retry[0], latest), *retry[1:]]}
    return Saved(records, documents)
