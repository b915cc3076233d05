"""Inbox, core, commit, publish.

Write before you speak: a step's saves are committed before anything else of that step goes out. When a commit fails,
the core goes on hearing the vehicles, its saves are kept and tried again, what it says is held back, and new requests
and instructions are refused for now. The fleet knows only of stored commands, so it may go on repeating them. A pause
always gets through, since stopping is always safe.
"""

import logging
import math
import time
from collections.abc import Sequence

from controller.model.commands import Alert, Announce, Answer, Command, Compute, Reject, Save
from controller.model.events import ClockSet, Event, Instruct, Pause, SpareTime, Submit
from controller.service.clock import Clock
from controller.service.history import Pruner
from controller.service.holdback import Holdback
from controller.service.inbox import Amendment, Inbox, Letter
from controller.service.letters import admit, ids_in, turn_away
from controller.service.limits import Gate, History, RequestLimits, throttled_log
from controller.service.ports import Callers, Decider, Fleet, Found, Monitor, Reply, Store, StoreError, Worker
from controller.service.store_thread import StoreThread

log = logging.getLogger(__name__)

_LETTERS_A_STEP = 20  # few, as the vehicles wait meanwhile
_REFUSALS_A_TURN = 500
_RETRY_PAUSE = 0.5
_SPARE_SHARE = 0.1  # of the time, at most, goes on improvement
_STORE_FAILS = "the controller cannot use its store; send this again later"
_QUEUE_FULL = "too many requests wait to be read; send this again later"


class Service:
    def __init__(
        self,
        core: Decider,
        inbox: Inbox,
        clock: Clock,
        *,
        store: Store,
        fleet: Fleet,
        callers: Callers,
        worker: Worker,
        monitor: Monitor,
        limits: RequestLimits,
        history: History,
    ) -> None:
        self._core, self._inbox, self._clock = core, inbox, clock
        self._store, self._fleet, self._callers, self._monitor = store, fleet, callers, monitor
        self._worker, self._thread = worker, StoreThread()
        self._gate, self._pruner, self._held = Gate(limits), Pruner(store, self._thread, history, clock), Holdback()
        self._retry_at: float | None = None  # set while commits fail
        self._stopping = False
        self._spare_at = 0.0
        self.turns = 0  # of the loop, which the core wakes at least once a second

    @property
    def hindrance(self) -> str | None:
        """Why requests are not taken."""
        if self._stopping:
            return "stopping"
        return None if self._retry_at is None else "cannot write to the store"

    def stop(self) -> None:
        """Make `run` return once the step in hand is stored and spoken."""
        self._stopping = True
        self._inbox.wake()

    async def run(self) -> None:
        """An exception from the core ends this, with nothing of that step stored or sent."""
        with self._thread:
            await self._step([])
            while not self._stopping:
                await self._turn()
                self.turns += 1
            if self._held.unsaved:
                await self._commit()

    async def _turn(self) -> None:
        core_wake = self._core.next_wake
        store_wake = self._pruner.next_wake if self._retry_at is None else self._retry_at
        spare_wake = self._spare_at if self._core.wants_spare_time and self._retry_at is None else math.inf
        await self._inbox.wait(min(core_wake, self._fleet.next_wake, store_wake, spare_wake) - self._clock())
        now = self._clock()
        idle = spare_wake <= now < core_wake and self._inbox.empty
        await (self._give_spare_time() if idle else self._serve_events())
        if self._inbox.has_letters:
            await self._serve_letters()
        if self._retry_at is None and self._pruner.next_wake <= now:
            await self._pruner.run()

    async def _serve_events(self) -> None:
        events: list[Event] = []
        if self._clock.notice_jump():
            log.warning("the wall clock has been set", extra={"seconds_ahead": round(self._clock.skew, 1)})
            events.append(ClockSet(self._clock.skew))
        heard_at = self._inbox.heard_at
        for event in self._inbox.take_events():
            if self._retry_at is not None and isinstance(event, Instruct) and not isinstance(event.instruction, Pause):
                self._carry_out(Answer(event.ticket, _STORE_FAILS, retry=True))
            else:
                events.append(event)
        if events or self._core.next_wake <= self._clock():
            await self._step(events)
        else:
            await self._commit_and_speak()
        if heard_at is not None and self._retry_at is None:
            self._monitor.reacted(time.perf_counter() - heard_at)

    async def _give_spare_time(self) -> None:
        """Only when nothing else waits, so that under overload improvement is the first thing to go."""
        began, cpu = self._clock(), time.thread_time()
        events: list[Event] = [SpareTime()]
        self._held.add(events, self._core.step(events, began))
        self._monitor.improved(time.thread_time() - cpu)
        self._spare_at = began + (self._clock() - began) / _SPARE_SHARE
        await self._commit_and_speak()

    async def _serve_letters(self) -> None:
        """Letters get a step of their own, so that no request can end between the look-up and the core's answer."""
        await self._turn_away(self._inbox.take_overflow(_REFUSALS_A_TURN), _QUEUE_FULL)
        if self._retry_at is not None:
            await self._turn_away(self._inbox.take_letters(_REFUSALS_A_TURN), _STORE_FAILS)
            return
        letters = self._inbox.take_letters(_LETTERS_A_STEP)
        stored = await self._find(letters)
        if stored is None:
            return
        events: list[Event] = []
        open_requests = self._core.open_count
        for letter in letters:
            outcome = admit(letter, stored, self._store.forgetful)
            if isinstance(outcome, Submit) and letter.id not in stored:
                if objection := self._gate.objection(open_requests):
                    outcome = Reject(letter.id, objection, retry=True)
                else:
                    open_requests += 1
            if isinstance(outcome, Submit | Instruct):
                events.append(outcome)
            else:
                self._carry_out(outcome)
        if events:
            await self._step(events)

    async def _turn_away(self, letters: Sequence[Letter], reason: str) -> None:
        stored = await self._find(letters)
        if stored is None:
            return
        for letter in letters:
            # The status of a request that is on its way in follows by itself, and a refusal would belie it.
            pending = self._held.is_saving(letter.id) or self._inbox.holds(letter.id)
            if isinstance(letter, Amendment) or letter.id in stored or not pending:
                self._carry_out(turn_away(letter, stored, reason))

    async def _find(self, letters: Sequence[Letter]) -> Found | None:
        """None if the store cannot be read. The letters are then refused for now, since any of them may be a repeat."""
        if not letters:
            return {}
        try:
            return await self._thread.call(self._store.find, {name for letter in letters for name in ids_in(letter)})
        except StoreError as error:
            throttled_log.error("cannot read the store", extra={"error": str(error)})
        for letter in letters:
            if isinstance(letter, Amendment):
                self._carry_out(Answer(letter.ticket, _STORE_FAILS, retry=True))
            else:
                self._carry_out(Reject(letter.id, _STORE_FAILS, retry=True))
        return None

    async def _step(self, events: Sequence[Event]) -> None:
        began = time.perf_counter()
        commands = self._core.step(events, self._clock())
        self._monitor.stepped(time.perf_counter() - began)
        self._held.add(events, commands)
        await self._commit_and_speak()

    async def _commit_and_speak(self) -> None:
        if self._held.unsaved and (self._retry_at is None or self._retry_at <= self._clock()):
            await self._commit()
        for command in self._held.take():
            self._carry_out(command)
        self._fleet.flush(self._clock())

    async def _commit(self) -> None:
        began = time.perf_counter()
        try:
            await self._thread.call(self._store.commit, self._held.saves())
        except StoreError as error:
            if self._retry_at is None:
                log.error("cannot commit; nothing is released or accepted until it works", extra={"error": str(error)})
            self._retry_at = self._clock() + _RETRY_PAUSE
            self._monitor.commit_failed()
            return
        self._monitor.committed(time.perf_counter() - began)
        if self._retry_at is not None:
            log.info("commits work again")
        self._held.stored()
        self._retry_at = None

    def _carry_out(self, command: Command) -> None:
        assert not isinstance(command, Save)
        if isinstance(command, Reply):
            self._callers.reply(command)
        elif isinstance(command, Compute):
            self._worker.start(command)
        elif not isinstance(command, Alert):
            self._fleet.command(command, self._clock())
        self._monitor.carried_out(command)
        _log(command)


def _log(command: Command) -> None:
    match command:
        case Alert(kind, subject, message, active):
            fields = {"alert": kind, "subject": subject, "active": active}
            log.log(logging.WARNING if active else logging.INFO, message if active else "alert passed", extra=fields)
        case Reject(request, reason, retry):
            what = "request refused for now" if retry else "request rejected"
            throttled_log.warning(what, extra={"request": request, "reason": reason})
        case Announce(record, repeat=False) if record.finished:
            details = {"request": record.id, "vehicle": record.vehicle, "reason": record.reason}
            log.info("request %s", record.state, extra=details)
