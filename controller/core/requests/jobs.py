"""A job's course on a vehicle: given, taken back, picked, dropped, tried again."""

from controller.core.requests.ledger import Ledger
from controller.core.requests.timekeeping import Timekeeper
from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Itinerary, Job
from controller.model.layout import Station
from controller.model.plant import DispatchSettings
from controller.model.requests import RequestState
from controller.model.routes import ActionKind, LoadAction
from controller.traffic.control import Traffic
from controller.traffic.floor.distances import Places
from controller.traffic.planning.planner import DEADLOCK_BUDGET
from controller.traffic.reservations.plans import Stop
from controller.traffic.ticks import NEVER, TICK, whole_ticks


class Jobs:
    def __init__(self, traffic: Traffic, ledger: Ledger, timekeeper: Timekeeper, settings: DispatchSettings) -> None:
        self._settings = settings
        self._traffic, self._ledger, self.timekeeper = traffic, ledger, timekeeper
        self.reconsider = True  # something has changed that dispatch should look at

    def stop(self, vehicle: VehicleState, job: Job, kind: ActionKind) -> Stop:
        network, vehicle_type, picks = self._traffic.network, vehicle.type, kind is ActionKind.PICK
        station = job.source if picks else job.target
        before, after = network.roadmap(vehicle_type, not picks), network.roadmap(vehicle_type, picks)
        duration = whole_ticks(vehicle_type.pick_time if picks else vehicle_type.drop_time) + after.stop_time
        if after is not before:
            duration = max(duration, TICK)  # a step that frees a zone must take time, or waits could form a cycle
        not_before = whole_ticks(job.not_before) if picks else -NEVER
        sources, targets = self._places(vehicle, job)
        return Stop(sources if picks else targets, LoadAction(kind, station, job.id), duration, after, not_before)

    def _places(self, vehicle: VehicleState, job: Job) -> tuple[Places, Places]:
        """Where to pick and to drop. A station's nearest node may be a trap, which is used only if no other will do."""
        network, vehicle_type = self._traffic.network, vehicle.type
        sources, targets = network.places_of(job.source), network.places_of(job.target)
        if vehicle.plan and len(sources) + len(targets) > 2:
            origin = vehicle.plan.steps[vehicle.plan.released].place
            starts = network.with_way_back(sources, vehicle_type, origin) or sources
            ends = network.with_way_back(targets, vehicle_type, origin) or targets
            if (starts, ends) != (sources, targets):
                empty, loaded = (network.roadmap(vehicle_type, load).all_lanes for load in (False, True))
                reached = (origin,) if vehicle.loaded else [at for at in starts if empty.to((at,))[origin] < NEVER]
                if any(loaded.to(ends)[place] < NEVER for place in reached):
                    return starts, ends
        return sources, targets

    def stops(self, vehicle: VehicleState, job: Job) -> list[Stop]:
        kinds = (ActionKind.DROP,) if vehicle.loaded else (ActionKind.PICK, ActionKind.DROP)
        return [self.stop(vehicle, job, kind) for kind in kinds]

    def give(self, vehicle: VehicleState, job: Job, itinerary: Itinerary, deadlock_budget: int, now: float) -> bool:
        assert vehicle.plan is not None
        if not self._traffic.assign(vehicle.plan, self.stops(vehicle, job), deadlock_budget, *itinerary):
            return False
        vehicle.job, vehicle.job_since = job, now
        self.timekeeper.set_out(vehicle, job, now)
        pickup, eta = vehicle.forecast() or (None, None)
        self._ledger.change(job.id, RequestState.ASSIGNED, now, vehicle=vehicle.id, pickup=pickup, eta=eta, reason=None)
        return True

    def take_off(self, vehicle: VehicleState, now: float) -> Job:
        """Frees the vehicle of its job. What becomes of the request is the caller's to say."""
        job = vehicle.job
        assert job is not None
        vehicle.job, vehicle.retry, vehicle.idle_since = None, None, now
        vehicle.worked += now - vehicle.job_since
        if vehicle.plan and vehicle.plan.stops:
            self._traffic.give_up(vehicle.plan)
        self.reconsider = True
        return job

    def requeue(self, job: Job, now: float) -> None:
        """One that was cancelled as its pick was released can be stopped after all."""
        state = RequestState.CANCELLED if self._ledger.records[job.id].cancelled else RequestState.QUEUED
        self._ledger.change(job.id, state, now, vehicle=None, reason=None, diverted_to=None)

    def end(self, vehicle: VehicleState, state: RequestState, reason: str | None, now: float) -> None:
        self._ledger.change(self.take_off(vehicle, now).id, state, now, reason=reason)

    def redirect(self, vehicle: VehicleState, station: Station) -> None:
        """Sends the load elsewhere. A drop that is released stays in the plan until the vehicle has been halted."""
        job, plan = vehicle.job, vehicle.plan
        assert job is not None
        job.target, self.reconsider = station, True
        self.timekeeper.forget(vehicle)
        if plan and not vehicle.dropping:
            self._traffic.give_up(plan)
            drop = self.stop(vehicle, job, ActionKind.DROP)
            if not (plan.active and self._traffic.assign(plan, [drop], DEADLOCK_BUDGET)):
                plan.stops.append(drop)  # blocked for now, so traffic keeps trying

    def action_done(self, vehicle: VehicleState, action: LoadAction, now: float) -> None:
        self.timekeeper.arrived(vehicle, now)
        vehicle.loaded = action.kind is ActionKind.PICK
        vehicle.load_seen, vehicle.load_doubted_at = False, None
        if vehicle.job and vehicle.loaded:
            self._ledger.change(
                vehicle.job.id, RequestState.LOADED, now, pickup=now - vehicle.type.pick_time, failures=0
            )
            self.timekeeper.picked(vehicle, vehicle.job, now)
            self.reconsider = True
        elif vehicle.job:
            record, station = self._ledger.records[self.take_off(vehicle, now).id], action.station.id
            diverted_to = None if station == record.request.target else station
            reason = f"cancelled; the load was {record.fate(station)}" if record.cancelled else None
            state = RequestState.CANCELLED if diverted_to else RequestState.DELIVERED
            self._ledger.change(record.id, state, now, reason=reason, diverted_to=diverted_to)

    def action_failed(self, vehicle: VehicleState, action: LoadAction, detail: str, now: float) -> None:
        if vehicle.job is None:
            return
        record, settings = self._ledger.records[vehicle.job.id], self._settings
        failures, retry_at = record.failures + 1, now + settings.retry_pause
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
            self._ledger.change(record.id, RequestState.QUEUED, now, vehicle=None, **details)
        else:
            self.end(vehicle, RequestState.FAILED, cause, now)

    def replaced(self, vehicle: VehicleState, now: float) -> None:
        """The vehicle has a new plan or none: a load on board is still to be delivered, and other work goes back."""
        if vehicle.job and not vehicle.loaded:
            self.requeue(self.take_off(vehicle, now), now)
        elif vehicle.job and vehicle.plan:
            vehicle.plan.stops = self.stops(vehicle, vehicle.job)
        self.reconsider = True
