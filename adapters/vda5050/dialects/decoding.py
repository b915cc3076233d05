"""This module reads the JSON of VDA 5050. An unknown enum value is read as the most cautious known one."""

import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import TypeVar

from adapters.vda5050.dialects.fields import (
    Cause,
    Json,
    Refused,
    count,
    finite,
    flag,
    number,
    part,
    parts,
    required,
    text,
)
from adapters.vda5050.dialects.version2 import Dialect
from adapters.vda5050.messages import (
    ARRAY_LIMITS,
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
    Limits,
    Load,
    Mode,
    NodePosition,
    Option,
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
    name = text(document, key)
    sequence = count(document, "sequenceId")
    released = flag(document, "released")
    if name is None or sequence is None or released is None:  # a state has many of these, so they are checked at once
        return required(name, key), required(sequence, "sequenceId"), required(released, "released")
    return name, sequence, released


def _actions(document: Json, key: str = "actions") -> list[Action]:
    return [
        Action(
            _need(text, action, "actionType"),
            _need(text, action, "actionId"),
            _BLOCKING.get(_word(action, "blockingType"), Blocking.HARD),
            {_need(text, each, "key"): each.get("value") for each in parts(action, "actionParameters")} or None,
            bool(flag(action, "retriable")),
        )
        for action in parts(document, key)
    ]


def _node(node: Json, dialect: Dialect) -> OrderNode:
    position = None
    if place := part(node, "nodePosition"):
        deviation, ellipse = dialect.read_deviation(place)
        position = NodePosition(
            _need(number, place, "x"),
            _need(number, place, "y"),
            _need(text, place, "mapId"),
            deviation,
            number(place, "theta"),
            ellipse,
        )
    return OrderNode(*_identity(node, "nodeId"), position, _actions(node))


def _curve(trajectory: Json) -> Curve:
    degree = _need(count, trajectory, "degree") if "degree" in trajectory else 1
    points = parts(trajectory, "controlPoints")
    weights = tuple(1.0 if (weight := number(point, "weight")) is None else weight for point in points)
    vector = trajectory.get("knotVector")
    knots = [required(finite(knot), "knotVector") for knot in vector] if isinstance(vector, list) else []
    if vector is None and 0 < degree < len(points):  # evenly spaced, and clamped to the ends
        spans = len(points) - degree
        knots = [min(max(index - degree, 0), spans) / spans for index in range(len(points) + degree + 1)]
    if not 0 < degree < len(points) or len(knots) != len(points) + degree + 1 or knots != sorted(knots):
        raise Refused(Cause.MALFORMED, "a trajectory's degree, knots and control points do not fit together")
    if min(weights) <= 0:
        raise Refused(Cause.MALFORMED, "a trajectory has a weight that is not positive")
    return Curve(degree, tuple(knots), tuple((_need(number, p, "x"), _need(number, p, "y")) for p in points), weights)


def _edge(edge: Json, nodes: Mapping[int, str], dialect: Dialect) -> OrderEdge:
    """Reads an edge. `nodes` are the ids of the order's nodes, by sequence number."""
    trajectory = part(edge, "trajectory")
    name, sequence, released = _identity(edge, "edgeId")
    if dialect.edges_name_their_ends:
        start = _need(text, edge, "startNodeId")
        end = _need(text, edge, "endNodeId")
    else:
        start = nodes.get(sequence - 1, "")
        end = nodes.get(sequence + 1, "")
    return OrderEdge(
        name,
        sequence,
        released,
        start,
        end,
        number(edge, dialect.key("maxSpeed")),
        number(edge, "orientation"),
        _curve(trajectory) if trajectory else None,
        _actions(edge),
        dialect.read_rotation(edge),
    )


def order(document: Json, dialect: Dialect) -> Order:
    nodes = required([_node(node, dialect) for node in parts(document, "nodes")] or None, "nodes")
    names = {node.sequence: node.id for node in nodes}
    return Order(
        _need(text, document, "orderId"),
        _need(count, document, "orderUpdateId"),
        nodes,
        [_edge(edge, names, dialect) for edge in parts(document, "edges")],
    )


def instant_actions(document: Json, _: Dialect) -> InstantActions:
    required(document.get("actions"), "actions")
    return InstantActions(_actions(document))


def _stamp(document: Json) -> Stamp:
    try:
        moment = datetime.fromisoformat(text(document, "timestamp") or "")
        time = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        time = None
    return Stamp(count(document, "headerId"), time)


def _pose(document: Json, dialect: Dialect) -> Pose | None:
    position = part(document, dialect.key("agvPosition"))
    x = number(position, "x")
    y = number(position, "y")
    theta = number(position, "theta")
    if x is None or y is None or theta is None or not flag(position, dialect.key("positionInitialized")):
        return None
    return Pose(x, y, theta, text(position, "mapId") or "")


def _velocity(document: Json) -> Velocity | None:
    if velocity := part(document, "velocity"):
        return Velocity(number(velocity, "vx") or 0.0, number(velocity, "vy") or 0.0, number(velocity, "omega") or 0.0)
    return None


def _action_state(action: Json, instant: bool, dialect: Dialect) -> ActionState:
    status = _STATUSES.get(_word(action, "actionStatus"), ActionStatus.RUNNING)
    result = text(action, dialect.key("resultDescription"))
    return ActionState(text(action, "actionId") or "", status, text(action, "actionType"), result, instant)


def _error(error: Json) -> Error:
    references = tuple(
        (text(reference, "referenceKey") or "", text(reference, "referenceValue") or "")
        for reference in parts(error, "errorReferences")
    )
    kind = text(error, "errorType") or ""
    level = _word(error, "errorLevel")
    return Error(kind, level == "FATAL", text(error, "errorDescription"), references, level == "CRITICAL")


def _loads(document: Json) -> list[Load] | None:
    if document.get("loads") is None:
        return None
    return [Load(text(load, "loadId"), text(load, "loadType")) for load in parts(document, "loads")]


def state(document: Json, dialect: Dialect) -> State:
    # Null may stand for empty, but without these keys any object would read as a vehicle that has dropped its order.
    for key in ("orderId", "nodeStates"):
        if key not in document:
            raise Refused(Cause.MALFORMED, f"{key} is missing")
    battery = part(document, dialect.key("batteryState"))
    safety = part(document, "safetyState")
    charge = number(battery, dialect.key("batteryCharge"))
    return State(
        order_id=text(document, "orderId") or "",
        order_update=count(document, "orderUpdateId") or 0,
        last_node=text(document, "lastNodeId") or "",
        last_sequence=count(document, "lastNodeSequenceId") or 0,
        nodes=[ElementState(*_identity(node, "nodeId")) for node in parts(document, "nodeStates")],
        edges=[ElementState(*_identity(edge, "edgeId")) for edge in parts(document, "edgeStates")],
        actions=[_action_state(action, instant, dialect) for action, instant in dialect.read_action_lists(document)],
        pose=_pose(document, dialect),
        velocity=_velocity(document),
        driving=bool(flag(document, "driving")),
        paused=bool(flag(document, "paused")),
        mode=_MODES.get(dialect.meaning(_word(document, "operatingMode")), Mode.MANUAL),
        loads=_loads(document),
        battery=None if charge is None or charge < 0 else min(charge, 100.0),
        charging=bool(flag(battery, "charging")),
        errors=[_error(error) for error in parts(document, "errors")],
        emergency_stop=_STOPS.get(_word(safety, dialect.key("eStop")), EmergencyStop.MANUAL)
        if safety.get(dialect.key("eStop"))
        else EmergencyStop.NONE,
        field_violation=bool(flag(safety, "fieldViolation")),
        stamp=_stamp(document),
    )


def visualization(document: Json, dialect: Dialect) -> Visualization:
    return Visualization(_pose(document, dialect), _velocity(document), _stamp(document))


def connection(document: Json, dialect: Dialect) -> Connection:
    word = _need(text, document, "connectionState").upper()
    return Connection(_CONNECTIONS.get(dialect.meaning(word), ConnectionState.BROKEN))


def _scopes(action: Json) -> list[str]:
    scopes = action.get("actionScopes")
    return [scope for scope in scopes if isinstance(scope, str)] if isinstance(scopes, list) else []


def _limits(limits: Json, dialect: Dialect) -> Limits:
    strings = part(limits, dialect.key("maxStringLens"))
    arrays = part(limits, dialect.key("maxArrayLens"))
    return Limits(
        message_length=count(strings, dialect.key("msgLen")) or 0,
        id_length=count(strings, dialect.key("idLen")) or 0,
        numeric_ids=bool(flag(strings, "idNumericalOnly")),
        **{name: count(arrays, key) or 0 for name, key in ARRAY_LIMITS.items()},
    )


def _unsupported(features: Json, dialect: Dialect) -> frozenset[Option]:
    """Returns the optional fields that a factsheet does not list, or none if it lists nothing.

    Makers spell a field's path in many ways, so its own name will do.
    """
    listed = (text(each, "parameter") or "" for each in parts(features, "optionalParameters"))
    words = {word for path in listed for word in path.lower().split(".")}
    return frozenset(each for each in Option if words and dialect.option(each).lower().split(".")[-1] not in words)


def _reach(document: Json, dialect: Dialect) -> float:
    outlines = parts(part(document, dialect.key("agvGeometry")), "envelopes2d")
    corners = (corner for outline in outlines for corner in parts(outline, dialect.key("polygonPoints")))
    return max((math.hypot(number(corner, "x") or 0, number(corner, "y") or 0) for corner in corners), default=0.0)


def factsheet(document: Json, dialect: Dialect) -> Factsheet:
    physical = part(document, "physicalParameters")
    timing = part(part(document, "protocolLimits"), "timing")
    actions = parts(part(document, "protocolFeatures"), dialect.key("agvActions"))
    return Factsheet(
        series=text(part(document, "typeSpecification"), "seriesName") or "",
        length=number(physical, "length") or 0.0,
        width=number(physical, "width") or 0.0,
        speed=number(physical, dialect.key("speedMax")) or 0.0,
        acceleration=number(physical, dialect.key("accelerationMax")) or 0.0,
        deceleration=number(physical, dialect.key("decelerationMax")) or 0.0,
        min_order_interval=number(timing, dialect.key("minOrderInterval")) or 0.0,
        min_state_interval=number(timing, dialect.key("minStateInterval")) or 0.0,
        actions={text(action, "actionType") or "": _scopes(action) for action in actions} or None,
        limits=_limits(part(document, "protocolLimits"), dialect),
        unsupported=_unsupported(part(document, "protocolFeatures"), dialect),
        reach=_reach(document, dialect),
    )
