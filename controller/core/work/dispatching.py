"""Asks the policy who should do what, when there is reason to and time for it."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import NamedTuple

from controller.core.batteries.charging import Charging
from controller.core.blame import Culprit, single_out
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger, Refusal
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.supervision import Supervision
from controller.core.work.bookings import Bookings
from controller.core.work.handout import Handout
from controller.core.work.traffic_costs import traffic_cost_of
from controller.dispatch.policies.registry import make_policy
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Decision, Forecast, Job
from controller.model import budgets
from controller.model.commands import Compute, Document
from controller.model.events import Computed
from controller.model.plant import Plant, Routing
from controller.traffic.interface import Plan, Traffic

SAVED_AS = "policy"

_MOST_ROUNDS = 20  # of choosing again, in one step, for vehicles that traffic has no room for
# Of one job. Where all must shuffle, whoever has it looks farther off than another, and it would pass round for ever.
_MOST_REVISIONS = 20
_PATIENCE = 60.0  # seconds, after which background work counts as failed
_SHORT_QUEUE = 1000  # jobs, which cost no pause between two decisions
_LONGEST_PAUSE = 0.5  # seconds between two decisions, for the sake of a large fleet
_LONGEST_DEFERRAL = 1.0  # seconds; under overload every step has a reason to leave dispatch to the next


class _Awaited(NamedTuple):
    ticket: int
    then: Callable[[object | None], None]
    until: float


class Dispatching:
    """Decides anew when the revision of anything that a decision rests on has risen, or when the policy asks to."""

    def __init__(
        self,
        plant: Plant,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        travel: Travel,
        ledger: Ledger,
        jobs: Jobs,
        supervision: Supervision,
        charging: Charging,
        outbox: Outbox,
        seed: int,
    ) -> None:
        self._plant = plant
        self._vehicles = vehicles
        self._traffic = traffic
        self._travel = travel
        self._ledger = ledger
        self._jobs = jobs
        self._supervision = supervision
        self._charging = charging
        self._outbox = outbox
        self._seed = seed
        self.policy_name = plant.dispatch.policy
        self._policy = make_policy(plant, self.policy_name, travel, seed)
        self.handout = Handout(vehicles, traffic, ledger, jobs, charging)
        self._bookings = Bookings(vehicles, travel, ledger, jobs, plant.timeouts.detour)
        self.forecasts: Mapping[Job, Forecast] = {}
        self.agenda: Mapping[str, Sequence[Job]] = {}
        self.replanning_gain = 0.0
        self._decided_on: int | None = None  # the revision that the last decision rests on; None if that is void
        self._again_at = inf
        self._deferred_at = inf
        self._not_before = -inf
        self._awaited: _Awaited | None = None
        self._tickets = 0

    def set_policy(self, name: str) -> None:
        """Changes the policy until the plant file names another, or raises Refusal with the reason why not."""
        if self._plant.traffic.routing is Routing.WAVES:
            raise Refusal("the plant runs in waves, which take the place of a policy")
        try:
            self._policy = make_policy(self._plant, name, self._travel, self._seed)
        except ValueError as error:
            raise Refusal(str(error)) from None
        self.policy_name = name
        self._awaited = None
        self._decided_on = None
        self.handout.undone.clear()
        self._tell_of_replanning(fails=False)
        self._outbox.save_document(SAVED_AS, {"policy": name, "instead_of": self._plant.dispatch.policy})

    def restore(self, document: Document) -> None:
        if document["instead_of"] == self._plant.dispatch.policy and self._plant.traffic.routing is not Routing.WAVES:
            self.set_policy(document["policy"])
        else:
            self._outbox.save_document(SAVED_AS, None)

    def computed(self, event: Computed) -> None:
        if self._awaited and self._awaited.ticket == event.ticket:
            awaited = self._awaited
            self._awaited = None
            awaited.then(event.result)
            self._decided_on = None
            self._tell_of_replanning(fails=event.result is None)

    def _tell_of_replanning(self, fails: bool) -> None:
        message = "Replanning fails, so the rules decide. The log has the cause." if fails else None
        self._outbox.alert("replanning-fails", self._plant.name, message)

    def quote(self, job: Job, now: float) -> Forecast | None:
        """Returns when the policy's schedule would serve the job, or None if the policy has no schedule."""
        return self._policy.quote(job, self.available_vehicles(now), self._ledger.waiting(), now)

    def run(self, now: float, defer: bool) -> None:
        """Decides, or goes on planning the last decision. With `defer`, somebody waits for this step to end."""
        if self._awaited and now > self._awaited.until:
            self.computed(Computed(self._awaited.ticket, None))
        if now < self.next_wake or self._defers(defer, now):
            return
        handout = self.handout
        handout.begin_step()
        if handout.undone:
            still_valid = self._decided_on == self._revision
            still_valid &= handout.go_on(now)
        else:
            still_valid = self._decide_anew(now)
        self._again_at = min(self._again_at, handout.next_retry(now), self._bookings.settle(now))
        self._decided_on = self._revision if still_valid else None

    @property
    def next_wake(self) -> float:
        if self.handout.undone:
            return -inf
        outdated = self._decided_on != self._revision
        return self._not_before if outdated or self._again_at < self._not_before else self._again_at

    def may_soon_assign(self, plan: Plan) -> bool:
        """Returns whether the plan's vehicle has just become free, and a decision that may give it a job is pending.

        Were it to set off for a resting place meanwhile, it would often have to turn round.
        """
        pending = self.handout.undone or (self._ledger.queued and self._decided_on != self._revision)
        idle_for = self._traffic.view.now - self._vehicles[plan.vehicle.id].idle_since
        return bool(pending) and idle_for < _LONGEST_DEFERRAL

    @property
    def _revision(self) -> int:
        closures = self._traffic.view.closures_revision
        return self._ledger.revision + self._supervision.revision + self._charging.revision + closures

    def _defers(self, asked_to: bool, now: float) -> bool:
        if len(self._vehicles) <= budgets.STEP_VEHICLES:
            return False
        defers = now < self._deferred_at + _LONGEST_DEFERRAL and (asked_to or self._traffic.keep_time())
        self._deferred_at = min(self._deferred_at, now) if defers else inf
        return defers

    def _pause(self) -> float:
        """Returns the time between two decisions that bounds their cost for each second, however much happens."""
        backlog = max(len(self._ledger.queued) - _SHORT_QUEUE, 0) / budgets.DISPATCH_JOBS_PER_SECOND
        vehicles = max(len(self._vehicles) - budgets.STEP_VEHICLES, 0)
        return backlog + min(vehicles / budgets.DISPATCH_VEHICLES_PER_SECOND, _LONGEST_PAUSE)

    def available_vehicles(self, now: float) -> list[AvailableVehicle]:
        available = []
        for vehicle in self._vehicles.values():
            plan = vehicle.location.plan
            if plan is None or not plan.active or vehicle.out_of_service or (vehicle.loaded and not vehicle.job):
                continue
            free = not (vehicle.committed or (vehicle.job and vehicle.job.revisions >= _MOST_REVISIONS))
            if free or plan.whole:
                place, free_at = plan.end_of_base() if free else plan.end_of_stops()
                free_at = max(free_at, now)
                if (endurance := self._charging.endurance(vehicle, free_at, now)) is not None:
                    job = vehicle.job if free else None
                    history = vehicle.idle_since, vehicle.worked
                    cost = traffic_cost_of(vehicle, free, self._traffic.view, self._jobs)
                    available.append(
                        AvailableVehicle(vehicle.id, vehicle.type, place, free_at, free, job, *history, endurance, cost)
                    )
        return available

    def _decide_anew(self, now: float) -> bool:
        """Decides, and again while traffic finds no room for a choice. Returns False if that must go on later."""
        self._traffic.keep_time()
        self._take_back_blocked(now)
        for _ in range(_MOST_ROUNDS):
            settled = self._decide(now)
            if settled or self.handout.undone:
                break
        self._not_before = now + self._pause()
        if not settled:
            self._again_at = min(self._again_at, now + 1)
        return settled or not self.handout.undone

    def _take_back_blocked(self, now: float) -> None:
        blocked = [
            (vehicle, plan)
            for vehicle in self._vehicles.values()
            if vehicle.job and (plan := vehicle.plan) and not plan.whole
        ]
        if blocked:
            self._traffic.resume_blocked()  # a way may have opened since the last round
        for vehicle, plan in blocked:
            if not vehicle.committed and (blockage := self._traffic.view.blockage(plan)):
                self._bookings.take_back(vehicle, f"{vehicle.id} was blocked ({blockage.text})", now)

    def _decide(self, now: float) -> bool:
        """Makes one decision, and returns whether traffic has found room for all of it that was planned so far."""
        self.handout.mark_refusals(now)
        available = self.available_vehicles(now)
        decision = self._ask_policy(available, self._ledger.waiting(), now)
        self._bookings.follow(decision, available, now)
        self._again_at = decision.again_at
        self.forecasts = decision.forecasts
        self.agenda = decision.agenda
        self.replanning_gain += decision.gain
        if decision.background:
            self._tickets += 1
            self._awaited = _Awaited(self._tickets, decision.background.then, now + _PATIENCE)
            self._outbox.send(Compute(self._tickets, decision.background.work))
        if len(decision.forecasts) > budgets.STEP_SCHEDULED_JOBS:
            self.handout.end_step()
        return self.handout.carry_out(decision, now)

    def _ask_policy(self, available: list[AvailableVehicle], waiting: list[Job], now: float) -> Decision:
        def afresh(vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job]) -> object:
            return make_policy(self._plant, self.policy_name, self._travel, self._seed).decide(vehicles, jobs, now)

        try:
            return self._policy.decide(available, waiting, now)
        except Exception as error:  # the policy sees all at once, so the culprit must be searched for
            if job := single_out(waiting, lambda some: afresh(available, some)):
                Culprit(request=job.id).mark(error)
            elif vehicle := single_out(available, lambda some: afresh(some, waiting)):
                (Culprit(request=vehicle.job.id) if vehicle.job else Culprit(vehicle.id)).mark(error)
            raise
