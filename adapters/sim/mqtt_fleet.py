"""A plant's vehicles, simulated on the wall clock. Each speaks VDA 5050 over its own connection, with a last will."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Mapping
from functools import partial

from adapters.files.config import Address
from adapters.mqtt import link as mqtt
from adapters.mqtt.access import for_vehicle
from adapters.sim.collisions import Collision
from adapters.sim.faults.mishaps import Mishaps
from adapters.sim.faults.scenario import Kind, Scenario
from adapters.sim.floor import Floor, Handled
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050.codec import Codec, Refused
from adapters.vda5050.messages import Connection, ConnectionState, FromVehicle, InstantActions, Order
from adapters.vda5050.settings import Vda5050Settings
from controller.model.plant import Plant

log = logging.getLogger(__name__)

_STATE_INTERVAL = 0.5
_CHECK_INTERVAL = 1.0


class _Radio:
    """Joins one vehicle to the broker and the clock. The vehicle drives on while the connection is down."""

    def __init__(
        self, vehicle: SimulatedVehicle, settings: Vda5050Settings, broker: Address, clock: Callable[[], float]
    ) -> None:
        self._vehicle = vehicle
        self._clock = clock
        self._new_codec = partial(Codec, vehicle.id, settings, lambda: time.time() + vehicle.quirks.clock)
        self._codec = self._new_codec()
        self._boots = vehicle.boots
        self._timer: asyncio.TimerHandle | None = None
        self.link = mqtt.Link(
            for_vehicle(broker, vehicle.id),
            vehicle.id,
            subscriptions=[(self._codec.topic(kind), 0) for kind in (Order, InstantActions)],
            on_message=lambda received: self._transmit(self._hear, received),
            on_connect=self._greet,
            on_close=lambda: self._say(Connection(ConnectionState.OFFLINE)),
            will=mqtt.Message(*self._codec.encode(Connection(ConnectionState.BROKEN))),
        )

    async def run(self) -> None:
        self._poll()
        try:
            await self.link.run()
        finally:
            if self._timer:
                self._timer.cancel()

    def set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(self._vehicle.next_wake - self._clock(), self._poll)

    def _poll(self) -> None:
        for message in self._vehicle.poll(self._clock()):
            self._say(message)
        self.set_timer()

    def _say(self, message: FromVehicle) -> None:
        if self._boots != self._vehicle.boots:
            self._codec = self._new_codec()
            self._boots = self._vehicle.boots
        encoded = mqtt.Message(*self._codec.encode(message))
        if isinstance(message, Connection):  # sent with QoS 1, so it is never lost
            self._publish(encoded)
        else:
            self._transmit(self._publish, encoded)

    def _publish(self, message: mqtt.Message) -> None:
        if self.link.connected:
            self.link.publish(message)

    def _transmit(self, arrive: Callable[[mqtt.Message], None], message: mqtt.Message) -> None:
        for delay in self._vehicle.quirks.transit_times():
            if delay:
                asyncio.get_running_loop().call_later(delay, arrive, message)
            else:
                arrive(message)

    def _greet(self) -> None:
        self._say(Connection(ConnectionState.ONLINE))
        self._vehicle.introduce(self._clock())
        self.set_timer()

    def _hear(self, received: mqtt.Message) -> None:
        try:
            message = self._codec.decode(received.topic, received.payload)
        except Refused as refusal:
            self._vehicle.refuse_unreadable(str(refusal), self._clock())
        else:
            if isinstance(message, Order | InstantActions):
                self._vehicle.receive(message, self._clock())
        self.set_timer()


def _log_fault(kind: Kind, vehicle: str | None) -> None:
    log.info("staged fault: %s", kind, extra={"vehicle": vehicle})


class MqttFleet:
    """Runs a plant's simulated vehicles against a broker. Raises StartError if they cannot be put on their starts."""

    def __init__(
        self,
        plant: Plant,
        vda5050: Mapping[str, Vda5050Settings],
        broker: Address,
        *,
        delays: float = 0.0,
        faults: Scenario | None = None,
        seed: int = 0,
        state_interval: float | None = None,
    ) -> None:
        """Sets up the vehicles. With a `state_interval`, each reports that often, whether or not it moves."""
        self.drops = 0
        self._began = time.monotonic()
        self._floor = Floor(
            plant,
            interval=state_interval or _STATE_INTERVAL,
            delays=delays,
            seed=seed,
            on_handled=self._count,
            vda5050=vda5050,
        )
        for vehicle in self._floor.vehicles.values():
            vehicle.rest_interval = state_interval or vehicle.rest_interval
        self._mishaps = Mishaps(faults or Scenario(), plant, self._floor, seed, on_fault=_log_fault)
        self._logged = 0
        self._radios = {
            name: _Radio(vehicle, vda5050[plant.vehicles[name].type.name], broker, self._now)
            for name, vehicle in self._floor.vehicles.items()
        }

    @property
    def connected(self) -> int:
        """The number of vehicles that are connected to the broker."""
        return sum(radio.link.connected for radio in self._radios.values())

    def collisions(self) -> list[Collision]:
        """Returns all collisions so far, and logs the new ones."""
        found = self._floor.collisions(self._now())
        for collision in found[self._logged :]:
            log.error("collision", extra={"vehicle": collision.first, "other": collision.second})
        self._logged = len(found)
        return found

    def disturb(self, vehicle: str, fault: Callable[[SimulatedVehicle, float], object]) -> None:
        """Does something to a vehicle while the fleet runs: `disturb("agv1", SimulatedVehicle.break_down)`."""
        fault(self._floor.vehicles[vehicle], self._now())
        self._radios[vehicle].set_timer()

    async def run(self) -> None:
        """Runs until cancelled; each vehicle then says OFFLINE and disconnects."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._stage_faults(), name="faults")
            for name, radio in self._radios.items():
                tasks.create_task(radio.run(), name=f"vehicle {name}")
            while True:
                await asyncio.sleep(_CHECK_INTERVAL)
                self.collisions()

    async def _stage_faults(self) -> None:
        while self._mishaps.next_wake < math.inf:
            await asyncio.sleep(self._mishaps.next_wake - self._now())
            self._mishaps.run(self._now())
            for radio in self._radios.values():
                radio.set_timer()

    def _now(self) -> float:
        return time.monotonic() - self._began

    def _count(self, done: Handled) -> None:
        self.drops += not done.picked
