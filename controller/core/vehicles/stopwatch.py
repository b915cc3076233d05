"""Follows the required actions, picks and drops that vehicles report as running, and times them."""

from dataclasses import dataclass
from math import inf

from controller.core.requests.timekeeping import Timekeeper
from controller.core.vehicle_state import VehicleState
from controller.model.action_sites import ActionSite, SiteKind
from controller.model.events import Outcome, VehicleReport
from controller.model.vehicles import Condition
from controller.traffic.interface import Traffic


@dataclass(slots=True)
class _Timing:
    site: ActionSite
    route: str | None
    waypoint: int
    began: float
    sound: bool  # its beginning was seen, and nothing but the action has held the vehicle since
    ended: float | None = None


class Stopwatch:
    """Tells traffic when a required action is over, and the timekeeper how long each action took that went well."""

    def __init__(self, traffic: Traffic, timekeeper: Timekeeper) -> None:
        self._traffic = traffic
        self._timekeeper = timekeeper
        self._timings: dict[VehicleState, _Timing] = {}
        self._sites: dict[VehicleState, ActionSite | None] = {}  # of the action that each reports as running
        self._acted_at: dict[VehicleState, float] = {}

    def usual_time(self, vehicle: VehicleState) -> float:
        """Returns the time that plans allow for the action that the vehicle reports as running, or else 0."""
        site = self._sites.get(vehicle)
        return self._timekeeper.usual_time(site) if site else 0.0

    def acted_at(self, vehicle: VehicleState) -> float:
        """Returns when the vehicle last ended a required action, which is progress."""
        return self._acted_at.get(vehicle, -inf)

    def hear(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        """Takes in a report, before anything else of the vehicle's state is changed by it."""
        before = vehicle.report
        timing = self._timings.get(vehicle)
        earlier = self._sites.get(vehicle)
        if not (timing or earlier or report.acting or report.handling or (before and before.acting)):
            return
        site = self._sites[vehicle] = _site(vehicle, report)
        if before and before.acting and (before.acting != report.acting or site != earlier):
            self._acted_at[vehicle] = now
            if vehicle.plan and earlier and site != earlier:
                self._traffic.actions_done(vehicle.plan, earlier, now)
        undisturbed = vehicle.condition is Condition.READY and report.condition is Condition.READY
        if timing:
            timing.sound &= undisturbed or timing.ended is not None
            if (site, report.route, report.reached) == (timing.site, timing.route, timing.waypoint):
                return
            self._end(vehicle, timing, report, now)
        if site and not report.driving:  # a vehicle may report a node, and the action there, before it arrives
            self._timings[vehicle] = _Timing(site, report.route, report.reached, now, undisturbed)

    def _end(self, vehicle: VehicleState, timing: _Timing, report: VehicleReport, now: float) -> None:
        """Stops the timing. It counts once the action is known to have succeeded, and never if it has not."""
        if timing.ended is None:
            timing.ended = now
        same_route = report.route == timing.route
        if timing.site.is_handling:
            succeeded = report.outcome is Outcome.FINISHED
        else:
            succeeded = report.reached > timing.waypoint  # no vehicle is let past one that has failed
            if same_route and not succeeded:
                return
        del self._timings[vehicle]
        if same_route and succeeded and timing.sound:
            self._timekeeper.acted(vehicle, timing.site, timing.ended - timing.began, now)


def _site(vehicle: VehicleState, report: VehicleReport) -> ActionSite | None:
    """Returns the site of the action that the report shows the vehicle to stand for, if that is on its route."""
    route = vehicle.route
    if route is None or report.route != route.id:
        return None
    kind = vehicle.type.name
    if not report.acting:
        action = vehicle.released_action if report.handling else None
        return ActionSite(kind, SiteKind(action.kind), action.station.id) if action else None
    index = report.reached - route.first
    if not 0 <= index < len(route.waypoints):
        return None
    waypoint, *ahead = route.waypoints[index:]
    # A lane's actions have a waypoint of their own just before it, to which no lane leads.
    if index and waypoint.lane is None and ahead and ahead[0].lane:
        return ActionSite(kind, SiteKind.LANE, ahead[0].lane.id)
    return ActionSite(kind, SiteKind.NODE, waypoint.node.id)
