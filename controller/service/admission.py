"""These rules say what becomes of an inbound request, given what the store knows of its id."""

from controller.core.requests.ledger import OTHER_CONTENT
from controller.model.commands import Announce, Answer, Reject
from controller.model.events import Cancel, Instruct, Submit
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.history import fingerprint
from controller.service.inbox import Amendment, InboundRequest, Malformed, Retained
from controller.service.ports import Found, Pruned, Reply

_MAY_BE_OLD = "the broker has retained this request, so it may have been done long ago; send it again if it is new"


def ids_in(inbound: InboundRequest) -> tuple[str, ...]:
    """Returns the ids to look up for an inbound request: its own, and those of the requests that it is to follow."""
    request = inbound.request if isinstance(inbound, Retained) else inbound
    return (inbound.id, *(request.after if isinstance(request, Request) else ()))


def admit(inbound: InboundRequest, found: Found, forgetful: bool) -> Submit | Instruct | Reply:
    """Returns an event for the core, or the reply where the store alone can give it."""
    stored = _record(found[inbound.id]) if inbound.id in found else None
    if isinstance(inbound, Malformed):
        return Announce(stored, inbound.reason, repeat=True) if stored else Reject(inbound.id, inbound.reason)
    if isinstance(inbound, Amendment):
        if not (stored and stored.finished):
            return Instruct(inbound.ticket, inbound.instruction)
        fulfilled = isinstance(inbound.instruction, Cancel) and stored.state is RequestState.CANCELLED
        return Answer(
            inbound.ticket, None if fulfilled else f"request {inbound.id!r} has already ended as {stored.state}"
        )
    request = inbound.request if isinstance(inbound, Retained) else inbound
    if stored and stored.finished:
        return _repeat(request, found[inbound.id])
    if isinstance(inbound, Retained) and forgetful and not stored:
        return Reject(inbound.id, _MAY_BE_OLD, retry=True)
    earlier = (_record(found[name]) for name in request.after if name in found)
    return Submit(request, earlier=tuple(record for record in earlier if record.finished))


def turn_away(inbound: InboundRequest, found: Found, reason: str) -> Reply:
    """Returns the reply for a time when the core takes no requests. A stored request is never called rejected."""
    match admit(inbound, found, forgetful=False):
        case Submit(request) if inbound.id in found:
            return _repeat(request, found[inbound.id])
        case Submit():
            return Reject(inbound.id, reason, retry=True)
        case Instruct(ticket):
            return Answer(ticket, reason, retry=True)
        case reply:
            return reply


def refusal(inbound: InboundRequest, reason: str) -> Reject | Answer:
    """Returns a refusal that is only for now, and so says nothing of whether the request is stored."""
    if isinstance(inbound, Amendment):
        return Answer(inbound.ticket, reason, retry=True)
    return Reject(inbound.id, reason, retry=True)


def _repeat(request: Request, known: RequestRecord | Pruned) -> Announce:
    same = fingerprint(request) == known.fingerprint if isinstance(known, Pruned) else request == known.request
    return Announce(_record(known), None if same else OTHER_CONTENT, repeat=True)


def _record(known: RequestRecord | Pruned) -> RequestRecord:
    return RequestRecord(Request(known.id, "", ""), 0.0, known.state) if isinstance(known, Pruned) else known
