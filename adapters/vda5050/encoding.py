"""From messages to the JSON of VDA 5050 2.0 and 2.1, less the header. Absent fields are left out, never null."""

import math
from collections.abc import Sequence
from typing import assert_never

from adapters.vda5050.fields import Json
from adapters.vda5050.messages import (
    Action,
    Connection,
    Error,
    Factsheet,
    InstantActions,
    Message,
    Order,
    OrderEdge,
    OrderNode,
    State,
    Visualization,
)
from adapters.vda5050.profiles import Profile
from controller.model.geometry import Curve


def body(message: Message, profile: Profile) -> Json:
    match message:
        case Order():
            return {
                "orderId": message.id,
                "orderUpdateId": message.update,
                "nodes": [_node(node, profile) for node in message.nodes],
                "edges": [_edge(edge) for edge in message.edges],
            }
        case InstantActions():
            return dict.fromkeys(profile.instant_action_keys, _actions(message.actions))
        case State():
            return _state(message)
        case Visualization():
            return _motion(message)
        case Connection():
            return {"connectionState": message.state}
        case Factsheet():
            return _factsheet(message)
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
        )
        for action in actions
    ]


def _node(node: OrderNode, profile: Profile) -> Json:
    position = None
    if place := node.position:
        deviation = dict.fromkeys(profile.deviation_keys, place.deviation)
        position = _given(x=place.x, y=place.y, mapId=place.map_id, theta=_angle(place.theta), **deviation)
    return _given(
        nodeId=node.id,
        sequenceId=node.sequence,
        released=node.released,
        nodePosition=position,
        actions=_actions(node.actions),
    )


def _trajectory(curve: Curve) -> Json:
    first, last = curve.knots[0], curve.knots[-1]
    return {
        "degree": curve.degree,
        "knotVector": [(knot - first) / (last - first) for knot in curve.knots],
        "controlPoints": [
            _given(x=x, y=y, weight=None if weight == 1 else weight)
            for (x, y), weight in zip(curve.points, curve.weights, strict=True)
        ],
    }


def _edge(edge: OrderEdge) -> Json:
    return _given(
        edgeId=edge.id,
        sequenceId=edge.sequence,
        released=edge.released,
        startNodeId=edge.start,
        endNodeId=edge.end,
        maxSpeed=edge.max_speed,
        orientation=_angle(edge.orientation),
        # Left to itself a vehicle may swing round on the edge, where no room is kept for that.
        rotationAllowed=False if edge.orientation is not None and edge.trajectory is None else None,
        trajectory=edge.trajectory and _trajectory(edge.trajectory),
        actions=_actions(edge.actions),
    )


def _motion(message: State | Visualization) -> Json:
    position = None
    if pose := message.pose:
        position = _given(x=pose.x, y=pose.y, theta=_angle(pose.theta), mapId=pose.map_id, positionInitialized=True)
    return _given(agvPosition=position, velocity=message.velocity._asdict() if message.velocity else None)


def _error(error: Error) -> Json:
    return _given(
        errorType=error.type,
        errorLevel="FATAL" if error.fatal else "WARNING",
        errorDescription=error.description,
        errorReferences=[{"referenceKey": key, "referenceValue": value} for key, value in error.references] or None,
    )


def _state(state: State) -> Json:
    return _given(
        orderId=state.order_id,
        orderUpdateId=state.order_update,
        lastNodeId=state.last_node,
        lastNodeSequenceId=state.last_sequence,
        nodeStates=[{"nodeId": n.id, "sequenceId": n.sequence, "released": n.released} for n in state.nodes],
        edgeStates=[{"edgeId": e.id, "sequenceId": e.sequence, "released": e.released} for e in state.edges],
        actionStates=[
            _given(
                actionId=action.id, actionType=action.type, actionStatus=action.status, resultDescription=action.result
            )
            for action in state.actions
        ],
        driving=state.driving,
        paused=state.paused,
        operatingMode=state.mode,
        loads=None if state.loads is None else [_given(loadId=load.id, loadType=load.type) for load in state.loads],
        # The charge is a required field, so a vehicle without a battery is always full.
        batteryState={"batteryCharge": 100.0 if state.battery is None else state.battery, "charging": state.charging},
        errors=[_error(error) for error in state.errors],
        safetyState={"eStop": state.emergency_stop, "fieldViolation": state.field_violation},
        **_motion(state),
    )


def _factsheet(sheet: Factsheet) -> Json:
    """Required fields that the model lacks describe the simulated vehicle, the only sender of factsheets here."""
    return {
        "typeSpecification": {
            "seriesName": sheet.series,
            "agvKinematic": "DIFF",
            "agvClass": "CARRIER",
            "maxLoadMass": 0,
            "localizationTypes": ["NATURAL"],
            "navigationTypes": ["VIRTUAL_LINE_GUIDED"],
        },
        "physicalParameters": {
            "speedMin": 0,
            "speedMax": sheet.speed,
            "accelerationMax": sheet.acceleration,
            "decelerationMax": sheet.deceleration,
            "heightMin": 0,
            "heightMax": 0,
            "width": sheet.width,
            "length": sheet.length,
        },
        "protocolLimits": {
            "maxStringLens": {},
            "maxArrayLens": {},
            "timing": {"minOrderInterval": sheet.min_order_interval, "minStateInterval": sheet.min_state_interval},
        },
        "protocolFeatures": {
            "optionalParameters": [{"parameter": name, "support": "SUPPORTED"} for name in _OPTIONAL_PARAMETERS],
            "agvActions": [{"actionType": kind, "actionScopes": at} for kind, at in (sheet.actions or {}).items()],
        },
        "agvGeometry": {},
        "loadSpecification": {},
    }


_OPTIONAL_PARAMETERS = (
    "order.nodes.nodePosition",
    "order.nodes.nodePosition.allowedDeviationXY",
    "order.nodes.actions.actionParameters",
    "order.edges.maxSpeed",
    "order.edges.orientation",
    "order.edges.rotationAllowed",
    "order.edges.trajectory",
)
