"""Follows a job's course on a vehicle: given, taken back, picked, dropped, tried again."""

from collections.abc import Iterable

from controller.core.requests.ledger import Ledger
from controller.core.requests.timekeeping import Timekeeper
from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Forecast, Itinerary, Job
from controller.model.layout import Station
from controller.model.plant import DispatchSettings
from controller.model.requests import RequestState
from controller.model.routes import ActionKind, LoadAction
from controller.traffic.interface import Stop, Traffic


class Jobs:
    def __init__(
        self,
        vehicles: Iterable[VehicleState],
        settings: DispatchSettings,
        traffic: Traffic,
        ledger: Ledger,
        timekeeper: Timekeeper,
        now: float,
    ) -> None:
        self._settings = settings
        self._traffic = traffic
        self._ledger = ledger
        self.timekeeper = timekeeper
        for vehicle in vehicles:
            vehicle.idle_since = now

    def stop(self, vehicle: VehicleState, job: Job, kind: ActionKind) -> Stop:
        sources, targets = self._traffic.stop_places(vehicle.plan, vehicle.loaded, job.source, job.target)
        if kind is ActionKind.PICK:
            return self._traffic.stop(vehicle.type, LoadAction(kind, job.source, job.id), sources, job.not_before)
        return self._traffic.stop(vehicle.type, LoadAction(kind, job.target, job.id), targets)

    def stop_without_job(self, vehicle: VehicleState, kind: ActionKind, station: Station) -> Stop:
        """Returns an action that was released for a job which has ended since, so that its space stays held."""
        places, _ = self._traffic.stop_places(None, vehicle.loaded, station, station)
        return self._traffic.stop(vehicle.type, LoadAction(kind, station, ""), places)

    def stops(self, vehicle: VehicleState, job: Job) -> list[Stop]:
        """Returns the stops that the vehicle has yet to make for the job."""
        kinds = (ActionKind.DROP,) if vehicle.loaded else (ActionKind.PICK, ActionKind.DROP)
        return [self.stop(vehicle, job, kind) for kind in kinds]

    # Giving and taking

    def give(self, vehicle: VehicleState, job: Job, itinerary: Itinerary, deadlock_budget: int, now: float) -> bool:
        """Gives the vehicle the job if traffic finds a plan for that, and returns whether it does."""
        assert vehicle.plan is not None
        if not self._traffic.assign(vehicle.plan, self.stops(vehicle, job), *itinerary, deadlock_budget):
            return False
        self.adopt(vehicle, job, now)
        self.timekeeper.set_out(vehicle, job, now)
        self._assign(job, vehicle.id, vehicle.forecast(), now, booked=False)
        return True

    def book(self, job: Job, vehicle: str, forecast: Forecast | None, now: float) -> None:
        """Keeps a job that nobody is fetching assigned, to the vehicle that is meant to."""
        if not self._end_if_cancelled(job, now):
            self._assign(job, vehicle, forecast, now, booked=True)

    def _assign(self, job: Job, vehicle: str, forecast: Forecast | None, now: float, *, booked: bool) -> None:
        pickup, eta = forecast or (None, None)
        details = {"vehicle": vehicle, "booked": booked, "pickup": pickup, "eta": eta, "reason": None}
        self._ledger.change(job.id, RequestState.ASSIGNED, now, **details)

    def adopt(self, vehicle: VehicleState, job: Job, now: float) -> None:
        vehicle.job = job
        vehicle.job_since = now

    def take_off(self, vehicle: VehicleState, now: float) -> Job:
        """Frees the vehicle of its job. What becomes of the request is the caller's to say."""
        job = vehicle.job
        assert job is not None
        vehicle.job = None
        vehicle.retry = None
        vehicle.idle_since = now
        vehicle.worked += now - vehicle.job_since
        if vehicle.plan and vehicle.plan.stops:
            self._traffic.give_up(vehicle.plan)
        return job

    def offer_again(self, job: Job, now: float) -> None:
        """Leaves a job that was taken off its vehicle to dispatch, which gives, books or requeues it in this step."""
        if not self._end_if_cancelled(job, now):
            self._ledger.offer_again(job)

    def requeue(self, job: Job, cause: str, now: float) -> None:
        """Puts the job back in the queue. Its status gives the cause until it has a vehicle again."""
        if not self._end_if_cancelled(job, now):
            reason = f"lost its vehicle, as {cause}"
            details = {"vehicle": None, "pickup": None, "eta": None, "reason": reason, "setback": reason}
            self._ledger.change(job.id, RequestState.QUEUED, now, **details)

    def _end_if_cancelled(self, job: Job, now: float) -> bool:
        """Stops after all a job that was cancelled as its pick was released, and returns whether this is one."""
        cancelled = self._ledger.records[job.id].cancelled
        if cancelled:
            self._ledger.change(job.id, RequestState.CANCELLED, now, vehicle=None, reason=None, diverted_to=None)
        return cancelled

    def take_back(self, vehicle: VehicleState, now: float, cause: str | None = None) -> None:
        """Requeues the job of a vehicle that cannot go on, for the cause given or else for the vehicle's trouble."""
        self.requeue(self.take_off(vehicle, now), cause or dropped_out(vehicle), now)

    def end(self, vehicle: VehicleState, state: RequestState, reason: str | None, now: float) -> None:
        self._ledger.change(self.take_off(vehicle, now).id, state, now, reason=reason)

    def redirect(self, vehicle: VehicleState, station: Station) -> None:
        """Sends the load elsewhere. A drop that is released stays in the plan until the vehicle has been halted."""
        job = vehicle.job
        plan = vehicle.plan
        assert job is not None
        job.target = station
        self.timekeeper.forget(vehicle)
        if plan and not vehicle.dropping:
            self._traffic.give_up(plan)
            drop = self.stop(vehicle, job, ActionKind.DROP)
            if not (plan.active and self._traffic.assign(plan, [drop])):
                self._traffic.assign_later(plan, [drop])

    def carry_over(self, vehicle: VehicleState, now: float) -> None:
        """Fits the job to a plan that is new or cut back: a load on board is still delivered, other work is booked."""
        plan = vehicle.plan
        if vehicle.job and not vehicle.committed:
            self.book(self.take_off(vehicle, now), vehicle.id, None, now)
        elif vehicle.job and plan:
            self._traffic.assign_later(plan, self.stops(vehicle, vehicle.job)[len(plan.stops) :])

    # Picks and drops

    def picked(self, vehicle: VehicleState, job: Job, now: float) -> None:
        began = self.timekeeper.picked(vehicle, job, now)
        self._ledger.change(job.id, RequestState.LOADED, now, pickup=began, failures=0)

    def dropped(self, vehicle: VehicleState, station: str, now: float) -> None:
        record = self._ledger.records[self.take_off(vehicle, now).id]
        diverted_to = None if station == record.request.target else station
        reason = f"cancelled; the load was {record.fate(station)}" if record.cancelled else None
        state = RequestState.CANCELLED if diverted_to else RequestState.DELIVERED
        self._ledger.change(record.id, state, now, reason=reason, diverted_to=diverted_to)

    def action_failed(self, vehicle: VehicleState, job: Job, action: LoadAction, detail: str, now: float) -> None:
        record = self._ledger.records[job.id]
        settings = self._settings
        failures = record.failures + 1
        retry_at = now + settings.retry_pause
        times = f" {failures} times" if failures > 1 else ""
        cause = f"the {action.kind} at {action.station.id} failed{times}" + (f": {detail}" if detail else "")
        again = failures <= settings.retries
        next_try = f"waits for try {failures + 1} of {settings.retries + 1}, as {cause}"
        if action.kind is ActionKind.DROP:
            self.timekeeper.forget(vehicle)
            if again:
                vehicle.retry = retry_at, next_try
            else:
                vehicle.needs_person = f"still carries its load, as {cause}"
            reason = f"{vehicle.id} {next_try if again else vehicle.needs_person}"
            self._ledger.change(record.id, RequestState.LOADED, now, failures=failures, reason=reason, eta=None)
        elif vehicle.report and vehicle.report.loaded:  # another try would fetch a second load
            self.end(vehicle, RequestState.FAILED, f"{cause}; {vehicle.id} shows a load on board", now)
        elif record.cancelled:
            self.end(vehicle, RequestState.CANCELLED, cause, now)
        elif again:
            self.take_off(vehicle, now)
            details = {"failures": failures, "retry_at": retry_at, "reason": next_try, "pickup": None, "eta": None}
            self._ledger.change(record.id, RequestState.QUEUED, now, vehicle=None, setback=cause, **details)
        else:
            self.end(vehicle, RequestState.FAILED, cause, now)

    # Waiting for a person, or for another try

    def wait(self, vehicle: VehicleState, for_person: str | None, retry: tuple[float, str] | None = None) -> None:
        """Sets what the vehicle waits for before it works again."""
        vehicle.needs_person = for_person
        vehicle.retry = retry

    def resume(self, vehicle: VehicleState) -> None:
        self.wait(vehicle, None)

    def end_retry_pause(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.retry and now >= vehicle.retry[0]:
            vehicle.retry = None


def dropped_out(vehicle: VehicleState) -> str:
    """Returns the words for a vehicle whose trouble has cost a request its vehicle. They outlast the trouble."""
    return f"{vehicle.id} dropped out" + (f" ({vehicle.trouble})" if vehicle.trouble else "")
