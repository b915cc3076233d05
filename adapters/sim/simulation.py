"""The core, the links and the simulated vehicles, joined in virtual time.

Messages pass as objects and take no time. All that happens at one instant goes to the core as one batch; its commands
go out, and what the vehicles answer is the next batch, until all is quiet. Only then does the clock move on.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import TextIO

from adapters.files.requests import TimedRequest
from adapters.sim.figures import Figures, Ledger, Shortfall
from adapters.sim.floor import Floor
from adapters.sim.motion import INSTANT
from adapters.sim.trace import TraceWriter
from adapters.sim.vehicle import SimulatedVehicle
from adapters.vda5050.link import VehicleLink
from adapters.vda5050.messages import ToVehicle
from adapters.vda5050.settings import Vda5050Settings
from controller.core import Core
from controller.model.commands import Announce, Command, Compute, FollowRoute, Reject, VehicleCommand
from controller.model.events import Computed, Event, Submit
from controller.model.plant import Plant
from controller.model.requests import Request, RequestRecord, State

STANDSTILL = 600.0  # seconds in which nothing moves, is handled or charges, after which a run gives up
FRUITLESS = 4 * 3600.0  # likewise for a fleet that drives but handles no load; the time to charge comes on top

_STATE_INTERVAL = 1.0
_COMPUTING_TIME = 0.5  # that the core's background work takes, so that events can overtake it as in a plant
_STRIDE = 10.0  # seconds between looks at how a run is going
_MOST_ROUNDS = 100_000  # at one instant; more means that the parties answer each other for ever


@dataclass(slots=True)
class _Pair:
    """A vehicle and the master's end of its link."""

    number: int
    vehicle: SimulatedVehicle
    link: VehicleLink
    wake: float = math.inf  # its one valid entry in the queue


class Simulation:
    """`check` tests the core's invariants after each of its steps. `on_command` sees all that the core asks for."""

    def __init__(
        self,
        plant: Plant,
        requests: Iterable[TimedRequest] = (),
        *,
        vda5050: Mapping[str, Vda5050Settings] | None = None,
        seed: int = 0,
        delays: float = 0.0,
        trace: TextIO | None = None,
        check: bool = False,
        on_command: Callable[[Command], object] | None = None,
    ) -> None:
        self.now = 0.0
        self.records: dict[str, RequestRecord] = {}  # as the core last announced them
        self.rejections: dict[str, str] = {}  # the reason, by request
        self._trace = TraceWriter(trace) if trace else None
        self.ledger = Ledger(plant.layout, self._trace)
        self.floor = Floor(
            plant, interval=_STATE_INTERVAL, delays=delays, seed=seed, trace=self._trace, on_handled=self.ledger.handled
        )
        self.vehicles = self.floor.vehicles
        self.core = Core(replace(plant, traffic=replace(plant.traffic, link_delay=0.0)), now=0.0, seed=seed, run="r")
        self._check, self._on_command = check, on_command
        self._pairs: dict[str, _Pair] = {}
        for number, (name, vehicle) in enumerate(plant.vehicles.items()):
            settings = vda5050[vehicle.type.name] if vda5050 else Vda5050Settings()
            link = VehicleLink(vehicle, settings, plant.traffic.silence)
            self._pairs[name] = _Pair(number, self.vehicles[name], link)
        self._wakes: list[tuple[float, int, str]] = []
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._ties = count()
        self._batch: list[Event] = []
        self._computed: deque[tuple[float, Computed]] = deque()
        self._open: set[str] = set()
        self._put_off: deque[Request] = deque()  # refused only for now
        self._expected: dict[str, None] = {}
        self._last_news = 0.0  # the latest time at which anything comes from outside, or is released
        batteries = [kind.battery for kind in plant.vehicle_types.values() if kind.battery]
        self._fruitless = FRUITLESS + max((battery.charge_time for battery in batteries), default=0.0)
        for timed in requests:
            self.submit(timed.request, timed.submit)

    def submit(self, request: Request, time: float | None = None) -> None:
        """The core learns of the request at `time`, or now."""
        self._expected[request.id] = None
        self._last_news = max(self._last_news, request.release or 0.0)
        self._plan(time, partial(self._hand_in, request))

    def inject(self, event: Event, time: float | None = None) -> None:
        """Tell the core of any other event at `time`, or now."""
        self._plan(time, lambda: self._batch.append(event))

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Call `action` at that time, before the vehicles report: `at(9, lambda: vehicle.break_down(9))`."""

        def act() -> None:
            action()
            self._queue_all()

        self._plan(time, act)

    @property
    def finished(self) -> int:
        """How many requests have ended, in whatever way."""
        return len(self.ledger.requests) - len(self._open)

    @property
    def done(self) -> bool:
        return not (self._open or self._agenda)

    def step(self) -> None:
        """Go to the next instant at which anything happens, and settle it."""
        self._queue_all()
        self._settle(self._next_instant())

    def run_until(self, time: float, stop: Callable[[], bool] = lambda: False) -> None:
        """Settle every instant up to `time`, or up to the first after which `stop` is true."""
        self._queue_all()
        while (instant := self._next_instant()) <= time:
            self._settle(instant)
            if stop():
                return
        self.now = max(self.now, time)

    def run(self, on_progress: Callable[[], object] = lambda: None) -> Figures:
        """Run until every request has ended or there is no hope for the rest. This ends the trace."""
        worked, active_at = -1.0, self.now
        while not self.done:
            self.run_until(self.now + _STRIDE, lambda: self.done)
            on_progress()
            self.floor.tally(self.now)
            if self.floor.working_time > worked or any(each.at_work(self.now) for each in self.vehicles.values()):
                worked, active_at = self.floor.working_time, self.now
            if (
                self.now > max(self._last_news, active_at) + STANDSTILL
                or self.now > max(self._last_news, self.ledger.last_handled) + self._fruitless
            ):
                break
        figures = self.figures()
        if self._trace:
            self._trace.finish(self.now)
        return figures

    def figures(self) -> Figures:
        """Up to now."""
        records = self.records | {record.id: record for record in self.core.open_requests()}
        waits = {view.id: view.waiting for view in self.core.vehicles()}

        def shortfall(name: str) -> Shortfall:
            record = records.get(name)
            if record is None:
                refusal = self.rejections.get(name)
                return Shortfall(name, State.REJECTED if refusal else "unsent", refusal or "its time has not come")
            if record.state is State.DELIVERED:
                return Shortfall(name, record.state, "no vehicle took the load from its source to its target")
            wait = None if record.finished else waits.get(record.vehicle or "")
            reason = record.reason or (wait and f"{record.vehicle}: {wait}")
            return Shortfall(name, record.state, reason or "the controller gives no reason")

        left = [shortfall(name) for name in self._expected if name not in self.ledger.deliveries]
        return self.ledger.figures(self.floor, self.now, left)

    def _plan(self, time: float | None, action: Callable[[], object]) -> None:
        time = self.now if time is None else max(time, self.now)
        self._last_news = max(self._last_news, time)
        heapq.heappush(self._agenda, (time, next(self._ties), action))

    def _hand_in(self, request: Request) -> None:
        known = self.records.get(request.id)
        self.ledger.submitted(request, self.now)
        self._open.add(request.id)
        earlier = (self.records[name] for name in request.after if name in self.records)
        ended = tuple(record for record in earlier if record.finished)
        self._batch.append(Submit(request, known if known and known.finished else None, ended))

    def _queue(self, pair: _Pair) -> None:
        wake = min(pair.vehicle.next_wake, pair.link.next_poll)
        if wake != pair.wake:
            pair.wake = wake
            heapq.heappush(self._wakes, (wake, pair.number, pair.vehicle.id))

    def _queue_all(self) -> None:
        """A caller may have done something to any vehicle."""
        for pair in self._pairs.values():
            self._queue(pair)

    def _next_instant(self) -> float:
        wakes = self._wakes
        while wakes[0][0] != self._pairs[wakes[0][2]].wake:
            heapq.heappop(wakes)
        planned = self._agenda[0][0] if self._agenda else math.inf
        computed = self._computed[0][0] if self._computed else math.inf
        return max(min(wakes[0][0], planned, computed, self.core.next_wake), self.now)

    def _settle(self, now: float) -> None:
        self.now = now
        wakes, agenda = self._wakes, self._agenda
        for _ in range(_MOST_ROUNDS):
            while agenda and agenda[0][0] <= now:
                heapq.heappop(agenda)[2]()
            while self._computed and self._computed[0][0] <= now:
                self._batch.append(self._computed.popleft()[1])
            due = []
            while wakes and wakes[0][0] <= now + INSTANT:
                wake, _, name = heapq.heappop(wakes)
                if wake == (pair := self._pairs[name]).wake:
                    pair.wake = math.inf
                    due.append(pair)
            for pair in due:
                self._converse(pair)
            if not self._batch and self.core.next_wake > now:
                break
            batch, self._batch = self._batch, []
            for command in self.core.step(batch, now):
                self._carry_out(command)
            if self._check:
                self.core.check()
        else:
            raise RuntimeError(f"the controller does not come to rest at {now:g} s")
        if now >= self.floor.check_due:
            self.floor.collisions(now)

    def _converse(self, pair: _Pair) -> None:
        vehicle, link, now = pair.vehicle, pair.link, self.now
        while True:
            if vehicle.next_wake <= now + INSTANT:
                for message in vehicle.poll(now):
                    events, answers = link.hear(message, now)
                    self._batch += events
                    self._send(vehicle, answers)
            elif link.next_poll <= now:
                self._send(vehicle, link.poll(now))
            else:
                break
        self._queue(pair)

    def _send(self, vehicle: SimulatedVehicle, messages: list[ToVehicle]) -> None:
        for message in messages:
            vehicle.receive(message, self.now)

    def _carry_out(self, command: Command) -> None:
        if self._on_command:
            self._on_command(command)
        if isinstance(command, VehicleCommand):
            if isinstance(command, FollowRoute) and (action := command.route.waypoints[-1].action):
                self.ledger.sent_for(command.vehicle, action.request)
            pair = self._pairs[command.vehicle]
            self._send(pair.vehicle, pair.link.command(command, self.now))
            self._queue(pair)
        elif isinstance(command, Announce):
            self.records[command.record.id] = command.record
            self.rejections.pop(command.record.id, None)
            if command.record.amended:  # so that lateness is judged by the changed due time
                self.ledger.requests[command.record.id] = command.record.amended
            if command.record.finished:
                self._open.discard(command.record.id)
                if self._put_off:
                    self._plan(None, partial(self._hand_in, self._put_off.popleft()))
        elif isinstance(command, Compute):
            self._computed.append((self.now + _COMPUTING_TIME, Computed(command.ticket, command.work())))
        elif isinstance(command, Reject):
            self.rejections[command.request] = command.reason
            if command.retry:
                self._put_off.append(self.ledger.requests[command.request])
            else:
                self._open.discard(command.request)
