"""The intake takes inbound requests from the inbox, looks their ids up in the store, and admits or refuses each.

The core forgets a request once it has ended, so only the store can tell a repeat from a new one. The core may step, and
end requests, while a look-up runs. No commit can end meanwhile, as the store takes one call at a time. So the look-up
and the commit buffer together know every request, and the core gets its events in the moment that both are read.
"""

import asyncio
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from controller.model.commands import Reject
from controller.model.events import Event, Instruct, Submit
from controller.model.requests import RequestRecord
from controller.service.admission import admit, ids_in, refusal, turn_away
from controller.service.commit_buffer import CommitBuffer
from controller.service.inbox import Amendment, InboundRequest, Inbox
from controller.service.limits import Gate, throttled_log
from controller.service.ports import Found, Pruned, Reply, Store, StoreError
from controller.service.store_health import StoreHealth
from controller.service.store_thread import StoreThread

STORE_UNUSABLE = "the controller cannot use its store; send this again later"
INTERNAL_ERROR = "the controller has met an internal error over this request; its log has the details"
_QUEUE_FULL = "too many requests wait to be read; send this again later"
_REQUESTS_A_STEP = 20  # few, as the vehicles wait meanwhile
_REFUSALS_A_TURN = 500
_NO_ID = ""  # no request has it, so looking it up tests only the store

_Outcome = TypeVar("_Outcome")


class _Lookup(NamedTuple):
    found: Found
    unreadable: Collection[str] = ()


class Intake:
    """`step` gives events to the core, `reply` sends a reply at once, and `open_count` counts the core's requests."""

    def __init__(
        self,
        inbox: Inbox,
        store: Store,
        thread: StoreThread,
        health: StoreHealth,
        buffer: CommitBuffer,
        gate: Gate,
        *,
        step: Callable[[Sequence[Event]], None],
        reply: Callable[[Reply], None],
        open_count: Callable[[], int],
    ) -> None:
        self._inbox = inbox
        self._store = store
        self._thread = thread
        self._health = health
        self._buffer = buffer
        self._gate = gate
        self._step = step
        self._reply = reply
        self._open_count = open_count
        self._to_admit: list[InboundRequest] = []  # these two wait for the present look-up
        self._to_refuse: list[InboundRequest] = []

    async def serve(self) -> None:
        """Looks up some inbound requests. With none, it tests whether the store can be read."""
        self._to_refuse = self._inbox.take_overflow(_REFUSALS_A_TURN)
        if self._health.writable:
            self._to_admit = self._inbox.take_requests(_REQUESTS_A_STEP)
        else:
            self._to_refuse += self._inbox.take_requests(_REFUSALS_A_TURN)
        ids = {inbound.id for inbound in self._to_refuse}
        ids.update(name for inbound in self._to_admit for name in ids_in(inbound))
        await self._thread.call(partial(_look_up, self._store, ids or {_NO_ID}), self._conclude)

    def refuse_waiting(self) -> None:
        """Refuses some of what waits for a store that hangs."""
        to_admit, to_refuse = self._take_looked_up()
        self._refuse_unseen([*to_admit, *to_refuse])
        self._refuse_unseen(self._inbox.take_overflow(_REFUSALS_A_TURN))
        self._refuse_unseen(self._inbox.take_requests(_REFUSALS_A_TURN))

    def _take_looked_up(self) -> tuple[list[InboundRequest], list[InboundRequest]]:
        taken = self._to_admit, self._to_refuse
        self._to_admit = []
        self._to_refuse = []
        return taken

    def _conclude(self, outcome: asyncio.Future[_Lookup]) -> None:
        to_admit, to_refuse = self._take_looked_up()
        try:
            lookup = outcome.result()
        except StoreError as error:
            self._health.note_lookup(error)
            self._refuse_unseen([*to_admit, *to_refuse])
            return
        self._health.note_lookup(None)
        self._refuse(to_refuse, lookup, {inbound.id for inbound in to_admit})
        self._admit(to_admit, lookup)

    def _refuse_unseen(self, requests: Sequence[InboundRequest]) -> None:
        """Refuses without a look-up, and so only for now: any of these may be a repeat."""
        for inbound in requests:
            if isinstance(inbound, Amendment) or not self._buffer.unstored_record(inbound.id):
                self._reply(refusal(inbound, STORE_UNUSABLE))

    def _refuse(self, requests: Sequence[InboundRequest], lookup: _Lookup, admitted: Collection[str]) -> None:
        reason = _QUEUE_FULL if self._health.writable else STORE_UNUSABLE
        for inbound in requests:
            name = inbound.id
            # The status of a request that is on its way in follows by itself, and a refusal would belie it.
            pending = name in admitted or self._inbox.holds(name) or self._buffer.unstored_record(name)
            if isinstance(inbound, Amendment) or name in lookup.found or not pending:
                self._reply(_unless_faulty(inbound, lookup, partial(turn_away, inbound, lookup.found, reason)))

    def _admit(self, requests: Sequence[InboundRequest], lookup: _Lookup) -> None:
        ids = (name for inbound in requests for name in ids_in(inbound))
        unstored = {name: record for name in ids if (record := self._buffer.unstored_record(name))}
        known = {**lookup.found, **unstored}
        open_requests = self._open_count()
        events: list[Event] = []
        for inbound in requests:
            outcome = _unless_faulty(inbound, lookup, partial(admit, inbound, known, self._store.forgetful))
            if isinstance(outcome, Submit) and inbound.id not in known:
                if objection := self._gate.objection(open_requests):
                    outcome = Reject(inbound.id, objection, retry=True)
                else:
                    open_requests += 1
            if isinstance(outcome, Submit | Instruct):
                events.append(outcome)
            elif inbound.id in unstored:
                self._buffer.add([], [outcome])  # it tells of something that is not on disk yet
            else:
                self._reply(outcome)
        if events:
            self._step(events)


def _unless_faulty(inbound: InboundRequest, lookup: _Lookup, decide: Callable[[], _Outcome]) -> _Outcome | Reply:
    """Returns the decision on one inbound request, or a refusal if a damaged record or a bug prevents it."""
    for name in ids_in(inbound):
        if name in lookup.unreadable:
            return refusal(inbound, f"the stored record of request {name!r} cannot be read; see the controller's log")
    try:
        return decide()
    except Exception:
        throttled_log.exception("cannot handle a request", extra={"request": inbound.id})
        return refusal(inbound, INTERNAL_ERROR)


def _look_up(store: Store, ids: Collection[str]) -> _Lookup:
    """Finds the ids, singly if need be, so that one damaged record spoils no other. It runs on the store's thread."""
    with suppress(Exception):
        return _Lookup(store.find(ids))
    store.find([_NO_ID])  # raises StoreError if the store as a whole is at fault
    found: dict[str, RequestRecord | Pruned] = {}
    unreadable = set()
    for name in ids:
        try:
            found |= store.find([name])
        except Exception:
            throttled_log.exception("cannot read a stored request", extra={"request": name})
            unreadable.add(name)
    return _Lookup(found, unreadable)
