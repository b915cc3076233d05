"""The layout: nodes, the lanes between them, and the stations where loads are handled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from controller.model.geometry import Curve, Path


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


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    x: float
    y: float
    map_id: str
    parking: bool = False
    charger: bool = False


@dataclass(frozen=True, slots=True)
class Lane:
    """One direction of travel. A two-way lane is two of these, with an id each."""

    id: str
    start: Node
    end: Node
    speed_limit: float | None = None
    types: frozenset[str] | None = None  # None admits every vehicle type
    load: LoadRule = LoadRule.ANY
    orientation: float = 0.0  # of the body against the direction of travel: 0 forwards, π backwards
    curve: Curve | None = None
    path: Path = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        inner = self.curve.sample()[1:-1] if self.curve else ()
        object.__setattr__(self, "path", Path(((self.start.x, self.start.y), *inner, (self.end.x, self.end.y))))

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

    def admits(self, vehicle_type: str) -> bool:
        return self.types is None or vehicle_type in self.types


@dataclass(frozen=True, slots=True)
class Layout:
    """Everything by id, in the order of the file that it came from."""

    nodes: Mapping[str, Node]
    lanes: Mapping[str, Lane]
    stations: Mapping[str, Station]
