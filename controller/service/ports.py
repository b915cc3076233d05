"""What the service needs from the world."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from controller.model.commands import Announce, Answer, Command, Compute, Reject, Save, VehicleCommand
from controller.model.events import Event
from controller.model.requests import RequestRecord, RequestState


class Pruned(NamedTuple):
    """What is kept of an old request."""

    id: str
    state: RequestState
    fingerprint: bytes


Found = Mapping[str, RequestRecord | Pruned]
Reply = Announce | Reject | Answer


class Decider(Protocol):
    """The core, as far as the service knows it."""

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
    """Its calls may block: the service makes them off the event loop, one at a time."""

    @property
    def forgetful(self) -> bool:
        """Whether it has ever forgotten an id. This does not block."""

    def commit(self, saves: Sequence[Save]) -> None:
        """All or nothing, and on disk when it returns."""

    def find(self, ids: Collection[str]) -> Found:
        """The stored requests among these ids: open, finished or pruned."""

    def prune(self, finished_before: float, pruned_before: float, now: float, most: int) -> bool:
        """Prune some finished requests, and forget some pruned ones. Says whether there may be more."""


class Fleet(Protocol):
    """The vehicles, in any protocol. Nothing goes out to them but in `flush`."""

    @property
    def next_wake(self) -> float:
        """When `flush` has something to do."""

    def command(self, command: VehicleCommand, now: float) -> None: ...

    def flush(self, now: float) -> None:
        """Send all that is due, resends included."""


class Callers(Protocol):
    """Those who send requests and instructions."""

    def reply(self, reply: Reply) -> None: ...


class Worker(Protocol):
    def start(self, command: Compute) -> None:
        """Its result comes to the inbox later."""


class Monitor(Protocol):
    def stepped(self, seconds: float) -> None: ...

    def reacted(self, seconds: float) -> None:
        """From the first event of a batch until all that follows from it is stored and sent."""

    def improved(self, cpu_seconds: float) -> None: ...

    def committed(self, seconds: float) -> None: ...

    def commit_failed(self) -> None: ...

    def store_hung(self) -> None:
        """Notes that a call to the store has taken so long that it counts as an outage."""

    def store_available(self, available: bool) -> None:
        """Notes that an outage of the store has begun or ended."""

    def carried_out(self, command: Command) -> None:
        """Called for each command but the saves."""
