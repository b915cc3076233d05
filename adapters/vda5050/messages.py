"""These are the VDA 5050 messages, in one model for all versions and with only the fields that we use.

A simulation hands these from controller to vehicle and back as they are, so they are cheap to make, and nobody changes
one after sending it. Topics and headers belong to the codec. None is an optional field left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from controller.model.geometry import Curve, Pose


class ActionType(StrEnum):
    """These are the standard's actions that we send or simulate. A message may name any other."""

    PICK = "pick"
    DROP = "drop"
    CANCEL_ORDER = "cancelOrder"
    START_PAUSE = "startPause"
    STOP_PAUSE = "stopPause"
    START_CHARGING = "startCharging"
    STOP_CHARGING = "stopCharging"
    STATE_REQUEST = "stateRequest"
    FACTSHEET_REQUEST = "factsheetRequest"
    # From 3.0 on
    CLEAR_INSTANT_ACTIONS = "clearInstantActions"
    RETRY = "retry"
    SKIP_RETRY = "skipRetry"
    START_HIBERNATION = "startHibernation"
    STOP_HIBERNATION = "stopHibernation"


class Blocking(StrEnum):
    NONE = "NONE"
    SOFT = "SOFT"
    HARD = "HARD"
    SINGLE = "SINGLE"  # from 3.0 on


class ActionStatus(StrEnum):
    WAITING = "WAITING"
    INITIALIZING = "INITIALIZING"
    RUNNING = "RUNNING"
    PAUSED = "PAUSED"
    FINISHED = "FINISHED"
    FAILED = "FAILED"
    RETRIABLE = "RETRIABLE"  # from 3.0 on: it has failed, and waits for `retry` or `skipRetry`


ENDED = frozenset({ActionStatus.FINISHED, ActionStatus.FAILED})


class Mode(StrEnum):
    AUTOMATIC = "AUTOMATIC"
    SEMIAUTOMATIC = "SEMIAUTOMATIC"
    MANUAL = "MANUAL"
    SERVICE = "SERVICE"
    TEACH_IN = "TEACHIN"
    # From 3.0 on
    STARTUP = "STARTUP"
    INTERVENED = "INTERVENED"


class EmergencyStop(StrEnum):
    NONE = "NONE"
    AUTO_ACKNOWLEDGE = "AUTOACK"
    MANUAL = "MANUAL"
    REMOTE = "REMOTE"


class ErrorType(StrEnum):
    """These are the standard's words for a refusal. A message may hold any other."""

    VALIDATION = "validationError"
    ORDER = "orderError"
    ORDER_UPDATE = "orderUpdateError"
    NO_ROUTE = "noRouteError"
    NO_ORDER_TO_CANCEL = "noOrderToCancel"
    # From 3.0 on, in place of those
    VALIDATION_FAILURE = "VALIDATION_FAILURE"
    UNSUPPORTED_PARAMETER = "UNSUPPORTED_PARAMETER"
    INVALID_ORDER_ACTION = "INVALID_ORDER_ACTION"
    OUTDATED_ORDER_UPDATE = "OUTDATED_ORDER_UPDATE"
    SAME_ORDER_UPDATE_ID = "SAME_ORDER_UPDATE_ID"
    ORDER_UPDATE_FOLLOWING_CANCEL = "ORDER_UPDATE_FOLLOWING_CANCEL"
    OTHER_ORDER_ACTIVE = "OTHER_ORDER_ACTIVE"
    START_NODE_OUT_OF_RANGE = "START_NODE_OUT_OF_RANGE"
    NO_ROUTE_TO_TARGET = "NO_ROUTE_TO_TARGET"
    MOBILE_ROBOT_NOT_AVAILABLE = "MOBILE_ROBOT_NOT_AVAILABLE"
    UNKNOWN_MAP_ID = "UNKNOWN_MAP_ID"
    INSUFFICIENT_MEMORY = "INSUFFICIENT_MEMORY"
    INVALID_INSTANT_ACTION = "INVALID_INSTANT_ACTION"
    NOTHING_TO_CANCEL = "NO_ORDER_TO_CANCEL"


NOTHING_TO_CANCEL = frozenset({ErrorType.NO_ORDER_TO_CANCEL, ErrorType.NOTHING_TO_CANCEL})


class ConnectionState(StrEnum):
    ONLINE = "ONLINE"
    OFFLINE = "OFFLINE"
    BROKEN = "CONNECTIONBROKEN"
    HIBERNATING = "HIBERNATING"  # from 3.0 on


@dataclass(slots=True)
class Action:
    type: str
    id: str
    blocking: Blocking = Blocking.HARD
    parameters: Mapping[str, object] | None = None
    retriable: bool = False


@dataclass(slots=True)
class NodePosition:
    x: float
    y: float
    map_id: str
    deviation: float | None = None  # how near counts as there; None leaves it to the vehicle
    theta: float | None = None
    ellipse: tuple[float, float] | None = None  # the other half axis, and the direction of that in `deviation`


@dataclass(slots=True)
class OrderNode:
    id: str
    sequence: int
    released: bool
    position: NodePosition | None = None
    actions: Sequence[Action] = ()


@dataclass(slots=True)
class OrderEdge:
    id: str
    sequence: int
    released: bool
    start: str
    end: str
    max_speed: float | None = None
    orientation: float | None = None  # of the body against the direction of travel
    trajectory: Curve | None = None
    actions: Sequence[Action] = ()
    may_rotate: bool | None = None  # on the edge, to reach the orientation


@dataclass(slots=True)
class Order:
    id: str
    update: int
    nodes: Sequence[OrderNode]
    edges: Sequence[OrderEdge]


@dataclass(slots=True)
class InstantActions:
    actions: Sequence[Action]


@dataclass(slots=True)
class ElementState:
    """This is a node or an edge that still lies ahead of the vehicle."""

    id: str
    sequence: int
    released: bool


# A vehicle may list the order's own elements in its state, which saves copying them.
Ahead = ElementState | OrderNode | OrderEdge


@dataclass(slots=True)
class ActionState:
    id: str
    status: ActionStatus
    type: str | None = None
    result: str | None = None
    instant: bool = False  # it is listed apart, and stays until it is cleared


@dataclass(slots=True)
class Load:
    id: str | None = None
    type: str | None = None


@dataclass(frozen=True, slots=True)
class Error:
    type: str
    fatal: bool = False
    description: str | None = None
    references: tuple[tuple[str, str], ...] = ()  # such as ("orderId", "o1"), ("orderUpdateId", "0")
    critical: bool = False  # the vehicle cannot go on with its order, but can take another


class Velocity(NamedTuple):
    """A velocity is given in the vehicle's own frame."""

    vx: float
    vy: float = 0.0
    omega: float = 0.0


class Stamp(NamedTuple):
    """A stamp is what a header says of its message's age, by the sender's count and clock. Decoding fills it in."""

    header_id: int | None
    time: float | None  # seconds since the epoch


@dataclass(slots=True)
class State:
    order_id: str = ""
    order_update: int = 0
    last_node: str = ""
    last_sequence: int = 0
    nodes: Sequence[Ahead] = ()
    edges: Sequence[Ahead] = ()
    actions: Sequence[ActionState] = ()  # of the order, and instant ones
    pose: Pose | None = None  # only one that is initialized and finite
    velocity: Velocity | None = None
    driving: bool = False
    paused: bool = False
    mode: Mode = Mode.AUTOMATIC
    loads: Sequence[Load] | None = None  # None: it cannot tell
    battery: float | None = None  # per cent
    charging: bool = False
    errors: Sequence[Error] = ()
    emergency_stop: EmergencyStop = EmergencyStop.NONE
    field_violation: bool = False
    stamp: Stamp | None = None  # None: it came over a link that keeps order


@dataclass(slots=True)
class Visualization:
    pose: Pose | None
    velocity: Velocity | None = None
    stamp: Stamp | None = None


@dataclass(slots=True)
class Connection:
    state: ConnectionState


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits are the most that a vehicle can take. 0 means no limit."""

    message_length: int = 0
    id_length: int = 0
    numeric_ids: bool = False
    order_nodes: int = 0
    order_edges: int = 0
    node_actions: int = 0
    edge_actions: int = 0
    action_parameters: int = 0
    knots: int = 0
    control_points: int = 0
    state_nodes: int = 0
    state_edges: int = 0
    instant_states: int = 0


ARRAY_LIMITS = {
    "order_nodes": "order.nodes",
    "order_edges": "order.edges",
    "node_actions": "node.actions",
    "edge_actions": "edge.actions",
    "action_parameters": "actions.actionsParameters",
    "knots": "trajectory.knotVector",
    "control_points": "trajectory.controlPoints",
    "state_nodes": "state.nodeStates",
    "state_edges": "state.edgeStates",
    "instant_states": "state.instantActionStates",
}


class Option(StrEnum):
    """These are the optional fields of an order that a route can need, as a factsheet of version 2 names them."""

    DEVIATION = "order.nodes.nodePosition.allowedDeviationXY"
    SPEED_LIMIT = "order.edges.maxSpeed"
    ORIENTATION = "order.edges.orientation"
    ROTATION = "order.edges.rotationAllowed"
    TRAJECTORY = "order.edges.trajectory"


@dataclass(slots=True)
class Factsheet:
    """A factsheet is what a vehicle says of itself. A figure of 0 is not known, or is no limit."""

    series: str = ""
    length: float = 0.0
    width: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    deceleration: float = 0.0
    min_order_interval: float = 0.0
    min_state_interval: float = 0.0
    actions: Mapping[str, Sequence[str]] | None = None  # the scopes (INSTANT, NODE, EDGE) of each type of action
    limits: Limits = field(default_factory=Limits)
    unsupported: frozenset[Option] = frozenset()
    reach: float = 0.0  # of its outline, from the reference point


ToVehicle = Order | InstantActions
FromVehicle = State | Visualization | Connection | Factsheet
Message = ToVehicle | FromVehicle
