"""Derives the obstacle that a vehicle is, beside what its plan holds, from its location state and its last report."""

from collections.abc import Hashable

from controller.core.location import Spot
from controller.core.vehicle_state import VehicleState
from controller.traffic.interface import Area, Occupancy, Plan


class Footprints:
    """A part of `Localisation`, which alone calls it."""

    def __init__(self, occupancy: Occupancy) -> None:
        self._occupancy = occupancy
        self._grounds: dict[VehicleState, tuple[object, ...]] = {}  # of each obstacle, as it was last measured

    def update(self, vehicle: VehicleState) -> None:
        location = vehicle.location
        plan = location.plan
        loaded = vehicle.may_be_loaded
        overhangs = loaded and plan is not None and not self._occupancy.has_room_for_load(plan)
        if not (overhangs or location.spot or location.way):
            if self._grounds.pop(vehicle, None):
                self._occupancy.obstruct(vehicle.id, ())
            return
        grounds = (location.spot, location.way, loaded, plan and overhangs and self._overhang_grounds(vehicle, plan))
        if grounds != self._grounds.get(vehicle):
            self._grounds[vehicle] = grounds
            areas = [*(self._body(vehicle, location.spot) if location.spot else ()), *location.way]
            if plan and overhangs:
                areas += self._overhang(vehicle, plan)
            self._occupancy.obstruct(vehicle.id, areas)

    def forget(self, vehicle: VehicleState) -> None:
        """Notes that allocating a plan has replaced the vehicle's obstacle."""
        self._grounds[vehicle] = (None,)

    def _body(self, vehicle: VehicleState, spot: Spot) -> tuple[Area, ...]:
        if spot.loaded or not vehicle.may_be_loaded:
            return spot.areas
        return (*spot.areas, self._occupancy.body(vehicle.type, True, spot.pose, spot.heading_known))

    def _overhang(self, vehicle: VehicleState, plan: Plan) -> list[Area]:
        """Returns the floor that a load takes up which the plan has no room for."""
        pose = vehicle.pose
        body = [self._occupancy.body(vehicle.type, True, pose, heading_known=True)] if pose else []
        return body if _stays(vehicle, plan) else [*body, *self._occupancy.loaded_sweep(plan)]

    @staticmethod
    def _overhang_grounds(vehicle: VehicleState, plan: Plan) -> Hashable:
        pose = vehicle.pose
        return plan.base_extent, _stays(vehicle, plan), pose and tuple(round(number, 2) for number in pose[:3])


def _stays(vehicle: VehicleState, plan: Plan) -> bool:
    """Returns whether the vehicle's body is known, and it has no route on which it could leave that place."""
    report = vehicle.report
    idle = report is not None and not (report.busy or report.driving) and not vehicle.awaits_its_route
    return vehicle.pose is not None and (idle or not plan.released)
