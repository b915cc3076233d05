"""Stores each vehicle whenever a restart would need to know of a change.

The documents are a released format: add keys, and change none.
"""

from collections.abc import Iterable
from typing import Any

from controller.core.blame import Culprit
from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.model.commands import Document
from controller.model.geometry import Pose
from controller.traffic.interface import Occupancy, area_document

_SPACE_KEYS = ("holds", "obstacle")


def key_of(vehicle: str) -> str:
    return f"vehicle/{vehicle}"


def holds_space(document: Document) -> bool:
    return any(key in document for key in _SPACE_KEYS)


def without_space(document: Document) -> Document:
    return {key: value for key, value in document.items() if key not in _SPACE_KEYS}


class VehicleSaver:
    """It notices changes by comparing each vehicle with how it was stored, so no other part need announce them."""

    def __init__(self, vehicles: Iterable[VehicleState], occupancy: Occupancy, outbox: Outbox) -> None:
        self._occupancy = occupancy
        self._outbox = outbox
        self._stored = {vehicle: (self._essentials(vehicle), _details(vehicle)) for vehicle in vehicles}
        self._behind: dict[VehicleState, None] = {}  # those of which only details have changed since

    def save(self, concerned: Iterable[VehicleState]) -> None:
        """Saves those of the vehicles that have changed.

        What a vehicle has left need not be stored until another may be given it or a request moves on. So details
        wait for a step that saves something anyway.
        """
        if not self._outbox.durable:
            return
        urgent = False
        for vehicle in concerned:
            essentials, details = self._stored[vehicle]
            if essentials != self._essentials(vehicle):
                urgent = True
                self._behind[vehicle] = None
            elif details != _details(vehicle):
                self._behind[vehicle] = None
        if self._behind and (urgent or self._outbox.saving):
            for vehicle in self._behind:
                with Culprit(vehicle.id):
                    self._outbox.save_document(key_of(vehicle.id), self._document(vehicle))
                self._stored[vehicle] = self._essentials(vehicle), _details(vehicle)
            self._behind.clear()

    def _essentials(self, vehicle: VehicleState) -> tuple[object, ...]:
        plan = vehicle.location.plan
        return (
            vehicle.location,
            plan and (plan.base_extent, plan.protrusion and (not _stands(vehicle) or plan.protrusion)),
            self._occupancy.obstacle(vehicle.id),
            vehicle.loaded,
            vehicle.paused,
            vehicle.told_to_pause,
            vehicle.needs_person,
            vehicle.retry,
        )

    def _document(self, vehicle: VehicleState) -> Document:
        location = vehicle.location
        document: dict[str, Any] = {
            **location.stored(),
            "loaded": vehicle.loaded,
            "load_seen": vehicle.load_seen,
            "paused": vehicle.paused,
            "needs_person": vehicle.needs_person,
            "may_be_paused": vehicle.may_be_paused,
            "passed_node": vehicle.sighting.passed_node,
            "retry": vehicle.retry and list(vehicle.retry),
            "route": vehicle.route.id if vehicle.route else vehicle.earlier_route,
        }
        areas = self._occupancy.obstacle(vehicle.id)
        if location.plan and not location.way:
            document["holds"] = self._occupancy.document(location.plan)
        elif location.plan and location.plan.protrusion:  # the plan of a way back to a node is stored only as areas
            areas = (*areas, location.plan.protrusion)
        if areas:
            centre = areas[0].core.centroid
            pose = location.spot.pose if location.spot else vehicle.pose
            document["obstacle"] = {
                "pose": list(pose or Pose(centre.x, centre.y, 0.0, areas[0].map_id)),
                "areas": [area_document(area) for area in areas],
                "rejoining": bool(location.way),
            }
        return document


def _stands(vehicle: VehicleState) -> bool:
    return vehicle.report is None or not vehicle.report.driving


def _details(vehicle: VehicleState) -> tuple[object, ...]:
    plan = vehicle.location.plan
    return plan and (plan.base_left, plan.protrusion), vehicle.load_seen
