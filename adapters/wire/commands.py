"""This module reads the commands of docs/integration.md. Requests are read by adapters.files.demand.requests."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from adapters.files.demand.requests import OPTIONAL_KEYS, live_time, parse_request, read_priority
from adapters.files.errors import shown, unknown
from adapters.files.names import check_name, check_topic_level
from controller.model.events import (
    AskQuote,
    AskTravelTimes,
    Cancel,
    Change,
    CloseLane,
    IfLoaded,
    Instruction,
    OpenLane,
    Pause,
    Question,
    RemoveVehicle,
    Resume,
    SendToCharge,
    SetInService,
    SetPolicy,
)

Fields = Mapping[str, object]


def read_command_id(fields: Fields) -> str | None:
    """Returns a command's id, if it has one. Raises ValueError, whose text says how to fix it."""
    return None if fields.get("id") is None else _read(fields, "id", lambda value: check_topic_level(_name(value)))


def read_instruction(fields: Fields) -> Instruction | Question:
    """Reads a command strictly, as a misspelt or null `vehicle` would mean all. Raises ValueError with the fix."""
    if "command" not in fields:
        raise ValueError(f"'command' is missing; use one of {', '.join(COMMANDS)}")
    command = _read(fields, "command", _name)
    if (form := COMMANDS.get(command)) is None:
        raise ValueError(unknown("command", command, COMMANDS))
    arguments = (*form.required, *form.optional)
    for key in fields:
        if key not in (keys := ("id", "command", *arguments)):
            raise ValueError(unknown("key", key, keys))
    for key in form.required:
        if key not in fields:
            raise ValueError(f"{key!r} is missing; {command} needs {' and '.join(form.required)}")
    if form.make is AskQuote:
        return AskQuote(parse_request({key: fields.get(key) for key in arguments} | {"id": "(quote)"}))
    return form.make(*(_read(fields, key, _READERS.get(key, _name)) for key in arguments))


def _read(fields: Fields, key: str, read: Callable[[object], Any]) -> Any:
    try:
        return read(fields[key]) if key in fields else None
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{shown(value)} is no name; write it as text")
    return check_name(str(value))


def _if_loaded(value: object) -> IfLoaded:
    if (name := _name(value)) not in (choices := [choice.value for choice in IfLoaded]):
        raise ValueError(f"{shown(value)} is no choice; use one of {', '.join(choices)}")
    return IfLoaded(name)


def _cancel(request: str, if_loaded: IfLoaded | None, to: str | None) -> Cancel:
    if (if_loaded is IfLoaded.DIVERT) != (to is not None):
        raise ValueError('\'to\' and "if_loaded": "divert" go together; give both or neither')
    return Cancel(request, if_loaded, to)


def _change(request: str, priority: int | None, due: float | None) -> Change:
    if priority is None and due is None:
        raise ValueError("there is nothing to change; give 'priority' or 'due', or both")
    return Change(request, priority, due)


class Form(NamedTuple):
    make: Callable[..., Instruction | Question]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_READERS: dict[str, Callable[[object], object]] = {"priority": read_priority, "due": live_time, "if_loaded": _if_loaded}
COMMANDS = {
    "cancel": Form(_cancel, required=("request",), optional=("if_loaded", "to")),
    "change": Form(_change, required=("request",), optional=("priority", "due")),
    "pause": Form(Pause, optional=("vehicle",)),
    "resume": Form(Resume, optional=("vehicle",)),
    "close-lane": Form(CloseLane, required=("from", "to")),
    "open-lane": Form(OpenLane, required=("from", "to")),
    "remove-vehicle": Form(RemoveVehicle, required=("vehicle",)),
    "charge": Form(SendToCharge, required=("vehicle",)),
    "take-out-of-service": Form(partial(SetInService, in_service=False), required=("vehicle",)),
    "return-to-service": Form(partial(SetInService, in_service=True), required=("vehicle",)),
    "set-policy": Form(SetPolicy, required=("policy",)),
    "quote": Form(AskQuote, required=("from", "to"), optional=OPTIONAL_KEYS),
    "travel-times": Form(AskTravelTimes, optional=("from", "to")),
}
