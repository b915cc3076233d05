"""All that the core can be told."""

from dataclasses import dataclass
from enum import StrEnum

from controller.model.geometry import Pose
from controller.model.requests import Request, RequestRecord
from controller.model.vehicles import Condition


@dataclass(frozen=True, slots=True)
class Submit:
    """A request has come. The core remembers only open ones, so the caller looks up those that have ended."""

    request: Request
    finished: RequestRecord | None = None  # the ended request with this id, if any
    earlier: tuple[RequestRecord, ...] = ()  # the ended ones among the requests that it is to follow


class Outcome(StrEnum):
    """How the action on a route has turned out."""

    PENDING = "pending"  # also if the route has no action
    FINISHED = "finished"
    FAILED = "failed"


@dataclass(slots=True)
class VehicleReport:
    """A vehicle's whole state. An adapter passes on none that it knows to be older than the one before."""

    vehicle: str
    condition: Condition = Condition.READY
    pose: Pose | None = None
    node: str | None = None  # the last one passed; it places a vehicle that gives no pose
    driving: bool = False  # also while it only pauses for something in its path
    busy: bool = False  # it holds something still to drive or do, released or not, from us or from anyone
    route: str | None = None  # the id of the route that it holds or last held, ours or not
    reached: int = 0  # on that route; it may say so a little early
    outcome: Outcome = Outcome.PENDING
    loaded: bool | None = None  # None: it cannot tell
    battery: float | None = None  # per cent
    charging: bool = False
    detail: str = ""  # its own words on a fault or a failed action
    acting: str = ""  # the blocking action of the layout that it stands for
    handling: bool = False  # the pick or drop of its route is running

    def moved(self, pose: Pose | None, battery: float | None) -> "VehicleReport":
        """Returns a copy with this pose and battery. Most reports need one, and `replace` takes six times as long."""
        return VehicleReport(
            self.vehicle,
            self.condition,
            pose,
            self.node,
            self.driving,
            self.busy,
            self.route,
            self.reached,
            self.outcome,
            self.loaded,
            battery,
            self.charging,
            self.detail,
            self.acting,
            self.handling,
        )


@dataclass(slots=True)
class VehicleMoved:
    """A position between reports, newer than the last report."""

    vehicle: str
    pose: Pose


@dataclass(frozen=True, slots=True)
class VehicleOffline:
    """The vehicle has lost its connection, or has been silent for too long."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class RouteLost:
    """The vehicle refused the route or its extension, or has forgotten it. The adapter sends no more of it."""

    vehicle: str
    route: str
    reason: str


@dataclass(frozen=True, slots=True)
class VehicleHalted:
    """Answers Halt: the vehicle stands and holds no route. It follows the report that showed this."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class VehicleMismatch:
    """Says how the vehicle's account of itself disagrees with the plant file.

    `detail` is None once it no longer does.
    """

    vehicle: str
    detail: str | None


@dataclass(frozen=True, slots=True)
class LinkFailed:
    """The adapter met an internal error over this vehicle. Its link has started afresh, as after ResetLink."""

    vehicle: str
    error: str


@dataclass(frozen=True, slots=True)
class UnknownVehicleSeen:
    """A vehicle that the plant file does not name has been heard from."""

    name: str  # maker/serial
    pose: Pose | None  # None: no news of where it is
    radius: float = 0.0  # of the disc that it turns in, if it has said


@dataclass(frozen=True, slots=True)
class UnknownVehicleConfigured:
    """The name is that of a vehicle in the plant file, which it may not have been before a restart."""

    name: str


class IfLoaded(StrEnum):
    """What is to become of the load of a request that is cancelled too late to stop the pick."""

    FINISH = "finish"
    RETURN = "return"
    DIVERT = "divert"


@dataclass(frozen=True, slots=True)
class Cancel:
    """Cancels a request. Without `if_loaded`, it is refused once the pick is released."""

    request: str
    if_loaded: IfLoaded | None = None
    to: str | None = None  # the station; with DIVERT, and only then


@dataclass(frozen=True, slots=True)
class Change:
    """Changes a request's priority or due time. A field that is None stays as it is."""

    request: str
    priority: int | None = None
    due: float | None = None


@dataclass(frozen=True, slots=True)
class Pause:
    """Pauses one vehicle, or all."""

    vehicle: str | None = None  # None: all


@dataclass(frozen=True, slots=True)
class Resume:
    """Lets one vehicle carry on, or all."""

    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class CloseLane:
    """Closes the lanes between two nodes, in both directions."""

    start: str
    end: str


@dataclass(frozen=True, slots=True)
class OpenLane:
    """Opens the closed lanes between two nodes again."""

    start: str
    end: str


@dataclass(frozen=True, slots=True)
class RemoveVehicle:
    """A person confirms that the vehicle is off the lanes. Its space is freed unless its reports deny that."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class SendToCharge:
    """Has the vehicle charge fully, after the job that it has."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class SetInService:
    """Puts a vehicle in or out of service.

    Out of service, a vehicle finishes its job, parks, and takes no more. It still gives way and charges.
    """

    vehicle: str
    in_service: bool


@dataclass(frozen=True, slots=True)
class SetPolicy:
    """Switches dispatch to the named policy."""

    policy: str


@dataclass(frozen=True, slots=True)
class AskQuote:
    """Asks what window the request could have, without placing it."""

    request: Request


@dataclass(frozen=True, slots=True)
class AskTravelTimes:
    """Asks how long it takes to carry a load between stations."""

    source: str | None = None  # None: every station
    target: str | None = None


Instruction = (
    Cancel | Change | Pause | Resume | CloseLane | OpenLane | RemoveVehicle | SendToCharge | SetInService | SetPolicy
)
Question = AskQuote | AskTravelTimes


@dataclass(frozen=True, slots=True)
class Instruct:
    """An operator's instruction or a caller's question. The core gives one Answer with the same ticket."""

    ticket: str
    instruction: Instruction | Question


@dataclass(frozen=True, slots=True)
class Computed:
    """Answers Compute. There is no result if it failed."""

    ticket: int
    result: object | None
    seconds: float = 0.0  # how long the work took


@dataclass(frozen=True, slots=True)
class ClockSet:
    """The wall clock has jumped. The core's own has not."""

    skew: float  # by which the wall clock is ahead now


@dataclass(frozen=True, slots=True)
class InternalError:
    """An exception has made the core start again from what it had saved. People are to be told so."""

    subject: str
    message: str


@dataclass(frozen=True, slots=True)
class SpareTime:
    """Nothing waits, so a core that has asked for it may spend a few milliseconds on better routes."""

    labels: float  # of route search, at most


VehicleEvent = VehicleReport | VehicleMoved | VehicleOffline | RouteLost | VehicleHalted | VehicleMismatch | LinkFailed
UnknownVehicleEvent = UnknownVehicleSeen | UnknownVehicleConfigured
Event = Submit | Instruct | Computed | SpareTime | ClockSet | InternalError | VehicleEvent | UnknownVehicleEvent
