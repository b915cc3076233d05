"""Gives a plan to a vehicle that has none that fits: at the start, after a lost route, or when it has been moved.

The one way is to halt the vehicle, and then to go by where it stands and what it carries.
"""

import math

from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import Reset, VehicleState
from controller.core.vehicles import tracking
from controller.core.vehicles.routing import Routes
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose, turn_between
from controller.model.requests import RequestState
from controller.model.routes import ActionKind, LoadAction
from controller.model.vehicles import Condition
from controller.traffic.control import Traffic
from controller.traffic.reservations.plans import Plan

_STRAY_MARGIN = 0.05  # metres that an obstacle may move before it is measured again
_AT_STATION = 0.5


class Placing:
    def __init__(self, traffic: Traffic, jobs: Jobs, routes: Routes) -> None:
        self._traffic, self._jobs, self._routes = traffic, jobs, routes
        self.changed: dict[VehicleState, None] = {}  # those to be saved
        self.obstacles_moved = False

    def knows_where(self, vehicle: VehicleState) -> bool:
        """A last node alone says where a vehicle is only if it stands there, or on the one lane that it holds after."""
        report = vehicle.report
        if report is None or report.pose:
            return report is not None
        if report.node not in self._traffic.network.places:
            return False
        passed = self._nodes_passed(vehicle, report)
        if vehicle.set_down or (len(passed) == 1 and not vehicle.stray):
            return True
        return len(passed) <= 1 and report.node != vehicle.passed_node

    def may_drive_out(self, vehicle: VehicleState, now: float) -> bool:
        """A load that a person has put on may stick out of what the vehicle holds."""
        kind = vehicle.type
        return vehicle.may_drive(now) and not (vehicle.loaded and not vehicle.job and kind.loaded_body != kind.body)

    def may_have_acted(self, vehicle: VehicleState) -> bool:
        """Whether its released action may have begun: it is there, or may have been before it was moved."""
        if vehicle.released_action is None or vehicle.awaits_its_route:
            return False
        return self._at_its_stop(vehicle) or (vehicle.stray is not None and not vehicle.on_its_route)

    def want_reset(self, vehicle: VehicleState) -> None:
        if vehicle.reset is Reset.NONE:
            vehicle.reset = Reset.WANTED

    def start_afresh(self, vehicle: VehicleState, now: float) -> None:
        """The vehicle stands and holds no route."""
        plan, report = vehicle.plan, vehicle.report
        assert report is not None
        if report.condition is Condition.MANUAL or not self.knows_where(vehicle):
            vehicle.reset = Reset.WANTED
            return
        passed = [] if report.pose else self._nodes_passed(vehicle, report)
        if plan and passed and any(step.move for step in plan.steps[passed[0] + 1 : plan.released + 1]):
            self._drive_out(vehicle, plan, passed[0], now)
            return
        begun = vehicle.released_action if self.may_have_acted(vehicle) else None
        witnessed = self._at_its_stop(vehicle)
        vehicle.earlier_route, vehicle.reset = report.route, Reset.NONE
        self.lift(vehicle)
        self._settle_load(vehicle, report, begun, witnessed, now)
        self.place(vehicle, now)

    def _drive_out(self, vehicle: VehicleState, plan: Plan, passed: int, now: float) -> None:
        """All we know is that it is within what it holds. At the end of that it starts afresh."""
        report = vehicle.report
        assert report is not None
        begun = vehicle.released_action if vehicle.set_down else None
        for _ in range(passed):
            self._traffic.finish_step(plan, now)
        self._traffic.take_back(plan)
        self._traffic.clear_obstacle(vehicle.id)
        vehicle.earlier_route = report.route or (vehicle.route.id if vehicle.route else vehicle.earlier_route)
        vehicle.route, vehicle.stray, vehicle.adrift, vehicle.set_down, plan.active = None, None, True, False, False
        self._settle_load(vehicle, report, begun, False, now)
        self._jobs.replaced(vehicle, now)
        self.changed[vehicle], self.obstacles_moved = None, True
        vehicle.reset = Reset.NONE if self.may_drive_out(vehicle, now) else Reset.WANTED
        if vehicle.reset is Reset.NONE:
            self._routes.tell(vehicle)

    def call_off_pick(self, vehicle: VehicleState, now: float) -> None:
        """For one that cannot be halted, as a person has it, but that shows no route and cannot have picked."""
        plan, report = vehicle.plan, vehicle.report
        if plan is None or report is None or report.busy or report.loaded:
            return
        if report.loaded is False or not self.may_have_acted(vehicle):
            self._traffic.take_back(plan)
            self._jobs.replaced(vehicle, now)
            self.changed[vehicle] = None

    def lift(self, vehicle: VehicleState) -> None:
        """Frees all that the vehicle's plan holds."""
        if vehicle.plan:
            self._traffic.free(vehicle.plan)
        vehicle.plan, vehicle.route, vehicle.rejoining, vehicle.adrift = None, None, False, False
        self.changed[vehicle] = None

    def remove(self, vehicle: VehicleState, now: float) -> None:
        """One that is not heard, or still had its route when it last was, may have done an action that was released."""
        action, gone = vehicle.released_action, f"{vehicle.id} was taken off the lanes"
        stays = vehicle.condition is Condition.READY and self.knows_where(vehicle)
        drives_on = stays or vehicle.condition is Condition.OFFLINE
        shown = vehicle.report is not None and vehicle.report.loaded == vehicle.loaded
        had_route = vehicle.report is not None and vehicle.report.busy
        doubtful = action if drives_on or had_route or (self.may_have_acted(vehicle) and not shown) else None
        if not vehicle.shows_loads and (doubtful or vehicle.loaded):
            vehicle.needs_person = "may still carry a load; take any load off it"
        if stays:
            self.want_reset(vehicle)  # its next report would bring it back, so its space is not given away meanwhile
        else:
            self.lift(vehicle)
            self._traffic.clear_obstacle(vehicle.id)
            vehicle.absent, vehicle.stray, vehicle.reset = True, None, Reset.NONE
            vehicle.false_place = None if drives_on or vehicle.report is None else (vehicle.pose, vehicle.report.node)
        if vehicle.job and doubtful:
            self._jobs.end(vehicle, RequestState.FAILED, f"{gone}, and {_may_have(doubtful)}", now)
        elif vehicle.job and vehicle.loaded:
            self._jobs.end(vehicle, RequestState.FAILED, f"{gone} with the load on board", now)
        vehicle.loaded, vehicle.load_seen, vehicle.load_doubted_at = (
            False,
            False,
            None,
        )  # it says so itself when it is back
        self._jobs.replaced(vehicle, now)
        self.changed[vehicle], self.obstacles_moved = None, True

    def place(self, vehicle: VehicleState, now: float) -> None:
        """For a vehicle that stands and has no plan. It is an obstacle until this succeeds."""
        traffic, config, pose = self._traffic, vehicle.config, vehicle.pose
        roadmap = traffic.network.roadmap(config.type, vehicle.loaded)
        if vehicle.absent:
            return
        if pose:
            plan = traffic.locate(config, roadmap, pose)
            if plan is None and vehicle.may_drive(now):
                plan = traffic.rejoin(config, roadmap, pose, self._routes.fresh_id())
                vehicle.rejoining = plan is not None
        elif vehicle.report and vehicle.report.node and self.knows_where(vehicle):
            place = traffic.network.places[vehicle.report.node]
            node = traffic.network.nodes[place]
            plan, pose = traffic.allocate(config, roadmap, place), Pose(node.x, node.y, 0.0, node.map_id)
        else:
            return
        if plan:
            vehicle.plan, vehicle.stray, vehicle.set_down = plan, None, False
            self.changed[vehicle] = None
            self._routes.tell(vehicle)
        else:
            self.mark_stray(vehicle, pose)
        self._jobs.replaced(vehicle, now)

    def rejoined(self, vehicle: VehicleState) -> None:
        vehicle.rejoining = False
        if not vehicle.stray:
            self._traffic.clear_obstacle(vehicle.id)

    def has_moved(self, vehicle: VehicleState, before: Pose, pose: Pose) -> bool:
        radius = self._traffic.network.roadmap(vehicle.type, vehicle.loaded).shape.radius
        moved = math.dist(before[:2], pose[:2]) + radius * abs(turn_between(before.theta, pose.theta))
        return moved >= _STRAY_MARGIN or before.map_id != pose.map_id

    def mark_stray(self, vehicle: VehicleState, pose: Pose) -> None:
        loaded = vehicle.loaded or bool(vehicle.report and vehicle.report.loaded)
        shape, before = self._traffic.network.roadmap(vehicle.type, loaded).shape, vehicle.stray
        if before and not self.has_moved(vehicle, before, pose):
            return
        area = shape.standing(pose) if vehicle.pose else shape.disc(pose.x, pose.y, pose.map_id)
        areas = [area._replace(margin=area.margin + _STRAY_MARGIN)]
        if vehicle.rejoining:  # the way that it was given is held by nothing else
            areas += self._traffic.closures.obstacles[vehicle.id].areas[bool(before) :]
        vehicle.stray = pose
        self._traffic.obstruct(vehicle.id, areas)
        self.changed[vehicle] = None
        self.obstacles_moved = True

    @staticmethod
    def _nodes_passed(vehicle: VehicleState, report: VehicleReport) -> list[int]:
        plan = vehicle.plan
        return tracking.nodes_passed(plan, report, vehicle.on_its_route) if plan and not vehicle.rejoining else []

    def _at_its_stop(self, vehicle: VehicleState) -> bool:
        plan, report = vehicle.plan, vehicle.report
        if plan is None or report is None or not plan.released:
            return False
        node = self._traffic.network.nodes[plan.steps[plan.released].place]
        there = tracking.gap(node, report.pose) < _AT_STATION if report.pose else report.node == node.id
        return there or plan.steps[1].stop is not None

    def _settle_load(
        self, vehicle: VehicleState, report: VehicleReport, begun: LoadAction | None, witnessed: bool, now: float
    ) -> None:
        """Goes by the load on board, where no report has said how an action ended or a person has been at work.

        `begun` may have been done, and `witnessed` says that the vehicle was seen at its station.
        """
        if vehicle.load_doubted_at is not None:
            begun = None  # the load had changed before the vehicle got there
        failed = report.outcome is Outcome.FAILED
        # Some vehicles never show a load, so "empty" counts only from one that has shown this one.
        if report.loaded is None or (vehicle.loaded and not report.loaded and not vehicle.load_seen):
            if begun and vehicle.job and not vehicle.needs_person and not failed:
                self._doubt(vehicle, vehicle.job.id, begun, now)
        elif report.loaded != vehicle.loaded:
            vehicle.needs_person = None
            if begun and witnessed and not failed:
                self._jobs.action_done(vehicle, begun, now)
            elif begun and vehicle.job and not (failed and vehicle.loaded):
                change = "shows a load" if report.loaded else "is empty"
                self._jobs.end(
                    vehicle, RequestState.FAILED, f"{vehicle.id} lost its route, {change}, and {_may_have(begun)}", now
                )
            elif vehicle.job and vehicle.loaded:
                self._jobs.end(vehicle, RequestState.FAILED, f"the load was taken off {vehicle.id} by hand", now)
            elif vehicle.job:
                self._jobs.requeue(self._jobs.take_off(vehicle, now), now)
            vehicle.loaded = vehicle.load_seen = report.loaded
        vehicle.load_doubted_at = None

    def _doubt(self, vehicle: VehicleState, request: str, action: LoadAction, now: float) -> None:
        """Doing it again could pick a second load or drop on the first, so a person must look."""
        vehicle.loaded, vehicle.needs_person = False, f"may still carry the load of {request}; take any load off it"
        lost = f"{vehicle.id} lost its route during the {action.kind} at {action.station.id}"
        self._jobs.end(vehicle, RequestState.FAILED, f"{lost}, and cannot tell whether it is loaded", now)


def _may_have(action: LoadAction) -> str:
    return f"may have {'picked' if action.kind is ActionKind.PICK else 'dropped'} the load at {action.station.id}"
