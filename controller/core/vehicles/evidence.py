"""Weighs what a vehicle's reports say of where it is, and of what it may have done."""

from controller.core.location import Spot
from controller.core.vehicle_state import VehicleState
from controller.model.events import VehicleReport
from controller.model.geometry import Pose
from controller.model.layout import Node
from controller.model.vehicles import Condition
from controller.traffic.interface import Occupancy


class Evidence:
    """Nothing here changes a vehicle's state or what it holds."""

    def __init__(self, occupancy: Occupancy) -> None:
        self._occupancy = occupancy
        self._tracking = occupancy.tracking

    def is_credible(self, pose: Pose) -> bool:
        return pose.map_id in self._occupancy.maps

    def knows_where(self, vehicle: VehicleState) -> bool:
        """Returns whether its last report locates it.

        A last node alone does so only if the vehicle stands there, or on the one lane that it holds after that node.
        """
        report = vehicle.report
        sighting = vehicle.sighting
        if report is None or report.pose:
            return sighting.pose is not None
        if self._tracking.node(report.node) is None:
            return False
        passed = self.steps_to_last_node(vehicle, report)
        if len(passed) == 1 and not vehicle.location.spot:
            return True
        return (sighting.set_down or len(passed) <= 1) and report.node != sighting.passed_node

    def steps_to_last_node(self, vehicle: VehicleState, report: VehicleReport) -> list[int]:
        """Returns each count of released steps after which it would name the node that it does."""
        location = vehicle.location
        if location.plan is None or location.way:
            return []
        counts = self._tracking.nodes_passed(location.plan, report, vehicle.on_its_route)
        # It named this node before it set out, so unless its route bears that out, it need not have got there again.
        left_over = report.node == vehicle.sighting.passed_node and not (vehicle.on_its_route and report.reached)
        return [0] if counts and left_over else counts

    def named_node(self, vehicle: VehicleState, report: VehicleReport) -> Node | None:
        """Returns the node at which a vehicle that gives no position may stand, or None if it cannot be there."""
        if report.pose or report.node == vehicle.sighting.passed_node:
            return None
        return self._tracking.node(report.node)

    def was_put_at(self, vehicle: VehicleState, report: VehicleReport, node: Node) -> bool:
        """Returns whether a vehicle that gives no position can have come to the node only by hand."""
        location = vehicle.location
        if location.plan is None or location.spot:
            return True
        under_way = vehicle.on_its_route and report.busy
        return not (under_way or self._tracking.holds_node(location.plan, node))

    def may_creep_on(self, vehicle: VehicleState, report: VehicleReport) -> bool:
        """Returns whether it was stopped just short of a node that it has reported early.

        It shows no route then, so none is cancelled, and yet it may drive the rest of the way once it can.
        """
        node = self._tracking.node(report.node)
        if report.busy or report.condition is Condition.READY or node is None or vehicle.pose is None:
            return False
        location = vehicle.location
        plan = location.plan
        step = plan.next_step if plan and plan.released and vehicle.on_its_route else None
        rejoins = bool(location.way) and (plan is None or self._tracking.holds_node(plan, node))
        claimed = rejoins or bool(step and step.move and report.reached >= step.waypoint)
        return claimed and not self._tracking.is_at(node, vehicle.pose, vehicle.type)

    def is_settled(self, vehicle: VehicleState, report: VehicleReport) -> bool:
        """Returns whether a vehicle that shows no route will stay where its report locates it."""
        steered = report.condition is Condition.MANUAL
        return not steered and self.knows_where(vehicle) and not self.may_creep_on(vehicle, report)

    def was_steered(self, vehicle: VehicleState, before: Pose | None, pose: Pose) -> bool:
        manual = vehicle.condition is Condition.MANUAL
        return manual and before is not None and self._occupancy.has_moved(vehicle.type, before, pose)

    def is_at_its_stop(self, vehicle: VehicleState) -> bool:
        plan = vehicle.plan
        return plan is not None and vehicle.report is not None and self._tracking.is_at_base_end(plan, vehicle.report)

    def may_have_acted(self, vehicle: VehicleState) -> bool:
        """Returns whether its released action may have begun: it is there, or may have been before it was moved."""
        if vehicle.released_action is None or vehicle.awaits_its_route:
            return False
        unsure = vehicle.location.spot is not None and not vehicle.on_its_route
        return unsure or vehicle.sighting.wrong_map is not None or self.is_at_its_stop(vehicle)

    def spot(self, vehicle: VehicleState, pose: Pose, heading_known: bool = True) -> Spot:
        """Returns its body at the pose. That is the spot which it has, unless it has moved or its load has changed."""
        known = vehicle.location.spot
        loaded = vehicle.may_be_loaded
        alike = known is not None and (known.loaded, known.heading_known) == (loaded, heading_known)
        if known and alike and not self._occupancy.has_moved(vehicle.type, known.pose, pose):
            return known
        return Spot(pose, heading_known, loaded, (self._occupancy.body(vehicle.type, loaded, pose, heading_known),))

    def reported_spot(self, vehicle: VehicleState) -> Spot | None:
        """Returns its body where its last report locates it, or None if that does not."""
        if vehicle.report is None or not self.knows_where(vehicle):
            return None
        if vehicle.pose:
            return self.spot(vehicle, vehicle.pose)
        node = self._tracking.node(vehicle.report.node)
        return self.spot_at(vehicle, node) if node else None

    def may_be_on_lanes(self, vehicle: VehicleState) -> bool:
        """Returns whether a position on a wrong map would be on the lanes, were the map one of the layout's."""
        pose = vehicle.report.pose if vehicle.report and vehicle.sighting.wrong_map is not None else None
        poses = [pose._replace(map_id=name) for name in self._occupancy.maps] if pose else []
        return any(self._occupancy.is_on_lanes(self._occupancy.body(vehicle.type, False, at, True)) for at in poses)

    def spot_or_last_node(self, vehicle: VehicleState, report: VehicleReport) -> Spot | None:
        """Returns a spot that takes in the node it has passed and still names, as a person may have put it back."""
        location = vehicle.location
        spot = location.spot
        node = self._tracking.node(report.node)
        if node is None or node.id != vehicle.sighting.passed_node:
            return None
        if spot is None:
            has_left_it = location.way or (location.plan and location.plan.progress)
            return self.spot_at(vehicle, node) if has_left_it else None
        disc = self._occupancy.body(vehicle.type, True, Pose(node.x, node.y, 0.0, node.map_id), heading_known=False)
        return spot if disc in spot.areas else spot._replace(areas=(*spot.areas, disc))

    def spot_at(self, vehicle: VehicleState, node: Node) -> Spot:
        return self.spot(vehicle, Pose(node.x, node.y, 0.0, node.map_id), heading_known=False)
