"""Gives a plan to a vehicle that has none that fits: at the start, after a lost route, or when it has been moved.

The one way is to halt the vehicle, and then to go by where it stands and what it carries.
"""

import math

from controller.core.jobs import Jobs
from controller.core.pilot import Pilot, Reset
from controller.core.routing import Routes
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose, turn_between
from controller.model.requests import State
from controller.model.routes import Action
from controller.model.vehicles import Condition
from controller.traffic.control import Traffic
from controller.traffic.plans import Plan, Step

_STRAY_MARGIN = 0.05  # metres that an obstacle may move before it is measured again
_AT_STATION = 0.5


class Placing:
    def __init__(self, traffic: Traffic, jobs: Jobs, routes: Routes) -> None:
        self._traffic, self._jobs, self._routes = traffic, jobs, routes
        self.changed: dict[Pilot, None] = {}  # those to be saved
        self.obstacles_moved = False

    def knows_where(self, report: VehicleReport) -> bool:
        return report.pose is not None or report.node in self._traffic.network.places

    def want_reset(self, pilot: Pilot) -> None:
        if pilot.reset is Reset.NONE:
            pilot.reset = Reset.WANTED

    def start_afresh(self, pilot: Pilot, now: float) -> None:
        """The vehicle stands and holds no route."""
        plan, report = pilot.plan, pilot.report
        assert report is not None
        if report.condition is Condition.MANUAL or not self.knows_where(report):
            pilot.reset = Reset.WANTED
            return
        pilot.earlier_route = report.route
        pilot.reset, pilot.route = Reset.NONE, None
        if plan and report.pose is None and self._may_be_on_a_lane(plan, report):
            self._routes.tell(pilot)  # all we know is that it is within what it holds, so it must drive that out
            self.changed[pilot] = None
            return
        last = plan.steps[plan.released] if plan and plan.released else None
        begun = last.stop.action if last and last.stop and self._may_have_acted(pilot, last, report) else None
        self.lift(pilot)
        self._settle_load(pilot, report, begun, now)
        self.place(pilot, now)

    def lift(self, pilot: Pilot) -> None:
        """Frees all that the vehicle's plan holds."""
        if pilot.plan:
            self._traffic.unseat(pilot.plan)
        pilot.plan, pilot.route, pilot.rejoining = None, None, False
        self.changed[pilot] = None

    def remove(self, pilot: Pilot, now: float) -> None:
        if self._action_under_way(pilot):
            pilot.needs_person = "was taken off the lanes during a pick or drop"
        self.lift(pilot)
        self._traffic.clear_obstacle(pilot.id)
        pilot.absent, pilot.stray, pilot.reset = True, None, Reset.NONE
        if pilot.job and pilot.loaded:
            self._jobs.end(pilot, State.FAILED, f"{pilot.id} was taken off the lanes with the load on board", now)
        self._jobs.replaced(pilot, now)
        self.obstacles_moved = True

    def place(self, pilot: Pilot, now: float) -> None:
        """For a vehicle that stands and has no plan. It is an obstacle until this succeeds."""
        traffic, vehicle, pose = self._traffic, pilot.vehicle, pilot.pose
        roadmap = traffic.network.roadmap(vehicle.type, pilot.loaded)
        if pose:
            plan = traffic.locate(vehicle, roadmap, pose)
            if plan is None and pilot.may_drive(now):
                plan = traffic.rejoin(vehicle, roadmap, pose, self._routes.fresh_id())
                pilot.rejoining = plan is not None
        elif pilot.report and pilot.report.node in traffic.network.places:
            place = traffic.network.places[pilot.report.node]
            node = traffic.network.nodes[place]
            plan, pose = traffic.seat(vehicle, roadmap, place), Pose(node.x, node.y, 0.0, node.map_id)
        else:
            return
        if plan:
            pilot.plan, pilot.stray = plan, None
            self.changed[pilot] = None
            self._routes.tell(pilot)
        else:
            self.mark_stray(pilot, pose)
        self._jobs.replaced(pilot, now)

    def rejoined(self, pilot: Pilot) -> None:
        pilot.rejoining = False
        if not pilot.stray:
            self._traffic.clear_obstacle(pilot.id)

    def mark_stray(self, pilot: Pilot, pose: Pose) -> None:
        shape, before = self._traffic.network.roadmap(pilot.vehicle.type, pilot.loaded).shape, pilot.stray
        if before and before.map_id == pose.map_id:
            moved = math.dist(before[:2], pose[:2]) + shape.radius * abs(turn_between(before.theta, pose.theta))
            if moved < _STRAY_MARGIN:
                return
        area = shape.standing(pose) if pilot.pose else shape.disc(pose.x, pose.y, pose.map_id)
        areas = [area._replace(margin=area.margin + _STRAY_MARGIN)]
        if pilot.rejoining:  # the way that it was given is held by nothing else
            areas += self._traffic.closures.obstacles[pilot.id].areas[bool(before) :]
        pilot.stray = pose
        self._traffic.obstruct(pilot.id, areas)
        self.changed[pilot] = None
        self.obstacles_moved = True

    def _may_be_on_a_lane(self, plan: Plan, report: VehicleReport) -> bool:
        lanes = [step.move.lane for step in plan.steps[1 : plan.released + 1] if step.move]
        if len(lanes) > 1 and report.node == lanes[0].end.id:
            self._traffic.finish_step(plan, self._traffic.schedule.now)
            return True
        return bool(lanes) and report.node == lanes[0].start.id

    def _action_under_way(self, pilot: Pilot) -> bool:
        """Whether the vehicle has been at the node of a released action that it has not reported done."""
        plan = pilot.plan
        return bool(plan and plan.released and plan.steps[1].stop)

    def _may_have_acted(self, pilot: Pilot, step: Step, report: VehicleReport) -> bool:
        node = self._traffic.network.nodes[step.place]
        there = math.dist((node.x, node.y), report.pose[:2]) < _AT_STATION if report.pose else report.node == node.id
        return there or self._action_under_way(pilot)

    def _settle_load(self, pilot: Pilot, report: VehicleReport, begun: Action | None, now: float) -> None:
        """Goes by the load on board, where no report has said how an action ended or a person has been at work."""
        # Some vehicles never show a load, so "empty" counts only from one that has shown this one.
        if report.loaded is None or (pilot.loaded and not report.loaded and not pilot.load_seen):
            if begun and pilot.job and not pilot.needs_person and report.outcome is not Outcome.FAILED:
                self._doubt(pilot, pilot.job.id, begun, now)
        elif report.loaded != pilot.loaded:
            pilot.needs_person = None
            if begun:
                self._jobs.action_done(pilot, begun, now)
            else:
                self._changed_by_hand(pilot, now)
        pilot.load_doubted_at = None

    def _doubt(self, pilot: Pilot, request: str, action: Action, now: float) -> None:
        """Doing it again could pick a second load or drop on the first, so a person must look."""
        pilot.loaded, pilot.needs_person = False, f"may still carry the load of {request}; take any load off it"
        lost = f"{pilot.id} lost its route during the {action.kind} at {action.station.id}"
        self._jobs.end(pilot, State.FAILED, f"{lost}, and cannot tell whether it is loaded", now)

    def _changed_by_hand(self, pilot: Pilot, now: float) -> None:
        if pilot.job and pilot.loaded:
            self._jobs.end(pilot, State.FAILED, f"the load was taken off {pilot.id} by hand", now)
        elif pilot.job:
            self._jobs.requeue(self._jobs.take_off(pilot, now), now)
        pilot.loaded = pilot.load_seen = not pilot.loaded
