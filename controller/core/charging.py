"""Keeps the batteries charged."""

from collections.abc import Mapping
from math import inf

from controller.core.outbox import Outbox
from controller.core.pilot import Pilot
from controller.dispatch.travel import Travel
from controller.model.plant import Plant
from controller.traffic.control import Traffic


class Charging:
    def __init__(self, plant: Plant, pilots: Mapping[str, Pilot], traffic: Traffic, travel: Travel, outbox: Outbox):
        self._travel = travel

    def endurance(self, pilot: Pilot, free_at: float, now: float) -> float | None:
        """Seconds of work, as on an empty floor, that it has left from `free_at`; None if it is to take none."""
        battery, kind = pilot.report.battery if pilot.report else None, pilot.vehicle.type
        if kind.battery is None or battery is None:
            return inf
        return (battery / 100 * kind.battery.drive_time - (free_at - now)) / self._travel.learning.ratio(
            kind.name, True
        )

    def run(self, wanting: bool, now: float) -> bool:
        """Once a second. `wanting`: released jobs wait. Says whether dispatch should look again."""
        return False
