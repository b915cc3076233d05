"""What becomes of a letter, given what the store knows of its id."""

from collections.abc import Mapping

from controller.model.commands import Announce, Answer, Reject
from controller.model.events import Cancel, Instruct, Submit
from controller.model.requests import RequestRecord, State
from controller.service.inbox import Amendment, Letter, Malformed
from controller.service.ports import Reply


def admit(letter: Letter, found: Mapping[str, RequestRecord]) -> Submit | Instruct | Reply:
    """An event for the core, or the reply where the store alone can give it."""
    stored = found.get(letter.id)
    finished = stored if stored and stored.finished else None
    if isinstance(letter, Malformed):
        return Announce(stored, letter.reason, repeat=True) if stored else Reject(letter.id, letter.reason)
    if not isinstance(letter, Amendment):
        earlier = (found[name] for name in letter.after if name in found)
        return Submit(letter, finished, tuple(record for record in earlier if record.finished))
    if finished is None:
        return Instruct(letter.ticket, letter.instruction)
    fulfilled = isinstance(letter.instruction, Cancel) and finished.state is State.CANCELLED
    return Answer(letter.ticket, None if fulfilled else f"request {letter.id!r} has already ended as {finished.state}")


def turn_away(letter: Letter, found: Mapping[str, RequestRecord], reason: str) -> Reply:
    """The reply while the core takes no letters. A stored request is never called rejected."""
    stored = found.get(letter.id)
    match admit(letter, found):
        case Submit(request) if stored:
            error = None if request == stored.request else "a request of this id is stored with other content"
            return Announce(stored, error, repeat=True)
        case Submit():
            return Reject(letter.id, reason, retry=True)
        case Instruct(ticket):
            return Answer(ticket, reason)
        case reply:
            return reply
