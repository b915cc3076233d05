"""The talk between the simulated vehicles and the master's links, in virtual time."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TypeVar

from adapters.sim.vehicles.motion import INSTANT
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050 import messages as vda
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import VehicleCommand
from controller.model.events import Event
from controller.model.plant import Plant

_Message = TypeVar("_Message", bound=vda.Message)


@dataclass(slots=True, eq=False)
class _Pair:
    """A vehicle and the master's end of its link."""

    number: int
    vehicle: SimulatedVehicle
    link: VehicleLink
    wake: float = math.inf  # the time of its one valid entry in the queue
    sent: int = 0  # states, since its boot
    boots: int = 0


class Radio:
    """Carries messages between the simulated vehicles and their links, with each vehicle's losses and delays.

    `deliver` is given the events that a link makes of a message, and how many deeds of people came before that.
    """

    def __init__(
        self,
        plant: Plant,
        vehicles: Mapping[str, SimulatedVehicle],
        vda5050: Mapping[str, Vda5050Settings] | None,
        deliver: Callable[[Iterable[Event], int], object],
    ) -> None:
        self._plant = plant
        self._vda5050 = vda5050
        self._deliver = deliver
        self._pairs = {
            name: _Pair(number, vehicles[name], self._new_link(name)) for number, name in enumerate(plant.vehicles)
        }
        self._now = 0.0
        self._back_at: float | None = None  # while the controller is down
        self._wakes: list[tuple[float, int, _Pair]] = []
        self._in_transit: list[tuple[float, int, Callable[[], object]]] = []
        self._ties = count()

    @property
    def next_wake(self) -> float:
        wakes = self._wakes
        while wakes[0][0] != wakes[0][2].wake:
            heapq.heappop(wakes)
        return min(wakes[0][0], self._in_transit[0][0]) if self._in_transit else wakes[0][0]

    def queue_all(self) -> None:
        """Looks at every vehicle and link again, as anything may have been done to them."""
        for pair in self._pairs.values():
            self._queue(pair)

    def converse(self, now: float) -> None:
        """Hands over the delayed messages that are due, and polls each vehicle and link that is due."""
        self._now = now
        wakes = self._wakes
        due = []
        while self._in_transit and self._in_transit[0][0] <= now:
            heapq.heappop(self._in_transit)[2]()
        while wakes and wakes[0][0] <= now + INSTANT:
            wake, _, pair = heapq.heappop(wakes)
            if wake == pair.wake:
                pair.wake = math.inf
                due.append(pair)
        for pair in due:
            self._converse(pair)

    def command(self, command: VehicleCommand, now: float) -> None:
        self._now = now
        pair = self._pairs[command.vehicle]
        self._send(pair, pair.link.command(command, now))
        self._queue(pair)

    def hang_up(self, until: float) -> None:
        """Has the links neither hear nor speak before `reconnect`, which is expected at that time."""
        self._back_at = until

    def reconnect(self) -> None:
        """Brings the controller's end back, with links that remember nothing."""
        self._back_at = None
        for name, pair in self._pairs.items():
            pair.link = self._new_link(name)
        self.queue_all()

    def _new_link(self, name: str) -> VehicleLink:
        vehicle = self._plant.vehicles[name]
        settings = self._vda5050[vehicle.type.name] if self._vda5050 else Vda5050Settings()
        return VehicleLink(vehicle, settings, self._plant.traffic.silence, self._plant.layout.nodes)

    def _queue(self, pair: _Pair) -> None:
        wake = pair.link.next_poll if self._back_at is None else max(pair.link.next_poll, self._back_at)
        if pair.vehicle.next_wake < wake:
            wake = pair.vehicle.next_wake
        if wake != pair.wake:
            pair.wake = wake
            heapq.heappush(self._wakes, (wake, pair.number, pair))

    def _converse(self, pair: _Pair) -> None:
        vehicle = pair.vehicle
        link = pair.link
        now = self._now
        while True:
            if vehicle.next_wake <= now + INSTANT:
                for message in vehicle.poll(now):
                    self._stamp(pair, message)
                    self._transmit(partial(self._hear, vehicle.deeds_done), pair, message)
            elif link.next_poll <= now and self._back_at is None:
                self._send(pair, link.poll(now))
            else:
                break
        self._queue(pair)

    def _stamp(self, pair: _Pair, message: vda.FromVehicle) -> None:
        if isinstance(message, vda.State):
            pair.sent = pair.sent + 1 if pair.boots == pair.vehicle.boots else 0
            pair.boots = pair.vehicle.boots
            message.stamp = vda.Stamp(pair.sent, self._now + pair.vehicle.quirks.clock)

    def _transmit(self, arrive: Callable[[_Pair, _Message], None], pair: _Pair, message: _Message) -> None:
        for delay in pair.vehicle.quirks.transit_times():
            if delay:
                late: Callable[[], object] = partial(self._arrive_late, arrive, pair, message)
                heapq.heappush(self._in_transit, (self._now + delay, next(self._ties), late))
            else:
                arrive(pair, message)

    def _arrive_late(self, arrive: Callable[[_Pair, _Message], None], pair: _Pair, message: _Message) -> None:
        arrive(pair, message)
        self._queue(pair)

    def _hear(self, deeds: int, pair: _Pair, message: vda.FromVehicle) -> None:
        if self._back_at is None:
            events, answers = pair.link.hear(message, self._now)
            self._deliver(events, deeds)
            if answers:
                self._send(pair, answers)

    def _send(self, pair: _Pair, messages: list[vda.ToVehicle]) -> None:
        for message in messages:
            self._transmit(self._receive, pair, message)

    def _receive(self, pair: _Pair, message: vda.ToVehicle) -> None:
        pair.vehicle.receive(message, self._now)
