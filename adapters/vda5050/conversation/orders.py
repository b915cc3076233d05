"""This module writes routes as orders. The order's id is the route's, and waypoint n has the sequence number 2n."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from adapters.vda5050.messages import (
    Action,
    Blocking,
    Factsheet,
    NodePosition,
    Option,
    Order,
    OrderEdge,
    OrderNode,
    State,
)
from adapters.vda5050.profiles import PROFILE_TABLE
from adapters.vda5050.settings import Vda5050Settings
from controller.model.geometry import Pose
from controller.model.layout import Node, RequiredAction
from controller.model.routes import ActionKind, LoadAction, Route, Waypoint
from controller.model.vehicles import VehicleType

_BLOCKING = "b"
_ON_THE_SPOT = 0.001  # metres
_POSE_NOISE = 0.05  # how much a standing vehicle's position may have changed when the order reaches it


def action_waypoint(action_id: str, route_id: str) -> int | None:
    """Returns the number of the waypoint on this route that the id of a pick or drop names, if any."""
    route, _, number = action_id.rpartition(".")
    return int(number) if route == route_id and number.isdecimal() else None


def blocking_waypoint(action_id: str, route_id: str) -> int | None:
    """Returns the number of the waypoint on this route that the id of a blocking action names, if any."""
    stem, _, last = action_id.rpartition(".")
    return action_waypoint(stem, route_id) if last.startswith(_BLOCKING) else None


def required_ids(route_id: str, number: int, waypoint: Waypoint) -> list[tuple[str, RequiredAction]]:
    """Returns the waypoint's required actions with their ids, those at its node first."""
    actions = enumerate((*waypoint.required, *waypoint.on_the_way))
    return [(f"{route_id}.{number}.{_BLOCKING if each.blocks else 'a'}{index}", each) for index, each in actions]


def action_ids(route_id: str, number: int, waypoint: Waypoint) -> Iterator[str]:
    yield from (name for name, _ in required_ids(route_id, number, waypoint))
    if waypoint.action:
        yield f"{route_id}.{number}"


def least(*limits: int) -> float:
    """Returns the least of several limits, for each of which 0 means none."""
    return min((limit for limit in limits if limit), default=math.inf)


def node_at(route: Route, number: int) -> Node | None:
    index = number - route.first
    return route.waypoints[index].node if 0 <= index < len(route.waypoints) else None


def distance(pose: Pose, node: Node) -> float:
    return math.hypot(pose.x - node.x, pose.y - node.y)


class OrderWriter:
    """This writes one vehicle's orders, each continuing the one before, and within the limits of its factsheet."""

    def __init__(self, vehicle_type: VehicleType, settings: Vda5050Settings) -> None:
        self._type = vehicle_type
        self._parameters = {ActionKind.PICK: settings.pick, ActionKind.DROP: settings.drop}
        self._repeat_actions = PROFILE_TABLE[settings.profile].repeat_stitch_actions
        self._last: Order | None = None
        self._sheet: Factsheet | None = None
        self._unsupported: frozenset[Option] = frozenset()
        self._size: Callable[[Order], int] = lambda _: 0

    def adopt(self, sheet: Factsheet, size: Callable[[Order], int]) -> None:
        """Keeps to this factsheet from now on. `size` gives the length of an order as it is sent."""
        self._sheet = sheet
        self._unsupported = sheet.unsupported
        self._size = size

    def flaw(self, route: Route, number: int) -> str | None:
        """Describes what the vehicle would have to be told about this waypoint and cannot be, if anything."""
        if self._sheet is None:
            return None
        waypoint = route.waypoints[number - route.first]
        limits = self._sheet.limits
        lacks = self._unsupported
        actions = (*waypoint.required, *waypoint.on_the_way)
        parameters = max((len(action.parameters) for action in actions), default=0)
        if waypoint.action:
            parameters = max(parameters, len(self._handling_parameters(waypoint.action)))
        needs = {
            "so many actions": len(waypoint.required) + bool(waypoint.action) > least(limits.node_actions),
            "so many action parameters": parameters > least(limits.action_parameters),
        }
        if lane := waypoint.lane:
            slower = (lane.speed_limit or math.inf) < max(self._type.speed, self._sheet.speed)
            knots, points = (len(lane.curve.knots), len(lane.curve.points)) if lane.curve else (0, 0)
            needs |= {
                "a speed limit": slower and Option.SPEED_LIMIT in lacks,
                "an orientation": bool(lane.orientation) and Option.ORIENTATION in lacks,
                "a trajectory": bool(lane.curve) and Option.TRAJECTORY in lacks,
                "so long a trajectory": knots > least(limits.knots) or points > least(limits.control_points),
                "so many actions on an edge": len(waypoint.on_the_way) > least(limits.edge_actions),
            }
        need = next((need for need, unmet in needs.items() if unmet), None)
        where = f"lane {lane.id}" if lane else f"node {waypoint.node.id}"
        return need and f"{where} needs {need}, which the vehicle's factsheet rules out"

    def opening(self, route: Route, pose: Pose | None) -> Order:
        """Writes a route's first order, whose origin is made wide enough for the vehicle to accept it."""
        origin = self._node(route, 0)
        away = distance(pose, route.waypoints[0].node) if pose else 0.0
        if pose is None and route.adrift and (lane := next((each.lane for each in route.waypoints if each.lane), None)):
            away = lane.path.length + self._type.tolerance
        widened = away > _ON_THE_SPOT and away + _POSE_NOISE > self._type.tolerance
        if origin.position and widened and Option.DEVIATION not in self._unsupported:
            origin.position.deviation = round(away + _POSE_NOISE, 3)
        return self._order(route, 0, origin)

    def update(self, route: Route, state: State, base: int) -> Order:
        """Writes an update with all of the route after waypoint `base`, where the vehicle's base ends."""
        stitch = self._sent_node(route.id, 2 * base) or self._node(route, base)
        return self._order(route, state.order_update + 1, self._stitch(stitch))

    def without_horizon(self, state: State, following: Route) -> Order:
        """Writes an update that ends the order of a vehicle at the end of its base, so that it can take the next."""
        stitch = self._sent_node(state.order_id, state.last_sequence)
        if stitch is None:
            origin = following.waypoints[0].node
            position = self._position(origin) if origin.id == state.last_node else None
            stitch = OrderNode(state.last_node, state.last_sequence, True, position)
        self._last = Order(state.order_id, state.order_update + 1, [self._stitch(stitch)], [])
        return self._last

    def _sent_node(self, order_id: str, sequence: int) -> OrderNode | None:
        """Returns a node as it was released, since a stitching node must not differ from that."""
        nodes = self._last.nodes if self._last and self._last.id == order_id else ()
        return next((node for node in nodes if node.sequence == sequence and node.released), None)

    def _stitch(self, node: OrderNode) -> OrderNode:
        return replace(node, actions=()) if node.actions and not self._repeat_actions else node

    def _order(self, route: Route, update: int, first: OrderNode) -> Order:
        nodes = [first]
        edges = []
        for number in range(first.sequence // 2 + 1, route.first + len(route.waypoints)):
            if self.flaw(route, number):
                break
            node = self._node(route, number)
            edges.append(self._edge(route, nodes[-1], node))
            nodes.append(node)
        self._last = Order(route.id, update, nodes, edges)
        while len(nodes) > 2 and self._too_long(self._last):  # with less, the vehicle could not move
            del nodes[-1], edges[-1]
        return self._last

    def _too_long(self, order: Order) -> bool:
        if self._sheet is None:
            return False
        limits = self._sheet.limits
        if len(order.nodes) > least(limits.order_nodes) or len(order.edges) > least(limits.order_edges):
            return True
        return bool(limits.message_length) and self._size(order) > limits.message_length

    def _position(self, node: Node) -> NodePosition:
        deviation = None if Option.DEVIATION in self._unsupported else self._type.tolerance or None
        return NodePosition(node.x, node.y, node.map_id, deviation)

    def _handling_parameters(self, action: LoadAction) -> dict[str, object]:
        return {**self._parameters[action.kind], **action.station.parameters}

    def _node(self, route: Route, number: int) -> OrderNode:
        waypoint = route.waypoints[number - route.first]
        node = waypoint.node
        action = waypoint.action
        written = OrderNode(node.id, 2 * number, number <= route.released, self._position(node))
        # Vehicles differ in what they report of an action on a horizon that is replaced, so none is put there.
        if waypoint.required and written.released:
            written.actions = _required(route.id, number, waypoint)[: len(waypoint.required)]
        if action and written.released:
            parameters = self._handling_parameters(action) or None
            handling = Action(action.kind.value, f"{route.id}.{number}", parameters=parameters)
            written.actions = [*written.actions, handling]
        return written

    def _edge(self, route: Route, start: OrderNode, end: OrderNode) -> OrderEdge:
        number = end.sequence // 2
        waypoint = route.waypoints[number - route.first]
        lane = waypoint.lane
        edge = OrderEdge(lane.id if lane else f"{end.id}.stay", end.sequence - 1, end.released, start.id, end.id)
        if lane:
            edge.max_speed = lane.speed_limit
            edge.orientation = lane.orientation or None
            edge.trajectory = lane.curve
            if Option.SPEED_LIMIT in self._unsupported:
                edge.max_speed = None  # it is one that the vehicle cannot exceed, or the lane would have a flaw
            # Left to itself a vehicle may swing round on the edge, where no room is kept for that.
            if lane.orientation and not lane.curve and Option.ROTATION not in self._unsupported:
                edge.may_rotate = False
        if waypoint.on_the_way and edge.released:
            edge.actions = _required(route.id, number, waypoint)[len(waypoint.required) :]
        return edge


def _required(route_id: str, number: int, waypoint: Waypoint) -> list[Action]:
    return [
        Action(action.type, name, Blocking[action.blocking.name], action.parameters or None)
        for name, action in required_ids(route_id, number, waypoint)
    ]
