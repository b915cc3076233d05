"""The owner of each vehicle's location state and footprint. Nothing else allocates or frees space for a vehicle.

`core.location` has the states, their table and the theory. Each public method here takes one thing that has happened,
makes the transitions that follow, and ends by deriving the footprint.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from controller.core.location import (
    TRANSITIONS,
    Adrift,
    DrivingOut,
    Halting,
    Leaving,
    Location,
    OffPlan,
    OnPlan,
    Rejoining,
    Removed,
    Spot,
    Trigger,
    Unlocated,
)
from controller.core.outbox import Outbox
from controller.core.requests.loads import Loads
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.evidence import Evidence
from controller.core.vehicles.footprints import Footprints
from controller.core.vehicles.routing import Routes
from controller.model.commands import Halt
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose
from controller.model.vehicles import Condition
from controller.traffic.interface import Occupancy, Plan


class Localisation:
    def __init__(
        self, vehicles: Iterable[VehicleState], occupancy: Occupancy, loads: Loads, routes: Routes, outbox: Outbox
    ) -> None:
        self._occupancy = occupancy
        self._loads = loads
        self._routes = routes
        self._outbox = outbox
        self._footprints = Footprints(occupancy)
        self.evidence = Evidence(occupancy)
        self.unlocated = dict.fromkeys(vehicle.id for vehicle in vehicles)
        self.driven = {False: 0.0, True: 0.0}  # metres of finished moves, by whether with a load

    def _enter(self, vehicle: VehicleState, trigger: Trigger, state: Location) -> None:
        before = type(vehicle.location)
        if TRANSITIONS.get((before, trigger)) is not type(state):
            raise ValueError(f"{vehicle.id} cannot go from {before.__name__} to {type(state).__name__} on {trigger}")
        vehicle.location = state
        if not isinstance(state, Unlocated):
            self.unlocated.pop(vehicle.id, None)

    def restore(self, vehicle: VehicleState, location: Location, passed_node: str | None) -> None:
        """Takes up the state that was stored before a restart."""
        vehicle.location = location
        vehicle.sighting.passed_node = passed_node
        if not isinstance(location, Unlocated):
            del self.unlocated[vehicle.id]

    def restore_footprints(self, vehicles: Iterable[VehicleState]) -> None:
        """Puts the obstacles back, once every plan has been restored."""
        for vehicle in vehicles:
            self._footprints.update(vehicle)

    # What a vehicle says

    def hear(self, vehicle: VehicleState, report: VehicleReport, now: float) -> bool:
        """Takes in a report, and returns whether it has finished a step."""
        before = vehicle.sighting.pose
        self._note(vehicle, report)
        progressed = False
        if isinstance(vehicle.location, Leaving | Removed):
            self._hear_absentee(vehicle, report)
        elif vehicle.sighting.wrong_map is not None:
            self.doubt(vehicle)
        else:
            progressed = self._hear_route(vehicle, report, now)
            self._hear_place(vehicle, report, before, now)
            self._hear_load(vehicle, report, now)
        self._footprints.update(vehicle)
        return progressed

    def see(self, vehicle: VehicleState, pose: Pose, now: float) -> None:
        """Takes in a position between two reports. If it cannot be believed, the next report decides."""
        sighting = vehicle.sighting
        absent = isinstance(vehicle.location, Leaving | Removed)
        if not absent and sighting.wrong_map is None and self.evidence.is_credible(pose):
            before = sighting.pose
            sighting.pose = pose
            self._see(vehicle, before, pose, now)
            self._footprints.update(vehicle)

    def _note(self, vehicle: VehicleState, report: VehicleReport) -> None:
        sighting = vehicle.sighting
        pose = report.pose
        if pose and not self.evidence.is_credible(pose):
            sighting.pose = None
            sighting.wrong_map = pose.map_id
            sighting.passed_node = report.node
            sighting.set_down = False
            sighting.load_shown |= bool(report.loaded)
            return
        sighting.pose = pose
        sighting.wrong_map = None
        sighting.load_shown = bool(report.loaded)
        if pose:  # the rest is needed should it cease to give its position
            tracking = self._occupancy.tracking
            node = tracking.node(report.node)
            sighting.passed_node = None if node and tracking.stands_along(node, pose, vehicle.type) else report.node
            sighting.set_down = False
            return
        sighting.set_down |= report.condition is Condition.MANUAL
        if report.node != sighting.passed_node:
            sighting.passed_node = None

    def _hear_route(self, vehicle: VehicleState, report: VehicleReport, now: float) -> bool:
        plan = vehicle.location.plan
        progressed = False
        if plan and vehicle.on_its_route:
            self._routes.taken(vehicle)
            while plan.released and self._finish_step(vehicle, plan, report, now):
                progressed = True
        elif report.busy and not (plan and report.route == vehicle.earlier_route):
            self.doubt(vehicle)  # it has a route that we know nothing of
        if report.condition is Condition.MANUAL:
            self.doubt(vehicle)
        return progressed

    def _finish_step(self, vehicle: VehicleState, plan: Plan, report: VehicleReport, now: float) -> bool:
        """Finishes the step under way if the report shows it done, and returns whether it does."""
        location = vehicle.location
        step = plan.next_step
        halting = isinstance(location, Halting)
        outcome = report.outcome if plan.released_action else Outcome.PENDING
        # An action that has succeeded was done at its node; one that failed may have been called off anywhere.
        if outcome is not Outcome.FINISHED:
            if step.stop and outcome is Outcome.FAILED and not halting:
                self._loads.action_failed(vehicle, step.stop.action, report.detail, now)
                self.doubt(vehicle)
            if not (step.move and self._occupancy.tracking.has_arrived(plan, report, halting)):
                return False
        if step.move:
            self.driven[vehicle.loaded] += step.move.length
        self._occupancy.finish_step(plan, now)
        if step.stop:
            self._loads.action_done(vehicle, step.stop.action, now)
        elif isinstance(location, Rejoining):
            self._enter(vehicle, Trigger.ARRIVED, OnPlan(plan))
        elif isinstance(location, Halting) and location.way:
            self._enter(vehicle, Trigger.ARRIVED, replace(location, way=()))
        elif isinstance(location, DrivingOut) and not plan.released:
            self._enter(vehicle, Trigger.ARRIVED, Halting(plan, None, ()))
        elif not (vehicle.loaded or plan.resting) and plan.next_step.stop:
            self._loads.reached_pickup(vehicle, now)
        return True

    def _hear_place(self, vehicle: VehicleState, report: VehicleReport, before: Pose | None, now: float) -> None:
        if report.pose:
            self._see(vehicle, before, report.pose, now)
        elif not isinstance(vehicle.location, Unlocated):
            node = self.evidence.named_node(vehicle, report)
            if node and self.evidence.was_put_at(vehicle, report, node):
                self._seen_off_plan(vehicle, self.evidence.spot_at(vehicle, node))
            elif vehicle.sighting.set_down and (spot := self.evidence.spot_or_last_node(vehicle, report)):
                self._seen_off_plan(vehicle, spot)

    def _see(self, vehicle: VehicleState, before: Pose | None, pose: Pose, now: float) -> None:
        location = vehicle.location
        manual = vehicle.condition is Condition.MANUAL
        if isinstance(location, Unlocated) and not manual:
            return  # it may be driving anywhere, so nothing is released until it has been halted
        plan = location.plan
        on_plan = plan and not location.spot and not (manual and self.evidence.was_steered(vehicle, before, pose))
        if not (plan and on_plan and self._occupancy.follow(plan, pose, now, frees=not manual)):
            self._seen_off_plan(vehicle, self.evidence.spot(vehicle, pose))
        elif isinstance(location, Adrift):
            self.doubt(vehicle)  # so that it starts afresh from the position that it gives again

    def _seen_off_plan(self, vehicle: VehicleState, spot: Spot) -> None:
        location = vehicle.location
        if spot is location.spot:
            return
        state: Location
        if isinstance(location, OffPlan | Halting):
            state = replace(location, spot=spot)
        else:
            state = Halting(location.plan, spot, location.way, isinstance(location, Unlocated) and location.halt_sent)
        self._enter(vehicle, Trigger.SEEN_OFF_PLAN, state)

    def _hear_load(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        if self._loads.disagrees(vehicle, report) and not self.evidence.may_have_acted(vehicle):
            self._loads.doubt(vehicle, now)
        plan = vehicle.location.plan
        if report.loaded and plan and not self._occupancy.has_room_for_load(plan):
            just_dropped = plan.last_action and not plan.progress  # it may only be slow to show that
            if not just_dropped:
                self.doubt(vehicle)

    def _hear_absentee(self, vehicle: VehicleState, report: VehicleReport) -> None:
        location = cast(Leaving | Removed, vehicle.location)
        evidence = self.evidence
        node = evidence.named_node(vehicle, report)
        spot = evidence.spot(vehicle, vehicle.pose) if vehicle.pose else None
        if report.condition is Condition.READY and evidence.knows_where(vehicle):
            if node and evidence.was_put_at(vehicle, report, node):
                spot = evidence.spot_at(vehicle, node)
            if spot or location.plan:
                self._enter(vehicle, Trigger.RETURNED, Halting(location.plan, spot or location.spot, location.way))
            return
        if node and node.id != location.stale_node:
            spot = evidence.spot_at(vehicle, node)
        disputed = isinstance(location, Leaving) and location.disputed
        if spot and self._occupancy.is_on_lanes(spot.areas[0]):
            if spot is not location.spot or not disputed:
                state = Leaving(location.plan, spot, location.way, None, disputed=True)
                self._enter(vehicle, Trigger.SEEN_OFF_PLAN, state)
        elif isinstance(location, Leaving) and (spot or not disputed):
            self._take_off_lanes(vehicle, location)

    # Starting afresh

    def doubt(self, vehicle: VehicleState) -> None:
        """Has the vehicle halted and start afresh, unless that is under way or it is not on the lanes."""
        location = vehicle.location
        if (type(location), Trigger.DOUBTED) in TRANSITIONS:
            self._enter(vehicle, Trigger.DOUBTED, Halting(location.plan, location.spot, location.way))

    def send_halt(self, vehicle: VehicleState) -> None:
        """Sends the halt that the vehicle's state calls for, if any, as soon as that is of use."""
        location = vehicle.location
        report = vehicle.report
        if not isinstance(location, Unlocated | Halting) or location.halt_sent or report is None:
            return
        reachable = vehicle.condition not in (Condition.MANUAL, Condition.OFFLINE)
        if reachable and (report.busy or report.driving or self.evidence.is_settled(vehicle, report)):
            self._enter(vehicle, Trigger.HALT_CHANGED, replace(location, halt_sent=True))
            self._outbox.send(Halt(vehicle.id))

    def link_lost(self, vehicle: VehicleState) -> None:
        """Starts afresh a vehicle whose link has forgotten the route, and any halt, that it was pursuing."""
        self.doubt(vehicle)
        if isinstance(vehicle.location, Unlocated | Halting):
            self._enter(vehicle, Trigger.HALT_CHANGED, replace(vehicle.location, halt_sent=False))

    def halted(self, vehicle: VehicleState, now: float) -> None:
        """Takes in that the vehicle stands and holds no route."""
        location = vehicle.location
        report = vehicle.report
        if not isinstance(location, Unlocated | Halting) or not location.halt_sent or report is None:
            return
        plan = location.plan
        passed = [] if report.pose else self.evidence.steps_to_last_node(vehicle, report)
        if not self.evidence.is_settled(vehicle, report):
            self._enter(vehicle, Trigger.HALT_CHANGED, replace(location, halt_sent=False))
        elif plan and passed and self._occupancy.tracking.has_lanes_after(plan, passed[0]):
            self._halted_on_lane(vehicle, plan, report, passed[0], now)
        else:
            self._halted_in_view(vehicle, report, now)
        self._set_off(vehicle, now)
        self._footprints.update(vehicle)

    def _halted_on_lane(
        self, vehicle: VehicleState, plan: Plan, report: VehicleReport, passed: int, now: float
    ) -> None:
        begun = vehicle.released_action if vehicle.sighting.set_down else None
        for _ in range(passed):
            self._occupancy.finish_step(plan, now)
        self._occupancy.take_back(plan)
        self._enter(vehicle, Trigger.HALTED_ON_LANE, Adrift(plan))
        vehicle.sighting.set_down = False
        self._routes.ended(vehicle, report.route)
        self._loads.settle(vehicle, report, begun, witnessed=False, now=now)

    def _halted_in_view(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        evidence = self.evidence
        begun = vehicle.released_action if evidence.may_have_acted(vehicle) else None
        witnessed = evidence.is_at_its_stop(vehicle)
        spot = evidence.reported_spot(vehicle)
        assert spot is not None
        if vehicle.plan:
            self._occupancy.free(vehicle.plan)
        self._enter(vehicle, Trigger.HALTED, OffPlan(spot))
        self._routes.ended(vehicle, report.route)
        self._loads.settle(vehicle, report, begun, witnessed=witnessed, now=now)

    def _set_off(self, vehicle: VehicleState, now: float) -> None:
        """Gives a vehicle that stands with no route a plan from there, or lets it drive out, if that is safe."""
        location = vehicle.location
        if vehicle.load_doubted_at is not None:
            return
        if isinstance(location, Adrift):
            fits = not vehicle.may_be_loaded or self._occupancy.has_room_for_load(location.plan)
            if fits and vehicle.may_drive(now):
                self._enter(vehicle, Trigger.WAY_CLEAR, DrivingOut(location.plan))
                self._routes.tell(vehicle)
        elif isinstance(location, OffPlan) and vehicle.report and self.evidence.knows_where(vehicle):
            self._allocate(vehicle, vehicle.report, now)
            if vehicle.plan:
                vehicle.sighting.set_down = False
                self._footprints.forget(vehicle)
                self._routes.tell(vehicle)
                self._loads.replanned(vehicle, now)

    def _allocate(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        occupancy = self._occupancy
        pose = vehicle.pose
        if pose:
            plan = occupancy.allocate(vehicle.config, vehicle.loaded, pose)
        else:
            node = occupancy.tracking.node(report.node)
            plan = occupancy.allocate_node(vehicle.config, vehicle.loaded, node) if node else None
        if plan:
            self._enter(vehicle, Trigger.NODE_FREE, OnPlan(plan))
        elif pose and vehicle.may_drive(now):
            found = occupancy.rejoin(vehicle.config, vehicle.loaded, pose, self._routes.fresh_id())
            if found:
                self._enter(vehicle, Trigger.WAY_CLEAR, Rejoining(found[0], tuple(found[1])))

    def review(self, vehicle: VehicleState, now: float) -> None:
        """Makes the transitions that no report calls for: a way has become clear, or the vehicle has gone silent."""
        location = vehicle.location
        if isinstance(location, Leaving):
            silent = vehicle.condition is Condition.OFFLINE and now >= location.not_before
            if silent and not location.disputed:
                self._take_off_lanes(vehicle, location)
        elif isinstance(location, OffPlan | Adrift):
            self._set_off(vehicle, now)
        self._footprints.update(vehicle)

    def recall_pick(self, vehicle: VehicleState, now: float) -> None:
        """Calls off a released pick. A vehicle that a person steers cannot be halted, so must show it has none."""
        plan = vehicle.plan
        report = vehicle.report
        if plan is None or report is None:
            return
        if vehicle.condition is not Condition.MANUAL:
            if plan.next_step.move:
                self.doubt(vehicle)
        elif not (report.busy or report.loaded or vehicle.sighting.wrong_map is not None):
            not_picked = report.loaded is False or not self.evidence.may_have_acted(vehicle)
            if not_picked:
                self._occupancy.take_back(plan)
                self._loads.replanned(vehicle, now)

    # What a person says

    def declare_absent(self, vehicle: VehicleState, now: float) -> None:
        """Takes a person's word that the vehicle is off the lanes. Its space is freed once it does not deny that."""
        location = vehicle.location
        report = vehicle.report
        offline = vehicle.condition is Condition.OFFLINE
        drives_on = offline or (vehicle.condition is Condition.READY and self.evidence.knows_where(vehicle))
        self._loads.write_off(vehicle, drives_on, self.evidence.may_have_acted(vehicle), now)
        stale_node = None if drives_on or report is None else report.node
        spot = location.spot
        if not (offline or location.plan or spot):
            spot = self.evidence.reported_spot(vehicle)
        state = Leaving(location.plan, spot, location.way, stale_node, disputed=False)
        self._enter(vehicle, Trigger.DECLARED_ABSENT, state)
        self._outbox.send(Halt(vehicle.id))  # which also asks for a report
        if offline or not (state.plan or spot or state.way):
            self._take_off_lanes(vehicle, state)
        self._footprints.update(vehicle)

    def _take_off_lanes(self, vehicle: VehicleState, location: Leaving) -> None:
        if location.plan:
            self._occupancy.free(location.plan)
        self._enter(vehicle, Trigger.GONE, Removed(location.stale_node))
        self._routes.ended(vehicle, None)
