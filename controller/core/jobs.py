"""A job's course on a vehicle: given, taken back, picked, dropped."""

from controller.core.ledger import Ledger
from controller.core.pilot import Pilot
from controller.core.timekeeping import Timekeeper
from controller.dispatch.work import Itinerary, Job
from controller.model.requests import State
from controller.model.routes import Action, ActionKind
from controller.traffic.control import Traffic
from controller.traffic.plans import Stop
from controller.traffic.ticks import NEVER, TICK, whole_ticks


class Jobs:
    def __init__(self, traffic: Traffic, ledger: Ledger, timekeeper: Timekeeper) -> None:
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
        return Stop(network.places_of(station), Action(kind, station, job.id), duration, after, not_before)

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
        pilot.job, pilot.idle_since = None, now
        pilot.worked += now - pilot.job_since
        if pilot.plan and pilot.plan.stops:
            self._traffic.give_up(pilot.plan)
        self.reconsider = True
        return job

    def requeue(self, job: Job, now: float) -> None:
        self._ledger.change(job.id, State.QUEUED, now, vehicle=None, reason=None)

    def end(self, pilot: Pilot, state: State, reason: str | None, now: float) -> None:
        self._ledger.change(self.take_off(pilot, now).id, state, now, reason=reason)

    def action_done(self, pilot: Pilot, kind: ActionKind, now: float) -> None:
        self.timekeeper.arrived(pilot, now)
        pilot.loaded = kind is ActionKind.PICK
        pilot.load_seen, pilot.load_doubted_at = False, None
        if pilot.job and pilot.loaded:
            self._ledger.change(pilot.job.id, State.LOADED, now, pickup=now - pilot.vehicle.type.pick_time)
            self.timekeeper.picked(pilot, pilot.job, now)
            self.reconsider = True
        elif pilot.job:
            self.end(pilot, State.DELIVERED, None, now)

    def action_failed(self, pilot: Pilot, action: Action, detail: str, now: float) -> None:
        reason = f"the {action.kind} at {action.station.id} failed" + (f": {detail}" if detail else "")
        if action.kind is ActionKind.DROP:
            pilot.needs_person = f"still carries its load, as {reason}"
        elif pilot.job:
            self.end(pilot, State.FAILED, reason, now)

    def replaced(self, pilot: Pilot, now: float) -> None:
        """The vehicle has a new plan or none: a load on board is still to be delivered, and other work goes back."""
        if pilot.job and not pilot.loaded:
            self.requeue(self.take_off(pilot, now), now)
        elif pilot.job and pilot.plan:
            pilot.plan.stops = self.stops(pilot, pilot.job)
        self.reconsider = True
