"""What a policy sees and what it answers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple, Protocol

from controller.model.layout import Station
from controller.model.vehicles import VehicleType

LONGEST_WAIT = 300.0  # a job with no due time counts as due to be picked after this, so that it gets its turn


@dataclass(slots=True, eq=False)
class Job:
    """An open request, as dispatch sees it."""

    id: str
    source: Station
    target: Station
    earliest_pickup: float
    due: float | None
    priority: int
    vehicles: frozenset[str] | None  # the only ones that the request allows
    early: bool
    not_before: float  # the earliest pickup, or for an early start what the policy has made of it
    refused_by: frozenset[str] = frozenset()  # vehicles that traffic found no room for, for now
    revisions: int = 0  # how often a decision has taken it from a vehicle

    def admits(self, vehicle: str) -> bool:
        return (self.vehicles is None or vehicle in self.vehicles) and vehicle not in self.refused_by


def in_turn(jobs: Iterable[Job]) -> list[Job]:
    """Returns the jobs sorted by priority, highest first, and then by earliest pickup."""
    return sorted(jobs, key=lambda job: (-job.priority, job.earliest_pickup))


@dataclass(slots=True, eq=False)
class AvailableVehicle:
    """A vehicle that can be counted on, with the time and place at which it can next be given a job."""

    id: str
    type: VehicleType
    place: int
    free_at: float
    free: bool  # it can be given a job now; else it must finish one first
    job: Job | None  # the one that it is fetching, which can still be taken from it
    idle_since: float
    worked: float  # seconds spent on jobs
    endurance: float = inf  # seconds of work, as on an empty floor, that its battery has left by then
    traffic_cost: Callable[[Job], float] | None = None  # seconds that turning and traffic would add to a job


class Forecast(NamedTuple):
    """The times at which a job is expected to be picked up and delivered."""

    pickup: float  # when the pick begins
    delivery: float

    def lateness(self, due: float | None) -> float:
        return 0.0 if due is None else max(self.delivery - due, 0.0)


class Background(NamedTuple):
    """Work to be done off the event loop. `then` is called with its result, or with None if it failed."""

    work: Callable[[], object]
    then: Callable[[object | None], None]


class Itinerary(NamedTuple):
    """Where a vehicle is to come to rest, and by which lanes. If those are barred, it takes any."""

    rest: tuple[int, ...] = ()
    lanes: frozenset[str] | None = None


@dataclass(slots=True)
class Decision:
    """A policy's answer: which assignments change, what it expects, and when to ask it again."""

    changes: dict[str, Job | None] = field(default_factory=dict)  # for free vehicles only; None takes its job away
    itineraries: dict[str, Itinerary] = field(default_factory=dict)  # with a new job, or for a vehicle with none
    again_at: float = inf
    forecasts: dict[Job, Forecast] = field(default_factory=dict)  # for the jobs whose turn the policy knows
    agenda: dict[str, list[Job]] = field(default_factory=dict)  # those jobs in turn, by the vehicle meant for them
    background: Background | None = None
    gain: float = 0.0  # how much cheaper a replanning has just made the schedule


class Policy(Protocol):
    """Decides which vehicle serves which job."""

    def decide(self, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float) -> Decision:
        """Assigns jobs to vehicles. `waiting` holds the jobs that no vehicle has, in the order received."""

    def quote(
        self, job: Job, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float
    ) -> Forecast | None:
        """Returns when one more job would be served, or None if there is no schedule to put it in. Changes nothing."""
