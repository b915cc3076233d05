"""The layout: nodes, the lanes between them, and the stations where loads are handled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from controller.model.geometry import Curve, Path, Point
from controller.model.vehicles import VehicleType

_LONGEST_DURATION = 1e8  # seconds; a parameter beyond this means something else


class LoadRule(StrEnum):
    """Which vehicles a lane admits."""

    ANY = "any"
    LOADED = "loaded"
    EMPTY = "empty"


class Handling(StrEnum):
    """What a station allows."""

    BOTH = "both"
    PICK = "pick"
    DROP = "drop"


class BlockingType(StrEnum):
    """What a vehicle may do while an action runs."""

    NONE = "none"  # drive on
    SOFT = "soft"  # stand, and do other actions
    HARD = "hard"  # only stand


@dataclass(frozen=True, slots=True)
class RequiredAction:
    """What a vehicle must do at a node or on a lane, whenever it passes."""

    type: str
    blocking: BlockingType = BlockingType.HARD
    parameters: Mapping[str, object] = field(default_factory=dict, hash=False)
    types: frozenset[str] | None = None  # None: every vehicle type
    time: float | None = None  # seconds that it usually takes

    @property
    def stated_time(self) -> float | None:
        """Its `time`, or else its parameter `duration` if that is a number of seconds. LIF has those as text."""
        if self.time is not None:
            return self.time
        try:
            seconds = float(str(self.parameters.get("duration")))
        except ValueError:
            return None
        return seconds if 0 <= seconds <= _LONGEST_DURATION else None

    @property
    def blocks(self) -> bool:
        return self.blocking is not BlockingType.NONE

    def applies_to(self, vehicle_type: str) -> bool:
        return self.types is None or vehicle_type in self.types


def blocking_time(actions: Iterable[RequiredAction], vehicle_type: str) -> float | None:
    """Returns the stated time for which the actions keep a vehicle of the type, or None if it need not stop."""
    times = [action.stated_time or 0.0 for action in actions if action.blocks and action.applies_to(vehicle_type)]
    return sum(times) if times else None


@dataclass(frozen=True, slots=True)
class Node:
    """A point on a map where lanes begin and end."""

    id: str
    x: float
    y: float
    map_id: str
    parking: bool = False
    charger: bool = False
    types: frozenset[str] | None = None  # None admits every vehicle type
    stopping: bool = True  # False: vehicles only drive through, so it is no station, parking place or charger
    actions: tuple[RequiredAction, ...] = ()
    point: Point = field(init=False, repr=False, compare=False)  # shared by the paths of its lanes

    def __post_init__(self) -> None:
        object.__setattr__(self, "point", (self.x, self.y))


@dataclass(frozen=True, slots=True)
class Lane:
    """One direction of travel between two nodes. A two-way lane is two of these, with an id each."""

    id: str
    start: Node
    end: Node
    speed_limit: float | None = None
    types: frozenset[str] | None = None  # None admits every vehicle type; narrowed to those that both nodes admit
    load: LoadRule = LoadRule.ANY
    orientation: float = 0.0  # of the body against the direction of travel: 0 forwards, π backwards
    curve: Curve | None = None
    actions: tuple[RequiredAction, ...] = ()
    path: Path = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        inner = self.curve.sample()[1:-1] if self.curve else ()
        object.__setattr__(self, "path", Path((self.start.point, *inner, self.end.point)))
        if limits := [types for types in (self.types, self.start.types, self.end.types) if types is not None]:
            object.__setattr__(self, "types", frozenset.intersection(*limits))

    def stated_wait(self, vehicle_type: str) -> float:
        """Returns the stated time of what a vehicle must do at the lane's start before it may drive it."""
        return blocking_time((*self.start.actions, *self.actions), vehicle_type) or 0.0

    def admits(self, vehicle_type: str, loaded: bool) -> bool:
        barred = LoadRule.EMPTY if loaded else LoadRule.LOADED
        return self.load is not barred and (self.types is None or vehicle_type in self.types)


@dataclass(frozen=True, slots=True)
class Station:
    """A place for loads, served from any one of its nodes. Several stations may share a node."""

    id: str
    nodes: tuple[str, ...]
    types: frozenset[str] | None = None
    handling: Handling = Handling.BOTH
    parameters: Mapping[str, object] = field(default_factory=dict)  # passed to the vehicle with each pick and drop
    pick_time: float | None = None  # None: that of the vehicle's type
    drop_time: float | None = None

    def admits(self, vehicle_type: str) -> bool:
        return self.types is None or vehicle_type in self.types

    def time_to_pick(self, kind: VehicleType) -> float:
        return kind.pick_time if self.pick_time is None else self.pick_time

    def time_to_drop(self, kind: VehicleType) -> float:
        return kind.drop_time if self.drop_time is None else self.drop_time


@dataclass(frozen=True, slots=True)
class Block:
    """Nodes and lanes, by id, that only one vehicle at a time may be on."""

    id: str
    nodes: frozenset[str] = frozenset()
    lanes: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Layout:
    """The nodes, lanes, stations and blocks by id, in the order of the file that they came from."""

    nodes: Mapping[str, Node]
    lanes: Mapping[str, Lane]
    stations: Mapping[str, Station]
    blocks: Mapping[str, Block] = field(default_factory=dict)
