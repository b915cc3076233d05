"""The service's fleet is the VDA 5050 gateway on a connection to the broker."""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterable

from adapters.files.config import Address
from adapters.mqtt.link import Link, Message
from adapters.vda5050.codec import Publication, Refused
from adapters.vda5050.gateway import Gateway
from controller.model.commands import VehicleCommand
from controller.service.inbox import Inbox

log = logging.getLogger(__name__)

# A message that is held for more seconds, as during a slow commit, counts as lost, and the gateway sends a fresh one.
# The time here is taken from an order's lifetime, most of which must be left for the network.
_SHELF_LIFE = 1.0
_QUIET_TIME = 60.0  # seconds in which a refused topic is logged once
_MOST_LOGGED = 50  # topics in that time


class MqttVehicles:
    """This carries messages between the broker and the gateway, and the gateway's events to the inbox.

    `refused` counts a message that the gateway cannot use, and `disconnected` the end of a connection.
    """

    def __init__(
        self,
        broker: Address,
        gateway: Gateway,
        inbox: Inbox,
        clock: Callable[[], float],
        refused: Callable[[str], None],
        disconnected: Callable[[], None] = lambda: None,
    ) -> None:
        self._gateway = gateway
        self._inbox = inbox
        self._clock = clock
        self._refused = refused
        self._outbox: deque[tuple[float, Publication]] = deque()
        self._logged: set[str] = set()
        self._logged_since = -math.inf
        inbox.hear(gateway.introductions())
        self.link = Link(
            broker,
            "guidepath-vehicles",
            subscriptions=gateway.subscriptions(),
            on_message=self._receive,
            on_connect=self._greet,
            on_disconnect=disconnected,
        )

    @property
    def next_wake(self) -> float:
        return -math.inf if self._outbox else self._gateway.next_poll

    def command(self, command: VehicleCommand, now: float) -> None:
        self._hold(self._gateway.command(command, now), now)

    def flush(self, now: float) -> None:
        self._hold(self._gateway.poll(now), now)
        while self._outbox:
            self.link.publish(Message(*self._outbox.popleft()[1]))

    def _hold(self, publications: Iterable[Publication], now: float) -> None:
        while self._outbox and self._outbox[0][0] < now - _SHELF_LIFE:
            self._outbox.popleft()
        self._outbox.extend((now, publication) for publication in publications)
        self._report_failures()

    def _report_failures(self) -> None:
        if failures := self._gateway.take_failures():
            self._inbox.hear(failures)

    def _greet(self) -> None:
        now = self._clock()
        self._hold(self._gateway.reconnected(now), now)
        self._inbox.wake()

    def _receive(self, message: Message) -> None:
        now = self._clock()
        try:
            events, publications = self._gateway.receive(message.topic, message.payload, now)
        except Refused as refusal:
            self._refuse(message.topic, str(refusal), now)
            self._report_failures()
            if self._gateway.next_poll <= now:  # a pause may wait to be sent
                self._inbox.wake()
        else:
            self._hold(publications, now)
            self._inbox.hear(events)

    def _refuse(self, topic: str, reason: str, now: float) -> None:
        self._refused("vehicles")
        if now > self._logged_since + _QUIET_TIME:
            self._logged.clear()
            self._logged_since = now
        if topic not in self._logged and len(self._logged) < _MOST_LOGGED:
            self._logged.add(topic)
            log.warning("message refused", extra={"source": "vehicles", "topic": topic[:200], "reason": reason})
