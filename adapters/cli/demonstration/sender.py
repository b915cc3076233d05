"""The demo's stand-in for a warehouse system. Like one, it knows only what it hears over MQTT."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from adapters.files.config import Address
from adapters.files.demand.requests import TimedRequest
from adapters.mqtt.link import Link, Message
from adapters.mqtt.payloads import Topics, json_message
from controller.model.requests import NEXT_STATES, RequestState

_REPEAT_AFTER = 2.0


class Sender:
    """Sends the demo's requests, and counts the states of all requests, including those that others send.

    `on_change` gets each status that has a new state.
    """

    def __init__(self, broker: Address, plant: str, on_change: Callable[[dict[str, Any]], None]) -> None:
        self._topics = Topics(plant)
        self._on_change = on_change
        self._unanswered: dict[str, Message] = {}
        self._own: set[str] = set()
        self._states: dict[str, RequestState] = {}
        self.counts: Counter[RequestState] = Counter()
        self.shortfalls = 0  # its own requests that were rejected or have failed
        self.link = Link(broker, "demo", subscriptions=[(self._topics.status("+"), 1)], on_message=self._hear)

    async def run(self, workload: Iterable[TimedRequest]) -> None:
        """Sends each request at its time, and repeats it until it is answered."""
        began = time.monotonic()
        start = datetime.now(UTC)
        async with asyncio.TaskGroup() as tasks:
            for timed in workload:
                await asyncio.sleep(began + timed.submit - time.monotonic())
                tasks.create_task(self._insist(timed.request.id, request_fields(timed, start)))

    async def _insist(self, name: str, fields: Mapping[str, object]) -> None:
        self._own.add(name)
        self._unanswered[name] = json_message(self._topics.requests, fields)
        while message := self._unanswered.get(name):
            self.link.publish(message)
            await asyncio.sleep(_REPEAT_AFTER)

    def _hear(self, message: Message) -> None:
        try:
            status = json.loads(message.payload)
            name = str(status["id"])
            state = RequestState(status["state"])
        except (ValueError, KeyError, TypeError):
            return  # anyone may publish here
        if status.get("retry"):
            return
        self._unanswered.pop(name, None)
        before = self._states.get(name)
        if state is before:
            return
        if before is not None:
            self.counts[before] -= 1
        self._states[name] = state
        self.counts[state] += 1
        self.shortfalls += name in self._own and state in (RequestState.REJECTED, RequestState.FAILED)
        self._on_change(status)

    @property
    def open(self) -> int:
        return sum(count for state, count in self.counts.items() if NEXT_STATES[state])


def request_fields(timed: TimedRequest, start: datetime) -> dict[str, object]:
    """Returns the fields of the request's message.

    One with no notice has no `release`, so it may be picked on receipt.
    """
    request = timed.request
    times = {
        "release": None if request.earliest_pickup == timed.submit else request.earliest_pickup,
        "due": request.due,
    }
    dates = {key: (start + timedelta(seconds=at)).isoformat() for key, at in times.items() if at is not None}
    return {"id": request.id, "from": request.source, "to": request.target, **dates}
