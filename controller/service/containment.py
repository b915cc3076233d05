"""Keeps an exception in the core from becoming a crash loop.

After an exception nothing in memory can be trusted. So the step is dropped, and the core starts again from what its
earlier steps have saved, exactly as after a kill. The vehicle or request that it was working on is set aside:

- A request is rejected, or fails if it was stored. An instruction is refused.
- A vehicle is paused, keeps its space, and is not listened to until an operator resumes it.

An exception that has no culprit, or whose culprit was set aside already, ends the controller if it keeps coming.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from controller.core import Core
from controller.core.blame import Culprit, culprit_of
from controller.core.restart.saving import holds_space, key_of, without_space
from controller.model.commands import Answer, Command, Document, Reject, Saved, SaveDocument, SaveRequest
from controller.model.events import (
    ClockSet,
    Event,
    Instruct,
    InternalError,
    LinkFailed,
    Resume,
    Submit,
    UnknownVehicleEvent,
    VehicleEvent,
)
from controller.model.plant import Plant
from controller.model.requests import RequestRecord

log = logging.getLogger(__name__)

_Started = TypeVar("_Started")

_MOST_UNEXPLAINED = 2  # restarts within the following time for which nothing could be set aside
_UNEXPLAINED_TIME = 60.0
_LONGEST_ERROR = 200
_REPORT_IT = "Report the cause that the log has."


class Containment:
    """Starts and steps a durable core, and keeps a copy of all that it saves."""

    def __init__(self, plant: Plant, saved: Saved, *, now: float, run: str, seed: int = 0) -> None:
        self._plant = plant
        self._records: dict[str, RequestRecord] = {record.id: record for record in saved.open_requests}
        self._documents: dict[str, Document] = dict(saved.documents)
        self._ignored: dict[str, str] = {}  # the vehicles that are set aside, each with its error
        self._failed: dict[str, str] = {}  # the stored requests that are to fail, each with its reason
        self._unexplained: deque[float] = deque(maxlen=_MOST_UNEXPLAINED)
        self._clock_set: ClockSet | None = None
        self._news: list[Event] = []  # for the core's next step
        self._replies: list[Command] = []  # to go out with that step
        self.core = self._start(partial(Core, plant, now=now, seed=seed, run=run, durable=True), [], now)

    @property
    def next_wake(self) -> float:
        return self.core.next_wake

    @property
    def open_count(self) -> int:
        return self.core.open_count

    @property
    def wants_spare_time(self) -> bool:
        return self.core.wants_spare_time

    def step(self, events: Sequence[Event], now: float) -> list[Command]:
        batch = self._admitted(events)
        while True:
            try:
                commands = self.core.step([*self._news, *batch] if self._news else batch, now)
                break
            except Exception as error:
                # The links start afresh and ask the vehicles again, so only what callers wait for is repeated.
                batch = [event for event in batch if isinstance(event, Submit | Instruct | UnknownVehicleEvent)]
                self._set_aside(error, batch, now)
                self._start(partial(self.core.restart, now=now), batch, now)
        self._remember(commands)
        if self._news or self._replies:
            commands += self._replies
            self._news, self._replies = [], []
            self._failed.clear()
        return commands

    def _admitted(self, events: Sequence[Event]) -> list[Event]:
        admitted: list[Event] = []
        for event in events:
            if isinstance(event, ClockSet):
                self._clock_set = event
            elif self._ignored and isinstance(event, Instruct) and isinstance(event.instruction, Resume):
                self._ignored.pop(event.instruction.vehicle or "", None)
            elif self._ignored and _speaker(event) in self._ignored:
                continue
            admitted.append(event)
        return admitted

    def _remember(self, commands: Sequence[Command]) -> None:
        for command in commands:
            if isinstance(command, SaveRequest):
                self._records[command.record.id] = command.record
                if command.record.finished:
                    del self._records[command.record.id]
            elif isinstance(command, SaveDocument) and command.document is None:
                self._documents.pop(command.key, None)
            elif isinstance(command, SaveDocument) and command.document is not None:
                self._documents[command.key] = command.document

    def _start(self, start: Callable[..., _Started], events: list[Event], now: float) -> _Started:
        while True:
            try:
                started = start(saved=Saved(list(self._records.values()), self._documents), failed=self._failed)
                break
            except Exception as error:
                self._set_aside(error, events, now, restoring=True)
        kept = [event for event in self._news if isinstance(event, InternalError)]
        set_aside = [LinkFailed(name, error) for name, error in self._ignored.items() if name in self._plant.vehicles]
        self._news = [*kept, *set_aside, *([self._clock_set] if self._clock_set else [])]
        return started

    def _set_aside(self, error: Exception, events: list[Event], now: float, restoring: bool = False) -> None:
        """Takes the culprit out of the events and of what is restored. Raises the error if that is of no use."""
        culprit = culprit_of(error) or Culprit()
        words = f"{type(error).__name__}: {error}"[:_LONGEST_ERROR]
        fields = {"vehicle": culprit.vehicle, "request": culprit.request}
        log.error("internal error; starting again from the saved state", exc_info=error, extra=fields)
        if culprit.vehicle:
            done = self._set_vehicle_aside(culprit.vehicle, words, events, restoring)
        elif culprit.request:
            done = self._set_request_aside(culprit.request, words, events)
        else:
            done = culprit.ticket is not None and self._refuse_instruction(culprit.ticket, words, events)
        if not done:
            if len(self._unexplained) == _MOST_UNEXPLAINED and now < self._unexplained[0] + _UNEXPLAINED_TIME:
                raise error
            self._unexplained.append(now)
            self._alert(self._plant.name, f"The controller has started again after an internal error ({words}).")

    def _set_vehicle_aside(self, name: str, words: str, events: list[Event], restoring: bool) -> bool:
        first = name not in self._ignored
        self._ignored.setdefault(name, words)
        resumes = [event for event in events if isinstance(event, Instruct) and event.instruction == Resume(name)]
        events[:] = [event for event in events if _speaker(event) != name and event not in resumes]
        self._replies += [Answer(event.ticket, f"{name} still causes an internal error ({words})") for event in resumes]
        if name not in self._plant.vehicles:
            self._alert(name, f"{name} is no longer listened to after an internal error ({words}). Pause the fleet.")
        document = self._documents.get(key_of(name)) if restoring else None
        if document is None:
            return first
        # With no stored space it counts as unlocated, and nothing moves until it has been heard or removed.
        if holds_space(document):
            self._documents[key_of(name)] = without_space(document)
        else:
            del self._documents[key_of(name)]
        return True

    def _set_request_aside(self, name: str, words: str, events: list[Event]) -> bool:
        reason = f"it caused an internal error in the controller ({words})"
        submitted = [event for event in events if isinstance(event, Submit) and event.request.id == name]
        events[:] = [event for event in events if event not in submitted]
        if name in self._records and name not in self._failed:
            self._failed[name] = reason
        elif submitted:
            self._replies.append(Reject(name, reason))
        else:
            return False
        self._alert(name, f"Request {name!r} was given up, as {reason}.")
        return True

    def _refuse_instruction(self, ticket: str, words: str, events: list[Event]) -> bool:
        meant = [event for event in events if isinstance(event, Instruct) and event.ticket == ticket]
        if meant:
            events.remove(meant[0])
            self._replies.append(Answer(ticket, f"it caused an internal error in the controller ({words})"))
            self._alert(self._plant.name, f"A command was refused after an internal error ({words}).")
        return bool(meant)

    def _alert(self, subject: str, message: str) -> None:
        self._news.append(InternalError(subject, f"{message} {_REPORT_IT}"))


def _speaker(event: Event) -> str | None:
    if isinstance(event, VehicleEvent):
        return event.vehicle
    return event.name if isinstance(event, UnknownVehicleEvent) else None
