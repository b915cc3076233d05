"""Reads from a vehicle's reports where on its released steps it surely is. Nothing here changes a plan."""

import math

from controller.model.events import VehicleReport
from controller.model.geometry import Pose, turn_between
from controller.model.layout import Node
from controller.model.vehicles import Condition, VehicleType
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.reservations.plans import Plan, Step

AT_NODE = 0.05  # metres that count as no distance, whatever the tolerance
SWING = 0.1  # metres by which an error of heading may move a corner of the body, and still count as none

_AT_STATION = 0.5  # metres
_SAME_WAY = math.radians(60)


class Tracking:
    """`off_track` is how far beyond its tolerance a position may lie and still count as on the plan, in metres."""

    def __init__(self, network: Network, off_track: float) -> None:
        self._network = network
        self._off_track = off_track

    def node(self, name: str | None) -> Node | None:
        """Returns the node that a report names, or None if the plant has none of that name."""
        place = self._network.places.get(name or "")
        return None if place is None else self._network.nodes[place]

    def is_at(self, node: Node, pose: Pose, kind: VehicleType) -> bool:
        away = _gap(node, pose)
        return away <= kind.tolerance or away <= AT_NODE

    def stands_along(self, node: Node, pose: Pose, kind: VehicleType) -> bool:
        """Returns whether the pose is at the node, with a heading that the node's zone allows for."""
        if not self.is_at(node, pose, kind):
            return False
        roadmap = self._network.roadmap(kind, False)
        zone = roadmap.first_zone + self._network.places[node.id]
        return self._network.zones.allows_heading(zone, pose.theta, SWING / roadmap.shape.radius)

    def has_arrived(self, plan: Plan, report: VehicleReport, halting: bool) -> bool:
        """Returns whether the move under way is over. Naming its node is not enough: a vehicle may do that early."""
        step = plan.steps[1]
        pose = report.pose
        assert step.move is not None
        if report.reached != step.waypoint:
            return report.reached > step.waypoint
        following = plan.steps[2].move if plan.released > 1 else None
        # Left to itself it stands only at the end of what it may drive, if not always as exactly as its type says.
        done = not (following or halting or report.driving) and report.condition is Condition.READY
        if pose is None:
            return done
        end = step.move.lane.end
        kind = plan.vehicle.type
        if self.is_at(end, pose, kind) or (done and _gap(end, pose) <= kind.tolerance + self._off_track):
            return True
        if following is None:
            return False
        along, away = step.move.lane.path.project(pose.x, pose.y)
        beyond, aside = following.lane.path.project(pose.x, pose.y)
        # Where it has turned round, the two lanes lie on one another and only its heading tells them apart.
        turned = _heading_error(step.move, along, pose) >= _SAME_WAY
        return beyond > 0 and (aside < away - 1e-6 or (aside <= away + 1e-6 and turned))

    def distance_along(self, plan: Plan, pose: Pose) -> tuple[float, bool]:
        """Returns how far along the move under way the pose is at least, and whether it faces as planned there."""
        move = plan.steps[1].move if plan.released else None
        if move is None or pose.map_id not in (move.lane.start.map_id, move.lane.end.map_id):
            return 0.0, False
        path = move.lane.path
        along, away = path.project(pose.x, pose.y)
        if away > plan.vehicle.type.tolerance + self._off_track:
            return 0.0, False
        error = _heading_error(move, along, pose)
        if error >= _SAME_WAY:
            return 0.0, False
        # A lane that bends back on itself could make the vehicle seem farther than it is.
        bends = len(path.headings) > 1
        if bends and along - plan.progress > math.pi * math.dist(path.point_at(plan.progress), pose[:2]):
            return 0.0, False
        return along, error * plan.steps[0].roadmap.shape.radius <= SWING

    def is_on_track(self, plan: Plan, pose: Pose) -> bool:
        """Returns whether the position is on the released lanes, or at the plan's place if none is released."""
        reach = plan.vehicle.type.tolerance + self._off_track
        lanes = [step.move.lane for step in plan.steps[1 : plan.released + 1] if step.move]
        if not lanes:
            return _gap(self._network.nodes[plan.place], pose) <= reach
        for index, lane in enumerate(lanes):
            if pose.map_id in (lane.start.map_id, lane.end.map_id):
                along, away = lane.path.project(pose.x, pose.y)
                if away <= reach and index == 0 and plan.progress > max(along, reach):
                    # What lies behind it has been given up.
                    away = lane.path.between(plan.progress, lane.path.length).project(pose.x, pose.y)[1]
                if away <= reach:
                    return True
        return False

    def faces_as_planned(self, plan: Plan, pose: Pose) -> bool:
        """Returns whether the heading is that of a released lane at the position, or one that a node there allows."""
        shape = plan.steps[0].roadmap.shape
        slack = SWING / shape.radius
        for step in self.steps_near(plan, pose):
            if self.is_at(self._network.nodes[step.place], pose, plan.vehicle.type):
                if self._network.zones.allows_heading(step.stay.zone, pose.theta, slack):
                    return True
            # It may rest less exactly than its type says, but the zone has no room for it to turn there.
            elif (
                not plan.released and step.heading is not None and abs(turn_between(step.heading, pose.theta)) <= slack
            ):
                return True
        for step in plan.steps[1 : plan.released + 1]:
            if step.move:
                along, away = step.move.lane.path.project(pose.x, pose.y)
                # Beside a later lane it may just as well stand across the one that it is on.
                near = away <= shape.tolerance + (self._off_track if step is plan.steps[1] else AT_NODE)
                if near and _heading_error(step.move, along, pose) <= slack:
                    return True
        return False

    def steps_near(self, plan: Plan, pose: Pose) -> list[Step]:
        """Returns those of the last step done and the released ones whose node is still held and near the pose."""
        reach = plan.vehicle.type.tolerance + self._off_track
        steps = plan.steps[bool(plan.progress > reach) : plan.released + 1]
        return [step for step in steps if _gap(self._network.nodes[step.place], pose) <= reach]

    def holds_node(self, plan: Plan, node: Node) -> bool:
        return any(self._network.nodes[step.place] is node for step in plan.steps[: plan.released + 1])

    def nodes_passed(self, plan: Plan, report: VehicleReport, own_route: bool) -> list[int]:
        """Returns after how many released steps the report's node is reached. Only its own route makes that unique."""
        steps = plan.steps[: plan.released + 1]
        moves = [(index, step.move) for index, step in enumerate(steps) if index and step.move]
        ends = [(0, move.lane.start) for _, move in moves[:1]] + [(index, move.lane.end) for index, move in moves]
        found = [index for index, node in ends if node.id == report.node]
        return [index for index in found if own_route and steps[index].waypoint == report.reached] or found

    def has_lanes_after(self, plan: Plan, passed: int) -> bool:
        """Returns whether a move is released beyond the first so many steps."""
        return any(step.move for step in plan.steps[passed + 1 : plan.released + 1])

    def is_at_base_end(self, plan: Plan, report: VehicleReport) -> bool:
        """Returns whether the vehicle is, or has been, where its released steps end."""
        if not plan.released:
            return False
        node = self._network.nodes[plan.base_place]
        there = _gap(node, report.pose) < _AT_STATION if report.pose else report.node == node.id
        return there or plan.steps[1].stop is not None


def _gap(node: Node, pose: Pose) -> float:
    return math.hypot(node.x - pose.x, node.y - pose.y) if node.map_id == pose.map_id else math.inf


def _heading_error(move: Move, along: float, pose: Pose) -> float:
    path = move.lane.path
    return abs(turn_between(path.heading_at(along) + move.lane.orientation, pose.theta)) if path.headings else math.pi
