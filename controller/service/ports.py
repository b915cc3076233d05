"""The ports are what the service needs from the world."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from controller.model.commands import Announce, Answer, Command, Compute, Reject, Save, VehicleCommand
from controller.model.events import Event
from controller.model.requests import RequestRecord, RequestState


class Pruned(NamedTuple):
    """This is all that is kept of an old request."""

    id: str
    state: RequestState
    fingerprint: bytes


Found = Mapping[str, RequestRecord | Pruned]
Reply = Announce | Reject | Answer


class Decider(Protocol):
    """This is the core, as far as the service knows it."""

    @property
    def next_wake(self) -> float: ...

    @property
    def open_count(self) -> int: ...

    @property
    def wants_spare_time(self) -> bool: ...

    def step(self, events: Sequence[Event], now: float) -> Sequence[Command]: ...


class StoreError(Exception):
    """The store cannot do this now. Nothing of a failed commit is stored."""


class Store(Protocol):
    """The store's calls may block, so the service makes them off the event loop, one at a time."""

    @property
    def forgetful(self) -> bool:
        """Says whether the store has ever forgotten an id. This does not block."""

    def commit(self, saves: Sequence[Save]) -> None:
        """Stores all of the saves or none. They are on disk when it returns."""

    def find(self, ids: Collection[str]) -> Found:
        """Returns the stored requests among these ids, whether open, finished or pruned."""

    def prune(self, finished_before: float, pruned_before: float, now: float, most: int) -> bool:
        """Prunes some finished requests, and forgets some pruned ones. Says whether there may be more."""


class Fleet(Protocol):
    """The fleet is the vehicles, in any protocol. Nothing goes out to them but in `flush`."""

    @property
    def next_wake(self) -> float:
        """Returns when `flush` next has something to do."""

    def command(self, command: VehicleCommand, now: float) -> None: ...

    def flush(self, now: float) -> None:
        """Sends all that is due, resends included."""


class Callers(Protocol):
    """The callers are those who send requests and instructions."""

    def reply(self, reply: Reply) -> None: ...


class Worker(Protocol):
    def start(self, command: Compute) -> None:
        """Starts a computation, whose result comes to the inbox later."""


class Monitor(Protocol):
    def stepped(self, seconds: float) -> None: ...

    def reacted(self, seconds: float) -> None:
        """Notes the time from the first event of a batch until all that follows from it is stored and sent."""

    def improved(self, cpu_seconds: float) -> None: ...

    def committed(self, seconds: float) -> None: ...

    def commit_failed(self) -> None: ...

    def store_hung(self) -> None:
        """Notes that a call to the store has taken so long that it counts as an outage."""

    def store_available(self, available: bool) -> None:
        """Notes that an outage of the store has begun or ended."""

    def carried_out(self, command: Command) -> None:
        """Notes a command that has been carried out. Saves are not reported here."""
