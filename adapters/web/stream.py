"""The event stream sends the plant's state to the consoles.

Nothing is queued for a client. All share the present state and its difference from the one before, each encoded at most
once; a client that has missed a turn gets a snapshot. The clients drive the turns, so without any there is no work.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable
from functools import cached_property

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from adapters.web.callers import NotNow
from adapters.web.picture import Fields

MOST_STREAMS = 64
MEDIA_TYPE = "text/event-stream"
_INTERVAL = 0.25


class _Turn:
    def __init__(self, number: int, before: Fields, state: Fields) -> None:
        self.number = number
        self._before = before
        self.state = state

    @cached_property
    def snapshot(self) -> bytes:
        return _frame("snapshot", self.state)

    @cached_property
    def update(self) -> bytes:
        changes = _changes(self._before, self.state)
        before = self._before["vehicles"]
        if vehicles := changes.get("vehicles"):
            changes["vehicles"] = {name: _changes(before[name], v) for name, v in vehicles.items() if v != before[name]}
        return _frame("update", changes)


class Feed:
    def __init__(self, state: Callable[[], Fields], interval: float = _INTERVAL) -> None:
        self._state = state
        self._interval = interval
        self._turn = _Turn(0, {}, {})
        self._next_at = 0.0
        self._closed = False
        self.listeners = 0

    def close(self) -> None:
        """Ends all streams."""
        self._closed = True

    async def frames(self) -> AsyncIterator[bytes]:
        seen = None
        while not self._closed:
            if (now := time.monotonic()) >= self._next_at:
                self._turn = _Turn(self._turn.number + 1, self._turn.state, self._state())
                self._next_at = now + self._interval
            if seen != self._turn.number:
                frame = self._turn.update if seen == self._turn.number - 1 else self._turn.snapshot
                seen = self._turn.number
                yield frame
            await asyncio.sleep(self._next_at - time.monotonic())


class EventStream(StreamingResponse):
    def __init__(self, feed: Feed) -> None:
        super().__init__(feed.frames(), media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
        self._feed = feed

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._feed.listeners >= MOST_STREAMS:
            raise NotNow(f"{MOST_STREAMS} event streams are open, which is the limit; close one")
        self._feed.listeners += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._feed.listeners -= 1


def _changes(before: Fields, after: Fields) -> Fields:
    """Returns the fields that have changed, with None for those that have gone."""
    changed = {key: value for key, value in after.items() if before.get(key) != value}
    return changed | dict.fromkeys(before.keys() - after.keys())


def _frame(event: str, fields: Fields) -> bytes:
    return f"event: {event}\ndata: {json.dumps(fields, separators=(',', ':'))}\n\n".encode()
