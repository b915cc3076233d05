"""The gateway is the whole fleet at the level of topics and bytes, which is all that an MQTT transport needs."""

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import cast

from adapters.vda5050.codec import Cause, Codec, Publication, Refused, Subscription, fleet_subscription, read
from adapters.vda5050.conversation.breaker import CircuitBreaker, ErrorLog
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
from adapters.vda5050.unknown_vehicles import UnknownVehicleReader, name_of
from controller.model.commands import SetPaused, VehicleCommand
from controller.model.events import (
    LinkFailed,
    UnknownVehicleConfigured,
    UnknownVehicleEvent,
    UnknownVehicleSeen,
    VehicleEvent,
)
from controller.model.plant import TrafficSettings
from controller.model.vehicles import Vehicle

_HEARD = (State, Visualization, Connection, Factsheet)
_SHEET_REQUESTS = 3  # how often a factsheet is asked for
_SHEET_WAIT = 5.0  # seconds between those requests
_INTERNAL_ERROR = "an internal error was met over this message; report the traceback that the log has"


@dataclass(slots=True)
class _Member:
    id: str
    link: VehicleLink
    codec: Codec
    breaker: CircuitBreaker
    name: str  # as it would be called if it were not configured
    sheet_requests: int  # that are left
    sheet_due: float = -math.inf
    queued_for: float = math.inf
    stay_paused: bool = False  # the core's wish, known here too in case the link cannot act on it

    @property
    def next_poll(self) -> float:
        return self.link.next_poll if self.breaker.error is None else self.breaker.next_reset


class Gateway:
    """The gateway holds each vehicle's link and codec, and keeps an internal error in one of them from the rest.

    `settings` are by the name of the vehicle type. `clock` gives the seconds since the epoch, for headers only.
    """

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
        self._unknown_vehicles = UnknownVehicleReader()
        self._unknown_errors = ErrorLog()
        self._failures: list[LinkFailed] = []
        self._direct_pauses: list[Publication] = []  # they go out with the next poll
        self._queue: list[tuple[float, str]] = []  # so that no call has to look at every vehicle
        for vehicle in vehicles.values() if isinstance(vehicles, Mapping) else vehicles:
            own = settings[vehicle.type.name]
            member = _Member(
                vehicle.id,
                VehicleLink(vehicle, own, silence, nodes),
                Codec(vehicle.id, own, clock),
                CircuitBreaker(vehicle.id),
                name_of(own.manufacturer, vehicle.id),
                _SHEET_REQUESTS * own.factsheet,
            )
            self._members[vehicle.id] = member
            self._by_topic.update({member.codec.topic(kind): member for kind in _HEARD})
            self._enqueue(member)

    def subscriptions(self) -> list[Subscription]:
        return sorted(self._subscriptions)

    def introductions(self) -> list[UnknownVehicleConfigured]:
        """Returns the events that tell the core, once at the start, which names are those of configured vehicles."""
        return [UnknownVehicleConfigured(member.name) for member in self._members.values()]

    def receive(
        self, topic: str, payload: bytes, now: float
    ) -> tuple[Sequence[VehicleEvent | UnknownVehicleEvent], list[Publication]]:
        """Returns the events that a message gives, and what to send in answer.

        Raises Refused if the message is unreadable, meets an internal error, or is an unknown vehicle's and gives no
        position or size.
        """
        member = self._by_topic.get(topic)
        if member is None:
            return [self._unknown_vehicle(topic, payload, now)], []
        if member.breaker.error is None:
            try:
                message = cast(FromVehicle, member.codec.decode(topic, payload))
                events, messages = member.link.hear(message, now)
                return events, self._publish(member, _sheet_request(member, message, now) + messages)
            except Refused:
                raise
            except Exception as error:
                self._fail(member, error, now)
        raise Refused(Cause.INTERNAL_ERROR, _INTERNAL_ERROR)

    def command(self, command: VehicleCommand, now: float) -> list[Publication]:
        member = self._members[command.vehicle]
        if isinstance(command, SetPaused):
            member.stay_paused = command.paused
            if member.breaker.distrusts(now):
                self._pause_directly(member, now)
        return self._run(member, partial(member.link.command, command), now)

    def take_failures(self) -> list[LinkFailed]:
        """Returns an event for each link that was reset after an internal error. Any other call may add one."""
        failures = self._failures
        self._failures = []
        return failures

    @property
    def next_poll(self) -> float:
        """No poll is needed before this time. Any other call may bring it forward."""
        if self._direct_pauses:
            return -math.inf
        return self._queue[0][0] if self._queue else math.inf

    def poll(self, now: float) -> list[Publication]:
        publications = []
        for member in self._take_due(now):
            self._reset_if_failed(member, now)
            publications += self._run(member, member.link.poll, now)
            self._enqueue(member)  # also one whose reset has failed
        publications += self._direct_pauses
        self._direct_pauses.clear()
        return publications

    def reconnected(self, now: float) -> list[Publication]:
        """Call this after every connection to the broker, once subscribed."""
        return [each for member in self._members.values() for each in self._run(member, member.link.reconnected, now)]

    def _take_due(self, now: float) -> list[_Member]:
        due = []
        while self._queue:
            time, vehicle = self._queue[0]
            member = self._members[vehicle]
            if now < time == member.next_poll:
                break
            heapq.heappop(self._queue)
            if time == member.queued_for:
                member.queued_for = math.inf
                if member.next_poll <= now:
                    due.append(member)
                else:  # put off since, as by each state: left at the head, it would wake the caller for nothing
                    self._enqueue(member)
        return due

    def _run(self, member: _Member, call: Callable[[float], list[ToVehicle]], now: float) -> list[Publication]:
        """Calls the member's link, unless that is out of use. A wish that is dropped so would not outlast the reset."""
        if member.breaker.error is None:
            try:
                return self._publish(member, call(now))
            except Exception as error:
                self._fail(member, error, now)
        return []

    def _fail(self, member: _Member, error: Exception, now: float) -> None:
        member.breaker.open(error, now)
        self._pause_directly(member, now)
        self._reset_if_failed(member, now)
        self._enqueue(member)

    def _reset_if_failed(self, member: _Member, now: float) -> None:
        breaker = member.breaker
        if breaker.error is not None and now >= breaker.next_reset:
            self._failures.append(LinkFailed(member.id, breaker.error))
            breaker.close(now)
            try:
                member.link.reset(member.stay_paused)
            except Exception as error:
                breaker.open(error, now)
                self._pause_directly(member, now)

    def _pause_directly(self, member: _Member, now: float) -> None:
        """Sends a wished pause past the link, which sends none until it has read a state and may never manage to."""
        if member.stay_paused:
            action_id = str(1000 + int(now * 100) % 9000)  # four digits suit every vehicle
            with suppress(Exception):  # if even this cannot be encoded, nothing can be said to the vehicle
                pause = InstantActions([Action(ActionType.START_PAUSE, action_id)])
                self._direct_pauses.append(member.codec.encode(pause))

    def _publish(self, member: _Member, messages: list[ToVehicle]) -> list[Publication]:
        self._enqueue(member)
        return list(map(member.codec.encode, messages))

    def _enqueue(self, member: _Member) -> None:
        due = member.next_poll
        if due < member.queued_for:
            member.queued_for = due
            heapq.heappush(self._queue, (due, member.id))

    def _unknown_vehicle(self, topic: str, payload: bytes, now: float) -> UnknownVehicleSeen:
        *prefix, channel = topic.rsplit("/", 3)
        how = self._by_pattern.get(f"{prefix[0]}/+/+/{channel}") if len(prefix) == 3 else None
        if how is None:
            raise Refused(Cause.UNKNOWN_TOPIC, f"no vehicle publishes on {topic[:200]!r}")
        name = name_of(prefix[1], prefix[2])
        try:
            if seen := self._unknown_vehicles.hear(name, read(*how, payload), now):
                return seen
        except Refused:
            pass  # that the vehicle is unknown is the more useful thing to say
        except Exception as error:
            self._unknown_errors.write(error, name, now)
            raise Refused(Cause.INTERNAL_ERROR, _INTERNAL_ERROR) from error
        raise Refused(
            Cause.UNKNOWN_VEHICLE,
            f"the plant file has no vehicle {prefix[2][:80]!r} of the manufacturer {prefix[1][:80]!r}: "
            "add it, or fix its id or its type's vda5050 settings",
        )


def _sheet_request(member: _Member, heard: Message, now: float) -> list[ToVehicle]:
    """Returns a request for the factsheet, if one is due."""
    if isinstance(heard, Factsheet):
        member.sheet_requests = 0
    if not isinstance(heard, State) or not member.sheet_requests or now < member.sheet_due:
        return []
    member.sheet_requests -= 1
    member.sheet_due = now + _SHEET_WAIT
    # The id is a short number, since only the answer will tell what ids the vehicle takes.
    return [InstantActions([Action(ActionType.FACTSHEET_REQUEST, str(int(now) % 1000), Blocking.NONE)])]
