"""This module writes messages as the JSON of VDA 5050, less the header. Absent fields are left out, never null."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

from adapters.vda5050.dialects.fields import Json
from adapters.vda5050.dialects.version2 import Dialect
from adapters.vda5050.messages import (
    ARRAY_LIMITS,
    Action,
    ActionState,
    Connection,
    Error,
    Factsheet,
    InstantActions,
    Message,
    Option,
    Order,
    OrderEdge,
    OrderNode,
    State,
    Visualization,
)
from controller.model.geometry import Curve


def body(message: Message, dialect: Dialect) -> Json:
    match message:
        case Order():
            return {
                "orderId": message.id,
                "orderUpdateId": message.update,
                "nodes": [_node(node, dialect) for node in message.nodes],
                "edges": [_edge(edge, dialect) for edge in message.edges],
            }
        case InstantActions():
            actions = [replace(each, blocking=dialect.instant_blocking(each.blocking)) for each in message.actions]
            return dict.fromkeys(dialect.profile.instant_action_keys, _actions(actions))
        case State():
            return _state(message, dialect)
        case Visualization():
            return _motion(message, dialect)
        case Connection():
            return {"connectionState": dialect.word(message.state)}
        case Factsheet():
            return _factsheet(message, dialect)
        case _:
            assert_never(message)


def _given(**fields: object) -> Json:
    return {key: value for key, value in fields.items() if value is not None}


def _angle(angle: float | None) -> float | None:
    return None if angle is None else math.remainder(angle, math.tau)


def _actions(actions: Sequence[Action]) -> list[Json]:
    return [
        _given(
            actionType=action.type,
            actionId=action.id,
            blockingType=action.blocking,
            actionParameters=[{"key": k, "value": v} for k, v in (action.parameters or {}).items() if v is not None]
            or None,
            retriable=action.retriable or None,
        )
        for action in actions
    ]


def _node(node: OrderNode, dialect: Dialect) -> Json:
    """Writes a node. Nodes and edges are most of what is sent, so their fields are put in one by one, for speed."""
    fields: dict[str, object] = {"nodeId": node.id, "sequenceId": node.sequence, "released": node.released}
    if place := node.position:
        position = fields["nodePosition"] = {"x": place.x, "y": place.y, "mapId": place.map_id}
        if place.theta is not None:
            position["theta"] = _angle(place.theta)
        if place.deviation is not None:
            position |= dialect.deviation(place.deviation, place.ellipse)
    fields["actions"] = _actions(node.actions) if node.actions else []
    return fields


def _trajectory(curve: Curve) -> Json:
    first = curve.knots[0]
    last = curve.knots[-1]
    return {
        "degree": curve.degree,
        "knotVector": [(knot - first) / (last - first) for knot in curve.knots],
        "controlPoints": [
            _given(x=x, y=y, weight=None if weight == 1 else weight)
            for (x, y), weight in zip(curve.points, curve.weights, strict=True)
        ],
    }


def _edge(edge: OrderEdge, dialect: Dialect) -> Json:
    fields: dict[str, object] = {"edgeId": edge.id, "sequenceId": edge.sequence, "released": edge.released}
    if dialect.edges_name_their_ends:
        fields["startNodeId"] = edge.start
        fields["endNodeId"] = edge.end
    if edge.max_speed is not None:
        fields[dialect.key("maxSpeed")] = edge.max_speed
    if edge.orientation is not None:
        fields["orientation"] = _angle(edge.orientation)
    if edge.may_rotate is not None:
        fields |= dialect.rotation(edge.may_rotate)
    if edge.trajectory:
        fields["trajectory"] = _trajectory(edge.trajectory)
    fields["actions"] = _actions(edge.actions) if edge.actions else []
    return fields


def _motion(message: State | Visualization, dialect: Dialect) -> Json:
    position = None
    if pose := message.pose:
        position = dialect.fields(
            x=pose.x, y=pose.y, theta=_angle(pose.theta), mapId=pose.map_id, positionInitialized=True
        )
    return dialect.fields(agvPosition=position, velocity=message.velocity._asdict() if message.velocity else None)


def _error(error: Error, dialect: Dialect) -> Json:
    return _given(
        errorType=error.type,
        errorLevel=dialect.level(error),
        errorDescription=error.description,
        errorReferences=[{"referenceKey": key, "referenceValue": value} for key, value in error.references] or None,
    )


def _action_state(action: ActionState, dialect: Dialect) -> Json:
    return dialect.fields(
        actionId=action.id, actionType=action.type, actionStatus=action.status, resultDescription=action.result
    )


def _state(state: State, dialect: Dialect) -> Json:
    lists = dialect.action_lists(state.actions)
    return dialect.fields(
        orderId=state.order_id,
        orderUpdateId=state.order_update,
        lastNodeId=state.last_node,
        lastNodeSequenceId=state.last_sequence,
        nodeStates=[{"nodeId": n.id, "sequenceId": n.sequence, "released": n.released} for n in state.nodes],
        edgeStates=[{"edgeId": e.id, "sequenceId": e.sequence, "released": e.released} for e in state.edges],
        **{key: [_action_state(action, dialect) for action in actions] for key, actions in lists.items()},
        driving=state.driving,
        paused=state.paused,
        operatingMode=dialect.word(state.mode),
        loads=None if state.loads is None else [_given(loadId=load.id, loadType=load.type) for load in state.loads],
        # The charge is a required field, so a vehicle without a battery is always full.
        batteryState=dialect.fields(
            batteryCharge=100.0 if state.battery is None else state.battery, charging=state.charging
        ),
        errors=[_error(error, dialect) for error in state.errors],
        safetyState=dialect.fields(eStop=dialect.word(state.emergency_stop), fieldViolation=state.field_violation),
        **_motion(state, dialect),
    )


def _factsheet(sheet: Factsheet, dialect: Dialect) -> Json:
    """Writes a factsheet. Required fields that the model lacks describe the simulated vehicle, its only sender."""
    fields = dialect.fields
    limits = sheet.limits
    options = [*_ALWAYS_SUPPORTED, *(dialect.option(option) for option in Option if option not in sheet.unsupported)]
    return fields(
        typeSpecification=fields(
            seriesName=sheet.series,
            agvKinematic=dialect.word("DIFF"),
            agvClass="CARRIER",
            maxLoadMass=0,
            localizationTypes=["NATURAL"],
            navigationTypes=["VIRTUAL_LINE_GUIDED"],
        ),
        physicalParameters=fields(
            speedMin=0,
            speedMax=sheet.speed,
            accelerationMax=sheet.acceleration,
            decelerationMax=sheet.deceleration,
            heightMin=0,
            heightMax=0,
            width=sheet.width,
            length=sheet.length,
        ),
        protocolLimits=fields(
            maxStringLens=fields(
                msgLen=limits.message_length or None,
                idLen=limits.id_length or None,
                idNumericalOnly=limits.numeric_ids or None,
            ),
            maxArrayLens={key: most for name, key in ARRAY_LIMITS.items() if (most := getattr(limits, name))},
            timing=fields(minOrderInterval=sheet.min_order_interval, minStateInterval=sheet.min_state_interval),
        ),
        protocolFeatures=fields(
            optionalParameters=[{"parameter": name, "support": "SUPPORTED"} for name in options],
            agvActions=[
                {"actionType": kind, "actionScopes": scopes, **dialect.action_traits()}
                for kind, scopes in (sheet.actions or {}).items()
            ],
        ),
        agvGeometry={},
        loadSpecification={},
    )


_ALWAYS_SUPPORTED = ("order.nodes.nodePosition", "order.nodes.actions.actionParameters")
