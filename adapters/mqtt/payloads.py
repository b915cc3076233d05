"""The topics and payloads of docs/integration.md. Requests are read by adapters.files.requests."""

import json
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from adapters.files.errors import shown, unknown
from adapters.files.names import check_name, check_topic_level
from adapters.mqtt.link import Message
from controller.model.commands import Announce, Reject
from controller.model.events import Cancel, CloseLane, Instruction, OpenLane, Pause, RemoveVehicle, Resume
from controller.model.requests import State

_LAST_TIME = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


class _Form(NamedTuple):
    make: Callable[..., Instruction]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_COMMANDS = {
    "cancel": _Form(Cancel, required=("request",)),
    "pause": _Form(Pause, optional=("vehicle",)),
    "resume": _Form(Resume, optional=("vehicle",)),
    "close-lane": _Form(CloseLane, required=("from", "to")),
    "open-lane": _Form(OpenLane, required=("from", "to")),
    "remove-vehicle": _Form(RemoveVehicle, required=("vehicle",)),
}


class Topics:
    def __init__(self, plant: str) -> None:
        root = f"guidepath/{plant}"
        self.requests, self.commands, self.controller = f"{root}/requests", f"{root}/commands", f"{root}/controller"
        self._root = root

    def status(self, request_id: str) -> str:
        return f"{self._root}/status/{request_id}"

    def answer(self, command_id: str) -> str:
        return f"{self._root}/answers/{command_id}"


def json_message(topic: str, fields: Mapping[str, object]) -> Message:
    """A field that is None is left out."""
    return Message(topic, json.dumps({key: value for key, value in fields.items() if value is not None}).encode(), 1)


def status_fields(reply: Announce | Reject) -> dict[str, object]:
    if isinstance(reply, Reject):
        return {"id": reply.request, "state": State.REJECTED, "reason": reply.reason, "retry": reply.retry or None}
    record = reply.record
    return {
        "id": record.id,
        "state": record.state,
        "vehicle": record.vehicle,
        "eta": _iso_time(record.eta),
        "reason": record.reason,
        "error": reply.error,
    }


def read_command_id(fields: Mapping[str, object]) -> str | None:
    """Raises ValueError with the mend."""
    return None if fields.get("id") is None else _name(fields, "id", check_topic_level)


def read_instruction(fields: Mapping[str, object]) -> Instruction:
    """Raises ValueError with the mend. It is strict, as a misspelt or null `vehicle` would mean all of them."""
    if "command" not in fields:
        raise ValueError(f"'command' is missing; use one of {', '.join(_COMMANDS)}")
    command = _name(fields, "command")
    if (form := _COMMANDS.get(command)) is None:
        raise ValueError(unknown("command", command, _COMMANDS))
    arguments = (*form.required, *form.optional)
    for key in fields:
        if key not in (keys := ("id", "command", *arguments)):
            raise ValueError(unknown("key", key, keys))
    for key in form.required:
        if key not in fields:
            raise ValueError(f"{key!r} is missing; {command} needs {' and '.join(form.required)}")
    return form.make(*(_name(fields, key) for key in arguments if key in fields))


def _name(fields: Mapping[str, object], key: str, check: Callable[[str], str] = check_name) -> str:
    value = fields[key]
    try:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise ValueError(f"{shown(value)} is no name; write it as text")
        return check(str(value))
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _iso_time(seconds: float | None) -> str | None:
    if seconds is None or not 0 <= seconds < _LAST_TIME:
        return None
    return datetime.fromtimestamp(round(seconds), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
