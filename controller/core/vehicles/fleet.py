"""Listens to the vehicles, and keeps the traffic layer's picture of each true."""

import math

from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import Reset, VehicleState
from controller.core.vehicles import tracking
from controller.core.vehicles.placing import Placing
from controller.model.events import (
    Outcome,
    RouteLost,
    VehicleEvent,
    VehicleHalted,
    VehicleMoved,
    VehicleOffline,
    VehicleReport,
)
from controller.model.geometry import Pose
from controller.model.vehicles import Condition
from controller.traffic.control import Traffic
from controller.traffic.reservations.plans import Plan


class Listener:
    def __init__(self, vehicles: dict[str, VehicleState], traffic: Traffic, jobs: Jobs, placing: Placing) -> None:
        self._vehicles, self._traffic, self._jobs, self._placing = vehicles, traffic, jobs, placing
        self.heard: dict[VehicleState, None] = {}  # in this step
        self.advanced: dict[VehicleState, None] = {}  # those that hold less than was last saved
        self.driven = {False: 0.0, True: 0.0}  # metres of finished moves, by whether with a load

    def hear(self, event: VehicleEvent, now: float) -> None:
        vehicle = self._vehicles[event.vehicle]
        self.heard[vehicle] = None
        match event:
            case VehicleReport():
                self._hear_report(vehicle, event, now)
            case VehicleMoved() if not vehicle.absent:
                before, vehicle.pose = vehicle.pose, event.pose
                self._see(vehicle, before, event.pose, now)
            case VehicleOffline():
                vehicle.condition = Condition.OFFLINE
            case RouteLost() if vehicle.route and vehicle.route.id == event.route:
                vehicle.refusals, vehicle.refusal, vehicle.refused_at = vehicle.refusals + 1, event.reason, now
                self._placing.want_reset(vehicle)
            case VehicleHalted() if vehicle.reset is Reset.HALTING:
                self._placing.start_afresh(vehicle, now)

    def _hear_report(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        if vehicle.plan and vehicle.report and vehicle.report.acting not in ("", report.acting):
            vehicle.plan.progress_at = now  # to have ended a required action is progress
        before, back = vehicle.pose, vehicle.absent
        vehicle.report, vehicle.heard_at, vehicle.condition, vehicle.pose = report, now, report.condition, report.pose
        self._note_node(vehicle, report)
        if vehicle.absent:
            if report.condition is not Condition.READY or not self._placing.knows_where(vehicle):
                self._see_absentee(vehicle, report)
                return
            vehicle.absent = False
        plan = vehicle.plan
        if plan and vehicle.on_its_route:
            vehicle.taken_route = report.route
            self._follow(vehicle, plan, report, now)
        elif report.busy and not (plan and report.route == vehicle.earlier_route):
            self._placing.want_reset(vehicle)  # it has a route that we know nothing of
        if back or report.condition is Condition.MANUAL or not (plan or vehicle.stray):
            self._placing.want_reset(vehicle)
        if report.pose is None:
            self._see_node(vehicle, report, back)
        elif back:  # others may have been given the space where it turns up
            self._placing.mark_stray(vehicle, report.pose)
        else:
            self._see(vehicle, before, report.pose, now)
        self._watch_load(vehicle, report, now)

    def _see_absentee(self, vehicle: VehicleState, report: VehicleReport) -> None:
        """It is an obstacle wherever it turns up, but for the place that a person has said it is gone from."""
        if vehicle.false_place:
            pose, node = vehicle.false_place
            moved = self._placing.has_moved(vehicle, pose, report.pose) if pose and report.pose else node != report.node
            if not moved:
                return
            vehicle.false_place = None
        if report.pose:
            self._placing.mark_stray(vehicle, report.pose)
        else:
            self._see_node(vehicle, report, back=True)

    def _note_node(self, vehicle: VehicleState, report: VehicleReport) -> None:
        """Keeps what is needed should it cease to give its position."""
        network = self._traffic.network
        if report.pose:
            place = network.places.get(report.node or "")
            there = place is not None and tracking.is_at(network.nodes[place], report.pose, vehicle.type)
            vehicle.passed_node, vehicle.set_down = None if there else report.node, False
        elif report.condition is Condition.MANUAL:
            vehicle.passed_node, vehicle.set_down = None, True
        elif report.node != vehicle.passed_node:
            vehicle.passed_node = None

    def _see_node(self, vehicle: VehicleState, report: VehicleReport, back: bool) -> None:
        """One that gives no position and names a node that it does not hold has been put there."""
        network, plan = self._traffic.network, vehicle.plan
        place = network.places.get(report.node or "")
        if place is None or report.node == vehicle.passed_node or not (plan or vehicle.stray or back):
            return
        if plan and not vehicle.stray:
            under_way = vehicle.rejoining or (vehicle.on_its_route and report.busy)
            if under_way or any(step.place == place for step in plan.steps[: plan.released + 1]):
                return
        if plan:
            self._placing.want_reset(vehicle)
        node = network.nodes[place]
        self._placing.mark_stray(vehicle, Pose(node.x, node.y, 0.0, node.map_id))

    def _follow(self, vehicle: VehicleState, plan: Plan, report: VehicleReport, now: float) -> None:
        while plan.released:
            step = plan.steps[1]
            ended = plan.steps[plan.released].stop is not None and report.outcome is not Outcome.PENDING
            halting = vehicle.reset is not Reset.NONE
            if step.move:
                # An action that has succeeded was done at its node; one that failed may have been called off anywhere.
                if not ((ended and report.outcome is Outcome.FINISHED) or tracking.has_arrived(plan, report, halting)):
                    return
            elif report.outcome is not Outcome.FINISHED:
                if ended and step.stop and not halting:
                    if vehicle.load_doubted_at is None:  # else a person had changed the load, which explains it
                        self._jobs.action_failed(vehicle, step.stop.action, report.detail, now)
                    self._placing.changed[vehicle] = None
                    self._placing.want_reset(vehicle)
                return
            if step.move:
                self.driven[vehicle.loaded] += step.move.length
            self._traffic.finish_step(plan, now)
            self.advanced[vehicle] = None
            vehicle.refusals = 0
            if step.stop:
                self._jobs.action_done(vehicle, step.stop.action, now)
            elif vehicle.rejoining:
                self._placing.rejoined(vehicle)
            elif vehicle.adrift:
                if not plan.released:
                    self._placing.want_reset(vehicle)
            elif not vehicle.loaded and not plan.resting and plan.steps[1].stop:
                self._jobs.timekeeper.arrived(vehicle, now)

    def _see(self, vehicle: VehicleState, before: Pose | None, pose: Pose, now: float) -> None:
        plan, manual = vehicle.plan, vehicle.condition is Condition.MANUAL
        if plan is None:
            if vehicle.stray or manual:
                self._placing.mark_stray(vehicle, pose)
            return
        steered = manual and before is not None and self._placing.has_moved(vehicle, before, pose)
        distance = tracking.distance_along(plan, pose) if plan.released else 0.0
        onward = distance > plan.progress  # which shows it on track
        place = self._traffic.network.nodes[plan.steps[0].place]
        if vehicle.stray or steered or not (onward or tracking.on_track(plan, place, pose)):
            self._placing.want_reset(vehicle)
            self._placing.mark_stray(vehicle, pose)
        elif onward and not manual and (move := plan.steps[1].move):
            # Only its report ends a move: the zones that it leaves at the very end stay held until then.
            short = distance if distance < move.length else math.nextafter(move.length, 0)
            if short > plan.progress + 1e-3 and self._traffic.advance(plan, short, now):
                self.advanced[vehicle] = None

    def _watch_load(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        """Notes since when its report has disagreed with us about a load, while no action can explain that."""
        vehicle.load_seen = vehicle.loaded and (vehicle.load_seen or bool(report.loaded))
        if report.loaded in (None, vehicle.loaded) or not (report.loaded or vehicle.load_seen):
            vehicle.load_doubted_at = None
        elif vehicle.load_doubted_at is None and not self._placing.may_have_acted(vehicle):
            vehicle.load_doubted_at = now
