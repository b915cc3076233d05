"""What the core has said and may not go out before its saves are stored."""

from collections.abc import Iterable, Sequence

from controller.model.commands import (
    Alert,
    Announce,
    Answer,
    Command,
    Compute,
    Save,
    SaveDocument,
    SaveRequest,
    SetPaused,
)
from controller.model.events import Event, Instruct, Pause

_PAUSE_NOT_STORED = "the pause is in force but cannot be stored, so a restart would end it; send this again later"


class Holdback:
    def __init__(self) -> None:
        self._saves: dict[tuple[type, str], Save] = {}  # the latest of each request and document
        self._commands: list[Command] = []
        self._pauses: set[str] = set()  # tickets

    @property
    def unsaved(self) -> bool:
        return bool(self._saves)

    def saves(self) -> list[Save]:
        return list(self._saves.values())

    def is_saving(self, request_id: str) -> bool:
        return (SaveRequest, request_id) in self._saves

    def add(self, events: Sequence[Event], commands: Iterable[Command]) -> None:
        """One step of the core."""
        self._pauses.update(e.ticket for e in events if isinstance(e, Instruct) and isinstance(e.instruction, Pause))
        for command in commands:
            if isinstance(command, SaveRequest):
                self._saves[SaveRequest, command.record.id] = command
            elif isinstance(command, SaveDocument):
                self._saves[SaveDocument, command.key] = command
            else:
                self._commands.append(command)

    def stored(self) -> None:
        self._saves.clear()

    def take(self) -> list[Command]:
        """All of it once it is stored. Until then only what promises nothing and moves nobody."""
        commands, self._commands = self._commands, []
        pauses, self._pauses = self._pauses, set()
        if not self._saves:
            return commands
        free: list[Command] = []
        held: dict[object, Command] = {}  # a later status replaces its like, so that a long outage fills no memory
        for index, command in enumerate(commands):
            match command:
                case SetPaused(vehicle, paused=True):
                    held.pop((SetPaused, vehicle), None)
                    free.append(command)
                case SetPaused(vehicle):
                    held[SetPaused, vehicle] = command
                case Answer(ticket, error) if ticket in pauses:
                    free.append(command if error else Answer(ticket, _PAUSE_NOT_STORED, retry=True))
                case Alert() | Compute():
                    free.append(command)
                case Announce(record, repeat=False):
                    held.pop((record.id, record.state), None)
                    held[record.id, record.state] = command
                case _:
                    held[index] = command
        self._commands = list(held.values())
        return free
