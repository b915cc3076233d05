"""This module brings HTTP calls to the inbox that MQTT uses too, and each reply back to the call that waits for it."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from controller.core.requests.ledger import OTHER_CONTENT
from controller.model.commands import Announce, Answer, Reject
from controller.model.events import Instruct, Instruction, Question
from controller.model.requests import Request
from controller.service.inbox import Inbox, Malformed
from controller.service.ports import Callers, Reply

_PATIENCE = 20.0
_TICKET = "http/"
_FULL = "too much waits to be read; send this again later"
_LATE = "the controller has not answered in time, and may yet act on this; send it again to find out"


class NotNow(Exception):
    """A call is refused for now. The text tells the caller why to try again later."""


@dataclass(frozen=True, slots=True)
class _Submission:
    inbound: Request | Malformed
    posted_at: float
    reply: asyncio.Future[Announce | Reject]


class HttpCallers:
    """These are the service's callers. `others` get every status too, and the answers that are not for HTTP."""

    def __init__(
        self, inbox: Inbox, clock: Callable[[], float], others: Callers, on_change: Callable[[Announce], None]
    ) -> None:
        self._inbox = inbox
        self._clock = clock
        self._others = others
        self._on_change = on_change
        self._tickets = count(1)
        self._answers: dict[str, asyncio.Future[Answer]] = {}
        self._submissions: dict[str, _Submission] = {}

    async def submit(self, inbound: Request | Malformed) -> Announce | Reject:
        """Submits a request, and returns its status once it is on disk or refused. Raises NotNow."""
        try:
            async with asyncio.timeout(_PATIENCE):
                while earlier := self._submissions.get(inbound.id):  # a reply names only the id, so one at a time
                    await asyncio.wait([earlier.reply])
                return await self._post(inbound)
        except TimeoutError:
            raise NotNow(_LATE) from None

    async def instruct(self, instruction: Instruction | Question) -> Answer:
        """Gives the core an instruction or a question, and returns its answer. Raises NotNow."""
        ticket = f"{_TICKET}{next(self._tickets)}"
        if not self._inbox.instruct(Instruct(ticket, instruction)):
            raise NotNow(_FULL)
        answer = self._answers[ticket] = asyncio.Future[Answer]()
        try:
            return await asyncio.wait_for(answer, _PATIENCE)
        except TimeoutError:
            raise NotNow(_LATE) from None
        finally:
            del self._answers[ticket]

    def reply(self, reply: Reply) -> None:
        if not isinstance(reply, Answer):
            self._settle(reply)
        elif reply.ticket.startswith(_TICKET):
            if (answer := self._answers.get(reply.ticket)) and not answer.done():
                answer.set_result(reply)
            return
        self._others.reply(reply)

    async def _post(self, inbound: Request | Malformed) -> Announce | Reject:
        if not self._inbox.post(inbound):
            raise NotNow(_FULL)
        reply = asyncio.get_running_loop().create_future()
        submission = self._submissions[inbound.id] = _Submission(inbound, self._clock(), reply)
        try:
            return await submission.reply
        finally:
            del self._submissions[inbound.id]

    def _settle(self, reply: Announce | Reject) -> None:
        if isinstance(reply, Announce) and not reply.repeat:
            self._on_change(reply)
        waiting = self._submissions.get(reply.request if isinstance(reply, Reject) else reply.record.id)
        if waiting is None or waiting.reply.done():
            return
        if isinstance(reply, Announce):
            if not reply.repeat and reply.record.received_at < waiting.posted_at:
                return  # news of the stored request; the answer to this repeat is still to come
            if reply.record.request.source:  # it is not pruned. The reply may be to another sender of this id.
                same = reply.record.request == waiting.inbound
                reply = replace(reply, error=None if same else reply.error or OTHER_CONTENT)
        waiting.reply.set_result(reply)
