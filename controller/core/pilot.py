"""All that the core knows of one vehicle."""

from dataclasses import dataclass
from enum import Enum, auto

from controller.dispatch.work import Forecast, Job
from controller.model.events import VehicleReport
from controller.model.geometry import Pose
from controller.model.routes import Route
from controller.model.vehicles import Condition, Vehicle
from controller.traffic.plans import Plan

_MOST_REFUSALS = 3  # in a row
_REFUSAL_PAUSE = 60.0


class Reset(Enum):
    """Starting afresh, when a vehicle is not where or as its plan has it. It keeps all it holds until the end."""

    NONE = auto()
    WANTED = auto()
    HALTING = auto()  # it has been told to give up its route


@dataclass(slots=True, eq=False)
class Pilot:
    vehicle: Vehicle
    idle_since: float

    # What it last said
    report: VehicleReport | None = None
    heard_at: float | None = None
    condition: Condition = Condition.OFFLINE
    pose: Pose | None = None

    # Where it is. With neither a plan nor a stray pose, it has not been located.
    plan: Plan | None = None
    stray: Pose | None = None  # where it is an obstacle, as it is not where a plan has it
    rejoining: bool = False
    absent: bool = False
    reset: Reset = Reset.NONE

    # What it was last told
    route: Route | None = None
    earlier_route: str | None = None
    told_to_pause: bool = False

    # Its work
    job: Job | None = None
    loaded: bool = False
    load_seen: bool = False  # its own report has shown the present load, so we can believe one that shows none
    load_doubted_at: float | None = None
    job_since: float = 0.0
    worked: float = 0.0
    stays_until: float = float("-inf")  # it is not sent to park before this
    visits_charger: bool = False
    charge_wait: str | None = None  # why its battery keeps it from work, in words that follow its name

    # What keeps it from working
    paused: bool = False  # by an operator
    needs_person: str | None = None  # until an operator resumes it
    retry: tuple[float, str] | None = None  # when it may try a failed drop again, and the words for that wait
    refusals: int = 0
    refusal: str = ""
    refused_at: float = 0.0
    intruder: str | None = None
    trouble: str | None = "has not reported yet"  # the first of these, in words that follow its name
    troubled_since: float = 0.0

    @property
    def id(self) -> str:
        return self.vehicle.id

    @property
    def committed(self) -> bool:
        """Whether its job can no longer be taken from it."""
        plan = self.plan
        return self.loaded or bool(plan and plan.released and plan.steps[plan.released].stop)

    @property
    def dropping(self) -> bool:
        """Whether the drop of its load is released."""
        plan = self.plan
        return self.loaded and bool(plan and plan.released and plan.steps[plan.released].stop)

    def forecast(self) -> Forecast | None:
        """For its job, by its plan."""
        plan = self.plan
        if plan is None or not plan.stops or not plan.whole:
            return None
        stops = [step for step in plan.steps[1:] if step.stop]
        return Forecast(stops[0].start, stops[-1].end)

    def keeps_refusing(self, now: float) -> bool:
        return self.refusals >= _MOST_REFUSALS and now < self.refused_at + _REFUSAL_PAUSE

    def may_drive(self, now: float) -> bool:
        held = self.paused or self.told_to_pause or self.needs_person or self.keeps_refusing(now)
        return self.condition is Condition.READY and not held
