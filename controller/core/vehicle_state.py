"""All that the core knows of one vehicle."""

from dataclasses import dataclass
from enum import Enum, auto

from controller.dispatch.work import Forecast, Job
from controller.model.events import VehicleReport
from controller.model.geometry import Pose
from controller.model.routes import LoadAction, Route
from controller.model.vehicles import Condition, Vehicle, VehicleType
from controller.traffic.reservations.plans import Plan

_MOST_REFUSALS = 3  # in a row
_REFUSAL_PAUSE = 60.0


class Reset(Enum):
    """Starting afresh, when a vehicle is not where or as its plan has it. It keeps all it holds until the end."""

    NONE = auto()
    WANTED = auto()
    HALTING = auto()  # it has been told to give up its route


@dataclass(slots=True, eq=False)
class VehicleState:
    config: Vehicle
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
    adrift: bool = False  # it gives no position and has lost its route, so it must drive out the lanes that it holds
    passed_node: str | None = None  # the last node that it reports, while its last position was not there
    set_down: bool = False  # a person has had it since it was last placed, so it stands at the node that it reports
    absent: bool = False
    false_place: tuple[Pose | None, str | None] | None = None  # the pose and node that it gave as it was declared so
    reset: Reset = Reset.NONE

    # What it was last told
    route: Route | None = None
    earlier_route: str | None = None
    taken_route: str | None = None  # the last one that it has shown while it was to follow it
    told_to_pause: bool | None = False  # None: it must be told again
    may_be_paused: bool = False  # by us, until it is seen to go on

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
    out_of_service: bool = False  # likewise; it drives, but is given no job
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
        return self.config.id

    @property
    def type(self) -> VehicleType:
        return self.config.type

    @property
    def committed(self) -> bool:
        """Whether its job can no longer be taken from it."""
        return self.loaded or self.released_action is not None

    @property
    def dropping(self) -> bool:
        """Whether the drop of its load is released."""
        return self.loaded and self.released_action is not None

    @property
    def on_its_route(self) -> bool:
        """Whether its last report is about the route that it was last told."""
        return self.report is not None and self.route is not None and self.report.route == self.route.id

    @property
    def awaits_its_route(self) -> bool:
        """Whether it shows the route before, and not because it has taken a late copy of an order after ours."""
        shown = self.report and self.report.route
        taken = self.route is not None and self.route.id in (shown, self.taken_route)
        return bool(shown) and shown == self.earlier_route and not taken

    @property
    def shows_loads(self) -> bool:
        return self.load_seen if self.loaded else self.report is not None and self.report.loaded is not None

    @property
    def released_action(self) -> LoadAction | None:
        plan = self.plan
        stop = plan.steps[plan.released].stop if plan and plan.released else None
        return stop.action if stop else None

    def forecast(self) -> Forecast | None:
        """For its job, by its plan."""
        plan = self.plan
        if plan is None or not plan.stops:
            return None
        stops = [step for step in plan.steps[1:] if step.stop]
        return Forecast(stops[0].start, stops[-1].end) if len(stops) == len(plan.stops) else None

    def keeps_refusing(self, now: float) -> bool:
        return self.refusals >= _MOST_REFUSALS and now < self.refused_at + _REFUSAL_PAUSE

    def may_drive(self, now: float) -> bool:
        held = self.paused or self.told_to_pause or self.needs_person or self.keeps_refusing(now)
        return self.condition is Condition.READY and not held
