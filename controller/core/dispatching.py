"""Asks the policy who should do what, and has traffic plan it."""

from collections.abc import Iterable, Mapping

from controller.core.jobs import Jobs
from controller.core.ledger import Ledger
from controller.core.pilot import Pilot
from controller.dispatch.work import Carrier, Itinerary, Job, Policy
from controller.model.requests import State
from controller.traffic.control import Traffic
from controller.traffic.planner import KNOT_BUDGET
from controller.traffic.repair import Retry
from controller.traffic.ticks import NEVER

_MOST_ROUNDS = 20  # of choosing again, in one step, for vehicles that traffic has no room for

_Trip = tuple[str, str]  # from one station to another


class Dispatching:
    def __init__(self, pilots: Mapping[str, Pilot], traffic: Traffic, ledger: Ledger, jobs: Jobs, policy: Policy):
        self._pilots, self._traffic, self._ledger, self._jobs = pilots, traffic, ledger, jobs
        self.policy = policy
        self.next_wake = NEVER
        self._closures = traffic.closures.version
        self._no_room: dict[_Trip, dict[str, Retry]] = {}

    def run(self, now: float) -> None:
        if self._closures != self._traffic.closures.version:
            self._closures = self._traffic.closures.version
            self._no_room.clear()
        elif not self._jobs.reconsider and now < self.next_wake:
            return
        self._traffic.resume_blocked()
        self._take_back_blocked(now)
        unsettled = all(self._decide(now) for _ in range(_MOST_ROUNDS))
        self._jobs.reconsider = False
        if unsettled:
            self.next_wake = min(self.next_wake, now + 1)
        retries = (retry.at for trip in self._no_room.values() for retry in trip.values() if retry.at > now)
        self.next_wake = min((self.next_wake, *retries))

    def waiting(self) -> list[Job]:
        records = self._ledger.records
        return [job for job in self._ledger.jobs.values() if records[job.id].state is State.QUEUED]

    def _take_back_blocked(self, now: float) -> None:
        for pilot in self._pilots.values():
            if pilot.job and pilot.plan and not pilot.committed and not pilot.plan.whole:
                self._jobs.requeue(self._jobs.take_off(pilot, now), now)

    def _decide(self, now: float) -> bool:
        """Says whether a vehicle could not be planned, so that another choice is needed."""
        waiting = self.waiting()
        self._mark_refusals(now)
        decision = self.policy.decide(list(self._carriers(now)), waiting, now)
        self.next_wake = decision.again_at
        pilots = [(self._pilots[name], job) for name, job in decision.changes.items()]
        taken = dict.fromkeys(self._jobs.take_off(pilot, now) for pilot, _ in pilots if pilot.job)
        failed = False
        for pilot, job in pilots:
            if job is None:
                continue
            trip = (job.source.id, job.target.id)
            retry = self._no_room.get(trip, {}).get(pilot.id)
            itinerary = decision.itineraries.get(pilot.id, Itinerary())
            if self._jobs.give(pilot, job, itinerary, retry.budget if retry else KNOT_BUDGET, now):
                taken.pop(job, None)
                self._no_room.get(trip, {}).pop(pilot.id, None)
            else:
                self._no_room.setdefault(trip, {}).setdefault(pilot.id, Retry()).failed(now)
                failed = True
        for job in taken:
            self._jobs.requeue(job, now)
        for name, itinerary in decision.itineraries.items():
            pilot = self._pilots[name]
            if pilot.plan and not pilot.job and not decision.changes.get(name):
                self._traffic.assign(pilot.plan, (), KNOT_BUDGET, *itinerary)
        return failed

    def _mark_refusals(self, now: float) -> None:
        refusing = {
            trip: frozenset(name for name, retry in retries.items() if retry.at > now)
            for trip, retries in self._no_room.items()
        }
        for job in self._ledger.jobs.values():
            if refusing or job.refused_by:
                job.refused_by = refusing.get((job.source.id, job.target.id), frozenset())

    def _carriers(self, now: float) -> Iterable[Carrier]:
        for pilot in self._pilots.values():
            plan = pilot.plan
            if plan is None or not plan.active or (pilot.loaded and not pilot.job):
                continue
            free = not pilot.committed
            if free or plan.whole:
                step = plan.steps[plan.released if free else plan.last_stop()]
                job, free_at = pilot.job if free else None, max(step.end, now)
                yield Carrier(
                    pilot.id, pilot.vehicle.type, step.place, free_at, free, job, pilot.idle_since, pilot.worked
                )
