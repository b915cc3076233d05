"""Vehicles and their types."""

from dataclasses import dataclass
from enum import StrEnum

SHARP_TURN = 0.35  # radians; at a node, a vehicle with a turn speed stops and turns on the spot for more than this


@dataclass(frozen=True, slots=True)
class Body:
    """A rectangle whose centre lies `offset` ahead of the reference point, which follows the lanes."""

    length: float
    width: float
    offset: float = 0.0


@dataclass(frozen=True, slots=True)
class Battery:
    """The times of a battery. Each is for the whole range, from full to flat or from flat to full."""

    drive_time: float
    charge_time: float
    idle_time: float | None = None  # None: standing uses no charge


@dataclass(frozen=True, slots=True)
class VehicleType:
    """The measures and abilities that the vehicles of one type share."""

    name: str
    body: Body
    loaded_body: Body
    clearance: float  # least gap to any other vehicle
    speed: float
    pick_time: float = 0.0
    drop_time: float = 0.0
    tolerance: float = 0.0  # how far the reference point may stray from its lane
    acceleration: float | None = None  # and braking; None changes speed at once
    turn_speed: float | None = None  # radians a second on the spot; None turns at once
    battery: Battery | None = None
    added_nodes: bool = False  # whether it can stop at nodes that the controller adds along straight lanes

    @property
    def braking_distance(self) -> float:
        return self.speed**2 / (2 * self.acceleration) if self.acceleration else 0.0


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One vehicle of the fleet, as the plant file gives it."""

    id: str
    type: VehicleType
    start: str | None = None  # the node that it is simulated from


class Condition(StrEnum):
    """Whether a vehicle can follow a route. In all but READY it keeps its space and gets no more."""

    READY = "ready"
    PAUSED = "paused"
    EMERGENCY_STOP = "emergency-stop"
    FAULT = "fault"
    MANUAL = "manual"
    OFFLINE = "offline"
