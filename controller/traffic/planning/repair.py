"""Repairs blocked plans: one that cannot serve its stops waits aside, and tries again when things change."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from controller.model import budgets
from controller.traffic.planning.deadlocks import DeadlockSearch
from controller.traffic.planning.legs import PlanLeg
from controller.traffic.planning.planner import Planner
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_LONGEST_PAUSE = 32.0


@dataclass(slots=True)
class Backoff:
    """Spaces out attempts that keep failing, and gives each a larger search budget."""

    at: float = -NEVER
    failures: int = 0

    @property
    def budget(self) -> int:
        return budgets.DEADLOCK_SHUFFLES * min(1 << self.failures, budgets.DEADLOCK_GROWTH)

    def failed(self, now: float, not_before: float) -> None:
        self.at = now + min(1 << min(self.failures, 10), _LONGEST_PAUSE)
        self.failures += 1
        self.put_off(not_before)

    def put_off(self, until: float) -> None:
        """Allows no attempt before that time. Of several that wait for it, the one that has failed least goes first."""
        self.at = max(self.at, until + self.failures / (1 + self.failures))


class Repair:
    """Retries blocked plans, gives up their stops when asked, and clears zones of resting vehicles."""

    def __init__(self, schedule: Schedule, planner: Planner, resting: RestingPlaces) -> None:
        self._schedule = schedule
        self._planner = planner
        self._resting = resting
        self._retries: dict[Plan, Backoff] = {}
        self._revision = schedule.network.closures_revision
        self.due: deque[Plan] = deque()

    def give_up(self, plan: Plan) -> None:
        """Drops the stops that are not released, and brings the plan to rest without them."""
        kept = len(plan.stops) - len(plan.stops_after(plan.released))
        plan.stops = plan.stops[:kept]
        plan.destination = ()
        plan.lanes = None
        if not (plan.active and self._planner.retire(plan, plan.released)):
            stale = (index for index in range(plan.released + 1, len(plan.steps)) if plan.steps[index].stop)
            if index := next(stale, 0):
                self._schedule.cut(plan, index - 1)

    def make_room(self, zones: Sequence[int]) -> bool:
        """Has all who rest in the zones leave them, and others make room for that, or changes nothing."""
        ends = {plan: plan.rest_place for plan in self._schedule.plans.values()}
        with self._schedule.transaction() as change:
            change.keep = self._clear(zones)
        for plan, place in ends.items():
            if plan.rest_place != place:  # no plan needs the room yet, so the move would look needless
                plan.destination = (plan.rest_place,)
        return change.keep

    def _clear(self, zones: Sequence[int]) -> bool:
        schedule = self._schedule
        self._planner.vacate(zones)
        resters = [reservation.plan for zone in zones for reservation in schedule.resting_in(zone)]
        if not resters or not all(plan.movable for plan in resters):
            return not resters
        plan = resters[0]
        roadmap = plan.steps[-1].roadmap
        taken = {other for zone in zones for other in schedule.conflicts[zone]}
        outside = (place for place in range(roadmap.size) if roadmap.first_zone + place not in taken)
        goals = tuple(place for place in outside if self._resting.can_return(roadmap, plan.steps[-1].place, place))
        search = DeadlockSearch(schedule, self._resting, plan, [PlanLeg(roadmap, goals)], taken)
        advances = search.resolve(budgets.DEADLOCK_SHUFFLES)
        self._planner.shuffling.append(advances or ())
        return advances is not None

    def find_blocked(self) -> None:
        """Fills `due` with the blocked plans that are to try again, unless some are still there."""
        if self.due:
            return
        if self._revision != self._schedule.network.closures_revision:
            self._revision = self._schedule.network.closures_revision
            self._retries.clear()
        before = self._retries
        self._retries = {}
        for plan in filter(_is_blocked, self._schedule.plans.values()):
            retry = self._retries[plan] = before.get(plan) or Backoff()
            if retry.at <= self._schedule.now:
                self.due.append(plan)

    def resume_next(self) -> None:
        plan = self.due.popleft()
        if not _is_blocked(plan) or self._planner.complete(plan, self._retries[plan].budget):
            del self._retries[plan]
        else:
            self._retries[plan].failed(self._schedule.now, self._planner.failed_jobs.overdrawn_until)
            self._planner.wait_aside(plan)


def _is_blocked(plan: Plan) -> bool:
    return bool(plan.stops) and plan.active and not plan.whole
