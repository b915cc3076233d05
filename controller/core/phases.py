"""One step of the core, as a list of phases."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from controller.core.blame import Culprit
from controller.core.location import Removed, Unlocated
from controller.core.outbox import Outbox
from controller.core.parts import Parts
from controller.core.requests.ledger import Refusal
from controller.core.vehicle_state import VehicleState
from controller.core.views.showing import Showing
from controller.model.commands import Answer, Command, ResetLink, Saved
from controller.model.events import (
    ClockSet,
    Computed,
    Event,
    Instruct,
    InternalError,
    Question,
    SpareTime,
    Submit,
    UnknownVehicleEvent,
    VehicleEvent,
)
from controller.model.geometry import Point
from controller.model.plant import Plant
from controller.model.requests import RequestRecord
from controller.model.views import VehicleView

_ERROR_ALERT_TIME = 3600.0  # seconds; nothing else ends an alert about an error that is over


class Core:
    """Decides everything, a step at a time. Vehicles drive on meanwhile, so each step does a bounded amount of work.

    `run` begins every route id, so it must differ from start to start. Without `durable`, nothing is saved.
    The `saved` requests that `failed` names are ended at once, each with the reason given.
    """

    def __init__(
        self,
        plant: Plant,
        *,
        now: float,
        seed: int = 0,
        run: str = "r",
        saved: Saved | None = None,
        failed: Mapping[str, str] | None = None,
        durable: bool = False,
    ) -> None:
        self._plant = plant
        self._seed = seed
        self._run = run
        self._restarts = 0
        self._outbox = Outbox(durable)
        self._parts = Parts(plant, self._outbox, seed, run, saved or Saved(), failed or {}, now)
        self._next_round = now

    def step(self, events: Iterable[Event], now: float) -> list[Command]:
        """Takes in what has happened, and returns what is to be saved, and then said."""
        is_round = now >= self._next_round  # once a second, to notice what no event tells
        self._begin(now)
        heard = self._hear(events, now)
        checked = self._supervise(heard, is_round, now)
        self._plan_work(is_round, now)
        if is_round:
            self._do_round(now)
        told = self._release(now)
        self._inform(is_round, now)
        self._save(checked, told)
        return self._outbox.take()

    def restart(self, saved: Saved, failed: Mapping[str, str], now: float) -> None:
        """Forgets all that is in memory and starts from what was saved, as after an exception nothing else is sound.

        The arguments are those of a first start. The next step returns the commands.
        """
        self._restarts += 1
        self._outbox.start_over()
        for name in self._plant.vehicles:
            self._outbox.send(ResetLink(name))
        self._parts = Parts(self._plant, self._outbox, self._seed, f"{self._run}.{self._restarts}", saved, failed, now)
        self._next_round = now

    # The phases

    def _begin(self, now: float) -> None:
        self._parts.traffic.set_time(now)
        self._parts.ledger.begin_step(now)

    def _hear(self, events: Iterable[Event], now: float) -> Collection[VehicleState] | None:
        """Returns the vehicles that have spoken, or None if there was an instruction, which may concern any."""
        parts = self._parts
        heard: dict[VehicleState, None] = {}
        instructed = False
        for event in events:
            try:
                if isinstance(event, VehicleEvent):
                    vehicle = parts.vehicles[event.vehicle]
                    heard[vehicle] = None
                    parts.listener.hear(vehicle, event, now)
                else:
                    instructed |= isinstance(event, Instruct)
                    self._hear_other(event, now)
            except Exception as error:
                if culprit := _culprit_of(event):
                    culprit.mark(error)
                raise
        return None if instructed else heard

    def _hear_other(self, event: Event, now: float) -> None:
        parts = self._parts
        if isinstance(event, Submit):
            parts.ledger.submit(event, now)
        elif isinstance(event, Instruct):
            self._outbox.send(self._answer(event, now))
        elif isinstance(event, SpareTime):
            parts.traffic.improve(event.labels)
        elif isinstance(event, Computed):
            parts.dispatching.computed(event)
        elif isinstance(event, ClockSet):
            parts.ledger.set_clock(event.skew)
        elif isinstance(event, UnknownVehicleEvent):
            parts.unknown_vehicles.hear(event)
        elif isinstance(event, InternalError):
            self._outbox.alert("internal-error", event.subject, event.message, until=now + _ERROR_ALERT_TIME)

    def _answer(self, event: Instruct, now: float) -> Answer:
        try:
            if isinstance(event.instruction, Question):
                return Answer(event.ticket, result=self._parts.questions.answer(event.instruction, now))
            self._parts.instructions.carry_out(event.instruction, now)
        except Refusal as refusal:
            return Answer(event.ticket, str(refusal))
        return Answer(event.ticket)

    def _supervise(
        self, heard: Collection[VehicleState] | None, is_round: bool, now: float
    ) -> Collection[VehicleState]:
        supervision = self._parts.supervision
        return supervision.check_all(now) if is_round or heard is None else supervision.check(heard, now)

    def _plan_work(self, is_round: bool, now: float) -> None:
        """Does one slice of planning: what is left of repairs or of parking first, and else dispatch."""
        parts = self._parts
        busy = True
        if parts.traffic.unfinished:
            parts.traffic.go_on()
        elif parts.parking.due:
            parts.parking.park_next(now)
        else:
            busy = is_round or parts.ledger.has_newcomers  # a sender waits for this step
        if not parts.interlock.engaged:
            parts.dispatching.run(now, defer=busy)

    def _do_round(self, now: float) -> None:
        parts = self._parts
        self._next_round = math.floor(now) + 1
        if not parts.interlock.engaged:
            parts.traffic.resume_blocked()
            parts.charging.run(now)
            parts.parking.run(now)
            parts.traffic.begin_improvement()

    def _release(self, now: float) -> list[VehicleState]:
        """Releases what can be, and returns the vehicles whose routes may have changed."""
        parts = self._parts
        plans = parts.traffic.release(
            now, withheld=parts.interlock.engaged, held_back=parts.dispatching.may_soon_assign
        )
        told = [parts.vehicles[plan.vehicle.id] for plan in plans]
        for vehicle in told:
            with Culprit(vehicle.id):
                parts.routes.tell(vehicle)
        return told

    def _inform(self, is_round: bool, now: float) -> None:
        """Brings forecasts, alerts and measurements up to date."""
        parts = self._parts
        if is_round:
            parts.interlock.update_alert(now)
            self._outbox.end_expired_alerts(now)
            parts.forecasts.run(now)
            parts.show.sample(now)
            parts.timekeeper.save(now)
        parts.forecasts.welcome(now)
        parts.deferred.forecast(now)

    def _save(self, checked: Iterable[VehicleState], told: Iterable[VehicleState]) -> None:
        self._parts.unknown_vehicles.save()
        self._parts.saver.save((*checked, *told))

    # What the shell asks between steps

    @property
    def next_wake(self) -> float:
        """The time by which the next step is needed, even if nothing happens."""
        parts = self._parts
        if parts.traffic.unfinished or parts.parking.due:
            return -math.inf
        dispatch = math.inf if parts.interlock.engaged else parts.dispatching.next_wake
        return min(self._next_round, parts.traffic.next_release, dispatch)

    @property
    def wants_spare_time(self) -> bool:
        return self._parts.traffic.can_improve

    @property
    def search_work(self) -> int:
        """The labels that route searches have expanded since the start."""
        return self._parts.traffic.search_work

    @property
    def show(self) -> Showing:
        """The picture of the plant. A restart replaces it, so do not keep it."""
        return self._parts.show

    @property
    def mismatches(self) -> list[str]:
        """What was stored and no longer fits the plant file, a line each."""
        return self._parts.mismatches

    @property
    def open_count(self) -> int:
        return len(self._parts.ledger.records)

    @property
    def decisions(self) -> Mapping[str, int]:
        """How many assignments the request began ("workcenter"), the vehicle did, or revised an earlier one."""
        return self._parts.dispatching.handout.decisions

    @property
    def policy(self) -> str:
        return self._parts.dispatching.policy_name

    @property
    def replanning_gain(self) -> float:
        """The weighted seconds of deviation that replanning has saved since the start."""
        return self._parts.dispatching.replanning_gain

    def distance(self, *, loaded: bool) -> float:
        """Returns the metres that the fleet has driven since the start."""
        return self._parts.localisation.driven[loaded]

    def vehicles(self) -> list[VehicleView]:
        return [self._parts.explainer.view(vehicle) for vehicle in self._parts.vehicles.values()]

    def open_requests(self) -> list[RequestRecord]:
        """Returns the open requests, each with the reason why it waits, also one too passing to be announced."""
        parts = self._parts
        return [replace(record, reason=parts.explainer.request(record)) for record in parts.ledger.records.values()]

    # The invariants, for tests

    def check(self) -> None:
        """Raises BrokenInvariant unless the traffic is safe and live."""
        self._parts.traffic.check()

    def covers(self, vehicle: str, outline: Sequence[Point], map_id: str) -> bool:
        """Returns whether a body with these corners is within what the vehicle holds, or it need hold nothing."""
        location = self._parts.vehicles[vehicle].location
        if isinstance(location, Unlocated):
            return self._parts.interlock.engaged
        return isinstance(location, Removed) or self._parts.traffic.occupancy.covers(vehicle, outline, map_id)


def _culprit_of(event: Event) -> Culprit | None:
    if isinstance(event, VehicleEvent):
        return Culprit(vehicle=event.vehicle)
    if isinstance(event, UnknownVehicleEvent):
        return Culprit(vehicle=event.name)
    if isinstance(event, Submit):
        return Culprit(request=event.request.id)
    return Culprit(ticket=event.ticket) if isinstance(event, Instruct) else None
