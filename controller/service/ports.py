"""What the service needs from the world."""

from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from controller.model.commands import Announce, Answer, Command, Compute, Reject, Save, VehicleCommand
from controller.model.events import Event
from controller.model.requests import RequestRecord

Reply = Announce | Reject | Answer


class Decider(Protocol):
    """The core, as far as the service knows it."""

    @property
    def next_wake(self) -> float: ...

    def step(self, events: Sequence[Event], now: float) -> Sequence[Command]: ...


class StoreError(Exception):
    """The store cannot do this now. Nothing of a failed commit is stored."""


class Store(Protocol):
    """Its calls may block: the service makes them off the event loop, one at a time."""

    def commit(self, saves: Sequence[Save]) -> None:
        """All or nothing, and on disk when it returns."""

    def find(self, ids: Collection[str]) -> Mapping[str, RequestRecord]:
        """The stored requests among these ids, open or finished."""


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

    def committed(self, seconds: float) -> None: ...

    def commit_failed(self) -> None: ...

    def carried_out(self, command: Command) -> None:
        """Called for each command but the saves."""
