"""The inbox holds what waits for the core. Each kind of sender has a queue of its own, to keep floods apart."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

from controller.model.events import (
    Cancel,
    Change,
    Computed,
    Event,
    Instruct,
    Pause,
    Question,
    UnknownVehicleEvent,
    VehicleEvent,
)
from controller.model.requests import Request
from controller.service.alarm import Alarm

QUEUE_LIMIT = 10_000
INSTRUCTION_LIMIT = 1_000
QUESTION_LIMIT = 1_000
_INSTRUCTIONS_A_STEP = 10
_GATHER_LIMIT = 1_000  # turns of the event loop
_QUIET_TURNS = 4  # as many as a message needs to get from `publish` to its socket
_LULL = 0.001  # seconds; a message that comes after such a silence was not queued in a socket


@dataclass(frozen=True, slots=True)
class Malformed:
    """This request has a usable id and cannot be read otherwise."""

    id: str
    reason: str


@dataclass(frozen=True, slots=True)
class Retained:
    """The transport has kept this request and replays it, so it may be of any age."""

    request: Request

    @property
    def id(self) -> str:
        return self.request.id


@dataclass(frozen=True, slots=True)
class Amendment:
    """A cancellation or change queues with the requests, so that it cannot overtake the one that it means."""

    ticket: str
    instruction: Cancel | Change

    @property
    def id(self) -> str:
        return self.instruction.request


# Each of these concerns one request, and needs a look into the store.
InboundRequest = Request | Retained | Malformed | Amendment


class Inbox:
    def __init__(self, limit: int = QUEUE_LIMIT) -> None:
        self._limit = limit
        self._events: list[Event] = []
        self._heard_at = 0.0
        self._instructions: deque[Instruct] = deque()
        self._questions: deque[Instruct] = deque()
        self._requests: deque[InboundRequest] = deque()
        self._queued_ids: Counter[str] = Counter()
        self._overflow: list[InboundRequest] = []
        self._alarm = Alarm()

    @property
    def heard_at(self) -> float | None:
        """Returns when the oldest waiting event came, by `perf_counter`."""
        return self._heard_at if self._events else None

    def hear(self, events: Iterable[VehicleEvent | UnknownVehicleEvent | Computed]) -> None:
        if not self._events:
            self._heard_at = time.perf_counter()
        self._events.extend(events)
        self.wake()

    def instruct(self, instruct: Instruct) -> bool:
        """Queues an instruction, or returns False for lack of room, which the caller must say. Pauses get more room."""
        if isinstance(instruct.instruction, Cancel | Change):
            return self.post(Amendment(instruct.ticket, instruct.instruction))
        if isinstance(instruct.instruction, Question):
            queue = self._questions
            limit = QUESTION_LIMIT
        else:
            queue = self._instructions
            limit = INSTRUCTION_LIMIT * (2 if isinstance(instruct.instruction, Pause) else 1)
        if len(queue) >= limit:
            return False
        queue.append(instruct)
        self.wake()
        return True

    def post(self, inbound: InboundRequest) -> bool:
        """Queues an inbound request. Returns False if there is no room even to refuse it."""
        if len(self._requests) < self._limit:
            self._requests.append(inbound)
            self._queued_ids[inbound.id] += 1
        elif len(self._overflow) < self._limit:
            self._overflow.append(inbound)
        else:
            return False
        self.wake()
        return True

    def wake(self) -> None:
        self._alarm.ring()

    def holds(self, request_id: str) -> bool:
        return request_id in self._queued_ids

    def take_events(self) -> list[Event]:
        """Takes all vehicle events, and so few instructions that the next vehicle events need not wait."""
        events = self._events
        self._events = []
        for queue, most in ((self._instructions, _INSTRUCTIONS_A_STEP), (self._questions, 1)):
            if queue:
                events += [queue.popleft() for _ in range(min(most, len(queue)))]
        return events

    def take_requests(self, most: int) -> list[InboundRequest]:
        """Takes the oldest inbound requests. No id comes twice, as the first may change what the store says of it."""
        requests: dict[str, InboundRequest] = {}
        while self._requests and len(requests) < most and self._requests[0].id not in requests:
            inbound = self._requests.popleft()
            requests[inbound.id] = inbound
            self._queued_ids[inbound.id] -= 1
            if not self._queued_ids[inbound.id]:
                del self._queued_ids[inbound.id]
        return list(requests.values())

    def take_overflow(self, most: int) -> list[InboundRequest]:
        """Takes inbound requests that found the queue full."""
        requests = self._overflow[:most]
        self._overflow = self._overflow[most:]
        return requests

    @property
    def has_requests(self) -> bool:
        return bool(self._requests or self._overflow)

    @property
    def empty(self) -> bool:
        return not (self._has_events or self.has_requests)

    @property
    def _has_events(self) -> bool:
        return bool(self._events or self._instructions or self._questions)

    async def wait(self, longest: float, *, for_requests: bool = True) -> None:
        """Returns when something has come, `wake` was called, or the time is up; now and then sooner.

        Without `for_requests`, the inbound requests that wait already are no reason to return.
        """
        began = time.perf_counter()
        if longest > 0 and not (self._has_events or (for_requests and self.has_requests)):
            await self._alarm.sleep(longest)
        if time.perf_counter() - began < _LULL:
            await self._gather()
        self._alarm.forget_rings()

    async def _gather(self) -> None:
        """Lets the sockets be read while they yield events: a connection gives one message a turn of the loop.

        What the last step has said leaves meanwhile, and so does not wait for the next, which may be a long one.
        """
        quiet = 0
        for _ in range(_GATHER_LIMIT):
            count = len(self._events)
            await asyncio.sleep(0)
            quiet = quiet + 1 if len(self._events) == count else 0
            if quiet == _QUIET_TURNS:
                return
