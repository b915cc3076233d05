"""Asks the policy who should do what, when there is reason to and time for it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from controller.core.batteries.charging import Charging
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.work.handout import Handout
from controller.dispatch.policies.registry import make_policy
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Forecast, Job
from controller.model.commands import Compute, Document
from controller.model.events import Computed
from controller.model.plant import Plant, Routing
from controller.traffic.control import Traffic
from controller.traffic.ticks import NEVER

SAVED_AS = "policy"

_MOST_ROUNDS = 20  # of choosing again, in one step, for vehicles that traffic has no room for
# Of one job. Where all must shuffle, whoever has it looks farther off than another, and it would pass round for ever.
_MOST_REVISIONS = 20
_PATIENCE = 60.0  # seconds, after which background work counts as failed
_SHORT_QUEUE = 1000  # jobs
_JOBS_A_SECOND = 20_000  # a longer queue is looked through no more often than this allows
_VEHICLES_A_SECOND = 1000  # likewise for a fleet, in real time
_LONGEST_PAUSE = 0.5
_LONGEST_DEFERRAL = 1.0  # seconds; under overload every step has a reason to leave dispatch to the next
_SLICE = 150  # search labels; in real time a step plans no further vehicle after this much work
_LARGE_SCHEDULE = 100  # jobs; a step that has scheduled more has done its share, and plans no vehicle


class _Awaited(NamedTuple):
    ticket: int
    then: Callable[[object | None], None]
    until: float


class Dispatching:
    def __init__(
        self,
        plant: Plant,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        travel: Travel,
        ledger: Ledger,
        jobs: Jobs,
        charging: Charging,
        outbox: Outbox,
        seed: int,
        paced: bool,
    ) -> None:
        self._plant, self._vehicles, self._traffic, self._travel, self._seed = plant, vehicles, traffic, travel, seed
        self._ledger, self._jobs, self._charging, self._outbox = ledger, jobs, charging, outbox
        self.policy_name = plant.dispatch.policy
        self._policy = make_policy(plant, self.policy_name, travel, seed)
        self.paced = paced
        self._again_at = self._deferred_at = NEVER
        self.handout = Handout(vehicles, traffic, ledger, jobs, charging)
        self.forecasts: Mapping[Job, Forecast] = {}
        self.agenda: Mapping[str, Sequence[Job]] = {}
        self.replanning_gain = 0.0
        self._closures = traffic.closures.version
        self._awaited: _Awaited | None = None
        self._tickets = 0
        self._not_before = -NEVER

    def set_policy(self, name: str) -> None:
        """Raises ValueError with the mend. The choice holds until the plant file names another policy."""
        if self._plant.traffic.routing is Routing.WAVES:
            raise ValueError("the plant runs in waves, which take the place of a policy")
        self._policy, self.policy_name = make_policy(self._plant, name, self._travel, self._seed), name
        self._awaited, self._jobs.reconsider = None, True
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
            awaited, self._awaited = self._awaited, None
            awaited.then(event.result)
            self._jobs.reconsider = True
            self._tell_of_replanning(fails=event.result is None)

    def _tell_of_replanning(self, fails: bool) -> None:
        message = "Replanning fails, so the rules decide. The log has the cause." if fails else None
        self._outbox.alert("replanning-fails", self._plant.name, message)

    def quote(self, job: Job, now: float) -> Forecast | None:
        """None unless the policy has a schedule to put it in."""
        return self._policy.quote(job, self.available_vehicles(now), self._ledger.waiting(), now)

    def run(self, now: float, defer: bool) -> None:
        """`defer`: somebody waits for this step, so in real time all can be left to the next."""
        if self._awaited and now > self._awaited.until:
            self.computed(Computed(self._awaited.ticket, None))
        if self._closures != self._traffic.closures.version:
            self._closures, self._jobs.reconsider = self._traffic.closures.version, True
            self.handout.forget_refusals()
        if now < self.next_wake or (self.paced and self._defers(defer, now)):
            return
        self.handout.allow(_SLICE if self.paced else NEVER)
        if self.handout.undone:
            self._jobs.reconsider |= not self.handout.go_on(now)
        else:
            self._traffic.keep_time()
            self._take_back_blocked(now)
            for _ in range(_MOST_ROUNDS):
                if not (unsettled := self._decide(now)) or self.handout.undone:
                    break
            self._jobs.reconsider, self._not_before = unsettled and bool(self.handout.undone), now + self._pause()
            self._again_at = min(self._again_at, now + 1 if unsettled else NEVER)
        self._again_at = min(self._again_at, self.handout.next_retry(now))

    @property
    def next_wake(self) -> float:
        if self.handout.undone:
            return -NEVER
        return self._not_before if self._jobs.reconsider or self._again_at < self._not_before else self._again_at

    def _defers(self, asked_to: bool, now: float) -> bool:
        defers = now < self._deferred_at + _LONGEST_DEFERRAL and (asked_to or self._traffic.keep_time())
        self._deferred_at = min(self._deferred_at, now) if defers else NEVER
        return defers

    def _pause(self) -> float:
        """Between two decisions, so that their cost for each second is bounded, however much happens."""
        backlog = max(len(self._ledger.queued) - _SHORT_QUEUE, 0) / _JOBS_A_SECOND
        return backlog + (min(len(self._vehicles) / _VEHICLES_A_SECOND, _LONGEST_PAUSE) if self.paced else 0.0)

    def available_vehicles(self, now: float) -> list[AvailableVehicle]:
        available = []
        for vehicle in self._vehicles.values():
            plan = vehicle.plan
            if plan is None or not plan.active or vehicle.out_of_service or (vehicle.loaded and not vehicle.job):
                continue
            free = not (vehicle.committed or (vehicle.job and vehicle.job.revisions >= _MOST_REVISIONS))
            if free or plan.whole:
                step = plan.steps[plan.released if free else plan.last_stop()]
                job, free_at, kind = vehicle.job if free else None, max(step.end, now), vehicle.type
                if (endurance := self._charging.endurance(vehicle, free_at, now)) is not None:
                    history = vehicle.idle_since, vehicle.worked
                    available.append(
                        AvailableVehicle(vehicle.id, kind, step.place, free_at, free, job, *history, endurance)
                    )
        return available

    def _take_back_blocked(self, now: float) -> None:
        blocked = [
            (vehicle, plan)
            for vehicle in self._vehicles.values()
            if vehicle.job and (plan := vehicle.plan) and not plan.whole
        ]
        if blocked:
            self._traffic.resume_blocked()  # a way may have opened since the last round
        for vehicle, plan in blocked:
            if not vehicle.committed and not plan.whole:
                self._jobs.requeue(self._jobs.take_off(vehicle, now), now)

    def _decide(self, now: float) -> bool:
        """Says whether a vehicle could not be planned, so that another choice is needed."""
        self.handout.mark_refusals(now)
        decision = self._policy.decide(self.available_vehicles(now), self._ledger.waiting(), now)
        self._again_at, self.forecasts, self.agenda = decision.again_at, decision.forecasts, decision.agenda
        self.replanning_gain += decision.gain
        if decision.background:
            self._tickets += 1
            self._awaited = _Awaited(self._tickets, decision.background.then, now + _PATIENCE)
            self._outbox.send(Compute(self._tickets, decision.background.work))
        if self.paced and len(decision.forecasts) > _LARGE_SCHEDULE:
            self.handout.allow(0)
        return not self.handout.carry_out(decision, now)
