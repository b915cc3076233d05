"""The service loop reads the inbox, steps the core, commits, and publishes.

Write before you speak: nothing that promises or moves goes out before the saves of its step, and of all earlier steps,
are committed. The fleet knows only of such commands, so it may go on repeating them.

The loop waits only briefly for the store. While a call is late, hangs or fails, the core goes on hearing the vehicles,
and the commit buffer keeps what it says. Pauses and halts get through, since stopping is always safe. Once the delay
counts as an outage, requests and all other instructions are refused for now.
"""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from functools import partial

from controller.model.commands import Alert, Announce, Answer, Command, Compute, Reject, Save
from controller.model.events import ClockSet, Event, Instruct, Pause
from controller.service.clock import Clock
from controller.service.commit_buffer import CommitBuffer
from controller.service.history import Pruner
from controller.service.inbox import Inbox
from controller.service.intake import INTERNAL_ERROR, STORE_UNUSABLE, Intake
from controller.service.limits import Gate, History, RequestLimits, StoreTimes, throttled_log
from controller.service.ports import Callers, Decider, Fleet, Monitor, Reply, Store, StoreError, Worker
from controller.service.spare_time import SpareTimeBudget
from controller.service.store_health import StoreHealth
from controller.service.store_thread import StoreThread

log = logging.getLogger(__name__)

_USUAL_TIMES = StoreTimes()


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
        times: StoreTimes = _USUAL_TIMES,
    ) -> None:
        self._core = core
        self._inbox = inbox
        self._clock = clock
        self._store = store
        self._fleet = fleet
        self._callers = callers
        self._worker = worker
        self._monitor = monitor
        self._times = times
        self._buffer = CommitBuffer()
        self._thread = StoreThread(times.patience, inbox.wake)
        self._health = StoreHealth(times, clock, monitor)
        self._pruner = Pruner(store, self._thread, history, clock)
        self._intake = Intake(
            inbox,
            store,
            self._thread,
            self._health,
            self._buffer,
            Gate(limits),
            step=self._step,
            reply=self._carry_out,
            open_count=lambda: core.open_count,
        )
        self._stopping = False
        self._spare = SpareTimeBudget(clock())
        self._cpu = time.thread_time()  # up to which the budget knows what it went on
        self.turns = 0  # of the loop, which the core wakes at least once a second

    @property
    def hindrance(self) -> str | None:
        """Says why requests are not taken, or is None while they are."""
        return "stopping" if self._stopping else self._health.hindrance

    def stop(self) -> None:
        """Makes `run` return once the step in hand is stored and spoken, or the store has had its time for that."""
        self._stopping = True
        self._inbox.wake()

    async def run(self) -> None:
        """Serves until it is stopped. An exception from the core ends it, with nothing of that step stored or sent."""
        with self._thread:
            self._step([])
            await self._commit_and_speak()
            while not self._stopping:
                await self._turn()
                self.turns += 1
            await self._finish()

    async def _turn(self) -> None:
        core_wake = self._core.next_wake
        spare_wake = self._spare_wake()
        wake = min(core_wake, self._fleet.next_wake, self._store_wake(), spare_wake)
        await self._inbox.wait(wake - self._clock(), for_requests=not self._thread.busy or self._health.hanging)
        if self._thread.busy:
            await self._follow_late_call()
        now = self._clock()
        self._spare.note_work(self._cpu_since(), now)
        if spare_wake <= now < core_wake and self._inbox.empty:
            self._give_spare_time()
        else:
            self._serve_events()
        await self._commit_and_speak()
        if (self._inbox.has_requests or self._health.hindrance) and await self._serve_requests():
            await self._commit_and_speak()
        if self._pruner.next_wake <= now:
            await self._prune()

    def _spare_wake(self) -> float:
        wanted = self._core.wants_spare_time and self._health.writable and not self._thread.busy
        return self._spare.next_at if wanted else math.inf

    def _store_wake(self) -> float:
        """Returns when the store next needs attention. The end of a late call wakes the loop by itself."""
        health = self._health
        if self._thread.busy:
            return math.inf if health.hanging else self._clock() + self._times.hang - self._thread.busy_for
        if health.hindrance:
            return min(health.commit_retry_at or math.inf, health.lookup_retry_at or math.inf)
        return self._pruner.next_wake

    async def _follow_late_call(self) -> None:
        was_commit = self._buffer.committing
        self._thread.collect()
        self._speak()
        if was_commit and not self._thread.busy:
            # On a slow disk the next commit is always due by now, so the store's other work must go before it.
            await self._serve_requests()
            await self._prune()

    def _serve_events(self) -> None:
        events: list[Event] = []
        if self._clock.notice_jump():
            log.warning("the wall clock has been set", extra={"seconds_ahead": round(self._clock.skew, 1)})
            events.append(ClockSet(self._clock.skew))
        heard_at = self._inbox.heard_at
        writable = self._health.writable
        for event in self._inbox.take_events():
            if not writable and isinstance(event, Instruct) and not isinstance(event.instruction, Pause):
                self._carry_out(Answer(event.ticket, STORE_UNUSABLE, retry=True))
            else:
                events.append(event)
        if events or self._core.next_wake <= self._clock():
            self._step(events, heard_at)

    def _give_spare_time(self) -> None:
        """Lets the core improve its plans. Nothing else waits, so under overload this is the first thing to go."""
        began = self._clock()
        events: list[Event] = [self._spare.slice()]
        self._buffer.add(events, self._core.step(events, began))
        self._monitor.improved(self._cpu_since())
        self._spare.note_slice(began, self._clock() - began)

    def _cpu_since(self) -> float:
        """Returns this thread's CPU time since the last call, which takes in the transports that share the thread."""
        before = self._cpu
        self._cpu = time.thread_time()
        return self._cpu - before

    async def _serve_requests(self) -> bool:
        """Gives inbound requests their turn, and says whether the store was asked."""
        if self._thread.busy:
            if self._health.hanging:
                self._intake.refuse_waiting()
            return False
        retry_at = self._health.lookup_retry_at
        due = self._inbox.has_requests or (retry_at is not None and retry_at <= self._clock())
        if due:
            await self._intake.serve()
        return due

    async def _prune(self) -> None:
        if self._pruner.next_wake <= self._clock() and not (self._thread.busy or self._health.hindrance):
            await self._pruner.run()

    def _step(self, events: Sequence[Event], heard_at: float | None = None) -> None:
        began = time.perf_counter()
        commands = self._core.step(events, self._clock())
        self._monitor.stepped(time.perf_counter() - began)
        self._buffer.add(events, commands, heard_at)

    async def _commit_and_speak(self) -> None:
        if self._buffer.needs_commit and not self._thread.busy:
            retry_at = self._health.commit_retry_at
            if retry_at is None or retry_at <= self._clock():
                await self._commit()
        self._speak()

    async def _commit(self) -> None:
        commit = partial(self._store.commit, self._buffer.begin_commit())
        await self._thread.call(commit, partial(self._conclude_commit, time.perf_counter()))

    def _conclude_commit(self, began: float, outcome: asyncio.Future[None]) -> None:
        try:
            outcome.result()
        except StoreError as error:
            self._buffer.commit_failed()
            self._health.note_commit(error)
            self._monitor.commit_failed()
        else:
            self._buffer.commit_succeeded()
            self._health.note_commit(None)
            self._monitor.committed(time.perf_counter() - began)

    def _speak(self) -> None:
        self._health.review(self._thread.busy_for)
        for command in self._buffer.take(outage=not self._health.writable):
            self._carry_out(command)
        self._fleet.flush(self._clock())
        for heard_at in self._buffer.take_reactions():
            self._monitor.reacted(time.perf_counter() - heard_at)

    async def _finish(self) -> None:
        """Gives the store a last, limited time for what is not stored yet."""
        if not (self._thread.busy or self._buffer.needs_commit):
            return
        deadline = self._clock() + self._times.stop
        await self._thread.wait(self._times.stop)
        if self._buffer.needs_commit and not self._thread.busy:
            await self._commit()
            await self._thread.wait(deadline - self._clock())
        self._speak()
        if self._buffer.needs_commit or self._buffer.committing:
            log.warning("stopping with changes that are not stored; none of them was acknowledged or released")

    def _carry_out(self, command: Command) -> None:
        assert not isinstance(command, Save)
        if isinstance(command, Reply):
            self._reply(command)
        elif isinstance(command, Compute):
            self._worker.start(command)
        elif not isinstance(command, Alert):
            self._fleet.command(command, self._clock())
        self._monitor.carried_out(command)
        _log(command)

    def _reply(self, reply: Reply) -> None:
        """Sends a reply. A stored record may hold values that cannot be sent, and every repeat would bring them up."""
        try:
            self._callers.reply(reply)
        except Exception:
            throttled_log.exception("cannot send a reply", extra={"reply": repr(reply)})
            if isinstance(reply, Announce) and reply.repeat:
                self._carry_out(Reject(reply.record.id, INTERNAL_ERROR, retry=True))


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
