"""What a vehicle is told to drive, in words that belong to no vehicle protocol."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from controller.model.layout import Lane, Node, RequiredAction, Station


class ActionKind(StrEnum):
    """What a vehicle does with a load at a station."""

    PICK = "pick"
    DROP = "drop"


@dataclass(frozen=True, slots=True)
class LoadAction:
    """A pick or a drop at a station, for one request."""

    kind: ActionKind
    station: Station
    request: str


class Waypoint(NamedTuple):
    """A node to reach and what to do there.

    `lane` leads to it. There is none at a route's origin, nor where an action follows at the same node.
    The vehicle is not let past the waypoint until those of the `required` actions that block have finished.
    """

    node: Node
    lane: Lane | None = None
    action: LoadAction | None = None
    required: tuple[RequiredAction, ...] = ()  # by the layout, at the node
    on_the_way: tuple[RequiredAction, ...] = ()  # by the layout, on the lane; none of them blocks


class Route(NamedTuple):
    """The part of a route that is still of interest.

    A route starts where its vehicle stands (waypoint 0, which may be a made-up node between real ones) and has at
    most one action, on its last waypoint. The next route begins only when the vehicle has finished all that was
    released of this one, or has been halted. Released waypoints never change; the rest, the horizon, may.
    """

    id: str  # never used twice, also across restarts
    first: int  # the number of waypoints[0], which the vehicle has reached
    waypoints: tuple[Waypoint, ...]
    released: int  # the number of the last released waypoint
    resumed: bool = False  # from before a restart: it may have been driven, so a vehicle without it is not given it
    adrift: bool = False  # the vehicle gives no position, and may stand anywhere on the first lane
