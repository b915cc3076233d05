"""Listens to the vehicles, and keeps the traffic layer's picture of each true."""

import math

from controller.core.pilot import Pilot, Reset
from controller.core.requests.jobs import Jobs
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
from controller.traffic.passages.plans import Plan


class Fleet:
    def __init__(self, pilots: dict[str, Pilot], traffic: Traffic, jobs: Jobs, placing: Placing) -> None:
        self._pilots, self._traffic, self._jobs, self._placing = pilots, traffic, jobs, placing
        self.heard: dict[Pilot, None] = {}  # in this step
        self.advanced: dict[Pilot, None] = {}  # those that hold less than was last saved
        self.driven = {False: 0.0, True: 0.0}  # metres of finished moves, by whether with a load

    def hear(self, event: VehicleEvent, now: float) -> None:
        pilot = self._pilots[event.vehicle]
        self.heard[pilot] = None
        match event:
            case VehicleReport():
                self._hear_report(pilot, event, now)
            case VehicleMoved() if not pilot.absent:
                before, pilot.pose = pilot.pose, event.pose
                self._see(pilot, before, event.pose, now)
            case VehicleOffline():
                pilot.condition = Condition.OFFLINE
            case RouteLost() if pilot.route and pilot.route.id == event.route:
                pilot.refusals, pilot.refusal, pilot.refused_at = pilot.refusals + 1, event.reason, now
                self._placing.want_reset(pilot)
            case VehicleHalted() if pilot.reset is Reset.HALTING:
                self._placing.start_afresh(pilot, now)

    def _hear_report(self, pilot: Pilot, report: VehicleReport, now: float) -> None:
        if pilot.plan and pilot.report and pilot.report.acting not in ("", report.acting):
            pilot.plan.progress_at = now  # to have ended a required action is progress
        before, back = pilot.pose, pilot.absent
        pilot.report, pilot.heard_at, pilot.condition, pilot.pose = report, now, report.condition, report.pose
        self._note_node(pilot, report)
        if pilot.absent:
            if report.condition is not Condition.READY or not self._placing.knows_where(pilot):
                self._see_absentee(pilot, report)
                return
            pilot.absent = False
        plan = pilot.plan
        if plan and pilot.on_its_route:
            pilot.taken_route = report.route
            self._follow(pilot, plan, report, now)
        elif report.busy and not (plan and report.route == pilot.earlier_route):
            self._placing.want_reset(pilot)  # it has a route that we know nothing of
        if back or report.condition is Condition.MANUAL or not (plan or pilot.stray):
            self._placing.want_reset(pilot)
        if report.pose is None:
            self._see_node(pilot, report, back)
        elif back:  # others may have been given the space where it turns up
            self._placing.mark_stray(pilot, report.pose)
        else:
            self._see(pilot, before, report.pose, now)
        self._watch_load(pilot, report, now)

    def _see_absentee(self, pilot: Pilot, report: VehicleReport) -> None:
        """It is an obstacle wherever it turns up, but for the place that a person has said it is gone from."""
        if pilot.false_place:
            pose, node = pilot.false_place
            moved = self._placing.has_moved(pilot, pose, report.pose) if pose and report.pose else node != report.node
            if not moved:
                return
            pilot.false_place = None
        if report.pose:
            self._placing.mark_stray(pilot, report.pose)
        else:
            self._see_node(pilot, report, back=True)

    def _note_node(self, pilot: Pilot, report: VehicleReport) -> None:
        """Keeps what is needed should it cease to give its position."""
        network = self._traffic.network
        if report.pose:
            place = network.places.get(report.node or "")
            there = place is not None and tracking.is_at(network.nodes[place], report.pose, pilot.vehicle.type)
            pilot.passed_node, pilot.set_down = None if there else report.node, False
        elif report.condition is Condition.MANUAL:
            pilot.passed_node, pilot.set_down = None, True
        elif report.node != pilot.passed_node:
            pilot.passed_node = None

    def _see_node(self, pilot: Pilot, report: VehicleReport, back: bool) -> None:
        """One that gives no position and names a node that it does not hold has been put there."""
        network, plan = self._traffic.network, pilot.plan
        place = network.places.get(report.node or "")
        if place is None or report.node == pilot.passed_node or not (plan or pilot.stray or back):
            return
        if plan and not pilot.stray:
            under_way = pilot.rejoining or (pilot.on_its_route and report.busy)
            if under_way or any(step.place == place for step in plan.steps[: plan.released + 1]):
                return
        if plan:
            self._placing.want_reset(pilot)
        node = network.nodes[place]
        self._placing.mark_stray(pilot, Pose(node.x, node.y, 0.0, node.map_id))

    def _follow(self, pilot: Pilot, plan: Plan, report: VehicleReport, now: float) -> None:
        while plan.released:
            step = plan.steps[1]
            ended = plan.steps[plan.released].stop is not None and report.outcome is not Outcome.PENDING
            halting = pilot.reset is not Reset.NONE
            if step.move:
                # An action that has succeeded was done at its node; one that failed may have been called off anywhere.
                if not ((ended and report.outcome is Outcome.FINISHED) or tracking.has_arrived(plan, report, halting)):
                    return
            elif report.outcome is not Outcome.FINISHED:
                if ended and step.stop and not halting:
                    if pilot.load_doubted_at is None:  # else a person had changed the load, which explains it
                        self._jobs.action_failed(pilot, step.stop.action, report.detail, now)
                    self._placing.changed[pilot] = None
                    self._placing.want_reset(pilot)
                return
            if step.move:
                self.driven[pilot.loaded] += step.move.length
            self._traffic.finish_step(plan, now)
            self.advanced[pilot] = None
            pilot.refusals = 0
            if step.stop:
                self._jobs.action_done(pilot, step.stop.action, now)
            elif pilot.rejoining:
                self._placing.rejoined(pilot)
            elif pilot.adrift:
                if not plan.released:
                    self._placing.want_reset(pilot)
            elif not pilot.loaded and not plan.resting and plan.steps[1].stop:
                self._jobs.timekeeper.arrived(pilot, now)

    def _see(self, pilot: Pilot, before: Pose | None, pose: Pose, now: float) -> None:
        plan, manual = pilot.plan, pilot.condition is Condition.MANUAL
        if plan is None:
            if pilot.stray or manual:
                self._placing.mark_stray(pilot, pose)
            return
        steered = manual and before is not None and self._placing.has_moved(pilot, before, pose)
        distance = tracking.distance_along(plan, pose) if plan.released else 0.0
        onward = distance > plan.progress  # which shows it on track
        place = self._traffic.network.nodes[plan.steps[0].place]
        if pilot.stray or steered or not (onward or tracking.on_track(plan, place, pose)):
            self._placing.want_reset(pilot)
            self._placing.mark_stray(pilot, pose)
        elif onward and not manual and (move := plan.steps[1].move):
            # Only its report ends a move: the zones that it leaves at the very end stay held until then.
            short = distance if distance < move.length else math.nextafter(move.length, 0)
            if short > plan.progress + 1e-3 and self._traffic.advance(plan, short, now):
                self.advanced[pilot] = None

    def _watch_load(self, pilot: Pilot, report: VehicleReport, now: float) -> None:
        """Notes since when its report has disagreed with us about a load, while no action can explain that."""
        pilot.load_seen = pilot.loaded and (pilot.load_seen or bool(report.loaded))
        if report.loaded in (None, pilot.loaded) or not (report.loaded or pilot.load_seen):
            pilot.load_doubted_at = None
        elif pilot.load_doubted_at is None and not self._placing.may_have_acted(pilot):
            pilot.load_doubted_at = now
