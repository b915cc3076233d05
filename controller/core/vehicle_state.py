"""All that the core knows of one vehicle. Any part may read it, and each field has one module that writes it."""

import math
from dataclasses import dataclass, field

from controller.core.location import Location, Sighting, Unlocated
from controller.dispatch.work import Forecast, Job
from controller.model.events import VehicleReport
from controller.model.geometry import Pose
from controller.model.routes import LoadAction, Route
from controller.model.vehicles import Condition, Vehicle, VehicleType
from controller.traffic.interface import Plan


@dataclass(slots=True, eq=False)
class VehicleState:
    config: Vehicle

    # Written by vehicles.listener: what it last said
    report: VehicleReport | None = None
    heard_at: float | None = None
    condition: Condition = Condition.OFFLINE
    refusals: int = 0  # of orders, in a row
    refusal: str = ""  # its reason for the last
    refusing_until: float = -math.inf  # it has refused so many that it gets no other before this
    internal_error: str | None = None  # for which it is set aside, until an operator resumes it

    # Written by vehicles.localisation: where it is
    location: Location = field(default_factory=Unlocated)
    sighting: Sighting = field(default_factory=Sighting)

    # Written by vehicles.routing: what it was last told
    route: Route | None = None
    earlier_route: str | None = None
    taken_route: str | None = None  # the last one that it has shown while it was to follow it

    # Written by requests.jobs: its work
    job: Job | None = None
    job_since: float = 0.0
    idle_since: float = 0.0
    worked: float = 0.0
    needs_person: str | None = None  # to see to a load that it has or may have, and then resume it
    retry: tuple[float, str] | None = None  # when it may try a failed drop again, and the words for that wait

    # Written by requests.loads: what it carries
    loaded: bool = False
    load_seen: bool = False  # its own report has shown the present load, so we can believe one that shows none
    load_doubted_at: float | None = None  # since when its reports disagree with us, with no action to explain that

    # Written by vehicles.supervision: what keeps it from working
    paused: bool = False  # by an operator
    out_of_service: bool = False  # by an operator; it drives, but is given no job
    told_to_pause: bool | None = False  # None: it must be told again
    may_be_paused: bool = False  # by us, until it is seen to go on
    intruder: str | None = None  # the obstacle that stands in its space
    trouble: str | None = "has not reported yet"  # the gravest hindrance, in words that follow its name
    troubled_since: float = 0.0

    # Written by batteries.chargers
    visits_charger: bool = False

    # Written by batteries.charging
    charge_wait: str | None = None  # why its battery keeps it from work, in words that follow its name
    standby_until: float = -math.inf  # it stays on its charger until then, though its top-up has ended

    @property
    def id(self) -> str:
        return self.config.id

    @property
    def type(self) -> VehicleType:
        return self.config.type

    @property
    def plan(self) -> Plan | None:
        return self.location.plan

    @property
    def pose(self) -> Pose | None:
        return self.sighting.pose

    @property
    def released_action(self) -> LoadAction | None:
        plan = self.location.plan
        return plan.released_action if plan else None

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
        """Whether its reports can be trusted to say if it has a load."""
        return self.load_seen if self.loaded else self.report is not None and self.report.loaded is not None

    @property
    def may_be_loaded(self) -> bool:
        """Whether its body must be taken for a loaded one."""
        return self.loaded or self.sighting.load_shown or self.needs_person is not None

    def forecast(self) -> Forecast | None:
        """Returns when its plan has the pick and the drop of its job, or None if the plan does not get there."""
        plan = self.location.plan
        if plan is None or not plan.stops:
            return None
        times = plan.stop_times()
        return Forecast(times[0][0], times[-1][1]) if len(times) == len(plan.stops) else None

    def may_drive(self, now: float) -> bool:
        held = self.paused or self.told_to_pause or self.needs_person or self.internal_error
        return self.condition is Condition.READY and not held and now >= self.refusing_until
