"""Says what becomes of the requests that a vehicle was fetching, and that none is fetching now.

Such a request stays `assigned`, and is booked on the vehicle that the policy means it for, however long that one is
still busy. It goes back to `queued`, with the cause, only when the policy has no vehicle for it. To the policy it is a
waiting job like any other, so a booking binds nobody.
"""

from collections.abc import Mapping, Sequence
from math import inf

from controller.core.blame import Culprit
from controller.core.requests.jobs import Jobs, dropped_out
from controller.core.requests.ledger import Ledger
from controller.core.requests.starvation import PASSED_OVER
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Decision, Forecast, Job


class Bookings:
    """Makes the statuses of those requests follow the last decision.

    A vehicle in trouble keeps its bookings for `patience` seconds, as it would keep the job that it is fetching.
    """

    def __init__(
        self, vehicles: Mapping[str, VehicleState], travel: Travel, ledger: Ledger, jobs: Jobs, patience: float
    ) -> None:
        self._vehicles = vehicles
        self._travel = travel
        self._ledger = ledger
        self._jobs = jobs
        self._patience = patience
        self._decision = Decision()
        self._available: Sequence[AvailableVehicle] = ()
        self._partial = False  # the policy has left some jobs to its next decision
        self._reviewed = True  # the bookings from before the decision, as it knows of no later ones
        self._causes: dict[Job, str] = {}  # for which jobs were taken back in this step

    def take_back(self, vehicle: VehicleState, cause: str, now: float) -> None:
        """Takes the vehicle's job from it before a decision. The cause is told if that finds no other vehicle."""
        job = self._jobs.take_off(vehicle, now)
        self._jobs.offer_again(job, now)
        self._causes[job] = cause

    def follow(self, decision: Decision, available: Sequence[AvailableVehicle], now: float) -> None:
        self._decision = decision
        self._available = available
        self._partial = decision.again_at <= now
        self._reviewed = False

    def settle(self, now: float) -> float:
        """Books or requeues each such request. Returns when one that is kept for a vehicle in trouble is due again."""
        again_at = inf
        records = self._ledger.records
        if unsettled := [job for job in self._ledger.booked if not (self._reviewed and records[job.id].booked)]:
            planned = {job: name for name, jobs in self._decision.agenda.items() for job in jobs}
            given = {job: name for name, job in self._decision.changes.items() if job}
            for job in unsettled:
                with Culprit(request=job.id):
                    again_at = min(again_at, self._settle(job, given.get(job), planned.get(job), now))
        self._reviewed = True
        self._causes.clear()
        return again_at

    def _settle(self, job: Job, given_to: str | None, planned_for: str | None, now: float) -> float:
        record = self._ledger.records[job.id]
        vehicle = self._vehicles[record.vehicle or ""]
        kept_until = vehicle.troubled_since + self._patience if vehicle.trouble else -inf
        if given_to:  # in a later step, or traffic has found no room and another decision follows
            if not record.booked:
                self._jobs.book(job, given_to, self._forecast(job, given_to), now)
        elif record.reason == PASSED_OVER:
            self._jobs.requeue(job, "requests of higher priority went first", now)
        elif planned_for:
            if not record.booked or planned_for != vehicle.id:
                self._jobs.book(job, planned_for, self._decision.forecasts.get(job), now)
        elif self._partial or now < kept_until:
            if not record.booked:
                self._jobs.book(job, vehicle.id, None, now)
            return inf if self._partial else kept_until
        else:
            self._jobs.requeue(job, self._causes.get(job) or self._cause(job, vehicle), now)
        return inf

    def _forecast(self, job: Job, name: str) -> Forecast | None:
        forecast = self._decision.forecasts.get(job)
        if forecast is None and (vehicle := self._as_decided(name)):
            return self._travel.forecast(vehicle.type, vehicle.place, vehicle.free_at, job)
        return forecast

    def _as_decided(self, name: str) -> AvailableVehicle | None:
        return next((vehicle for vehicle in self._available if vehicle.id == name), None)

    def _cause(self, job: Job, vehicle: VehicleState) -> str:
        """Returns why the last decision has not left the job with the vehicle."""
        name = vehicle.id
        travel = self._travel
        seen = self._as_decided(name)
        if vehicle.trouble:
            return dropped_out(vehicle)
        if vehicle.out_of_service:
            return f"{name} was taken out of service"
        if seen is None:
            blocked = vehicle.job and vehicle.plan and not vehicle.plan.whole
            return f"{name} was blocked" if blocked else f"{name} could take no more work"
        if travel.empty(seen.type, seen.place, job.source) + travel.loaded(seen.type, job.source, job.target) == inf:
            return f"{name} had no open way for it"
        if name in job.refused_by:
            return f"traffic had no room for {name} on this trip"
        if not travel.in_range(seen, job):
            return f"the battery of {name} would not have lasted"
        planned = next(iter(self._decision.agenda.get(name, ())), vehicle.job)
        if other := self._decision.changes.get(name) or planned:
            rank = ", which had a higher priority" if other.priority > job.priority else ""
            return f"{name} was needed for {other.id!r}{rank}"
        return f"the policy no longer planned it for {name}"
