"""Gives a plan to a vehicle that has none that fits: at the start, after a lost route, or when it has been moved.

The one way is to halt the vehicle, and then to go by where it stands and what it carries.
"""

import math

from controller.core.pilot import Pilot, Reset
from controller.core.requests.jobs import Jobs
from controller.core.vehicles import tracking
from controller.core.vehicles.routing import Routes
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose, turn_between
from controller.model.requests import State
from controller.model.routes import Action, ActionKind
from controller.model.vehicles import Condition
from controller.traffic.control import Traffic
from controller.traffic.passages.plans import Plan

_STRAY_MARGIN = 0.05  # metres that an obstacle may move before it is measured again
_AT_STATION = 0.5


class Placing:
    def __init__(self, traffic: Traffic, jobs: Jobs, routes: Routes) -> None:
        self._traffic, self._jobs, self._routes = traffic, jobs, routes
        self.changed: dict[Pilot, None] = {}  # those to be saved
        self.obstacles_moved = False

    def knows_where(self, pilot: Pilot) -> bool:
        """A last node alone says where a vehicle is only if it stands there, or on the one lane that it holds after."""
        report = pilot.report
        if report is None or report.pose:
            return report is not None
        if report.node not in self._traffic.network.places:
            return False
        passed = self._nodes_passed(pilot, report)
        if pilot.set_down or (len(passed) == 1 and not pilot.stray):
            return True
        return len(passed) <= 1 and report.node != pilot.passed_node

    def may_drive_out(self, pilot: Pilot, now: float) -> bool:
        """A load that a person has put on may stick out of what the vehicle holds."""
        kind = pilot.vehicle.type
        return pilot.may_drive(now) and not (pilot.loaded and not pilot.job and kind.loaded_body != kind.body)

    def may_have_acted(self, pilot: Pilot) -> bool:
        """Whether its released action may have begun: it is there, or may have been before it was moved."""
        if pilot.released_action is None or pilot.awaits_its_route:
            return False
        return self._at_its_stop(pilot) or (pilot.stray is not None and not pilot.on_its_route)

    def want_reset(self, pilot: Pilot) -> None:
        if pilot.reset is Reset.NONE:
            pilot.reset = Reset.WANTED

    def start_afresh(self, pilot: Pilot, now: float) -> None:
        """The vehicle stands and holds no route."""
        plan, report = pilot.plan, pilot.report
        assert report is not None
        if report.condition is Condition.MANUAL or not self.knows_where(pilot):
            pilot.reset = Reset.WANTED
            return
        passed = [] if report.pose else self._nodes_passed(pilot, report)
        if plan and passed and any(step.move for step in plan.steps[passed[0] + 1 : plan.released + 1]):
            self._drive_out(pilot, plan, passed[0], now)
            return
        begun = pilot.released_action if self.may_have_acted(pilot) else None
        witnessed = self._at_its_stop(pilot)
        pilot.earlier_route, pilot.reset = report.route, Reset.NONE
        self.lift(pilot)
        self._settle_load(pilot, report, begun, witnessed, now)
        self.place(pilot, now)

    def _drive_out(self, pilot: Pilot, plan: Plan, passed: int, now: float) -> None:
        """All we know is that it is within what it holds. At the end of that it starts afresh."""
        report = pilot.report
        assert report is not None
        begun = pilot.released_action if pilot.set_down else None
        for _ in range(passed):
            self._traffic.finish_step(plan, now)
        self._traffic.take_back(plan)
        self._traffic.clear_obstacle(pilot.id)
        pilot.earlier_route = report.route or (pilot.route.id if pilot.route else pilot.earlier_route)
        pilot.route, pilot.stray, pilot.adrift, pilot.set_down, plan.active = None, None, True, False, False
        self._settle_load(pilot, report, begun, False, now)
        self._jobs.replaced(pilot, now)
        self.changed[pilot], self.obstacles_moved = None, True
        pilot.reset = Reset.NONE if self.may_drive_out(pilot, now) else Reset.WANTED
        if pilot.reset is Reset.NONE:
            self._routes.tell(pilot)

    def call_off_pick(self, pilot: Pilot, now: float) -> None:
        """For one that cannot be halted, as a person has it, but that shows no route and cannot have picked."""
        plan, report = pilot.plan, pilot.report
        if plan is None or report is None or report.busy or report.loaded:
            return
        if report.loaded is False or not self.may_have_acted(pilot):
            self._traffic.take_back(plan)
            self._jobs.replaced(pilot, now)
            self.changed[pilot] = None

    def lift(self, pilot: Pilot) -> None:
        """Frees all that the vehicle's plan holds."""
        if pilot.plan:
            self._traffic.unseat(pilot.plan)
        pilot.plan, pilot.route, pilot.rejoining, pilot.adrift = None, None, False, False
        self.changed[pilot] = None

    def remove(self, pilot: Pilot, now: float) -> None:
        """One that is not heard, or still had its route when it last was, may have done an action that was released."""
        action, gone = pilot.released_action, f"{pilot.id} was taken off the lanes"
        stays = pilot.condition is Condition.READY and self.knows_where(pilot)
        drives_on = stays or pilot.condition is Condition.OFFLINE
        shown = pilot.report is not None and pilot.report.loaded == pilot.loaded
        had_route = pilot.report is not None and pilot.report.busy
        doubtful = action if drives_on or had_route or (self.may_have_acted(pilot) and not shown) else None
        if not pilot.shows_loads and (doubtful or pilot.loaded):
            pilot.needs_person = "may still carry a load; take any load off it"
        if stays:
            self.want_reset(pilot)  # its next report would bring it back, so its space is not given away meanwhile
        else:
            self.lift(pilot)
            self._traffic.clear_obstacle(pilot.id)
            pilot.absent, pilot.stray, pilot.reset = True, None, Reset.NONE
            pilot.false_place = None if drives_on or pilot.report is None else (pilot.pose, pilot.report.node)
        if pilot.job and doubtful:
            self._jobs.end(pilot, State.FAILED, f"{gone}, and {_may_have(doubtful)}", now)
        elif pilot.job and pilot.loaded:
            self._jobs.end(pilot, State.FAILED, f"{gone} with the load on board", now)
        pilot.loaded, pilot.load_seen, pilot.load_doubted_at = False, False, None  # it says so itself when it is back
        self._jobs.replaced(pilot, now)
        self.changed[pilot], self.obstacles_moved = None, True

    def place(self, pilot: Pilot, now: float) -> None:
        """For a vehicle that stands and has no plan. It is an obstacle until this succeeds."""
        traffic, vehicle, pose = self._traffic, pilot.vehicle, pilot.pose
        roadmap = traffic.network.roadmap(vehicle.type, pilot.loaded)
        if pilot.absent:
            return
        if pose:
            plan = traffic.locate(vehicle, roadmap, pose)
            if plan is None and pilot.may_drive(now):
                plan = traffic.rejoin(vehicle, roadmap, pose, self._routes.fresh_id())
                pilot.rejoining = plan is not None
        elif pilot.report and pilot.report.node and self.knows_where(pilot):
            place = traffic.network.places[pilot.report.node]
            node = traffic.network.nodes[place]
            plan, pose = traffic.seat(vehicle, roadmap, place), Pose(node.x, node.y, 0.0, node.map_id)
        else:
            return
        if plan:
            pilot.plan, pilot.stray, pilot.set_down = plan, None, False
            self.changed[pilot] = None
            self._routes.tell(pilot)
        else:
            self.mark_stray(pilot, pose)
        self._jobs.replaced(pilot, now)

    def rejoined(self, pilot: Pilot) -> None:
        pilot.rejoining = False
        if not pilot.stray:
            self._traffic.clear_obstacle(pilot.id)

    def has_moved(self, pilot: Pilot, before: Pose, pose: Pose) -> bool:
        radius = self._traffic.network.roadmap(pilot.vehicle.type, pilot.loaded).shape.radius
        moved = math.dist(before[:2], pose[:2]) + radius * abs(turn_between(before.theta, pose.theta))
        return moved >= _STRAY_MARGIN or before.map_id != pose.map_id

    def mark_stray(self, pilot: Pilot, pose: Pose) -> None:
        loaded = pilot.loaded or bool(pilot.report and pilot.report.loaded)
        shape, before = self._traffic.network.roadmap(pilot.vehicle.type, loaded).shape, pilot.stray
        if before and not self.has_moved(pilot, before, pose):
            return
        area = shape.standing(pose) if pilot.pose else shape.disc(pose.x, pose.y, pose.map_id)
        areas = [area._replace(margin=area.margin + _STRAY_MARGIN)]
        if pilot.rejoining:  # the way that it was given is held by nothing else
            areas += self._traffic.closures.obstacles[pilot.id].areas[bool(before) :]
        pilot.stray = pose
        self._traffic.obstruct(pilot.id, areas)
        self.changed[pilot] = None
        self.obstacles_moved = True

    @staticmethod
    def _nodes_passed(pilot: Pilot, report: VehicleReport) -> list[int]:
        plan = pilot.plan
        return tracking.nodes_passed(plan, report, pilot.on_its_route) if plan and not pilot.rejoining else []

    def _at_its_stop(self, pilot: Pilot) -> bool:
        plan, report = pilot.plan, pilot.report
        if plan is None or report is None or not plan.released:
            return False
        node = self._traffic.network.nodes[plan.steps[plan.released].place]
        there = tracking.gap(node, report.pose) < _AT_STATION if report.pose else report.node == node.id
        return there or plan.steps[1].stop is not None

    def _settle_load(
        self, pilot: Pilot, report: VehicleReport, begun: Action | None, witnessed: bool, now: float
    ) -> None:
        """Goes by the load on board, where no report has said how an action ended or a person has been at work.

        `begun` may have been done, and `witnessed` says that the vehicle was seen at its station.
        """
        if pilot.load_doubted_at is not None:
            begun = None  # the load had changed before the vehicle got there
        failed = report.outcome is Outcome.FAILED
        # Some vehicles never show a load, so "empty" counts only from one that has shown this one.
        if report.loaded is None or (pilot.loaded and not report.loaded and not pilot.load_seen):
            if begun and pilot.job and not pilot.needs_person and not failed:
                self._doubt(pilot, pilot.job.id, begun, now)
        elif report.loaded != pilot.loaded:
            pilot.needs_person = None
            if begun and witnessed and not failed:
                self._jobs.action_done(pilot, begun, now)
            elif begun and pilot.job and not (failed and pilot.loaded):
                change = "shows a load" if report.loaded else "is empty"
                self._jobs.end(pilot, State.FAILED, f"{pilot.id} lost its route, {change}, and {_may_have(begun)}", now)
            elif pilot.job and pilot.loaded:
                self._jobs.end(pilot, State.FAILED, f"the load was taken off {pilot.id} by hand", now)
            elif pilot.job:
                self._jobs.requeue(self._jobs.take_off(pilot, now), now)
            pilot.loaded = pilot.load_seen = report.loaded
        pilot.load_doubted_at = None

    def _doubt(self, pilot: Pilot, request: str, action: Action, now: float) -> None:
        """Doing it again could pick a second load or drop on the first, so a person must look."""
        pilot.loaded, pilot.needs_person = False, f"may still carry the load of {request}; take any load off it"
        lost = f"{pilot.id} lost its route during the {action.kind} at {action.station.id}"
        self._jobs.end(pilot, State.FAILED, f"{lost}, and cannot tell whether it is loaded", now)


def _may_have(action: Action) -> str:
    return f"may have {'picked' if action.kind is ActionKind.PICK else 'dropped'} the load at {action.station.id}"
