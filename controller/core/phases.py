"""One step of the core, as a list of phases."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from controller.core.batteries.charging import Charging
from controller.core.outbox import Outbox
from controller.core.requests import timekeeping
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger, Refusal
from controller.core.restart import mismatches, recovery
from controller.core.vehicle_state import Reset, VehicleState
from controller.core.vehicles import unknown_vehicles
from controller.core.vehicles.fleet import Listener
from controller.core.vehicles.placing import Placing
from controller.core.vehicles.routing import Routes
from controller.core.vehicles.supervision import Supervision
from controller.core.views.explaining import Explainer
from controller.core.views.forecasts import Forecasts
from controller.core.views.holding import Holding
from controller.core.views.questions import Questions
from controller.core.views.showing import Showing
from controller.core.work import dispatching, instructions
from controller.core.work.parking import Parking
from controller.dispatch.travel import Travel
from controller.model.commands import Answer, Command, Saved
from controller.model.events import (
    ClockSet,
    Computed,
    Event,
    Instruct,
    Question,
    SpareTime,
    Submit,
    UnknownVehicleEvent,
    VehicleEvent,
    VehicleMismatch,
)
from controller.model.plant import Plant
from controller.model.requests import RequestRecord
from controller.model.views import VehicleView
from controller.traffic.control import Traffic

_SPARE_WORK = 600  # search labels
_ROLL_CALL = 2.0  # seconds that vehicles get to answer, before those missing are named
_ROLL_CALL_ADVICE = "Switch on each missing vehicle, or confirm that its space is clear if it is off the lanes"


class Core:
    """`run` begins every route id, so it must differ from start to start. Without `durable`, nothing is saved.

    A `paced` core keeps each step short, as vehicles drive on meanwhile: it plans a few at a time, and improves routes
    only when given SpareTime. Either way its budgets count work and not seconds.
    """

    def __init__(
        self,
        plant: Plant,
        *,
        now: float,
        seed: int = 0,
        run: str = "r",
        saved: Saved | None = None,
        durable: bool = False,
        paced: bool = False,
    ) -> None:
        self._plant, self._paced = plant, paced
        vehicles = self._vehicles = {
            name: VehicleState(config, now, troubled_since=now) for name, config in plant.vehicles.items()
        }
        outbox = self._outbox = Outbox(durable)
        traffic = self._traffic = Traffic(plant, seed, paced)
        travel = Travel(traffic.network, traffic.closures)
        ledger = self._ledger = Ledger(plant, travel, outbox)
        routes = self._routes = Routes(traffic.network, outbox, run)
        jobs = self._jobs = Jobs(traffic, ledger, timekeeping.Timekeeper(travel, outbox, now), plant.dispatch)
        placing = self._placing = Placing(traffic, jobs, routes)
        self._fleet = Listener(vehicles, traffic, jobs, placing)
        supervision = self._supervision = Supervision(traffic, jobs, placing, outbox, plant.traffic.silence)
        charging = self._charging = Charging(plant, vehicles, traffic, travel, ledger, outbox)
        self._parking = Parking(plant, vehicles, traffic, travel, ledger)
        dispatch = self._dispatching = dispatching.Dispatching(
            plant, vehicles, traffic, travel, ledger, jobs, charging, outbox, seed, paced
        )
        self._unknown_vehicles = unknown_vehicles.UnknownVehicles(plant, traffic, outbox)
        self._instructions = instructions.Instructions(
            vehicles, traffic, ledger, jobs, placing, supervision, dispatch, outbox, self._unknown_vehicles, charging
        )
        explainer = self._explainer = Explainer(vehicles, traffic, travel, charging)
        forecasts = self._forecasts = Forecasts(vehicles, ledger, dispatch, explainer, travel)
        holding = self._holding = Holding(plant, ledger, travel)
        self._questions = Questions(plant, ledger, forecasts, holding, explainer, travel)
        self.show = Showing(
            vehicles, traffic, ledger, explainer, dispatch, self._instructions, self._unknown_vehicles, outbox, now
        )
        self._started_at = self._next_round = now
        traffic.set_time(now)
        self.mismatches: list[str] = []  # what was stored and no longer fits the plant
        if saved:
            recovery.Recovery(vehicles, traffic, ledger, jobs, routes).restore(saved, now)
            for key, restore in (
                (instructions.SAVED_AS, self._instructions.restore),
                (unknown_vehicles.SAVED_AS, self._unknown_vehicles.restore),
                (dispatching.SAVED_AS, dispatch.restore),
                (timekeeping.SAVED_AS, travel.learning.restore),
            ):
                if key in saved.documents:
                    restore(saved.documents[key])
            self.mismatches = mismatches.account(saved, plant.layout, vehicles, ledger, outbox)
        self._count_awaited()

    def step(self, events: Iterable[Event], now: float) -> list[Command]:
        self._traffic.set_time(now)
        self._ledger.begin_step()
        instructed, submitted = self._listen(events, now)
        if self._unknown_vehicles.settle():
            self._placing.obstacles_moved = self._jobs.reconsider = True
        on_round = now >= self._next_round  # once a second, to notice what no event tells us
        self._jobs.reconsider |= self._ledger.end_pauses(now)
        self._supervise(on_round or instructed, now)
        hurried = on_round or bool(self._ledger.newcomers())
        hurried |= self._finish_some(now)
        if not self._explainer.awaited:
            self._dispatching.run(now, defer=hurried)
        if on_round:
            self._do_round(now)
        self._release(now)
        if on_round:
            self.show.sample(now)
        self._forecasts.welcome(now)
        if submitted or on_round:
            self._holding.forecast(now)
        self._save()
        return self._outbox.take()

    @property
    def next_wake(self) -> float:
        if self._traffic.unfinished or self._parking.due:
            return -math.inf
        dispatch = math.inf if self._explainer.awaited else self._dispatching.next_wake
        return min(self._next_round, self._traffic.release.next_wake, dispatch)

    @property
    def wants_spare_time(self) -> bool:
        return self._traffic.improver.has_work and not self._traffic.unfinished

    @property
    def open_count(self) -> int:
        return len(self._ledger.records)

    @property
    def decisions(self) -> Mapping[str, int]:
        """How many assignments the request began ("workcenter"), the vehicle did, or revised an earlier one."""
        return self._dispatching.handout.decisions

    @property
    def policy(self) -> str:
        return self._dispatching.policy_name

    @property
    def replanning_gain(self) -> float:
        """In weighted seconds of deviation, since the start."""
        return self._dispatching.replanning_gain

    def distance(self, *, loaded: bool) -> float:
        """Metres that the fleet has driven since the start."""
        return self._fleet.driven[loaded]

    def vehicles(self) -> list[VehicleView]:
        return [self._explainer.view(vehicle) for vehicle in self._vehicles.values()]

    def open_requests(self) -> list[RequestRecord]:
        """Each with the reason why it waits, if it does, also where that is too passing to be announced."""
        return [replace(record, reason=self._explainer.request(record)) for record in self._ledger.records.values()]

    def check(self) -> None:
        """Raises if the traffic is not safe, or not live."""
        self._traffic.check()

    def _listen(self, events: Iterable[Event], now: float) -> tuple[bool, bool]:
        """Says whether there was an instruction among them, and whether a request."""
        instructed = submitted = False
        for event in events:
            if isinstance(event, VehicleEvent):
                if isinstance(event, VehicleMismatch):
                    self._outbox.alert("factsheet", event.vehicle, event.detail)
                else:
                    self._fleet.hear(event, now)
            elif isinstance(event, Submit):
                submitted = True
                self._jobs.reconsider |= self._ledger.submit(event, now)
            elif isinstance(event, Instruct):
                instructed = True
                self._outbox.send(self._answer(event, now))
            elif isinstance(event, ClockSet):
                self._ledger.set_clock(event.skew)
                self._jobs.reconsider = True
            elif isinstance(event, SpareTime):
                if self.wants_spare_time:
                    self._traffic.improve(_SPARE_WORK)
            elif isinstance(event, Computed):
                self._dispatching.computed(event)
            elif isinstance(event, UnknownVehicleEvent):
                self._unknown_vehicles.hear(event)
        return instructed, submitted

    def _answer(self, event: Instruct, now: float) -> Answer:
        try:
            if isinstance(event.instruction, Question):
                return Answer(event.ticket, result=self._questions.answer(event.instruction, now))
            self._instructions.carry_out(event.instruction, now)
        except Refusal as refusal:
            return Answer(event.ticket, str(refusal))
        return Answer(event.ticket)

    def _supervise(self, everyone: bool, now: float) -> None:
        placing, heard = self._placing, self._fleet.heard
        intruded = False
        for vehicle in self._vehicles.values() if everyone else ():
            intruded = intruded or vehicle.intruder is not None
            if vehicle.stray and vehicle.plan is None and vehicle.reset is Reset.NONE:
                placing.place(vehicle, now)
        if placing.obstacles_moved or intruded:
            placing.obstacles_moved, everyone = False, True
            self._supervision.look_for_intruders(self._vehicles.values())
        unplaced = False
        for vehicle in self._vehicles.values() if everyone else heard:
            self._supervision.check(vehicle, now)
            unplaced = unplaced or vehicle.plan is None
        if unplaced or self._explainer.awaited:
            self._count_awaited()
        heard.clear()

    def _count_awaited(self) -> None:
        """A vehicle that could be anywhere makes every zone unsafe."""
        vehicles = self._vehicles.values()
        self._explainer.awaited = [
            vehicle.id for vehicle in vehicles if not (vehicle.plan or vehicle.stray or vehicle.absent)
        ]

    def _finish_some(self, now: float) -> bool:
        """Of the planning that a paced core has left for later steps. Says whether there was any."""
        if self._traffic.unfinished:
            self._traffic.go_on()
        elif self._parking.due:
            self._parking.park_next(now)
        else:
            return False
        return True

    def _do_round(self, now: float) -> None:
        self._next_round = math.floor(now) + 1
        explainer = self._explainer
        overdue = explainer.awaited and now >= self._started_at + _ROLL_CALL
        message = f"{_ROLL_CALL_ADVICE}; {explainer.awaiting()}" if overdue else None
        self._outbox.alert("waiting-for-vehicles", self._plant.name, message)
        if not explainer.awaited:
            self._traffic.resume_blocked()
            self._jobs.reconsider |= self._charging.run(now)
            self._parking.run(now)
            while self._parking.due and not self._paced:
                self._parking.park_next(now)
            self._traffic.improver.begin_round()
            while self._traffic.improver.has_work and not self._paced:
                self._traffic.improve()
        self._forecasts.run(now)
        self._jobs.timekeeper.save(now)

    def _release(self, now: float) -> None:
        schedule = self._traffic.schedule
        released = self._traffic.release.run(now, withheld=bool(self._explainer.awaited))
        if not (released or schedule.changed):
            return
        for plan in released:
            self._placing.changed[self._vehicles[plan.vehicle.id]] = None
        for plan in dict.fromkeys((*released, *schedule.changed)):
            vehicle = self._vehicles[plan.vehicle.id]
            if vehicle.reset is Reset.NONE:
                self._routes.tell(vehicle)
        schedule.changed.clear()

    def _save(self) -> None:
        """What a vehicle has left need not be stored until another may be given it, or a request moves on."""
        changed, advanced = self._placing.changed, self._fleet.advanced
        if self._outbox.durable and (changed or self._outbox.saving):
            for vehicle in changed | advanced:
                self._outbox.save_document(recovery.key_of(vehicle), recovery.document_of(vehicle, self._traffic))
            advanced.clear()
        changed.clear()
