"""Inbox, core, commit, publish.

Write before you speak: a step's saves are committed before anything else of that step goes out, and no vehicle is
sent anything while a save is pending. When a commit fails, the core goes on hearing the vehicles, its saves are kept
and tried again, all else that it says is held back, and new requests and instructions are refused for now.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping, Sequence

from controller.model.commands import Alert, Announce, Answer, Command, Compute, Reject, Save, SaveDocument, SaveRequest
from controller.model.events import Event, Instruct, Submit
from controller.model.requests import Request, RequestRecord
from controller.service.inbox import Amendment, Inbox, Letter
from controller.service.letters import admit, turn_away
from controller.service.ports import Callers, Decider, Fleet, Monitor, Reply, Store, StoreError, Worker

log = logging.getLogger(__name__)

_LETTERS_A_STEP = 20  # few, as the vehicles wait meanwhile
_REFUSALS_A_TURN = 500
_RETRY_PAUSE = 0.5
_STORE_FAILS = "the controller cannot use its store; send this again later"
_QUEUE_FULL = "too many requests wait to be read; send this again later"


class Service:
    def __init__(
        self,
        core: Decider,
        inbox: Inbox,
        clock: Callable[[], float],
        *,
        store: Store,
        fleet: Fleet,
        callers: Callers,
        worker: Worker,
        monitor: Monitor,
    ) -> None:
        self._core, self._inbox, self._clock = core, inbox, clock
        self._store, self._fleet, self._callers, self._monitor = store, fleet, callers, monitor
        self._worker = worker
        self._unsaved: dict[tuple[type, str], Save] = {}  # the latest of each request and document
        self._held: list[Command] = []
        self._retry_at: float | None = None  # set while commits fail
        self._stopping = False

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
        await self._step([])
        while not self._stopping:
            wake = min(self._core.next_wake, self._fleet.next_wake if self._retry_at is None else self._retry_at)
            await self._inbox.wait(wake - self._clock())
            await self._serve_events()
            await self._serve_letters()
        if self._unsaved:
            await self._commit()

    async def _serve_events(self) -> None:
        events = self._inbox.take_events()
        if self._retry_at is not None:
            for event in events:
                if isinstance(event, Instruct):
                    self._carry_out(Answer(event.ticket, _STORE_FAILS))
            events = [event for event in events if not isinstance(event, Instruct)]
        if events or self._core.next_wake <= self._clock():
            await self._step(events)
        else:
            await self._commit_and_speak()

    async def _serve_letters(self) -> None:
        """Letters get a step of their own, so that no request can end between the look-up and the core's answer."""
        await self._turn_away(self._inbox.take_overflow(_REFUSALS_A_TURN), _QUEUE_FULL)
        if self._retry_at is not None:
            await self._turn_away(self._inbox.take_letters(_REFUSALS_A_TURN), _STORE_FAILS)
            return
        letters = self._inbox.take_letters(_LETTERS_A_STEP)
        earlier = [name for letter in letters if isinstance(letter, Request) for name in letter.after]
        stored = await self._find(letters, earlier)
        if stored is None:
            return
        events: list[Event] = []
        for letter in letters:
            outcome = admit(letter, stored)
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
            pending = (SaveRequest, letter.id) in self._unsaved or self._inbox.holds(letter.id)
            if isinstance(letter, Amendment) or letter.id in stored or not pending:
                self._carry_out(turn_away(letter, stored, reason))

    async def _find(self, letters: Sequence[Letter], others: Sequence[str] = ()) -> Mapping[str, RequestRecord] | None:
        """None if the store cannot be read. The letters are then refused for now, since any of them may be a repeat."""
        if not letters:
            return {}
        try:
            return await asyncio.to_thread(self._store.find, {letter.id for letter in letters}.union(others))
        except StoreError as error:
            log.error("cannot read the store", extra={"error": str(error)})
        for letter in letters:
            if isinstance(letter, Amendment):
                self._carry_out(Answer(letter.ticket, _STORE_FAILS))
            else:
                self._carry_out(Reject(letter.id, _STORE_FAILS, retry=True))
        return None

    async def _step(self, events: Sequence[Event]) -> None:
        began = time.perf_counter()
        commands = self._core.step(events, self._clock())
        self._monitor.stepped(time.perf_counter() - began)
        for command in commands:
            if isinstance(command, SaveRequest):
                self._unsaved[SaveRequest, command.record.id] = command
            elif isinstance(command, SaveDocument):
                self._unsaved[SaveDocument, command.key] = command
            else:
                self._held.append(command)
        await self._commit_and_speak()

    async def _commit_and_speak(self) -> None:
        if self._unsaved and (self._retry_at is None or self._retry_at <= self._clock()):
            await self._commit()
        if self._unsaved:
            return
        held, self._held = self._held, []
        for command in held:
            self._carry_out(command)
        self._fleet.flush(self._clock())

    async def _commit(self) -> None:
        began = time.perf_counter()
        try:
            await asyncio.to_thread(self._store.commit, list(self._unsaved.values()))
        except StoreError as error:
            if self._retry_at is None:
                log.error("cannot commit; nothing is released or accepted until it works", extra={"error": str(error)})
            self._retry_at = self._clock() + _RETRY_PAUSE
            self._monitor.commit_failed()
            return
        self._monitor.committed(time.perf_counter() - began)
        if self._retry_at is not None:
            log.info("commits work again")
        self._unsaved.clear()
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
        case Reject(request, reason, retry=False):
            log.warning("request rejected", extra={"request": request, "reason": reason})
        case Announce(record, repeat=False) if record.finished:
            details = {"request": record.id, "vehicle": record.vehicle, "reason": record.reason}
            log.info("request %s", record.state, extra=details)
