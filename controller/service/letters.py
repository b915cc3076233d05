"""What becomes of a letter, given what the store knows of its id."""

from controller.core.requests.ledger import OTHER_CONTENT
from controller.model.commands import Announce, Answer, Reject
from controller.model.events import Cancel, Instruct, Submit
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.history import fingerprint
from controller.service.inbox import Amendment, Letter, Malformed, Retained
from controller.service.ports import Found, Pruned, Reply

_MAY_BE_OLD = "the broker has retained this request, so it may have been done long ago; send it again if it is new"


def ids_in(letter: Letter) -> tuple[str, ...]:
    """Those to look up."""
    request = letter.request if isinstance(letter, Retained) else letter
    return (letter.id, *(request.after if isinstance(request, Request) else ()))


def admit(letter: Letter, found: Found, forgetful: bool) -> Submit | Instruct | Reply:
    """An event for the core, or the reply where the store alone can give it."""
    stored = _record(found[letter.id]) if letter.id in found else None
    if isinstance(letter, Malformed):
        return Announce(stored, letter.reason, repeat=True) if stored else Reject(letter.id, letter.reason)
    if isinstance(letter, Amendment):
        if not (stored and stored.finished):
            return Instruct(letter.ticket, letter.instruction)
        fulfilled = isinstance(letter.instruction, Cancel) and stored.state is RequestState.CANCELLED
        return Answer(
            letter.ticket, None if fulfilled else f"request {letter.id!r} has already ended as {stored.state}"
        )
    request = letter.request if isinstance(letter, Retained) else letter
    if stored and stored.finished:
        return _repeat(request, found[letter.id])
    if isinstance(letter, Retained) and forgetful and not stored:
        return Reject(letter.id, _MAY_BE_OLD, retry=True)
    earlier = (_record(found[name]) for name in request.after if name in found)
    return Submit(request, earlier=tuple(record for record in earlier if record.finished))


def turn_away(letter: Letter, found: Found, reason: str) -> Reply:
    """The reply while the core takes no letters. A stored request is never called rejected."""
    match admit(letter, found, forgetful=False):
        case Submit(request) if letter.id in found:
            return _repeat(request, found[letter.id])
        case Submit():
            return Reject(letter.id, reason, retry=True)
        case Instruct(ticket):
            return Answer(ticket, reason, retry=True)
        case reply:
            return reply


def _repeat(request: Request, known: RequestRecord | Pruned) -> Announce:
    same = fingerprint(request) == known.fingerprint if isinstance(known, Pruned) else request == known.request
    return Announce(_record(known), None if same else OTHER_CONTENT, repeat=True)


def _record(known: RequestRecord | Pruned) -> RequestRecord:
    return RequestRecord(Request(known.id, "", ""), 0.0, known.state) if isinstance(known, Pruned) else known
