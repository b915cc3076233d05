"""What the core shows of itself, for people and for metrics."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from controller.model.geometry import Pose
from controller.model.vehicles import Condition


class Activity(StrEnum):
    """What a vehicle is doing, in one word."""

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
    """A vehicle's present state, with the reason why it waits."""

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
    waits_for: tuple[str, ...] = ()  # the vehicles in that chain, the root cause last


class Sketch(NamedTuple):
    """What a map shows of a vehicle. It has no explanation, so it is cheap enough to take several times a second."""

    activity: Activity
    condition: Condition
    pose: Pose | None
    loaded: bool
    battery: float | None
    request: str | None
    paused: bool  # this vehicle itself, as opposed to the whole plant
    out_of_service: bool
    waiting: bool = False  # traffic holds it up
    node: str | None = None  # the last one passed; like the following, of the layout's own nodes
    held: tuple[str, ...] = ()  # released to it
    ahead: tuple[str, ...] = ()  # planned after those
    goal: str | None = None  # the station of its next pick or drop, or else the node where it will rest


class Vitals(NamedTuple):
    """What is measured of a vehicle."""

    id: str
    activity: Activity
    battery: float | None
    heard_at: float | None


class UnknownVehicleView(NamedTuple):
    """Where a vehicle that the plant file does not name was seen, and how much room it takes."""

    name: str
    pose: Pose
    radius: float


class AlertView(NamedTuple):
    """An alert that is in force, and since when."""

    kind: str
    subject: str
    message: str
    since: float
