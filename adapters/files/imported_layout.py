"""What a layout file says, in our words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from controller.model.layout import Layout


class Counts(NamedTuple):
    """The size of a layout as its format counts it.

    An openTCS path is one edge even if it is driven both ways, or is locked.
    """

    nodes: int
    edges: int
    stations: int


@dataclass(frozen=True, slots=True)
class NamedType:
    """A vehicle type that the file names or implies. A field is None where the file does not give it."""

    length: float | None = None
    width: float | None = None
    speed: float | None = None
    offset: float = 0.0
    vda5050: Mapping[str, str] = field(default_factory=dict)  # by the plant file's keys


@dataclass(frozen=True, slots=True)
class NamedVehicle:
    id: str
    type: str
    start: str | None = None


@dataclass(frozen=True, slots=True)
class Imported:
    """A layout as read from a LIF or openTCS file, with what else the file says."""

    path: Path
    format: str  # such as "LIF 1.0.0"
    name: str
    layout: Layout
    counts: Counts
    warnings: tuple[str, ...] = ()  # what was odd, and how it was read
    vehicle_types: Mapping[str, NamedType] = field(default_factory=dict)
    vehicles: tuple[NamedVehicle, ...] = ()
    guesses: tuple[str, ...] = ()  # what had to be read into the file's free text
    for_loads: frozenset[str] = frozenset()  # the stations of which the file says that they handle loads
