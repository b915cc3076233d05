"""The commit buffer keeps what the core has said until the saves of that step, and of all before it, are stored.

Steps gather in a batch. A commit takes the whole batch, and the steps that come while it runs gather in the next. A
commit that succeeds frees the commands of its own batch only. One that fails joins the two batches again.

Only what promises nothing and moves nobody leaves early: alerts, computations, pauses and halts. A crash then finds a
vehicle standing within the path that is stored for it, which is safe. What a stop overtakes must not undo it:

- A pause drops the held commands that would end it.
- A halt drops the vehicle's held routes, which the core has given up. They may be on disk, where they only protect
  space. Routes that follow the halt wait as usual.
- A vehicle command of any other kind than those named here may make the link forget a halt. So the halt is said again
  behind it, in the same batch.

A held wish or status is replaced by a later one of its kind, so the buffer does not grow with the length of an outage.
"""

from collections.abc import Iterable, Sequence

from controller.model.commands import (
    Alert,
    Announce,
    Answer,
    Command,
    Compute,
    FollowRoute,
    Halt,
    Reject,
    Save,
    SaveDocument,
    SaveRequest,
    SetCharging,
    SetPaused,
    VehicleCommand,
)
from controller.model.events import Event, Instruct, Pause
from controller.model.requests import RequestRecord

_PAUSE_NOT_STORED = "the pause is in force but cannot be stored, so a restart would end it; send this again later"


class _Batch:
    __slots__ = ("heard_at", "held", "may_forget_halt", "recent", "saves")

    def __init__(self) -> None:
        self.saves: dict[tuple[type, str], Save] = {}  # the latest of each request and document
        self.held: dict[object, Command] = {}  # in order, under the key by which each is replaced
        self.recent: list[Command] = []  # they follow the held ones, and are sifted only if they must wait
        self.may_forget_halt: set[str] = set()  # vehicles
        self.heard_at: float | None = None  # of the first vehicle event behind it

    def hold(self, key: object, command: Command) -> None:
        self.held.pop(key, None)
        self.held[key] = command

    def absorb(self, later: "_Batch") -> None:
        self.saves |= later.saves
        for key, command in later.held.items():
            self.hold(key, command)
        self.recent += later.recent
        self.may_forget_halt |= later.may_forget_halt
        self.heard_at = self.heard_at or later.heard_at


class CommitBuffer:
    def __init__(self) -> None:
        self._in_flight: _Batch | None = None
        self._next = _Batch()
        self._free: list[Command] = []
        self._reactions: list[float] = []
        self._pause_tickets: set[str] = set()  # of the pauses that have no answer yet

    @property
    def needs_commit(self) -> bool:
        """Says whether there are saves that no commit has taken."""
        return bool(self._next.saves)

    @property
    def committing(self) -> bool:
        return self._in_flight is not None

    def unstored_record(self, request_id: str) -> RequestRecord | None:
        """Returns the latest record of a request, if that is not known to be on disk."""
        for batch in reversed(self._batches()):
            if isinstance(save := batch.saves.get((SaveRequest, request_id)), SaveRequest):
                return save.record
        return None

    def add(self, events: Sequence[Event], commands: Iterable[Command], heard_at: float | None = None) -> None:
        """Takes in one step of the core. `heard_at` is when the first of its vehicle events came."""
        batch = self._next
        batch.heard_at = batch.heard_at or heard_at
        for event in events:
            if isinstance(event, Instruct) and isinstance(event.instruction, Pause):
                self._pause_tickets.add(event.ticket)
        for command in commands:
            if isinstance(command, SaveRequest):
                batch.saves[SaveRequest, command.record.id] = command
            elif isinstance(command, SaveDocument):
                batch.saves[SaveDocument, command.key] = command
            else:
                batch.recent.append(command)

    def begin_commit(self) -> list[Save]:
        """Returns the saves to commit. Either `commit_succeeded` or `commit_failed` must follow before the next."""
        assert self._in_flight is None
        self._in_flight = self._next
        self._next = _Batch()
        return list(self._in_flight.saves.values())

    def commit_succeeded(self) -> None:
        assert self._in_flight is not None
        self._release(self._in_flight)
        self._in_flight = None

    def commit_failed(self) -> None:
        assert self._in_flight is not None
        self._in_flight.absorb(self._next)
        self._next = self._in_flight
        self._in_flight = None

    def take(self, *, outage: bool) -> list[Command]:
        """Returns the commands that may go out now. In an `outage`, a pause is answered without its commit."""
        if self._in_flight or self._next.saves:
            for batch in self._batches():
                self._sift(batch)
            if outage:
                self._answer_pauses()
        elif self._next.recent or self._next.held or self._next.heard_at:
            self._release(self._next)
            self._next = _Batch()
        free = self._free
        self._free = []
        if self._pause_tickets:
            self._pause_tickets -= {command.ticket for command in free if isinstance(command, Answer)}
        return free

    def take_reactions(self) -> list[float]:
        """Returns `heard_at` of each batch that has been freed since the last call."""
        reactions = self._reactions
        self._reactions = []
        return reactions

    def _batches(self) -> tuple[_Batch, ...]:
        return (self._in_flight, self._next) if self._in_flight else (self._next,)

    def _release(self, batch: _Batch) -> None:
        self._free += batch.held.values()
        self._free += batch.recent
        if batch.heard_at is not None:
            self._reactions.append(batch.heard_at)

    def _sift(self, batch: _Batch) -> None:
        """Frees those of a batch's recent commands that need no commit, and holds the others."""
        for command in batch.recent:
            assert not isinstance(command, Save)
            if isinstance(command, Alert | Compute):
                self._free.append(command)
            elif isinstance(command, Answer):
                batch.hold((Answer, command.ticket), command)
            elif isinstance(command, Announce) and not command.repeat:
                batch.hold((Announce, command.record.id, command.record.state), command)
            elif isinstance(command, Announce | Reject):
                batch.hold(object(), command)  # it answers one inbound request, and an outage admits none
            else:
                self._sift_wish(batch, command)
        batch.recent.clear()

    def _sift_wish(self, batch: _Batch, command: VehicleCommand) -> None:
        vehicle = command.vehicle
        if type(command) not in (Halt, SetPaused, FollowRoute, SetCharging):
            batch.may_forget_halt.add(vehicle)
            batch.hold(repr(command), command)  # only its exact like is known to replace it
        elif isinstance(command, Halt):
            self._free.append(command)
            for each in self._batches():
                each.held.pop((FollowRoute, vehicle), None)
                if vehicle in each.may_forget_halt:
                    each.hold((Halt, vehicle), command)
        elif isinstance(command, SetPaused) and command.paused:
            self._free.append(command)
            for each in self._batches():
                each.held.pop((SetPaused, vehicle), None)
        else:
            batch.hold((type(command), vehicle), command)

    def _answer_pauses(self) -> None:
        for ticket in self._pause_tickets:
            for batch in self._batches():
                if isinstance(answer := batch.held.pop((Answer, ticket), None), Answer):
                    self._free.append(answer if answer.error else Answer(ticket, _PAUSE_NOT_STORED, retry=True))
