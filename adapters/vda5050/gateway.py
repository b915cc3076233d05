"""The whole fleet at the level of topics and bytes: all that an MQTT transport needs."""

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import cast

from adapters.vda5050.codec import Cause, Codec, Publication, Refused, Subscription, fleet_subscription, read
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.messages import (
    Action,
    ActionType,
    Blocking,
    Connection,
    Factsheet,
    FromVehicle,
    InstantActions,
    Message,
    State,
    ToVehicle,
    Visualization,
)
from adapters.vda5050.settings import Vda5050Settings
from adapters.vda5050.unknown_vehicles import Lookout, name_of
from controller.model.commands import VehicleCommand
from controller.model.events import UnknownVehicleConfigured, UnknownVehicleEvent, UnknownVehicleSeen, VehicleEvent
from controller.model.plant import TrafficSettings
from controller.model.vehicles import Vehicle

_HEARD = (State, Visualization, Connection, Factsheet)
_SHEET_REQUESTS, _SHEET_WAIT = 3, 5.0  # how often a factsheet is asked for, and the seconds between


@dataclass(slots=True)
class _Member:
    id: str
    link: VehicleLink
    codec: Codec
    name: str  # as it would be called if it were not configured
    sheet_requests: int  # that are left
    sheet_due: float = -math.inf
    queued_for: float = math.inf


class Gateway:
    """`settings` are by the name of the vehicle type. `clock` gives the seconds since the epoch, for headers only."""

    def __init__(
        self,
        vehicles: Iterable[Vehicle] | Mapping[str, Vehicle],
        settings: Mapping[str, Vda5050Settings],
        clock: Callable[[], float],
        silence: float = TrafficSettings().silence,
        nodes: Collection[str] = (),
    ) -> None:
        self._members: dict[str, _Member] = {}
        self._by_topic: dict[str, _Member] = {}
        # An unknown vehicle may speak any of the fleet's versions on any of its interfaces.
        self._subscriptions = {
            fleet_subscription(spoken := replace(version, interface=place.interface), kind): (spoken, kind)
            for version, place, kind in product(settings.values(), settings.values(), _HEARD)
        }
        self._by_pattern = {subscription.topic: how for subscription, how in self._subscriptions.items()}
        self._lookout = Lookout()
        self._queue: list[tuple[float, str]] = []  # so that no call has to look at every vehicle
        for vehicle in vehicles.values() if isinstance(vehicles, Mapping) else vehicles:
            own = settings[vehicle.type.name]
            link, name = VehicleLink(vehicle, own, silence, nodes), name_of(own.manufacturer, vehicle.id)
            member = _Member(vehicle.id, link, Codec(vehicle.id, own, clock), name, _SHEET_REQUESTS * own.factsheet)
            self._members[vehicle.id] = member
            self._by_topic.update({member.codec.topic(kind): member for kind in _HEARD})
            self._enqueue(member)

    def subscriptions(self) -> list[Subscription]:
        return sorted(self._subscriptions)

    def introductions(self) -> list[UnknownVehicleConfigured]:
        """For the core, once at the start."""
        return [UnknownVehicleConfigured(member.name) for member in self._members.values()]

    def receive(
        self, topic: str, payload: bytes, now: float
    ) -> tuple[Sequence[VehicleEvent | UnknownVehicleEvent], list[Publication]]:
        """Raises Refused for an unreadable message, and for an unknown vehicle's that gives no position or size."""
        member = self._by_topic.get(topic)
        if member is None:
            return [self._unknown_vehicle(topic, payload, now)], []
        message = cast(FromVehicle, member.codec.decode(topic, payload))
        events, messages = member.link.hear(message, now)
        return events, self._publish(member, _sheet_request(member, message, now) + messages)

    def command(self, command: VehicleCommand, now: float) -> list[Publication]:
        member = self._members[command.vehicle]
        return self._publish(member, member.link.command(command, now))

    @property
    def next_poll(self) -> float:
        """No poll is needed before this time. Any other call may bring it forward."""
        return self._queue[0][0] if self._queue else math.inf

    def poll(self, now: float) -> list[Publication]:
        due = []
        while self._queue:
            time, vehicle = self._queue[0]
            member = self._members[vehicle]
            if now < time == member.link.next_poll:
                break
            heapq.heappop(self._queue)
            if time == member.queued_for:
                member.queued_for = math.inf
                if member.link.next_poll <= now:
                    due.append(member)
                else:  # put off since, as by each state: left at the head, it would wake the caller for nothing
                    self._enqueue(member)
        return [each for member in due for each in self._publish(member, member.link.poll(now))] if due else []

    def reconnected(self, now: float) -> list[Publication]:
        """Call this after every connection to the broker, once subscribed."""
        members = self._members.values()
        return [each for member in members for each in self._publish(member, member.link.reconnected(now))]

    def _publish(self, member: _Member, messages: list[ToVehicle]) -> list[Publication]:
        self._enqueue(member)
        return list(map(member.codec.encode, messages))

    def _enqueue(self, member: _Member) -> None:
        if member.link.next_poll < member.queued_for:
            member.queued_for = member.link.next_poll
            heapq.heappush(self._queue, (member.queued_for, member.id))

    def _unknown_vehicle(self, topic: str, payload: bytes, now: float) -> UnknownVehicleSeen:
        *prefix, name = topic.rsplit("/", 3)
        how = self._by_pattern.get(f"{prefix[0]}/+/+/{name}") if len(prefix) == 3 else None
        if how is None:
            raise Refused(Cause.UNKNOWN_TOPIC, f"no vehicle publishes on {topic[:200]!r}")
        with suppress(Refused):
            if seen := self._lookout.hear(name_of(prefix[1], prefix[2]), read(*how, payload), now):
                return seen
        raise Refused(
            Cause.UNKNOWN_VEHICLE,
            f"the plant file has no vehicle {prefix[2][:80]!r} of the manufacturer {prefix[1][:80]!r}: "
            "add it, or mend its id or its type's vda5050 settings",
        )


def _sheet_request(member: _Member, heard: Message, now: float) -> list[ToVehicle]:
    """Its id is a short number, since only the answer will tell what ids the vehicle takes."""
    if isinstance(heard, Factsheet):
        member.sheet_requests = 0
    if not isinstance(heard, State) or not member.sheet_requests or now < member.sheet_due:
        return []
    member.sheet_requests, member.sheet_due = member.sheet_requests - 1, now + _SHEET_WAIT
    return [InstantActions([Action(ActionType.FACTSHEET_REQUEST, str(int(now) % 1000), Blocking.NONE)])]
