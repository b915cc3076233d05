"""A job's course on a vehicle: given, taken back, picked, dropped, tried again."""

from controller.core.pilot import Pilot
from controller.core.requests.ledger import Ledger
from controller.core.requests.timekeeping import Timekeeper
from controller.dispatch.work import Itinerary, Job
from controller.model.layout import Station
from controller.model.plant import DispatchSettings
from controller.model.requests import State
from controller.model.routes import Action, ActionKind
from controller.traffic.control import Traffic
from controller.traffic.floor.distances import Places
from controller.traffic.passages.plans import Stop
from controller.traffic.planning.planner import KNOT_BUDGET
from controller.traffic.ticks import NEVER, TICK, whole_ticks


class Jobs:
    def __init__(self, traffic: Traffic, ledger: Ledger, timekeeper: Timekeeper, settings: DispatchSettings) -> None:
        self._settings = settings
        self._traffic, self._ledger, self.timekeeper = traffic, ledger, timekeeper
        self.reconsider = True  # something has changed that dispatch should look at

    def stop(self, pilot: Pilot, job: Job, kind: ActionKind) -> Stop:
        network, vehicle_type, picks = self._traffic.network, pilot.vehicle.type, kind is ActionKind.PICK
        station = job.source if picks else job.target
        before, after = network.roadmap(vehicle_type, not picks), network.roadmap(vehicle_type, picks)
        duration = whole_ticks(vehicle_type.pick_time if picks else vehicle_type.drop_time) + after.stop_time
        if after is not before:
            duration = max(duration, TICK)  # a step that frees a zone must take time, or waits could form a cycle
        not_before = whole_ticks(job.not_before) if picks else -NEVER
        sources, targets = self._places(pilot, job)
        return Stop(sources if picks else targets, Action(kind, station, job.id), duration, after, not_before)

    def _places(self, pilot: Pilot, job: Job) -> tuple[Places, Places]:
        """Where to pick and to drop. A station's nearest node may be a trap, which is used only if no other will do."""
        network, vehicle_type = self._traffic.network, pilot.vehicle.type
        sources, targets = network.places_of(job.source), network.places_of(job.target)
        if pilot.plan and len(sources) + len(targets) > 2:
            origin = pilot.plan.steps[pilot.plan.released].place
            starts = network.with_way_back(sources, vehicle_type, origin) or sources
            ends = network.with_way_back(targets, vehicle_type, origin) or targets
            if (starts, ends) != (sources, targets):
                empty, loaded = (network.roadmap(vehicle_type, load).all_lanes for load in (False, True))
                reached = (origin,) if pilot.loaded else [at for at in starts if empty.to((at,))[origin] < NEVER]
                if any(loaded.to(ends)[place] < NEVER for place in reached):
                    return starts, ends
        return sources, targets

    def stops(self, pilot: Pilot, job: Job) -> list[Stop]:
        kinds = (ActionKind.DROP,) if pilot.loaded else (ActionKind.PICK, ActionKind.DROP)
        return [self.stop(pilot, job, kind) for kind in kinds]

    def give(self, pilot: Pilot, job: Job, itinerary: Itinerary, knot_budget: int, now: float) -> bool:
        assert pilot.plan is not None
        if not self._traffic.assign(pilot.plan, self.stops(pilot, job), knot_budget, *itinerary):
            return False
        pilot.job, pilot.job_since = job, now
        self.timekeeper.set_out(pilot, job, now)
        pickup, eta = pilot.forecast() or (None, None)
        self._ledger.change(job.id, State.ASSIGNED, now, vehicle=pilot.id, pickup=pickup, eta=eta, reason=None)
        return True

    def take_off(self, pilot: Pilot, now: float) -> Job:
        """Frees the vehicle of its job. What becomes of the request is the caller's to say."""
        job = pilot.job
        assert job is not None
        pilot.job, pilot.retry, pilot.idle_since = None, None, now
        pilot.worked += now - pilot.job_since
        if pilot.plan and pilot.plan.stops:
            self._traffic.give_up(pilot.plan)
        self.reconsider = True
        return job

    def requeue(self, job: Job, now: float) -> None:
        """One that was cancelled as its pick was released can be stopped after all."""
        state = State.CANCELLED if self._ledger.records[job.id].cancelled else State.QUEUED
        self._ledger.change(job.id, state, now, vehicle=None, reason=None, diverted_to=None)

    def end(self, pilot: Pilot, state: State, reason: str | None, now: float) -> None:
        self._ledger.change(self.take_off(pilot, now).id, state, now, reason=reason)

    def redirect(self, pilot: Pilot, station: Station) -> None:
        """Sends the load elsewhere. A drop that is released stays in the plan until the vehicle has been halted."""
        job, plan = pilot.job, pilot.plan
        assert job is not None
        job.target, self.reconsider = station, True
        self.timekeeper.forget(pilot)
        if plan and not pilot.dropping:
            self._traffic.give_up(plan)
            drop = self.stop(pilot, job, ActionKind.DROP)
            if not (plan.active and self._traffic.assign(plan, [drop], KNOT_BUDGET)):
                plan.stops.append(drop)  # blocked for now, so traffic keeps trying

    def action_done(self, pilot: Pilot, action: Action, now: float) -> None:
        self.timekeeper.arrived(pilot, now)
        pilot.loaded = action.kind is ActionKind.PICK
        pilot.load_seen, pilot.load_doubted_at = False, None
        if pilot.job and pilot.loaded:
            self._ledger.change(pilot.job.id, State.LOADED, now, pickup=now - pilot.vehicle.type.pick_time, failures=0)
            self.timekeeper.picked(pilot, pilot.job, now)
            self.reconsider = True
        elif pilot.job:
            record, station = self._ledger.records[self.take_off(pilot, now).id], action.station.id
            diverted_to = None if station == record.request.target else station
            reason = f"cancelled; the load was {record.fate(station)}" if record.cancelled else None
            state = State.CANCELLED if diverted_to else State.DELIVERED
            self._ledger.change(record.id, state, now, reason=reason, diverted_to=diverted_to)

    def action_failed(self, pilot: Pilot, action: Action, detail: str, now: float) -> None:
        if pilot.job is None:
            return
        record, settings = self._ledger.records[pilot.job.id], self._settings
        failures, retry_at = record.failures + 1, now + settings.retry_pause
        times = f" {failures} times" if failures > 1 else ""
        cause = f"the {action.kind} at {action.station.id} failed{times}" + (f": {detail}" if detail else "")
        again = failures <= settings.retries
        next_try = f"waits for try {failures + 1} of {settings.retries + 1}, as {cause}"
        if action.kind is ActionKind.DROP:
            self.timekeeper.forget(pilot)
            if again:
                pilot.retry = retry_at, next_try
            else:
                pilot.needs_person = f"still carries its load, as {cause}"
            reason = f"{pilot.id} {next_try if again else pilot.needs_person}"
            self._ledger.change(record.id, State.LOADED, now, failures=failures, reason=reason, eta=None)
        elif pilot.report and pilot.report.loaded:  # another try would fetch a second load
            self.end(pilot, State.FAILED, f"{cause}; {pilot.id} shows a load on board", now)
        elif record.cancelled:
            self.end(pilot, State.CANCELLED, cause, now)
        elif again:
            self.take_off(pilot, now)
            details = {"failures": failures, "retry_at": retry_at, "reason": next_try, "pickup": None, "eta": None}
            self._ledger.change(record.id, State.QUEUED, now, vehicle=None, **details)
        else:
            self.end(pilot, State.FAILED, cause, now)

    def replaced(self, pilot: Pilot, now: float) -> None:
        """The vehicle has a new plan or none: a load on board is still to be delivered, and other work goes back."""
        if pilot.job and not pilot.loaded:
            self.requeue(self.take_off(pilot, now), now)
        elif pilot.job and pilot.plan:
            pilot.plan.stops = self.stops(pilot, pilot.job)
        self.reconsider = True
