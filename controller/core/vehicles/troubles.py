"""Puts into words what keeps a vehicle from working. Each text follows the vehicle's name."""

from controller.core.location import Adrift, DrivingOut, Halting, Leaving, OffPlan, Rejoining, Removed, Unlocated
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.evidence import Evidence
from controller.core.vehicles.stopwatch import Stopwatch
from controller.model.plant import Timeouts
from controller.model.vehicles import Condition
from controller.traffic.interface import Occupancy

ABSENT = "is declared absent"
RETURNING = "is returning to a node"

_LONGEST_MAP_NAME = 60
_MOST_MAPS_NAMED = 5
_IF_BROKEN = "If it cannot be fixed there, take it off the lanes and confirm that its space is clear."
_CONDITIONS = {
    Condition.PAUSED: "is paused",
    Condition.EMERGENCY_STOP: "is in an emergency stop",
    Condition.FAULT: "has a fault",
    Condition.MANUAL: "is under manual control",
    Condition.OFFLINE: "is offline",
}


class Troubles:
    def __init__(self, occupancy: Occupancy, evidence: Evidence, stopwatch: Stopwatch, timeouts: Timeouts) -> None:
        self._occupancy = occupancy
        self._evidence = evidence
        self._stopwatch = stopwatch
        self._timeouts = timeouts

    def hindrance(self, vehicle: VehicleState, now: float) -> str | None:
        """Returns the gravest reason why the vehicle cannot follow a route, or None if it can."""
        location = vehicle.location
        if isinstance(location, Removed):
            wrong_map = vehicle.sighting.wrong_map
            if wrong_map is not None and self._evidence.may_be_on_lanes(vehicle):
                return f"{ABSENT}, and may be on the lanes: it {self._wrong_map(wrong_map)}"
            return ABSENT
        if isinstance(location, Leaving):
            denial = "has reported itself on the lanes" if location.disputed else "has yet to report or go offline"
            return f"{ABSENT}, but {denial}"
        if vehicle.internal_error is not None:
            return "is set aside after an internal error"
        if vehicle.report is None:
            return "has not reported yet"
        if vehicle.sighting.wrong_map is not None:
            condition = "" if vehicle.condition is Condition.READY else f"{_condition(vehicle)}, and "
            return condition + self._wrong_map(vehicle.sighting.wrong_map)
        if vehicle.intruder:
            return f"is stopped for {vehicle.intruder}, which stands in its space"
        if vehicle.condition is not Condition.READY:
            return _condition(vehicle)
        if vehicle.told_to_pause:
            return _CONDITIONS[Condition.PAUSED]
        if vehicle.needs_person:
            return vehicle.needs_person
        if vehicle.retry:
            return vehicle.retry[1]
        if now < vehicle.refusing_until:
            return f"keeps refusing its orders ({vehicle.refusal})"
        if isinstance(location, Unlocated | Halting | OffPlan) and not self._evidence.knows_where(vehicle):
            return "does not say where it is"
        if isinstance(location, Unlocated | Halting):
            return "is being halted, to start afresh"
        if (
            isinstance(location, Adrift)
            and vehicle.may_be_loaded
            and not self._occupancy.has_room_for_load(location.plan)
        ):
            return "stands on a lane with a load that it has no room to drive with"
        if isinstance(location, OffPlan):
            return "stands off the nodes or across its lane, with no free way to a node"
        return None

    def delay(self, vehicle: VehicleState, now: float) -> str | None:
        """Returns why a vehicle that can follow its route is still not to be counted on, or None if it is."""
        stall = self._stall(vehicle, now)
        return stall or (RETURNING if isinstance(vehicle.location, Rejoining | Adrift | DrivingOut) else None)

    def _stall(self, vehicle: VehicleState, now: float) -> str | None:
        plan = vehicle.location.plan
        timeouts = self._timeouts
        if plan is None or not plan.released:
            return None
        since = max(plan.progress_at, self._stopwatch.acted_at(vehicle))
        if (standing := now - since) < timeouts.stall:
            return None
        may_run = timeouts.action + self._stopwatch.usual_time(vehicle)
        if vehicle.report and vehicle.report.acting:
            return f"has not finished its {vehicle.report.acting}" if standing > may_run else None
        step = plan.next_step
        if step.stop:
            running = vehicle.report and vehicle.report.handling
            late = standing > max(timeouts.handling + 3 * step.stop.duration, may_run if running else 0.0)
            return f"has not finished its {step.stop.action.kind}" if late else None
        seen_standing = vehicle.pose and (vehicle.heard_at or now) - since > timeouts.stall + 2 * step.lead
        overdue = standing > timeouts.stall + 2 * (step.end - step.start)
        return "makes no progress" if seen_standing or overdue else None

    def _wrong_map(self, name: str) -> str:
        maps = self._occupancy.maps
        known = ", ".join(map(repr, maps[:_MOST_MAPS_NAMED])) + (" and more" if len(maps) > _MOST_MAPS_NAMED else "")
        given = f"the map {name[:_LONGEST_MAP_NAME]!r}" if name else "a position with no map"
        return f"reports {given}, but the layout has {known}"

    @staticmethod
    def advice(vehicle: VehicleState) -> str:
        """Returns the text of the alert about a vehicle in trouble."""
        location = vehicle.location
        said = f"{vehicle.id} {vehicle.trouble}."
        if isinstance(location, Leaving):
            return (
                f"{said} Its space stays held. Take it off the lanes; "
                "if it still reports a place on them, switch it off and confirm again that its space is clear."
            )
        if isinstance(location, Removed):
            return f"{said} It holds no space. If it is on the lanes, pause the fleet and correct the map's name."
        if vehicle.sighting.wrong_map is not None:
            held = "Nothing moves meanwhile." if isinstance(location, Unlocated) else "Its last space stays held."
            return (
                f"{said} {held} Correct the map's name in the vehicle or in the plant file, "
                "or confirm that its space is clear if it is off the lanes."
            )
        if vehicle.needs_person:
            return f"{said} See to it, then resume it. {_IF_BROKEN}"
        return f"{said} Its space stays held until it recovers or is removed. {_IF_BROKEN}"


def _condition(vehicle: VehicleState) -> str:
    detail = vehicle.report.detail if vehicle.report and vehicle.condition is Condition.FAULT else ""
    return _CONDITIONS[vehicle.condition] + (f" ({detail})" if detail else "")
