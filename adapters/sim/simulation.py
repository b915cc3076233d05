"""The core, the links and the simulated vehicles, joined in virtual time.

Messages pass as objects and take no time, unless a fault delays them. All that happens at one instant goes to the core
as one batch; its commands go out, and what the vehicles answer is the next batch, until all is quiet. Only then does
the clock move on.
"""

import heapq
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import count
from random import Random
from typing import NamedTuple, TextIO

from adapters.files.demand.requests import TimedRequest
from adapters.sim.coverage import Coverage
from adapters.sim.disk import Disk
from adapters.sim.faults.mishaps import Mishaps
from adapters.sim.faults.operator import Operator
from adapters.sim.faults.scenario import Kind, Scenario
from adapters.sim.figures import Figures, Shortfall, Tally
from adapters.sim.floor import Floor
from adapters.sim.radio import Radio
from adapters.sim.trace import TraceWriter
from adapters.vda5050.settings import Vda5050Settings
from controller.core import Core
from controller.model.commands import (
    Alert,
    Announce,
    Answer,
    Command,
    Compute,
    FollowRoute,
    Reject,
    Save,
    VehicleCommand,
)
from controller.model.events import Computed, Event, Instruct, Submit, VehicleReport
from controller.model.plant import Plant
from controller.model.requests import Request, RequestRecord, RequestState
from controller.model.views import Activity
from controller.service.spare_time import SpareTimeBudget

STANDSTILL = 600.0  # seconds in which nothing moves, is handled or charges, after which a run gives up
FRUITLESS = 4 * 3600.0  # likewise for a fleet that drives but handles no load; the time to charge comes on top

_STATE_INTERVAL = 1.0
_COMPUTING_TIME = 0.5  # that the core's background work takes, so that events can overtake it as in a plant
# What a step of the core takes, as measured in a plant: so long, and so much more for each label of route search
_STEP_TIME = 1e-3
_LABEL_TIME = 1e-5
_STRIDE = 10.0  # seconds between looks at how a run is going
_MOST_ROUNDS = 100_000  # at one instant; more means that the parties answer each other for ever


class _Cut(NamedTuple):
    when: Callable[[Sequence[Command]], bool]
    stored: bool
    downtime: float


class Simulation:
    """`check` tests the three invariants after each of its steps. `on_command` sees all that the core asks for.

    The controller can be restarted if it is `durable`, as it is when the faults call for that.
    It runs as in a plant: it allows for the link's delay, its steps take time, and it improves routes when it is idle.
    """

    def __init__(
        self,
        plant: Plant,
        requests: Iterable[TimedRequest] = (),
        *,
        vda5050: Mapping[str, Vda5050Settings] | None = None,
        seed: int = 0,
        delays: float = 0.0,
        faults: Scenario | None = None,
        durable: bool = False,
        trace: TextIO | None = None,
        check: bool = False,
        on_command: Callable[[Command], object] | None = None,
    ) -> None:
        self.now = 0.0
        self.records: dict[str, RequestRecord] = {}  # as the core last announced them
        self.rejections: dict[str, str] = {}  # the reason, by request
        self.before_instant: Callable[[float], None] | None = None  # told until when all stays as it is now
        self._trace = TraceWriter(trace) if trace else None
        self.tally = Tally(plant.layout, self._trace)
        self.floor = Floor(
            plant,
            interval=_STATE_INTERVAL,
            on_the_beat=True,  # so that the states that no event has called for share one step of the core
            vda5050=vda5050,
            delays=delays,
            seed=seed,
            trace=self._trace,
            on_handled=self.tally.handled,
            on_unloaded=self.tally.unloaded,
        )
        self.vehicles = self.floor.vehicles
        self._check_due = self.floor.check_due
        self.plant = plant
        self._seed = seed
        scenario = faults or Scenario(operator=False)
        self.mishaps = Mishaps(scenario, plant, self.floor, seed, self._crash)
        self.operator = Operator(self.vehicles, self.mishaps, lambda it: self._batch.append(Instruct("operator", it)))
        if scenario.operator:
            self.mishaps.may_return = self._is_removed
        else:
            self.operator.next_wake = math.inf
        self._disk = Disk() if durable or any(fault.kind is Kind.RESTART for fault in scenario.faults) else None
        self._random = Random(f"{seed}/restarts")
        self.restarts = 0
        self._cut: _Cut | None = None
        self._back_at: float | None = None  # while the controller is down
        self._earlier_decisions: Counter[str] = Counter()
        self._unanswered: dict[str, Instruct] = {}
        self._free_at = -math.inf  # when the core has ended its last step
        self._spare = SpareTimeBudget(self.now)
        self.core = self._new_core()
        self._core_wake = self._next_core_step()
        self._coverage = Coverage(plant, self.vehicles) if check else None
        self._on_command = on_command
        self._radio = Radio(plant, self.vehicles, vda5050, self._hear)
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._ties = count()
        self._batch: list[Event] = []
        self._computed: deque[tuple[float, Computed]] = deque()
        self._open: dict[str, Request] = {}
        self._put_off: deque[Request] = deque()  # refused only for now
        self._expected: dict[str, None] = {}
        # The latest time at which anything comes from outside, or is released
        self._last_news = max((fault.at + (fault.lasts or 0.0) for fault in scenario.faults), default=0.0)
        batteries = [kind.battery for kind in plant.vehicle_types.values() if kind.battery]
        self._fruitless = FRUITLESS + max((battery.charge_time for battery in batteries), default=0.0)
        for timed in requests:
            self.submit(timed.request, timed.submit)

    def submit(self, request: Request, time: float | None = None) -> None:
        """Tell the core of the request at `time`, or now."""
        self._expected[request.id] = None
        self._last_news = max(self._last_news, request.earliest_pickup or 0.0)
        self._plan(time, partial(self._hand_in, request))

    def inject(self, event: Event, time: float | None = None) -> None:
        """Tell the core of any other event at `time`, or now."""
        self._plan(time, partial(self._tell, event))

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Call `action` at that time, before the vehicles report: `at(9, lambda: vehicle.break_down(9))`."""

        def act() -> None:
            action()
            self._look_again()

        self._plan(time, act)

    def restart(self, downtime: float = 0.0) -> None:
        """Kill the controller, and start it from what it has stored after so many seconds. The vehicles go on."""
        if self._disk is None:
            raise ValueError("only a durable simulation can be restarted")
        self._cut = None
        self._back_at = self.now + downtime
        self._radio.hang_up(self._back_at)
        if not downtime:
            self._start()

    def cut(self, when: Callable[[Sequence[Command]], bool], *, stored: bool, downtime: float = 0.0) -> None:
        """Restart just before or after the commit of the first step whose commands `when` accepts. None is sent."""
        self._cut = _Cut(when, stored, downtime)

    def forget(self, request: str) -> None:
        """Drop all trace of one that has ended, also from the figures, so that a long run needs no more memory."""
        for each in (self.records, self.rejections, self._expected):
            each.pop(request, None)
        self.tally.forget(request)
        if self._disk:
            self._disk.prune(request)

    @property
    def decisions(self) -> Counter[str]:
        return self._earlier_decisions + Counter(self.core.decisions)

    @property
    def is_down(self) -> bool:
        """Whether the controller has been killed and is not back yet."""
        return self._back_at is not None

    @property
    def finished(self) -> int:
        """How many requests have ended, in whatever way."""
        return len(self.tally.requests) - len(self._open)

    @property
    def done(self) -> bool:
        return not (self._open or self._agenda)

    def step(self) -> None:
        """Go to the next instant at which anything happens, and settle it."""
        self._look_again()
        self._settle(self._next_instant())

    def run_until(self, time: float, stop: Callable[[], bool] = lambda: False) -> None:
        """Settle every instant up to `time`, or up to the first after which `stop` is true."""
        self._look_again()
        while (instant := self._next_instant()) <= time:
            self._settle(instant)
            if stop():
                return
        self.now = max(self.now, time)

    def run(self, on_progress: Callable[[], object] = lambda: None) -> Figures:
        """Run until every request has ended or there is no hope for the rest. This ends the trace."""
        worked = -1.0
        active_at = self.now
        while not self.done:
            self.run_until(self.now + _STRIDE, lambda: self.done)
            on_progress()
            self.floor.catch_up(self.now)
            if self.floor.working_time > worked or any(each.at_work(self.now) for each in self.vehicles.values()):
                worked = self.floor.working_time
                active_at = self.now
            if (
                self.now > max(self._last_news, active_at) + STANDSTILL
                or self.now > max(self._last_news, self.tally.last_handled) + self._fruitless
            ):
                break
        figures = self.figures()
        if self._trace:
            self._trace.finish(self.now)
        return figures

    def figures(self) -> Figures:
        """Returns the figures up to now."""
        records = self.records | {record.id: record for record in self.core.open_requests()}
        waits = {view.id: view.waiting for view in self.core.vehicles()}

        def shortfall(name: str) -> Shortfall:
            record = records.get(name)
            if record is None:
                refusal = self.rejections.get(name)
                return Shortfall(
                    name, RequestState.REJECTED if refusal else "unsent", refusal or "its time has not come"
                )
            if record.state is RequestState.DELIVERED:
                return Shortfall(name, record.state, "no vehicle took the load from its source to its target")
            wait = None if record.finished else waits.get(record.vehicle or "")
            reason = record.reason or (wait and f"{record.vehicle}: {wait}")
            return Shortfall(name, record.state, reason or "the controller gives no reason")

        left = [shortfall(name) for name in self._expected if name not in self.tally.deliveries]
        return self.tally.figures(self.floor, self.now, left)

    def _plan(self, time: float | None, action: Callable[[], object]) -> None:
        time = self.now if time is None else max(time, self.now)
        self._last_news = max(self._last_news, time)
        heapq.heappush(self._agenda, (time, next(self._ties), action))

    def _hand_in(self, request: Request) -> None:
        self.tally.submitted(request, self.now)
        self._open[request.id] = request
        earlier = tuple(record for name in request.after if (record := self._ended(name)))
        self._batch.append(Submit(request, self._ended(request.id), earlier))

    def _ended(self, request: str) -> RequestRecord | None:
        if self._disk:
            return self._disk.finished(request)
        record = self.records.get(request)
        return record if record and record.finished else None

    def _tell(self, event: Event) -> None:
        if isinstance(event, Instruct):
            self._unanswered[event.ticket] = event
        self._batch.append(event)

    def _hear(self, events: Iterable[Event], deeds: int) -> None:
        for event in events:
            self._batch.append(event)
            if self._coverage and isinstance(event, VehicleReport):
                self._coverage.reported(event, deeds)

    def _is_removed(self, vehicle: str) -> bool:
        return any(view.id == vehicle and view.activity is Activity.ABSENT for view in self.core.vehicles())

    def _new_core(self) -> Core:
        saved = self._disk.load() if self._disk and self.restarts else None
        run = f"r{self.restarts or ''}"
        durable = self._disk is not None
        return Core(self.plant, now=self.now, seed=self._seed, run=run, saved=saved, durable=durable)

    def _look_again(self) -> None:
        """Works out anew what is due, as anything may have been done to the vehicles or the core."""
        self._radio.queue_all()
        self._core_wake = self._next_core_step()

    def _next_core_step(self) -> float:
        spare_at = self._spare.next_at if self.core.wants_spare_time else math.inf
        return max(min(spare_at, self.core.next_wake), self._free_at)

    def _crash(self, downtime: float) -> None:
        """Kills the controller: at once, or on either side of the next commit."""
        stored = self._random.choice((None, False, True))
        if stored is None or not self._open:
            self.restart(downtime)
        else:
            self.cut(lambda commands: any(isinstance(c, Save) for c in commands), stored=stored, downtime=downtime)

    def _start(self) -> None:
        """Starts the controller again. Senders repeat all that they have not seen the end of."""
        self.restarts = self.restarts + 1
        self._back_at = None
        self._earlier_decisions = self.decisions
        self.core = self._new_core()
        self._core_wake = self._next_core_step()
        self._batch = list(self._unanswered.values())
        self._computed.clear()
        if self._coverage:
            self._coverage.end_step(stored=False)
        self.operator.forget_alerts()
        for request in list(self._open.values()):
            self._hand_in(request)
        self._radio.reconnect()

    def _next_instant(self) -> float:
        instant = min(
            self._radio.next_wake,
            self._core_wake if self._back_at is None else self._back_at,
            self._computed[0][0] if self._computed and self._back_at is None else math.inf,
            self._agenda[0][0] if self._agenda else math.inf,
            self.mishaps.next_wake,
            self.operator.next_wake,
        )
        return instant if instant > self.now else self.now

    def _settle(self, now: float) -> None:
        if self.before_instant:
            self.before_instant(now)
        self.now = now
        agenda = self._agenda
        if self.operator.next_wake <= now:
            self.operator.run(now)
        if self.mishaps.next_wake <= now:
            self.mishaps.run(now)
            self._radio.queue_all()
        for _ in range(_MOST_ROUNDS):
            if self._back_at is not None and self._back_at <= now:
                self._start()
            while agenda and agenda[0][0] <= now:
                heapq.heappop(agenda)[2]()
            while self._computed and self._computed[0][0] <= now:
                self._batch.append(self._computed.popleft()[1])
            self._radio.converse(now)
            if self._back_at is not None or (not self._batch and self._core_wake > now):
                break
            self._step_core()
        else:
            raise RuntimeError(f"the controller does not come to rest at {now:g} s")
        if now >= self._check_due:
            self.floor.collisions(now)
            self._check_due = self.floor.check_due

    def _step_core(self) -> None:
        batch, self._batch = self._batch, []
        idle = not batch and self.core.next_wake > self.now
        work = self.core.search_work
        commands = self.core.step([self._spare.slice()] if idle else batch, self.now)
        took = _STEP_TIME + (self.core.search_work - work) * _LABEL_TIME
        self._free_at = self.now + took
        if idle:
            self._spare.note_slice(self.now, took)
        else:
            self._spare.note_work(took, self.now)
        self._core_wake = self._next_core_step()
        if self._coverage:
            self.core.check()
            self._coverage.check(self.core, self.now)
        cut = self._cut if self._cut and self._cut.when(commands) else None
        if self._disk and (cut is None or cut.stored):
            self._disk.commit(command for command in commands if isinstance(command, Save))
        if self._coverage:
            self._coverage.end_step(stored=cut is None or cut.stored)
        if cut:
            self.restart(cut.downtime)
            return
        for command in commands:
            self._carry_out(command)

    def _carry_out(self, command: Command) -> None:
        if self._on_command:
            self._on_command(command)
        if isinstance(command, VehicleCommand):
            if isinstance(command, FollowRoute) and (action := command.route.waypoints[-1].action):
                self.tally.sent_for(command.vehicle, action.request)
            self._radio.command(command, self.now)
        elif isinstance(command, Announce):
            self.records[command.record.id] = command.record
            self.rejections.pop(command.record.id, None)
            if command.record.amended:  # so that lateness is judged by the changed due time
                self.tally.requests[command.record.id] = command.record.amended
            if command.record.finished:
                self._open.pop(command.record.id, None)
                if self._put_off:
                    self._plan(None, partial(self._hand_in, self._put_off.popleft()))
        elif isinstance(command, Alert):
            self.operator.hear(command, self.now)
        elif isinstance(command, Answer):
            self._unanswered.pop(command.ticket, None)
        elif isinstance(command, Compute):
            self._computed.append((self.now + _COMPUTING_TIME, Computed(command.ticket, command.work())))
        elif isinstance(command, Reject):
            self.rejections[command.request] = command.reason
            if command.retry:
                self._put_off.append(self.tally.requests[command.request])
            else:
                self._open.pop(command.request, None)
