"""Vehicles that the plant file does not name. Each is an obstacle where it last said it was, also across restarts."""

import math
from typing import NamedTuple

from controller.core.outbox import Outbox
from controller.model.commands import Document
from controller.model.events import UnknownVehicleConfigured, UnknownVehicleSeen
from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.views import UnknownVehicleView
from controller.traffic.interface import Area, Occupancy

SAVED_AS = "strangers"
MOST_UNKNOWN_VEHICLES = 100
_MARGIN = 0.25  # metres that one may move before it is measured again


class _Sighting(NamedTuple):
    pose: Pose
    radius: float  # by its own account; 0 if it has given none


class UnknownVehicles:
    def __init__(self, plant: Plant, occupancy: Occupancy, outbox: Outbox) -> None:
        self._occupancy = occupancy
        self._outbox = outbox
        self._plant_name = plant.name
        self._least_radius = occupancy.largest_radius(list(plant.vehicle_types.values()))
        self._known: dict[str, _Sighting] = {}
        self._changed = False

    def hear(self, event: UnknownVehicleSeen | UnknownVehicleConfigured) -> None:
        known = self._known.get(event.name)
        if isinstance(event, UnknownVehicleConfigured):
            self._forget(event.name)
            return
        # A position on a map that the layout does not have cannot be believed, so it frees nothing.
        pose = event.pose if event.pose and event.pose.map_id in self._occupancy.maps else None
        if known is None:
            if pose:
                self._place(event.name, _Sighting(pose, event.radius))
        else:
            pose = pose or known.pose
            moved = pose.map_id != known.pose.map_id or math.dist(pose[:2], known.pose[:2]) >= _MARGIN
            if moved or event.radius > known.radius:
                self._place(event.name, _Sighting(pose, max(event.radius, known.radius)))

    def remove(self, name: str) -> bool:
        """Forgets the one with this name, or the only one with this serial number. Returns whether there was one."""
        meant = [name] if name in self._known else [each for each in self._known if each.partition("/")[2] == name]
        if len(meant) == 1:
            self._forget(meant[0])
        return len(meant) == 1

    def views(self) -> list[UnknownVehicleView]:
        known = self._known.items()
        return [UnknownVehicleView(name, each.pose, max(each.radius, self._least_radius)) for name, each in known]

    def restore(self, document: Document) -> None:
        for name, stored in document.items():
            self._place(name, _Sighting(Pose(*stored["pose"]), stored["radius"]))

    def save(self) -> None:
        """Saves what has changed since the last call."""
        if self._changed:
            self._changed = False
            stored = {name: {"pose": list(each.pose), "radius": each.radius} for name, each in self._known.items()}
            self._outbox.save_document(SAVED_AS, stored or None)

    def _place(self, name: str, sighting: _Sighting) -> None:
        pose = sighting.pose
        area = self._area_on_lanes(sighting)
        if area is None:
            self._forget(name)
        elif name not in self._known and len(self._known) >= MOST_UNKNOWN_VEHICLES:
            advice = (
                f"More than {MOST_UNKNOWN_VEHICLES} unknown vehicles are on the lanes, and the others are not avoided."
            )
            self._outbox.alert("too-many-unknown-vehicles", self._plant_name, f"{advice} Pause the fleet.")
        else:
            first = name not in self._known
            self._known[name] = sighting
            self._changed = True
            self._occupancy.obstruct(name, [area])
            if first:
                self._outbox.alert(
                    "unknown-vehicle",
                    name,
                    f"{name} is not in the plant file, and is an obstacle, first seen at {pose.x:.1f}, {pose.y:.1f} "
                    f"on {pose.map_id}. Add it to the plant file, or take it away and send remove-vehicle.",
                )

    def _area_on_lanes(self, sighting: _Sighting) -> Area | None:
        pose = sighting.pose
        area = self._occupancy.disc(pose, max(sighting.radius, self._least_radius) + _MARGIN)
        return area if self._occupancy.is_on_lanes(area) else None

    def _forget(self, name: str) -> None:
        if self._known.pop(name, None):
            self._changed = True
            self._occupancy.obstruct(name, ())
            self._outbox.alert("unknown-vehicle", name, None)
            self._outbox.alert("too-many-unknown-vehicles", self._plant_name, None)
