"""Has traffic plan what the policy has decided, and remembers for whom it found no room."""

from collections import Counter, deque
from collections.abc import Mapping
from typing import NamedTuple

from controller.core.batteries.charging import Charging
from controller.core.pilot import Pilot
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.dispatch.work import Decision, Itinerary, Job
from controller.traffic.control import Traffic
from controller.traffic.planning.planner import KNOT_BUDGET
from controller.traffic.planning.repair import Retry
from controller.traffic.ticks import NEVER

_JUST_FREED = 1.0  # seconds

_Trip = tuple[str, str]  # from one station to another


class _Assignment(NamedTuple):
    pilot: Pilot
    job: Job
    itinerary: Itinerary
    kind: str


class Handout:
    def __init__(self, pilots: Mapping[str, Pilot], traffic: Traffic, ledger: Ledger, jobs: Jobs, charging: Charging):
        self._pilots, self._traffic, self._ledger, self._jobs, self._charging = pilots, traffic, ledger, jobs, charging
        self.undone: deque[_Assignment] = deque()  # decided, and not yet planned
        self.decisions: Counter[str] = Counter()
        self._no_room: dict[_Trip, dict[str, Retry]] = {}
        self._refusing = False
        self._until = NEVER

    def allow(self, work: float) -> None:
        """No further vehicle is planned once that much searching is done, from now."""
        self._until = self._traffic.search_work + work

    def forget_refusals(self) -> None:
        self._no_room.clear()

    def next_retry(self, now: float) -> float:
        return min((one.at for trip in self._no_room.values() for one in trip.values() if one.at > now), default=NEVER)

    def carry_out(self, decision: Decision, now: float) -> bool:
        """Says whether all that it has planned so far found room."""
        changes = [(self._pilots[name], job) for name, job in decision.changes.items()]
        revised = {pilot for pilot, _ in changes if pilot.job}
        taken = dict.fromkeys(self._jobs.take_off(pilot, now) for pilot, _ in changes if pilot.job)
        for pilot, job in changes:
            if job:
                kind = "revision" if job in taken or pilot in revised else _initiative(pilot, job, now)
                self.undone.append(_Assignment(pilot, job, decision.itineraries.get(pilot.id, Itinerary()), kind))
        whole = self._hand_out(taken, now, late=False)
        for name, itinerary in decision.itineraries.items():
            pilot = self._pilots[name]
            if pilot.plan and not pilot.job and not decision.changes.get(name):
                self._traffic.assign(pilot.plan, (), KNOT_BUDGET, *itinerary)
        return whole

    def go_on(self, now: float) -> bool:
        """With what an earlier step has left undone."""
        return self._hand_out({}, now, late=True)

    def _hand_out(self, taken: dict[Job, None], now: float, *, late: bool) -> bool:
        """Plans assignments while there is time, and says whether all found room.

        `taken` have lost their vehicle. `late`: the decision is of an earlier step.
        """
        whole = True
        while self.undone and self._traffic.search_work < self._until:
            pilot, job, itinerary, kind = self.undone.popleft()
            able = pilot.plan and pilot.plan.active and not (pilot.job or pilot.loaded or pilot.out_of_service)
            must_charge = late and able and self._charging.endurance(pilot, now, now) is None
            if must_charge or not able or not (job in taken or job in self._ledger.queued):
                whole = False  # events have overtaken the decision
                continue
            retries = self._no_room.get((job.source.id, job.target.id), {})
            if self._jobs.give(pilot, job, itinerary, retries.get(pilot.id, Retry()).budget, now):
                self.decisions[kind] += 1
                taken.pop(job, None)
                retries.pop(pilot.id, None)
            else:
                self._no_room[job.source.id, job.target.id] = retries
                retries.setdefault(pilot.id, Retry()).failed(now)
                whole = False
        for job in taken:
            self._jobs.requeue(job, now)
        return whole

    def mark_refusals(self, now: float) -> None:
        """Tells each job which vehicles traffic has lately found no room for on its trip."""
        refusing = {
            trip: names
            for trip, retries in self._no_room.items()
            if (names := frozenset(name for name, retry in retries.items() if retry.at > now))
        }
        if refusing or self._refusing:
            for job in self._ledger.jobs.values():
                job.refused_by = refusing.get((job.source.id, job.target.id), frozenset())
        self._refusing = bool(refusing)


def _initiative(pilot: Pilot, job: Job, now: float) -> str:
    """Whether the job found the vehicle idle, or the vehicle found the job waiting."""
    just_freed = pilot.worked > 0 and now - pilot.idle_since <= _JUST_FREED
    return "vehicle" if just_freed and not pilot.idle_since <= job.release <= now else "workcenter"
