"""A claim makes sure that only one controller on a broker commands a plant.

Each publishes a retained claim under its home (machine and state folder), which its last will clears.

1. It asks who holds control, and gives up as soon as a live controller says so, now or later.
2. A retained claim proves no life. It is waited for until it is cleared, or has been silent for longer than a broker
   keeps a dead connection. One of the same home is passed over: the lock on the state shows that its process is dead.
3. It claims. The broker puts all claims in one order, and it takes control once none is ahead of its own.

Control lasts for one connection. After a broker's restart, the controller that had it claims at once, while a newcomer
first listens for longer than the other needs to return.
"""

import asyncio
import hashlib
import logging
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

from adapters.files.config import Address
from adapters.files.demand.requests import RequestError, read_json_object
from adapters.mqtt.link import KEEP_ALIVE, Link, Message
from adapters.mqtt.payloads import Topics, json_message

log = logging.getLogger(__name__)

_RECONNECT_PAUSE = 0.3
_LISTENING_TIME = 0.7
QUESTION = b'{"ask": "who holds?"}'
_SILENCE = 2.0 * KEEP_ALIVE  # a broker ends a silent connection after one and a half


class Displaced(Exception):
    """Another controller commands the plant. Its text is that one's host."""


def home_of(state_dir: Path) -> str:
    return hashlib.sha256(repr((socket.gethostname(), str(state_dir.resolve()))).encode()).hexdigest()[:16]


class Claim:
    """This is one controller's claim to a plant. `refused` counts a message that is no claim."""

    def __init__(self, broker: Address, plant: str, home: str, refused: Callable[[str], None]) -> None:
        topics = Topics(plant)
        self._topic = topics.claim(home)
        self._instance = secrets.token_hex(8)
        self._refused = refused
        self._rivals: set[str] = set()  # the topics of their claims
        self._silent: set[str] | None = None  # those that may be dead; None until our question has come back
        self._ahead: set[str] | None = None  # None until our own claim has come back
        self._timer: asyncio.TimerHandle | None = None
        self._claimed = False
        self._has_held = False
        self.held = False
        self._winner: str | None = None
        self._change = asyncio.Event()
        self.link = Link(
            broker,
            "guidepath-claim",
            subscriptions=[(topics.claim("+"), 1)],
            on_message=self._receive,
            on_connect=self._begin,
            on_close=self._withdraw,
            on_disconnect=self._forget,
            will=_cleared(self._topic),
            longest_pause=_RECONNECT_PAUSE,
        )

    async def until(self, *, held: bool) -> None:
        """Waits until control is held, or is not. Raises Displaced if another controller has it."""
        while self._winner is None and self.held != held:
            self._change.clear()
            await self._change.wait()
        if self._winner is not None:
            raise Displaced(self._winner)

    def _begin(self) -> None:
        self.link.publish(Message(self._topic, QUESTION))
        self._after(_SILENCE, self._complain)

    def _complain(self) -> None:
        log.error("the broker does not pass on our claim; allow it in the ACL", extra={"topic": self._topic})
        self._begin()

    def _listen(self) -> None:
        """Gives rivals time to speak. Our question has come back, so all retained claims have come."""
        self._silent = set(self._rivals)
        if self._silent:
            log.warning("another controller has claimed this plant; waiting to see whether it is alive")
        self._after(_SILENCE if self._silent else 0 if self._has_held else _LISTENING_TIME, self._claim)

    def _withdraw(self) -> None:
        self._forget()
        self.link.publish(_cleared(self._topic))

    def _after(self, seconds: float, then: Callable[[], None]) -> None:
        self._cancel_timer()
        self._timer = asyncio.get_running_loop().call_later(seconds, then)

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _claim(self) -> None:
        self._rivals -= self._silent or set()
        self._claimed = True
        self._ahead = None
        self._say()
        self._after(_SILENCE, self._claim)

    def _say(self) -> None:
        """Publishes our claim, with QoS 0, so that it is never kept for a later connection."""
        fields = {"instance": self._instance, "host": socket.gethostname(), "holds": self.held}
        self.link.publish(json_message(self._topic, fields)._replace(qos=0, retain=True))

    def _take_control(self) -> None:
        self._cancel_timer()
        self.held = self._has_held = True
        self._say()
        for topic in self._silent or ():
            self.link.publish(_cleared(topic)._replace(qos=0))
        self._change.set()

    def _forget(self) -> None:
        self._cancel_timer()
        self._rivals.clear()
        self._silent = None
        self._ahead = None
        self._claimed = False
        self.held = False
        self._change.set()

    def _receive(self, message: Message) -> None:
        if self._winner is not None:
            return
        if not message.payload:
            self._hear_cleared(message.topic)
        elif message.payload == QUESTION:
            if self.held:
                self._say()
            elif message.topic == self._topic and self._silent is None and not message.retain:
                self._listen()
        elif (claim := _read(message.payload)) is None:
            self._refused("claims")
        elif claim[0] != self._instance:
            self._hear_rival(message, *claim)
        elif self._claimed and self._ahead is None and not message.retain:
            self._ahead = set(self._rivals)
            self._silent = self._ahead | (self._silent or set())  # until they speak again
        if self._ahead == set() and not self.held and self._winner is None:
            self._take_control()

    def _hear_cleared(self, topic: str) -> None:
        awaited = not self._claimed and self._silent == {topic}
        self._rivals.discard(topic)
        self._stop_awaiting(topic)
        if awaited:
            self._listen()
        elif topic == self._topic and self.held:  # by the late will of an earlier connection
            self._say()
        elif topic == self._topic and self._claimed:
            self._claim()

    def _hear_rival(self, message: Message, instance: str, host: str, holds: bool) -> None:
        if message.retain and message.topic == self._topic:
            return
        if holds and not message.retain and not (self.held and self._instance < instance):
            self._winner = host
            self.held = False
            self._cancel_timer()
            self._change.set()
        elif self.held:
            self._say()
        else:
            self._rivals.add(message.topic)
            if not message.retain:  # it is alive, and if we have claimed, it is behind us now
                self._stop_awaiting(message.topic)

    def _stop_awaiting(self, topic: str) -> None:
        for topics in (self._silent, self._ahead):
            if topics:
                topics.discard(topic)


def _cleared(topic: str) -> Message:
    return Message(topic, b"", 1, retain=True)


def _read(payload: bytes) -> tuple[str, str, bool] | None:
    try:
        fields = read_json_object(payload)
    except RequestError:
        return None
    match fields:
        case {"instance": str(instance), "host": str(host), "holds": bool(holds)}:
            return instance, host, holds
    return None
