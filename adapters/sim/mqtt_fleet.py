"""A plant's vehicles, simulated in real time. Each speaks VDA 5050 over its own connection, with its own last will."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping

from adapters.files.config import Address
from adapters.mqtt import link as mqtt
from adapters.sim.collisions import Collision
from adapters.sim.floor import Floor, Handled
from adapters.sim.vehicle import SimulatedVehicle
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
        self._vehicle, self._clock = vehicle, clock
        self._codec = Codec(vehicle.id, settings, time.time)
        self._timer: asyncio.TimerHandle | None = None
        self.link = mqtt.Link(
            broker,
            vehicle.id,
            subscriptions=[(self._codec.topic(kind), 0) for kind in (Order, InstantActions)],
            on_message=self._hear,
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
        if self.link.connected:
            self.link.publish(mqtt.Message(*self._codec.encode(message)))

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


class MqttFleet:
    """Raises StartError if the vehicles cannot be put on their starts."""

    def __init__(
        self,
        plant: Plant,
        vda5050: Mapping[str, Vda5050Settings],
        broker: Address,
        *,
        delays: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.drops = 0
        self._began = time.monotonic()
        self._floor = Floor(plant, interval=_STATE_INTERVAL, delays=delays, seed=seed, on_handled=self._count)
        self._logged = 0
        self._radios = {
            name: _Radio(vehicle, vda5050[plant.vehicles[name].type.name], broker, self._now)
            for name, vehicle in self._floor.vehicles.items()
        }

    @property
    def connected(self) -> int:
        """How many vehicles have the broker."""
        return sum(radio.link.connected for radio in self._radios.values())

    def collisions(self) -> list[Collision]:
        """All up to now."""
        found = self._floor.collisions(self._now())
        for collision in found[self._logged :]:
            log.error("collision", extra={"vehicle": collision.first, "other": collision.second})
        self._logged = len(found)
        return found

    def disturb(self, vehicle: str, fault: Callable[[SimulatedVehicle, float], object]) -> None:
        """Do something to a vehicle while the fleet runs: `disturb("agv1", SimulatedVehicle.break_down)`."""
        fault(self._floor.vehicles[vehicle], self._now())
        self._radios[vehicle].set_timer()

    async def run(self) -> None:
        """Runs until cancelled; each vehicle then says OFFLINE and disconnects."""
        async with asyncio.TaskGroup() as tasks:
            for name, radio in self._radios.items():
                tasks.create_task(radio.run(), name=f"vehicle {name}")
            while True:
                await asyncio.sleep(_CHECK_INTERVAL)
                self.collisions()

    def _now(self) -> float:
        return time.monotonic() - self._began

    def _count(self, done: Handled) -> None:
        self.drops += not done.picked
