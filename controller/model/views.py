"""What the core shows of itself, for people and for metrics."""

from dataclasses import dataclass
from enum import StrEnum

from controller.model.geometry import Pose
from controller.model.vehicles import Condition


class Activity(StrEnum):
    UNHEARD = "unheard"  # not located yet
    ABSENT = "absent"  # declared off the lanes
    UNAVAILABLE = "unavailable"  # its condition says why
    IDLE = "idle"
    MOVING = "moving"  # without a request: to park, to charge or to give way
    FETCHING = "fetching"
    CARRYING = "carrying"
    CHARGING = "charging"


@dataclass(frozen=True, slots=True)
class VehicleView:
    id: str
    activity: Activity
    condition: Condition
    pose: Pose | None
    node: str | None
    request: str | None
    loaded: bool
    battery: float | None
    heard_at: float | None
    waiting: str | None  # why it stands, in plain words, down to the root cause
