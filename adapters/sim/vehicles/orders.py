"""The order that a simulated vehicle holds, and the standard's rules for taking or refusing one."""

import math
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from adapters.sim.vehicles.abilities import Abilities
from adapters.sim.vehicles.motion import Leg
from adapters.vda5050.messages import (
    ENDED,
    Action,
    ActionState,
    ActionStatus,
    ErrorType,
    NodePosition,
    Order,
    OrderEdge,
    OrderNode,
)
from controller.model.geometry import Curve, Path, Point, Pose

_SAME_PLACE = 0.001  # metres; a shorter way has no heading worth turning to


class RefusalError(Exception):
    """The vehicle refuses an order. `kind` is the error type that it reports."""

    def __init__(self, kind: ErrorType, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


class HeldOrder:
    """A vehicle's current order.

    `nodes` and `edges` are what lies ahead. They are replaced, never changed, so a state may share them.
    """

    def __init__(self, node: str, reach: float, abilities: Abilities) -> None:
        self.id = ""
        self.update = 0
        self.last_node = node
        self.last_sequence = 0
        self.nodes: tuple[OrderNode, ...] = ()
        self.edges: tuple[OrderEdge, ...] = ()
        self.actions: dict[str, ActionState] = {}
        self.due: deque[Action] = deque()  # of the last node, and not yet ended
        self._reach = reach
        self._abilities = abilities
        self._taken: Order | None = None
        self._base_end: OrderNode | None = None  # None: nothing can be stitched on
        self._driven_to: OrderNode | None = None  # the last node whose legs were handed out
        self._handed_out = 0  # how many of `nodes` that covers

    @property
    def active(self) -> bool:
        return bool(self.nodes or self.due)

    @property
    def awaits_retry(self) -> bool:
        return bool(self.due) and self.actions[self.due[0].id].status is ActionStatus.RETRIABLE

    def conclude(self, failure: str | None) -> None:
        """Ends the action that is due."""
        if failure and self.due[0].retriable and self._abilities.major >= 3:
            self.mark(self.due[0], ActionStatus.RETRIABLE, failure)
        else:
            self.mark(self.due.popleft(), ActionStatus.FAILED if failure else ActionStatus.FINISHED, failure)

    def settle_retry(self, action_id: object, again: bool) -> str | None:
        """Retries the action that waits for it if `again`, and otherwise fails it.

        Returns why it cannot, or else None.
        """
        if not self.awaits_retry or self.due[0].id != action_id:
            return "no such action waits to be retried"
        if again:
            self.mark(self.due[0], ActionStatus.WAITING)
        else:
            action = self.due.popleft()
            self.mark(action, ActionStatus.FAILED, self.actions[action.id].result)
        return None

    def take(self, order: Order, pose: Pose) -> bool:
        """Takes an order or an update, or raises RefusalError. Returns False for a repeat, which changes nothing."""
        _check_form(order, self._abilities)
        if order.id != self.id:
            self._begin(order, pose)
        elif order.update == self.update:
            if self._abilities.major >= 3 and order != self._taken:
                raise RefusalError(ErrorType.SAME_ORDER_UPDATE_ID, f"update {order.update} has come with other content")
            return False
        else:
            self._stitch(order)
        self.id = order.id
        self.update = order.update
        self._taken = order
        for node in order.nodes:
            if node.released:
                self._base_end = node
        return True

    def _begin(self, order: Order, pose: Pose) -> None:
        if self.active:
            raise RefusalError(ErrorType.OTHER_ORDER_ACTIVE, f"order {self.id} is not finished")
        first = order.nodes[0]
        place = _position(first)
        if place.map_id != pose.map_id or not _within(pose, place, self._reach):
            kind = ErrorType.START_NODE_OUT_OF_RANGE if place.map_id == pose.map_id else ErrorType.UNKNOWN_MAP_ID
            raise RefusalError(kind, f"the vehicle does not stand on the first node, {first.id}")
        self.nodes = tuple(order.nodes[1:])
        self.edges = tuple(order.edges)
        self.actions = {}
        self._list_actions((first, *self.nodes, *self.edges))
        self._driven_to = first
        self._handed_out = 0
        self._arrive_at(first)

    def _stitch(self, order: Order) -> None:
        first = order.nodes[0]
        end = self._base_end
        if order.update < self.update:
            raise RefusalError(ErrorType.OUTDATED_ORDER_UPDATE, f"update {order.update} is older than {self.update}")
        if end is None:
            raise RefusalError(ErrorType.ORDER_UPDATE_FOLLOWING_CANCEL, "the order was cancelled")
        if (first.id, first.sequence) != (end.id, end.sequence):
            raise RefusalError(ErrorType.ORDER_UPDATE, f"an update must start at {end.id}, sequence {end.sequence}")
        kept = (end.sequence - self.last_sequence) // 2
        dropped: tuple[OrderNode | OrderEdge, ...] = (*self.nodes[kept:], *self.edges[kept:])
        for element in dropped:
            for action in element.actions:
                self.actions.pop(action.id, None)
        # The first copy of the stitching node counts, so its actions do not run again.
        added = tuple(order.nodes[1:])
        self.nodes = self.nodes[:kept] + added
        self.edges = (*self.edges[:kept], *order.edges)
        self._list_actions((*added, *order.edges))

    def _list_actions(self, elements: tuple[OrderNode | OrderEdge, ...]) -> None:
        for element in elements:
            for action in element.actions:
                self.mark(action, ActionStatus.WAITING)

    def mark(self, action: Action, status: ActionStatus, result: str | None = None) -> None:
        self.actions[action.id] = ActionState(action.id, status, action.type, result)

    def can_drive_on(self) -> bool:
        """Returns whether more of the base may be driven. Nothing past an action that is done at a stand may be."""
        ahead = self._handed_out
        if self.due or ahead == len(self.nodes) or (ahead and self._stops_at(self.nodes[ahead - 1])):
            return False
        return self.nodes[ahead].released

    def _stops_at(self, node: OrderNode) -> bool:
        return bool(node.actions) and not all(map(self._abilities.does_in_passing, node.actions))

    def next_legs(self, tip: Point) -> list[Leg]:
        """Hands out the legs for all that may be driven, starting from `tip`, where the earlier legs end."""
        legs: list[Leg] = []
        while self._driven_to and self.can_drive_on():
            node = self.nodes[self._handed_out]
            edge = self.edges[self._handed_out]
            legs += _legs(legs[-1].end if legs else tip, _position(self._driven_to), edge, _position(node))
            self._driven_to = node
            self._handed_out += 1
        return legs

    def reach_next_node(self) -> None:
        for action in self.edges[0].actions:
            self.mark(action, ActionStatus.FINISHED)
        self._arrive_at(self.nodes[0])
        self.nodes = self.nodes[1:]
        self.edges = self.edges[1:]
        self._handed_out -= 1

    def _arrive_at(self, node: OrderNode) -> None:
        self.last_node = node.id
        self.last_sequence = node.sequence
        for action in node.actions:
            if self._abilities.does_in_passing(action):
                self.mark(action, ActionStatus.FINISHED)
            else:
                self.due.append(action)

    def cancel(self) -> None:
        """Drops what lies ahead, and fails the open actions. The order's ids stay, as the standard says."""
        self.nodes = ()
        self.edges = ()
        self._base_end = None
        self._handed_out = 0
        self.due.clear()
        for state in list(self.actions.values()):
            if state.status not in ENDED:
                self.actions[state.id] = ActionState(state.id, ActionStatus.FAILED, state.type, "cancelled")


def _position(node: OrderNode) -> NodePosition:
    if node.position is None:
        raise RefusalError(ErrorType.ORDER, f"node {node.id} has no position, and the vehicle has no map")
    return node.position


def _within(pose: Pose, place: NodePosition, reach: float) -> bool:
    """Returns whether the pose is within the node's allowed deviation.

    `reach` stands in for a half axis that is not given.
    """
    across, tilt = place.ellipse or (place.deviation, 0.0)
    offset = complex(pose.x - place.x, pose.y - place.y) * complex(math.cos(tilt), -math.sin(tilt))
    return math.hypot(offset.real / (place.deviation or reach), offset.imag / (across or reach)) <= 1


def _check_form(order: Order, abilities: Abilities) -> None:
    nodes = order.nodes
    if not order.id or len(nodes) != len(order.edges) + 1 or not nodes[0].released:
        raise RefusalError(
            ErrorType.VALIDATION, "an order needs an id, a released first node, and an edge to each other"
        )
    for edge, (start, end) in zip(order.edges, pairwise(nodes), strict=True):
        if edge.sequence != start.sequence + 1 or end.sequence != start.sequence + 2:
            raise RefusalError(ErrorType.VALIDATION, f"the sequence ids around edge {edge.id} do not count up")
        if edge.start != start.id or edge.end != end.id:
            raise RefusalError(ErrorType.VALIDATION, f"edge {edge.id} does not lead from {start.id} to {end.id}")
        if edge.released != end.released or (end.released and not start.released):
            raise RefusalError(ErrorType.VALIDATION, f"the base has a gap or no last node at edge {edge.id}")
        for action in edge.actions:
            if not abilities.does_in_passing(action):
                raise RefusalError(ErrorType.INVALID_ORDER_ACTION, f"the vehicle cannot do {action.type} on an edge")
        if edge.max_speed is not None and edge.max_speed <= 0:
            raise RefusalError(ErrorType.ORDER, f"edge {edge.id} allows no speed")
    for node in nodes:
        _position(node)
        for action in node.actions:
            if not abilities.can_do_at_a_node(action):
                raise RefusalError(ErrorType.INVALID_ORDER_ACTION, f"the vehicle cannot do {action.type} on a node")


def _way_on(point: Point, goal: Point) -> float:
    """Returns a lower bound on the way still to drive, allowing for a last leg that is too short to be driven."""
    return max(math.dist(point, goal) - _SAME_PLACE, 0.0)


@lru_cache(maxsize=1024)
def _path(curve: Curve) -> Path:
    return Path(curve.sample())


def _legs(tip: Point, start: NodePosition, edge: OrderEdge, end: NodePosition) -> Iterator[Leg]:
    """Yields an edge as straight legs from `tip`, which at an order's start may be a little off the node."""
    goal = (end.x, end.y)
    points: tuple[Point, ...] = (goal,)
    if edge.trajectory:
        path = _path(edge.trajectory)
        if math.dist(tip, path.points[0]) > _SAME_PLACE:
            path = path.between(path.project(*tip)[0], path.length)
        points = (*path.points[1:-1], goal)
    elif start.x == end.x and start.y == end.y:
        points = (tip,)
    limit = edge.max_speed or math.inf
    for number, point in enumerate(points, 1):
        last = number == len(points)
        arrives = last and end.theta is None
        map_id = end.map_id if last else start.map_id
        length = math.dist(tip, point)
        if length > _SAME_PLACE:
            course = math.atan2(point[1] - tip[1], point[0] - tip[0])
            theta = math.remainder(course + edge.orientation, math.tau) if edge.orientation else course
            yield Leg(point, map_id, length, course, theta, limit, arrives, 0.0 if last else _way_on(point, goal))
            tip = point
        elif last:
            yield Leg(tip, map_id, arrives=arrives)
    if end.theta is not None:
        yield Leg(tip, end.map_id, theta=math.remainder(end.theta, math.tau), arrives=True)
