"""Reads from a vehicle's reports how far along its released steps it surely is."""

import math

from controller.model.events import VehicleReport
from controller.model.geometry import Pose, turn_between
from controller.model.layout import Node
from controller.model.vehicles import Condition, VehicleType
from controller.traffic.floor.moves import Move
from controller.traffic.reservations.locating import AT_NODE
from controller.traffic.reservations.plans import Plan

_OFF_TRACK = 0.3  # metres beyond its tolerance, from which a vehicle is no longer taken to be on its route
_SAME_WAY = math.radians(60)


def has_arrived(plan: Plan, report: VehicleReport, halting: bool) -> bool:
    """Whether the move under way is over. Reporting its node is not enough, as a vehicle may do that early."""
    step, pose = plan.steps[1], report.pose
    assert step.move is not None
    if report.reached != step.waypoint:
        return report.reached > step.waypoint
    following = plan.steps[2].move if plan.released > 1 else None
    # Left to itself it stands only at the end of what it may drive, if not always as exactly as its type says.
    done = not (following or halting or report.driving) and report.condition is Condition.READY
    if pose is None:
        return done
    end, kind = step.move.lane.end, plan.vehicle.type
    if is_at(end, pose, kind) or (done and gap(end, pose) <= kind.tolerance + _OFF_TRACK):
        return True
    if following is None:
        return False
    (along, away), (beyond, aside) = (move.lane.path.project(pose.x, pose.y) for move in (step.move, following))
    # Where it has turned round, the two lanes lie on one another and only its heading tells them apart.
    return beyond > 0 and (aside < away - 1e-6 or (aside <= away + 1e-6 and not _faces(step.move, along, pose)))


def distance_along(plan: Plan, pose: Pose) -> float:
    """How far the pose shows the vehicle to be along the move under way, at least."""
    move = plan.steps[1].move
    if move is None or pose.map_id not in (move.lane.start.map_id, move.lane.end.map_id):
        return 0.0
    path = move.lane.path
    along, away = path.project(pose.x, pose.y)
    if away > plan.vehicle.type.tolerance + _OFF_TRACK or not _faces(move, along, pose):
        return 0.0
    # A lane that bends back on itself could make the vehicle seem farther than it is.
    if len(path.headings) > 1 and along - plan.progress > math.pi * math.dist(path.point_at(plan.progress), pose[:2]):
        return 0.0
    return along


def on_track(plan: Plan, place: Node, pose: Pose) -> bool:
    """Whether the pose is on the released lanes, or at the place if there are none."""
    reach = plan.vehicle.type.tolerance + _OFF_TRACK
    lanes = [step.move.lane for step in plan.steps[1 : plan.released + 1] if step.move]
    if not lanes:
        return gap(place, pose) <= reach
    for index, lane in enumerate(lanes):
        if pose.map_id in (lane.start.map_id, lane.end.map_id):
            along, away = lane.path.project(pose.x, pose.y)
            if away <= reach and index == 0 and plan.progress > max(along, reach):
                # What lies behind it has been given up.
                away = lane.path.between(plan.progress, lane.path.length).project(pose.x, pose.y)[1]
            if away <= reach:
                return True
    return False


def is_at(node: Node, pose: Pose, kind: VehicleType) -> bool:
    away = gap(node, pose)
    return away <= kind.tolerance or away <= AT_NODE


def nodes_passed(plan: Plan, report: VehicleReport, own_route: bool) -> list[int]:
    """The indexes of the released moves that end at the report's node. Without the route, there may be several."""
    moves = [(index, step.move) for index, step in enumerate(plan.steps[: plan.released + 1]) if index and step.move]
    ends = [(0, move.lane.start) for _, move in moves[:1]] + [(index, move.lane.end) for index, move in moves]
    found = [index for index, node in ends if node.id == report.node]
    return [index for index in found if own_route and plan.steps[index].waypoint == report.reached] or found


def gap(node: Node, pose: Pose) -> float:
    return math.hypot(node.x - pose.x, node.y - pose.y) if node.map_id == pose.map_id else math.inf


def _faces(move: Move, along: float, pose: Pose) -> bool:
    path = move.lane.path
    return (
        bool(path.headings)
        and abs(turn_between(path.heading_at(along) + move.lane.orientation, pose.theta)) < _SAME_WAY
    )
