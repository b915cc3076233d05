"""Routes as orders. The order's id is the route's, and waypoint n has the sequence number 2n."""

import math
from dataclasses import replace

from adapters.vda5050.messages import Action, NodePosition, Order, OrderEdge, OrderNode, State
from adapters.vda5050.profiles import PROFILE_TABLE
from adapters.vda5050.settings import Vda5050Settings
from controller.model.geometry import Pose
from controller.model.layout import Node
from controller.model.routes import ActionKind, Route, Waypoint
from controller.model.vehicles import VehicleType

_ON_THE_SPOT = 0.001  # metres
_POSE_NOISE = 0.05  # how much a standing vehicle's position may have changed when the order reaches it


def action_waypoint(action_id: str, route_id: str) -> int | None:
    """The number of the waypoint on this route that an action's id names, if any."""
    route, _, number = action_id.rpartition(".")
    return int(number) if route == route_id and number.isdecimal() else None


def node_at(route: Route, number: int) -> Node | None:
    index = number - route.first
    return route.waypoints[index].node if 0 <= index < len(route.waypoints) else None


def distance(pose: Pose, node: Node) -> float:
    return math.hypot(pose.x - node.x, pose.y - node.y)


class OrderWriter:
    """Writes one vehicle's orders, each continuing the one before."""

    def __init__(self, vehicle_type: VehicleType, settings: Vda5050Settings) -> None:
        self._type = vehicle_type
        self._parameters = {ActionKind.PICK: settings.pick, ActionKind.DROP: settings.drop}
        self._repeat_actions = PROFILE_TABLE[settings.profile].repeat_stitch_actions
        self._last: Order | None = None

    def opening(self, route: Route, pose: Pose | None) -> Order:
        """The origin's deviation is widened to take in the vehicle, which would refuse the order otherwise."""
        origin = self._node(route, 0)
        away = distance(pose, route.waypoints[0].node) if pose else 0.0
        if origin.position and away > _ON_THE_SPOT and away + _POSE_NOISE > self._type.tolerance:
            origin.position.deviation = round(away + _POSE_NOISE, 3)
        return self._order(route, 0, origin)

    def update(self, route: Route, state: State, base: int) -> Order:
        """All of the route after waypoint `base`, where the vehicle's base ends."""
        stitch = self._sent_node(route.id, 2 * base) or self._node(route, base)
        return self._order(route, state.order_update + 1, self._stitch(stitch))

    def without_horizon(self, state: State, following: Route) -> Order:
        """Ends the order of a vehicle that waits at the end of its base, so that it can take the following route."""
        stitch = self._sent_node(state.order_id, state.last_sequence)
        if stitch is None:
            origin = following.waypoints[0].node
            position = self._position(origin) if origin.id == state.last_node else None
            stitch = OrderNode(state.last_node, state.last_sequence, True, position)
        self._last = Order(state.order_id, state.order_update + 1, [self._stitch(stitch)], [])
        return self._last

    def _sent_node(self, order_id: str, sequence: int) -> OrderNode | None:
        """A stitching node must be the same as when it was released."""
        nodes = self._last.nodes if self._last and self._last.id == order_id else ()
        return next((node for node in nodes if node.sequence == sequence and node.released), None)

    def _stitch(self, node: OrderNode) -> OrderNode:
        return replace(node, actions=()) if node.actions and not self._repeat_actions else node

    def _order(self, route: Route, update: int, first: OrderNode) -> Order:
        nodes, edges = [first], []
        for number in range(first.sequence // 2 + 1, route.first + len(route.waypoints)):
            node = self._node(route, number)
            edges.append(self._edge(route.waypoints[number - route.first], nodes[-1], node))
            nodes.append(node)
        self._last = Order(route.id, update, nodes, edges)
        return self._last

    def _position(self, node: Node) -> NodePosition:
        return NodePosition(node.x, node.y, node.map_id, self._type.tolerance or None)

    def _node(self, route: Route, number: int) -> OrderNode:
        node, _, action = route.waypoints[number - route.first]
        written = OrderNode(node.id, 2 * number, number <= route.released, self._position(node))
        # Vehicles differ in what they report of an action on a horizon that is replaced, so none is put there.
        if action and written.released:
            parameters = {**self._parameters[action.kind], **action.station.parameters}
            written.actions = [Action(action.kind.value, f"{route.id}.{number}", parameters=parameters or None)]
        return written

    def _edge(self, waypoint: Waypoint, start: OrderNode, end: OrderNode) -> OrderEdge:
        lane = waypoint.lane
        edge = OrderEdge(lane.id if lane else f"{end.id}.stay", end.sequence - 1, end.released, start.id, end.id)
        if lane:
            edge.max_speed, edge.orientation, edge.trajectory = lane.speed_limit, lane.orientation or None, lane.curve
        return edge
