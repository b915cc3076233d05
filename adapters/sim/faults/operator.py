"""A simulated operator, who answers alerts as docs/failures.md says, and does nothing unasked."""

from collections import Counter
from collections.abc import Callable, Mapping

from adapters.sim.faults.intervention import Story
from adapters.sim.faults.mishaps import Mishaps
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from controller.model.commands import Alert
from controller.model.events import Instruction, RemoveVehicle, Resume

_RESPONSE = 15.0  # seconds until an alert is answered, and answered again
_STUCK = 90.0  # seconds for which a vehicle may find its way back by itself
_TO_RESUME = ("resume it", "is paused")
_TO_MOVE = ("stands off the nodes", "does not say where it is", "stands in its space")


class Operator:
    """Answers the alerts that have stood for a while, with an instruction or by sending a person to the vehicle."""

    def __init__(
        self, vehicles: Mapping[str, SimulatedVehicle], mishaps: Mishaps, instruct: Callable[[Instruction], object]
    ) -> None:
        self.deeds: Counter[str] = Counter()
        self.next_wake = _RESPONSE
        self._vehicles = vehicles
        self._mishaps = mishaps
        self._instruct = instruct
        self._alerts: dict[tuple[str, str], tuple[str, float]] = {}  # the words, and since when

    def hear(self, alert: Alert, now: float) -> None:
        if alert.active:
            self._alerts[alert.kind, alert.subject] = alert.message, now
        else:
            self._alerts.pop((alert.kind, alert.subject), None)

    def forget_alerts(self) -> None:
        """Forgets all alerts, as a controller that has restarted raises again those that still hold."""
        self._alerts.clear()

    def run(self, now: float) -> None:
        self.next_wake = now + _RESPONSE
        for (kind, subject), (message, since) in list(self._alerts.items()):
            if now < since + _RESPONSE:
                continue
            if kind == "waiting-for-vehicles":
                for name in message.rpartition(": ")[2].split(", "):
                    if name in self._vehicles and not self._vehicles[name].on_floor:
                        self._command("remove-vehicle", RemoveVehicle(name))
            elif kind in ("vehicle-unavailable", "unknown-load"):
                self._see_to(self._vehicles[subject], kind, message, now - since, now)

    def _see_to(self, vehicle: SimulatedVehicle, kind: str, message: str, age: float, now: float) -> None:
        person = self._mishaps.person
        name = vehicle.id
        if not vehicle.on_floor:
            self._command("remove-vehicle", RemoveVehicle(name))
        elif kind == "unknown-load" or (vehicle.loads and "take any load off" in message):
            self._attend("unload", name, person.change_load(vehicle, False), now)
        elif "still carries its load" in message and not vehicle.loads:
            self._command("remove-vehicle", RemoveVehicle(name))
        elif any(words in message for words in _TO_RESUME):
            self._command("resume", Resume(name))
        elif age >= _STUCK and any(words in message for words in _TO_MOVE):
            self._attend("move", name, person.carry(vehicle, None, onto_node=True), now)

    def _command(self, deed: str, instruction: Instruction) -> None:
        self.deeds[deed] += 1
        self._instruct(instruction)

    def _attend(self, deed: str, vehicle: str, story: Story, now: float) -> None:
        if self._mishaps.attend(vehicle, story, now):
            self.deeds[deed] += 1
