"""From the JSON of VDA 5050 2.0 and 2.1 to messages. An unknown enum value is read as the most cautious known one."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

from adapters.vda5050.fields import Cause, Json, Refused, count, finite, flag, number, part, parts, required, text
from adapters.vda5050.messages import (
    Action,
    ActionState,
    ActionStatus,
    Blocking,
    Connection,
    ConnectionState,
    ElementState,
    EmergencyStop,
    Error,
    Factsheet,
    InstantActions,
    Load,
    Mode,
    NodePosition,
    Order,
    OrderEdge,
    OrderNode,
    Stamp,
    State,
    Velocity,
    Visualization,
)
from controller.model.geometry import Curve, Pose

_T = TypeVar("_T")

_BLOCKING = {member.value: member for member in Blocking}
_STATUSES = {member.value: member for member in ActionStatus}
_MODES = {member.value: member for member in Mode}
_STOPS = {member.value: member for member in EmergencyStop}
_CONNECTIONS = {member.value: member for member in ConnectionState}


def _need(read: Callable[[Json, str], _T | None], document: Json, key: str) -> _T:
    return required(read(document, key), key)


def _word(document: Json, key: str) -> str:
    return (text(document, key) or "").upper()


def _identity(document: Json, key: str) -> tuple[str, int, bool]:
    return _need(text, document, key), _need(count, document, "sequenceId"), _need(flag, document, "released")


def _actions(document: Json, key: str = "actions") -> list[Action]:
    return [
        Action(
            _need(text, action, "actionType"),
            _need(text, action, "actionId"),
            _BLOCKING.get(_word(action, "blockingType"), Blocking.HARD),
            {_need(text, each, "key"): each.get("value") for each in parts(action, "actionParameters")} or None,
        )
        for action in parts(document, key)
    ]


def _node(node: Json) -> OrderNode:
    position = None
    if place := part(node, "nodePosition"):
        position = NodePosition(
            _need(number, place, "x"),
            _need(number, place, "y"),
            _need(text, place, "mapId"),
            number(place, "allowedDeviationXY"),
            number(place, "theta"),
        )
    return OrderNode(*_identity(node, "nodeId"), position, _actions(node))


def _curve(trajectory: Json) -> Curve:
    degree = _need(count, trajectory, "degree")
    points = parts(trajectory, "controlPoints")
    weights = tuple(1.0 if (weight := number(point, "weight")) is None else weight for point in points)
    vector = trajectory.get("knotVector")
    knots = [required(finite(knot), "knotVector") for knot in vector] if isinstance(vector, list) else []
    if not 0 < degree < len(points) or len(knots) != len(points) + degree + 1 or knots != sorted(knots):
        raise Refused(Cause.MALFORMED, "a trajectory's degree, knots and control points do not fit together")
    if min(weights) <= 0:
        raise Refused(Cause.MALFORMED, "a trajectory has a weight that is not positive")
    return Curve(degree, tuple(knots), tuple((_need(number, p, "x"), _need(number, p, "y")) for p in points), weights)


def _edge(edge: Json) -> OrderEdge:
    trajectory = part(edge, "trajectory")
    return OrderEdge(
        *_identity(edge, "edgeId"),
        _need(text, edge, "startNodeId"),
        _need(text, edge, "endNodeId"),
        number(edge, "maxSpeed"),
        number(edge, "orientation"),
        _curve(trajectory) if trajectory else None,
        _actions(edge),
    )


def order(document: Json) -> Order:
    return Order(
        _need(text, document, "orderId"),
        _need(count, document, "orderUpdateId"),
        required([_node(node) for node in parts(document, "nodes")] or None, "nodes"),
        [_edge(edge) for edge in parts(document, "edges")],
    )


def instant_actions(document: Json) -> InstantActions:
    required(document.get("actions"), "actions")
    return InstantActions(_actions(document))


def _stamp(document: Json) -> Stamp:
    try:
        moment = datetime.fromisoformat(text(document, "timestamp") or "")
        time = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        time = None
    return Stamp(count(document, "headerId"), time)


def _pose(document: Json) -> Pose | None:
    position = part(document, "agvPosition")
    x, y, theta = number(position, "x"), number(position, "y"), number(position, "theta")
    if x is None or y is None or theta is None or not flag(position, "positionInitialized"):
        return None
    return Pose(x, y, theta, text(position, "mapId") or "")


def _velocity(document: Json) -> Velocity | None:
    if velocity := part(document, "velocity"):
        return Velocity(number(velocity, "vx") or 0.0, number(velocity, "vy") or 0.0, number(velocity, "omega") or 0.0)
    return None


def _action_state(action: Json) -> ActionState:
    status = _STATUSES.get(_word(action, "actionStatus"), ActionStatus.RUNNING)
    result = text(action, "resultDescription")
    return ActionState(text(action, "actionId") or "", status, text(action, "actionType"), result)


def _error(error: Json) -> Error:
    references = tuple(
        (text(reference, "referenceKey") or "", text(reference, "referenceValue") or "")
        for reference in parts(error, "errorReferences")
    )
    fatal = _word(error, "errorLevel") == "FATAL"
    return Error(text(error, "errorType") or "", fatal, text(error, "errorDescription"), references)


def _loads(document: Json) -> list[Load] | None:
    if document.get("loads") is None:
        return None
    return [Load(text(load, "loadId"), text(load, "loadType")) for load in parts(document, "loads")]


def state(document: Json) -> State:
    # Null may stand for empty, but without these keys any object would read as a vehicle that has dropped its order.
    for key in ("orderId", "nodeStates"):
        if key not in document:
            raise Refused(Cause.MALFORMED, f"{key} is missing")
    battery, safety = part(document, "batteryState"), part(document, "safetyState")
    charge = number(battery, "batteryCharge")
    return State(
        order_id=text(document, "orderId") or "",
        order_update=count(document, "orderUpdateId") or 0,
        last_node=text(document, "lastNodeId") or "",
        last_sequence=count(document, "lastNodeSequenceId") or 0,
        nodes=[ElementState(*_identity(node, "nodeId")) for node in parts(document, "nodeStates")],
        edges=[ElementState(*_identity(edge, "edgeId")) for edge in parts(document, "edgeStates")],
        actions=[_action_state(action) for action in parts(document, "actionStates")],
        pose=_pose(document),
        velocity=_velocity(document),
        driving=bool(flag(document, "driving")),
        paused=bool(flag(document, "paused")),
        mode=_MODES.get(_word(document, "operatingMode"), Mode.MANUAL),
        loads=_loads(document),
        battery=None if charge is None or charge < 0 else min(charge, 100.0),
        charging=bool(flag(battery, "charging")),
        errors=[_error(error) for error in parts(document, "errors")],
        emergency_stop=_STOPS.get(_word(safety, "eStop"), EmergencyStop.MANUAL)
        if safety.get("eStop")
        else EmergencyStop.NONE,
        field_violation=bool(flag(safety, "fieldViolation")),
        stamp=_stamp(document),
    )


def visualization(document: Json) -> Visualization:
    return Visualization(_pose(document), _velocity(document), _stamp(document))


def connection(document: Json) -> Connection:
    return Connection(_CONNECTIONS.get(_need(text, document, "connectionState").upper(), ConnectionState.BROKEN))


def _scopes(action: Json) -> list[str]:
    scopes = action.get("actionScopes")
    return [scope for scope in scopes if isinstance(scope, str)] if isinstance(scopes, list) else []


def factsheet(document: Json) -> Factsheet:
    physical, timing = part(document, "physicalParameters"), part(part(document, "protocolLimits"), "timing")
    actions = parts(part(document, "protocolFeatures"), "agvActions")
    return Factsheet(
        series=text(part(document, "typeSpecification"), "seriesName") or "",
        length=number(physical, "length") or 0.0,
        width=number(physical, "width") or 0.0,
        speed=number(physical, "speedMax") or 0.0,
        acceleration=number(physical, "accelerationMax") or 0.0,
        deceleration=number(physical, "decelerationMax") or 0.0,
        min_order_interval=number(timing, "minOrderInterval") or 0.0,
        min_state_interval=number(timing, "minStateInterval") or 0.0,
        actions={text(action, "actionType") or "": _scopes(action) for action in actions} or None,
    )
