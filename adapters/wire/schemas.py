"""This module makes the JSON Schemas of the MQTT messages and the plant file.

What callers send is closed, as an unknown key is an error. What they are told is open, as later versions may add keys.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from adapters.files.demand.requests import KEYS, MAX_AFTER, MAX_PRIORITY, REQUIRED_KEYS
from adapters.files.names import MAX_NAME_LENGTH
from adapters.files.plant.schema import DrawnPlantFile, ImportedPlantFile, TwoLanePlantFile
from adapters.wire.commands import COMMANDS
from controller.model.events import IfLoaded
from controller.model.requests import RequestState

Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "number"}
WHOLE: Schema = {"type": "integer"}
TRUTH: Schema = {"type": "boolean"}
TIME: Schema = {"type": "string", "format": "date-time"}


def record(required: Mapping[str, Schema], **optional: Schema) -> Schema:
    return {"type": "object", "properties": {**required, **optional}, "required": list(required)}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def one_of(words: Iterable[str]) -> Schema:
    return {"type": "string", "enum": [str(word) for word in words]}


def said(schema: Schema, description: str) -> Schema:
    return {**schema, "description": description}


_NAME: Schema = {"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_NAME_LENGTH}
_ID: Schema = {**_NAME, "pattern": r"^[^/+#$][^/+#]*$"}
_KEYS: dict[str, Schema] = {
    "id": said(_ID, "The sender's name for this. It becomes part of a topic."),
    "from": said(_NAME, "A station; for a lane, a node."),
    "to": said(_NAME, "A station; for a lane, a node."),
    "release": said(TIME, "No pickup before this."),
    "due": said(TIME, "When the load should be delivered."),
    "priority": said({**WHOLE, "minimum": -MAX_PRIORITY, "maximum": MAX_PRIORITY}, "Higher goes first."),
    "vehicle": _NAME,
    "type": said(_NAME, "Only a vehicle of this type may carry it."),
    "early": said(TRUTH, "Whether it may be picked before its release."),
    "after": {"anyOf": [_ID, {**list_of(_ID), "maxItems": MAX_AFTER}], "description": "To be delivered first."},
    "request": said(_NAME, "A request's id."),
    "if_loaded": one_of(IfLoaded),
    "policy": _NAME,
}


def _sent(required: Iterable[str], optional: Iterable[str], **fixed: Schema) -> Schema:
    keys = record(fixed | {key: _KEYS[key] for key in required}, **{key: _KEYS[key] for key in optional})
    return {**keys, "additionalProperties": False}


REQUEST = _sent(REQUIRED_KEYS, KEYS)
COMMAND: Schema = {
    "oneOf": [
        {"title": name, **_sent(form.required, (*form.optional, "id"), command={"const": name})}
        for name, form in COMMANDS.items()
    ]
}
WINDOW = {"pickup_eta": TIME, "eta": TIME, "deviation": said(NUMBER, "Seconds before release plus seconds after due.")}
RETRY = said(TRUTH, "The refusal is only for now: send the same again later.")
STATUS = record(
    {"id": TEXT, "state": one_of(RequestState)},
    vehicle=TEXT,
    **WINDOW,
    reason=said(TEXT, "Why it waits, ended without delivery, or was rejected."),
    error=said(TEXT, "This id was first sent with other content, which stands."),
    retry=RETRY,
)
_TRIP = record({"type": TEXT, "from": TEXT, "to": TEXT, "seconds": NUMBER, "measured": TRUTH})
ANSWER = record({"ok": TRUTH}, id=TEXT, error=TEXT, retry=RETRY, result=record({}, **WINDOW, trips=list_of(_TRIP)))


class _BareWords(GenerateJsonSchema):
    """A plant file keeps a bare `1` or `no` as a name, but the editor that applies the schema does not."""

    def str_schema(self, schema: Any) -> Schema:
        return {**super().str_schema(schema), "type": ["string", "number", "boolean"]}


def _plant() -> Schema:
    return TypeAdapter(DrawnPlantFile | ImportedPlantFile | TwoLanePlantFile).json_schema(schema_generator=_BareWords)


SCHEMAS: dict[str, Callable[[], Schema]] = {
    "request": lambda: REQUEST,
    "status": lambda: STATUS,
    "command": lambda: COMMAND,
    "answer": lambda: ANSWER,
    "controller": lambda: record({"state": one_of(("online", "offline"))}),
    "plant": _plant,
}


def published(name: str) -> Schema:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"Guidepath {name}", **SCHEMAS[name]()}
