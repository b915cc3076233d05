"""What a policy sees and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from controller.model.layout import Station
from controller.model.vehicles import VehicleType


@dataclass(slots=True, eq=False)
class Job:
    """An open request."""

    id: str
    source: Station
    target: Station
    release: float
    due: float | None
    priority: int
    only_by: str | None  # the vehicle that the request names
    refused_by: frozenset[str] = frozenset()  # vehicles that traffic found no room for, for now

    def admits(self, vehicle: str) -> bool:
        return self.only_by in (None, vehicle) and vehicle not in self.refused_by


@dataclass(slots=True, eq=False)
class Carrier:
    """A vehicle that can be counted on, from when and where it can next be given a job."""

    id: str
    type: VehicleType
    place: int
    free_at: float
    free: bool  # it can be given a job now; else it must finish one first
    job: Job | None  # the one that it is fetching, which can still be taken from it
    idle_since: float
    worked: float  # seconds spent on jobs


class Itinerary(NamedTuple):
    """Where a vehicle is to come to rest, and by which lanes. If those are barred, it takes any."""

    rest: tuple[int, ...] = ()
    lanes: frozenset[str] | None = None


@dataclass(slots=True)
class Decision:
    changes: dict[str, Job | None] = field(default_factory=dict)  # for free vehicles only; None takes its job away
    itineraries: dict[str, Itinerary] = field(default_factory=dict)  # with a new job, or for a vehicle with none
    again_at: float = float("inf")


class Policy(Protocol):
    @property
    def decisions(self) -> Mapping[str, int]:
        """How many assignments of each kind it has made."""

    def decide(self, carriers: Sequence[Carrier], waiting: Sequence[Job], now: float) -> Decision:
        """`waiting` holds the jobs that no vehicle has, in the order received."""
