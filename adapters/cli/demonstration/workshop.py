"""Breaks and repairs the demo's vehicles, at a click in the console."""

from adapters.sim.mqtt_fleet import MqttFleet
from adapters.sim.vehicles.vehicle import SimulatedVehicle


class FleetWorkshop:
    """Breaks and repairs the vehicles of a simulated fleet, and remembers which are broken."""

    def __init__(self, fleet: MqttFleet) -> None:
        self._fleet = fleet
        self.broken: set[str] = set()

    def set_broken(self, vehicle: str, broken: bool) -> None:
        if not broken:
            self.broken.discard(vehicle)
            self._fleet.disturb(vehicle, SimulatedVehicle.repair)
        elif vehicle not in self.broken:
            self.broken.add(vehicle)
            self._fleet.disturb(vehicle, SimulatedVehicle.break_down)
