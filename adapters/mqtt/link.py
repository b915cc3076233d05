"""A link is one connection to a broker, which reconnects by itself.

link = Link(address, "agv1", subscriptions=[("uagv/v2/acme/agv1/order", 0)], on_message=hear, will=broken)
task = asyncio.create_task(link.run())    # cancel it for a clean disconnection
link.publish(Message("uagv/v2/acme/agv1/state", payload))
"""

import asyncio
import contextlib
import logging
import math
import random
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

import aiomqtt

from adapters.files.config import Address
from adapters.mqtt.access import SecuredAddress, diagnosis
from controller.service.limits import throttled_log

log = logging.getLogger(__name__)

_FIRST_PAUSE = 0.1  # seconds between attempts to connect, at first
_LONGEST_PAUSE = 2.0
KEEP_ALIVE = 10
_ANSWER_TIME = 5.0  # for the broker to accept a connection or a subscription
_CLOSING_TIME = 1.0  # for the last messages to leave
_WINDOW = 20  # QoS 1 messages on their way; aiomqtt's cost for each grows with their number
_BACKLOG = 50_000  # QoS 1 messages that wait for the window or the connection; beyond it the oldest are lost


class Message(NamedTuple):
    topic: str
    payload: bytes
    qos: int = 0
    retain: bool = False  # on a message received: it comes from the broker's store and may be old


class Link:
    """The link calls `on_connect` after each connection has subscribed, and `on_close` before a clean disconnection.

    Both may publish. `on_disconnect` follows each connection. The broker sends the `will` only if it breaks.
    """

    def __init__(
        self,
        broker: Address,
        name: str,
        *,
        subscriptions: Iterable[tuple[str, int]] = (),
        on_message: Callable[[Message], object] = lambda _: None,
        on_connect: Callable[[], object] = lambda: None,
        on_close: Callable[[], object] = lambda: None,
        on_disconnect: Callable[[], object] = lambda: None,
        will: Message | None = None,
        longest_pause: float = _LONGEST_PAUSE,
    ) -> None:
        self._broker = broker if isinstance(broker, SecuredAddress) else SecuredAddress(broker.host, broker.port)
        self._identifier = f"{name}-{secrets.token_hex(4)}"  # clients of one name would throw each other out
        self._subscriptions = list(subscriptions)
        self._on_message = on_message
        self._on_connect = on_connect
        self._on_close = on_close
        self._on_disconnect = on_disconnect
        self._will = will
        self._longest_pause = longest_pause
        self._fields = {"link": name, "broker": f"{broker.host}:{broker.port}"}
        self._client: aiomqtt.Client | None = None
        self._backlog: deque[Message] = deque(maxlen=_BACKLOG)
        self._sending: set[asyncio.Task[None]] = set()
        self._unconfirmed = 0
        self.connections = 0  # made so far
        self.complaint: str | None = None  # why the last attempt failed, until one succeeds

    @property
    def connected(self) -> bool:
        return self._client is not None

    def publish(self, message: Message) -> None:
        """Sends a message without waiting. While the link is down, one of QoS 0 is lost and one of QoS 1 is kept."""
        if message.qos:
            self._backlog.append(message)
            self._send_backlog()
        elif self._client:
            self._start_sending(self._client, message)

    async def run(self) -> None:
        """Keeps the link connected until it is cancelled."""
        pause = _FIRST_PAUSE
        while True:
            began = time.monotonic()
            connections = self.connections
            try:
                async with self._new_client() as client:
                    await self._converse(client)
            except aiomqtt.MqttError as error:
                _honour_cancellation()
                lost = self.connections > connections
                complaint = "the connection has ended" if lost else diagnosis(error, self._broker)
                if complaint != self.complaint:
                    what = "lost the broker" if lost else "cannot reach the broker"
                    log.warning("%s; trying again", what, extra=self._fields | {"error": complaint})
                self.complaint = complaint
                if lost and time.monotonic() - began > _LONGEST_PAUSE:
                    pause = _FIRST_PAUSE
            await asyncio.sleep(pause * random.uniform(0.5, 1))  # so that a fleet does not return all at once
            pause = min(2 * pause, self._longest_pause)

    def _new_client(self) -> aiomqtt.Client:
        receive = self._receive

        class Handover(asyncio.Queue[aiomqtt.Message]):
            """This queue passes each message on at once: aiomqtt's own costs a task for each, and has no bound."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                receive(item)

        client = aiomqtt.Client(
            self._broker.host,
            self._broker.port,
            identifier=self._identifier,
            username=self._broker.username,
            password=self._broker.password,
            tls_context=self._broker.tls,
            will=aiomqtt.Will(*self._will) if self._will else None,
            keepalive=KEEP_ALIVE,
            timeout=_ANSWER_TIME,
            queue_type=Handover,
            max_inflight_messages=_WINDOW,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.pending_calls_threshold = _BACKLOG
        return client

    async def _converse(self, client: aiomqtt.Client) -> None:
        if self._subscriptions:
            codes = await client.subscribe(self._subscriptions)
            for (topic, _), code in zip(self._subscriptions, codes, strict=False):
                if getattr(code, "is_failure", False):
                    raise aiomqtt.MqttError(f"the broker refuses a subscription to {topic}")
        _honour_cancellation()
        self._client = client
        self._unconfirmed = 0
        self.complaint = None
        self.connections += 1
        log.info("connected to the broker", extra=self._fields)
        try:
            self._on_connect()
            self._send_backlog()
            await anext(client.messages)  # none comes this way, so it only raises when the connection ends
        except asyncio.CancelledError:
            await self._close()
            raise
        finally:
            self._client = None
            for task in self._sending:
                task.cancel()
            self._on_disconnect()

    async def _close(self) -> None:
        self._on_close()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_CLOSING_TIME):
                while self._sending:
                    await asyncio.wait(self._sending)

    def _receive(self, message: aiomqtt.Message) -> None:
        # The embedded broker hands a new client the retained messages of other clients' subscriptions.
        if message.retain and not any(message.topic.matches(topic) for topic, _ in self._subscriptions):
            return
        try:
            self._on_message(Message(message.topic.value, message.payload, message.qos, bool(message.retain)))
        except Exception:
            throttled_log.exception("could not handle a message", extra=self._fields | {"topic": message.topic.value})

    def _send_backlog(self) -> None:
        while self._client and self._backlog and self._unconfirmed < _WINDOW:
            self._unconfirmed += 1
            self._start_sending(self._client, self._backlog.popleft())

    def _start_sending(self, client: aiomqtt.Client, message: Message) -> None:
        task = asyncio.create_task(self._send(client, message))
        self._sending.add(task)
        task.add_done_callback(self._sending.discard)

    async def _send(self, client: aiomqtt.Client, message: Message) -> None:
        """Sends a message once only: one that makes the broker hang up must not do so for ever."""
        try:
            await client.publish(*message, timeout=math.inf)
        except aiomqtt.MqttError:
            return  # the connection has ended, which run() is about to learn
        except ValueError as error:
            log.error("cannot publish", extra=self._fields | {"topic": message.topic, "error": str(error)})
        if message.qos and client is self._client:
            self._unconfirmed -= 1
            self._send_backlog()


def _honour_cancellation() -> None:
    """Raises a pending cancellation, which aiomqtt can swallow or replace if it coincides with the broker's answer."""
    task = asyncio.current_task()
    if task and task.cancelling():
        raise asyncio.CancelledError
