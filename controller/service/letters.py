"""What becomes of a letter, given what the store knows of its id."""

from controller.model.commands import Announce, Answer, Reject
from controller.model.events import Cancel, Instruct, Submit
from controller.model.requests import RequestRecord, State
from controller.service.inbox import Cancellation, Letter, Malformed
from controller.service.ports import Reply


def admit(letter: Letter, stored: RequestRecord | None) -> Submit | Instruct | Reply:
    """An event for the core, or the reply where the store alone can give it."""
    finished = stored if stored and stored.finished else None
    if isinstance(letter, Malformed):
        return Announce(stored, letter.reason, repeat=True) if stored else Reject(letter.id, letter.reason)
    if not isinstance(letter, Cancellation):
        return Submit(letter, finished)
    if finished is None:
        return Instruct(letter.ticket, Cancel(letter.id))
    too_late = f"request {letter.id!r} has already ended as {finished.state}"
    return Answer(letter.ticket, None if finished.state is State.CANCELLED else too_late)


def turn_away(letter: Letter, stored: RequestRecord | None, reason: str) -> Reply:
    """The reply while the core takes no letters. A stored request is never called rejected."""
    match admit(letter, stored):
        case Submit(request) if stored:
            error = None if request == stored.request else "a request of this id is stored with other content"
            return Announce(stored, error, repeat=True)
        case Submit():
            return Reject(letter.id, reason, retry=True)
        case Instruct(ticket):
            return Answer(ticket, reason)
        case reply:
            return reply
