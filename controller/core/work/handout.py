"""Has traffic plan what the policy has decided, and remembers for whom it found no room."""

from collections import Counter, deque
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from controller.core.batteries.charging import Charging
from controller.core.blame import Culprit
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.work.chains import parts_of
from controller.dispatch.work import Decision, Itinerary, Job
from controller.model import budgets
from controller.traffic.interface import Backoff, Traffic

_JUST_FREED = 1.0  # seconds

_Trip = tuple[str, str]  # from one station to another


class _Assignment(NamedTuple):
    vehicle: VehicleState
    job: Job
    itinerary: Itinerary
    kind: str


class _Change(NamedTuple):
    """A change that is made within one step, so that no job is stored or announced between two vehicles."""

    taken: dict[Job, VehicleState]
    given: list[_Assignment]


class Handout:
    """Makes the changes of a dispatch decision, as many in each step as its budget allows."""

    def __init__(
        self, vehicles: Mapping[str, VehicleState], traffic: Traffic, ledger: Ledger, jobs: Jobs, charging: Charging
    ):
        self._vehicles = vehicles
        self._traffic = traffic
        self._ledger = ledger
        self._jobs = jobs
        self._charging = charging
        self.undone: deque[_Change] = deque()  # decided, and not yet made
        self.decisions: Counter[str] = Counter()
        self._no_room: dict[_Trip, dict[str, Backoff]] = {}
        self._refusing = False
        self._until = inf
        self._closures_seen = traffic.view.closures_revision

    def begin_step(self) -> None:
        """Allows one step's share of searching from now. No further change is made once that is used up."""
        self._until = self._traffic.search_work + budgets.STEP_ASSIGNMENT_LABELS
        if self._closures_seen != self._traffic.view.closures_revision:
            self._closures_seen = self._traffic.view.closures_revision
            self._no_room.clear()

    def end_step(self) -> None:
        """Leaves all changes to later steps."""
        self._until = -inf

    def next_retry(self, now: float) -> float:
        if not self._no_room:
            return inf
        return min((one.at for trip in self._no_room.values() for one in trip.values() if one.at > now), default=inf)

    def carry_out(self, decision: Decision, now: float) -> bool:
        """Begins to make the decision's changes, and returns whether all that it has planned so far found room."""
        if not (decision.changes or decision.itineraries):
            return True
        changes = {self._vehicles[name]: job for name, job in decision.changes.items()}
        held = {vehicle.job for vehicle in changes}
        assignments = {}
        for vehicle, job in changes.items():
            if job:
                kind = "revision" if vehicle.job or job in held else _initiative(vehicle, job, now)
                assignments[vehicle] = _Assignment(
                    vehicle, job, decision.itineraries.get(vehicle.id, Itinerary()), kind
                )
        for part in parts_of(changes):
            taken = {vehicle.job: vehicle for vehicle in part.losing if vehicle.job}
            given = [assignments[vehicle] for vehicle in part.gaining if vehicle in assignments]
            if taken or given:
                self.undone.append(_Change(taken, given))
        whole = self.go_on(now)
        for name, itinerary in decision.itineraries.items():
            vehicle = self._vehicles[name]
            if vehicle.plan and not vehicle.job and not decision.changes.get(name):
                self._traffic.assign(vehicle.plan, (), *itinerary)
        return whole

    def go_on(self, now: float) -> bool:
        """Makes changes while there is time, and returns whether all could be made as decided."""
        whole = True
        while self.undone and self._traffic.search_work < self._until:
            change = self.undone.popleft()
            if self._is_overtaken(change, now):
                whole = False
                continue
            for vehicle in change.taken.values():
                self._jobs.take_off(vehicle, now).revisions += 1
            placed = {each.job for each in change.given if self._give(each, now)}
            for job in change.taken:
                if job not in placed:
                    self._jobs.offer_again(job, now)
            whole &= len(placed) == len(change.given)
        return whole

    def _is_overtaken(self, change: _Change, now: float) -> bool:
        """Returns whether events since the decision, or an earlier change, have made this change impossible."""
        taken = change.taken
        if any(vehicle.job is not job or vehicle.committed for job, vehicle in taken.items()):
            return True
        for vehicle, job, _, _ in change.given:
            free = not vehicle.loaded and (vehicle.job is None or vehicle.job in taken)
            able = free and vehicle.plan and vehicle.plan.active and not vehicle.out_of_service
            if not (able and (job in taken or job in self._ledger.queued)):
                return True
            if self._charging.endurance(vehicle, now, now) is None:
                return True
        return False

    def _give(self, assignment: _Assignment, now: float) -> bool:
        vehicle, job, itinerary, kind = assignment
        retries = self._no_room.get((job.source.id, job.target.id), {})
        with Culprit(request=job.id):
            given = self._jobs.give(vehicle, job, itinerary, retries.get(vehicle.id, Backoff()).budget, now)
        if given:
            self.decisions[kind] += 1
            retries.pop(vehicle.id, None)
            return True
        self._no_room[job.source.id, job.target.id] = retries
        not_before = self._traffic.retry_not_before
        retries.setdefault(vehicle.id, Backoff()).failed(now, not_before)
        for name in self._vehicles if not_before > now else ():
            retries.setdefault(name, Backoff()).put_off(not_before)
        return False

    def mark_refusals(self, now: float) -> None:
        """Tells each job which vehicles traffic has lately found no room for on its trip."""
        if not (self._no_room or self._refusing):
            return
        refusing = {
            trip: names
            for trip, retries in self._no_room.items()
            if (names := frozenset(name for name, retry in retries.items() if retry.at > now))
        }
        if refusing or self._refusing:
            for job in self._ledger.jobs.values():
                job.refused_by = refusing.get((job.source.id, job.target.id), frozenset())
        self._refusing = bool(refusing)


def _initiative(vehicle: VehicleState, job: Job, now: float) -> str:
    """Returns whether the job found the vehicle idle, or the vehicle found the job waiting."""
    just_freed = vehicle.worked > 0 and now - vehicle.idle_since <= _JUST_FREED
    return "vehicle" if just_freed and not vehicle.idle_since <= job.earliest_pickup <= now else "workcenter"
