"""The whole fleet at the level of topics and bytes: all that an MQTT transport needs."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import cast

from adapters.vda5050.codec import Cause, Codec, Publication, Refused, Subscription, fleet_subscription
from adapters.vda5050.link import VehicleLink
from adapters.vda5050.messages import Connection, Factsheet, FromVehicle, State, ToVehicle, Visualization
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import VehicleCommand
from controller.model.events import VehicleEvent
from controller.model.plant import TrafficSettings
from controller.model.vehicles import Vehicle

_HEARD = (State, Visualization, Connection, Factsheet)


@dataclass(slots=True)
class _Member:
    id: str
    link: VehicleLink
    codec: Codec
    queued_for: float = math.inf


class Gateway:
    """`settings` are by the name of the vehicle type. `clock` gives the seconds since the epoch, for headers only."""

    def __init__(
        self,
        vehicles: Iterable[Vehicle] | Mapping[str, Vehicle],
        settings: Mapping[str, Vda5050Settings],
        clock: Callable[[], float],
        silence: float = TrafficSettings().silence,
    ) -> None:
        self._members: dict[str, _Member] = {}
        self._by_topic: dict[str, _Member] = {}
        self._subscriptions: set[Subscription] = set()
        self._queue: list[tuple[float, str]] = []  # so that no call has to look at every vehicle
        for vehicle in vehicles.values() if isinstance(vehicles, Mapping) else vehicles:
            own = settings[vehicle.type.name]
            member = _Member(vehicle.id, VehicleLink(vehicle, own, silence), Codec(vehicle.id, own, clock))
            self._members[vehicle.id] = member
            self._by_topic.update({member.codec.topic(kind): member for kind in _HEARD})
            self._subscriptions.update(fleet_subscription(own, kind) for kind in _HEARD)
            self._enqueue(member)

    def subscriptions(self) -> list[Subscription]:
        return sorted(self._subscriptions)

    def receive(self, topic: str, payload: bytes, now: float) -> tuple[list[VehicleEvent], list[Publication]]:
        """Raises Refused, having changed nothing, for a message that is unreadable or not from our fleet."""
        member = self._by_topic.get(topic)
        if member is None:
            raise self._stranger(topic)
        events, messages = member.link.hear(cast(FromVehicle, member.codec.decode(topic, payload)), now)
        return events, self._publish(member, messages)

    def command(self, command: VehicleCommand, now: float) -> list[Publication]:
        member = self._members[command.vehicle]
        return self._publish(member, member.link.command(command, now))

    @property
    def next_poll(self) -> float:
        """No poll is needed before this time. Any other call may bring it forward."""
        return self._queue[0][0] if self._queue else math.inf

    def poll(self, now: float) -> list[Publication]:
        due = []
        while self.next_poll <= now:
            time, vehicle = heapq.heappop(self._queue)
            member = self._members[vehicle]
            if time == member.queued_for:
                member.queued_for = math.inf
                due.append(member)
        return [each for member in due for each in self._publish(member, member.link.poll(now))]

    def reconnected(self, now: float) -> list[Publication]:
        """Call this after every connection to the broker, once subscribed."""
        members = self._members.values()
        return [each for member in members for each in self._publish(member, member.link.reconnected(now))]

    def _publish(self, member: _Member, messages: list[ToVehicle]) -> list[Publication]:
        self._enqueue(member)
        return [member.codec.encode(message) for message in messages]

    def _enqueue(self, member: _Member) -> None:
        if member.link.next_poll < member.queued_for:
            member.queued_for = member.link.next_poll
            heapq.heappush(self._queue, (member.queued_for, member.id))

    def _stranger(self, topic: str) -> Refused:
        *prefix, name = topic.rsplit("/", 3)
        if len(prefix) == 3 and any(each.topic == f"{prefix[0]}/+/+/{name}" for each in self._subscriptions):
            return Refused(
                Cause.UNKNOWN_VEHICLE,
                f"the plant file has no vehicle {prefix[2][:80]!r} of the manufacturer {prefix[1][:80]!r}: "
                "add it, or mend its id or its type's vda5050 settings",
            )
        return Refused(Cause.UNKNOWN_TOPIC, f"no vehicle publishes on {topic[:200]!r}")
