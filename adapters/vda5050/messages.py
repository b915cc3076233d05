"""VDA 5050 messages in one model for all versions, with only the fields that we use.

A simulation hands these from controller to vehicle and back as they are, so they are cheap to make, and nobody changes
one after sending it. Topics and headers belong to the codec. None is an optional field left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from controller.model.geometry import Curve, Pose


class ActionType(StrEnum):
    """The standard's actions that we send. A message may name any other."""

    PICK = "pick"
    DROP = "drop"
    CANCEL_ORDER = "cancelOrder"
    START_PAUSE = "startPause"
    STOP_PAUSE = "stopPause"
    START_CHARGING = "startCharging"
    STOP_CHARGING = "stopCharging"
    STATE_REQUEST = "stateRequest"
    FACTSHEET_REQUEST = "factsheetRequest"


class Blocking(StrEnum):
    NONE = "NONE"
    SOFT = "SOFT"
    HARD = "HARD"


class ActionStatus(StrEnum):
    WAITING = "WAITING"
    INITIALIZING = "INITIALIZING"
    RUNNING = "RUNNING"
    PAUSED = "PAUSED"
    FINISHED = "FINISHED"
    FAILED = "FAILED"


ENDED = frozenset({ActionStatus.FINISHED, ActionStatus.FAILED})


class Mode(StrEnum):
    AUTOMATIC = "AUTOMATIC"
    SEMIAUTOMATIC = "SEMIAUTOMATIC"
    MANUAL = "MANUAL"
    SERVICE = "SERVICE"
    TEACH_IN = "TEACHIN"


class EmergencyStop(StrEnum):
    NONE = "NONE"
    AUTO_ACKNOWLEDGE = "AUTOACK"
    MANUAL = "MANUAL"
    REMOTE = "REMOTE"


class ErrorType(StrEnum):
    """The standard's words for a refusal. A message may hold any other."""

    VALIDATION = "validationError"
    ORDER = "orderError"
    ORDER_UPDATE = "orderUpdateError"
    NO_ROUTE = "noRouteError"
    NO_ORDER_TO_CANCEL = "noOrderToCancel"


class ConnectionState(StrEnum):
    ONLINE = "ONLINE"
    OFFLINE = "OFFLINE"
    BROKEN = "CONNECTIONBROKEN"


@dataclass(slots=True)
class Action:
    type: str
    id: str
    blocking: Blocking = Blocking.HARD
    parameters: Mapping[str, object] | None = None


@dataclass(slots=True)
class NodePosition:
    x: float
    y: float
    map_id: str
    deviation: float | None = None  # how near counts as there; None leaves it to the vehicle
    theta: float | None = None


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
    """A node or an edge that still lies ahead."""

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


class Velocity(NamedTuple):
    """In the vehicle's frame."""

    vx: float
    vy: float = 0.0
    omega: float = 0.0


class Stamp(NamedTuple):
    """What a message's header says of its age, by the sender's count and clock. Decoding fills it in."""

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


@dataclass(slots=True)
class Factsheet:
    """A figure of 0 is not known, or no limit."""

    series: str = ""
    length: float = 0.0
    width: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    deceleration: float = 0.0
    min_order_interval: float = 0.0
    min_state_interval: float = 0.0
    actions: Mapping[str, Sequence[str]] | None = None  # the scopes (INSTANT, NODE, EDGE) of each type of action


ToVehicle = Order | InstantActions
FromVehicle = State | Visualization | Connection | Factsheet
Message = ToVehicle | FromVehicle
