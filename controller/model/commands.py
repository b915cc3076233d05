"""Commands are all that the core can ask for. A step's saves are committed before any other command is carried out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from controller.model.action_sites import ActionTime
from controller.model.requests import RequestRecord
from controller.model.routes import Route

Document = Mapping[str, Any]  # plain data, fit for JSON


@dataclass(frozen=True, slots=True)
class SaveRequest:
    """Asks for a request's record to be stored."""

    record: RequestRecord


@dataclass(frozen=True, slots=True)
class SaveDocument:
    """Asks for a document to be stored under its key, or deleted."""

    key: str
    document: Document | None  # None deletes it


@dataclass(frozen=True, slots=True)
class Saved:
    """The sum of all saves, which is handed back to the core at a restart."""

    open_requests: Sequence[RequestRecord] = ()  # in the order received
    documents: Mapping[str, Document] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Announce:
    """Asks for a request's status to be published. `error` answers a repeat whose content differs from the first."""

    record: RequestRecord
    error: str | None = None
    repeat: bool = False  # it answers a known id, and nothing has changed


@dataclass(frozen=True, slots=True)
class Reject:
    """Tells the sender that a request is not accepted, and why."""

    request: str
    reason: str
    retry: bool = False  # the refusal is only for now


class Quoted(NamedTuple):
    """The pickup and delivery times that a request could have, and how far they deviate from its window."""

    pickup: float
    delivery: float
    deviation: float


class TripTime(NamedTuple):
    """The expected time for a vehicle type to carry a load from one station to another."""

    vehicle_type: str
    source: str
    target: str
    seconds: float  # from the start of the pick to the end of the drop
    measured: bool  # between these very stations, and not only inferred from other trips


@dataclass(frozen=True, slots=True)
class Answer:
    """Answers the Instruct with the same ticket. There is an `error` if it was refused."""

    ticket: str
    error: str | None = None
    result: Quoted | tuple[TripTime | ActionTime, ...] | None = None  # of a question
    retry: bool = False  # the refusal is only for now


@dataclass(frozen=True, slots=True)
class Compute:
    """Asks for work to be run where it holds nothing up, and for its result to be given back as Computed.

    The work is pure, and can be pickled.
    """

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
    """The vehicle is to drive the route as far as it is released."""

    vehicle: str
    route: Route


@dataclass(frozen=True, slots=True)
class Halt:
    """The vehicle is to give up any route, and stop. VehicleHalted is the answer."""

    vehicle: str
    inherited: str | None = None  # a route from before a restart that is not resumed, and may still be on its way


@dataclass(frozen=True, slots=True)
class SetPaused:
    """The vehicle is to pause, or to carry on."""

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
