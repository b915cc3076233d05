"""Commands are all that the core can ask for. A step's saves are committed before any other command is carried out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from controller.model.requests import RequestRecord
from controller.model.routes import Route

Document = Mapping[str, Any]  # plain data, fit for JSON


@dataclass(frozen=True, slots=True)
class SaveRequest:
    record: RequestRecord


@dataclass(frozen=True, slots=True)
class SaveDocument:
    key: str
    document: Document | None  # None deletes it


@dataclass(frozen=True, slots=True)
class Saved:
    """This is what the saves add up to, and is handed back to the core at a restart."""

    open_requests: Sequence[RequestRecord] = ()  # in the order received
    documents: Mapping[str, Document] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Announce:
    """Publish a request's status. `error` answers a repeat whose content differs from what was first sent."""

    record: RequestRecord
    error: str | None = None
    repeat: bool = False  # it answers a known id, and nothing has changed


@dataclass(frozen=True, slots=True)
class Reject:
    request: str
    reason: str
    retry: bool = False  # the refusal is only for now


class Quoted(NamedTuple):
    pickup: float
    delivery: float
    deviation: float


class TripTime(NamedTuple):
    vehicle_type: str
    source: str
    target: str
    seconds: float  # from the start of the pick to the end of the drop
    measured: bool  # between these very stations, and not only inferred from other trips


@dataclass(frozen=True, slots=True)
class Answer:
    ticket: str
    error: str | None = None
    result: Quoted | tuple[TripTime, ...] | None = None  # of a question
    retry: bool = False  # the refusal is only for now


@dataclass(frozen=True, slots=True)
class Compute:
    """Run the work where it holds nothing up, and give its result back as Computed. It is pure, and can be pickled."""

    ticket: int
    work: Callable[[], object]


@dataclass(frozen=True, slots=True)
class Alert:
    """Something needs a person. Each is given once when it arises, and once with `active` false when it has passed."""

    kind: str
    subject: str
    message: str  # what happened and what to do
    active: bool = True


# Each vehicle command states a wish. The adapter pursues it, over a link that loses messages, until the vehicle
# shows it fulfilled or a later wish replaces it.


@dataclass(slots=True)
class FollowRoute:
    vehicle: str
    route: Route


@dataclass(frozen=True, slots=True)
class Halt:
    """The vehicle is to give up any route, and stop. VehicleHalted is the answer."""

    vehicle: str
    inherited: str | None = None  # a route from before a restart that is not resumed, and may still be on its way


@dataclass(frozen=True, slots=True)
class SetPaused:
    vehicle: str
    paused: bool


@dataclass(frozen=True, slots=True)
class SetCharging:
    """The vehicle is to start or stop charging. It is made to stop before any route, whether or not this was said."""

    vehicle: str
    charging: bool


@dataclass(frozen=True, slots=True)
class ResetLink:
    """The link forgets all that it knows and wishes, as at a restart, and asks the vehicle for its state.

    It keeps only a wish that the vehicle stay paused, what the factsheet said, and that an order may be on its way.
    """

    vehicle: str


Save = SaveRequest | SaveDocument
VehicleCommand = FollowRoute | Halt | SetPaused | SetCharging | ResetLink
Command = Save | Announce | Reject | Answer | Alert | Compute | VehicleCommand
