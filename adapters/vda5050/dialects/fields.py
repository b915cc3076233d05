"""These functions read JSON that others wrote. Null counts as absent, as does an optional value of the wrong type."""

import math
from codecs import BOM_UTF8
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, TypeVar

from pydantic_core import from_json

MAX_PAYLOAD = 1 << 20  # bytes
_MAX_TEXT = 1000  # characters kept of one string

Json = Mapping[str, Any]
_T = TypeVar("_T")
_NOTHING: Json = {}
_ONLY_OBJECTS = frozenset({dict})


class Cause(StrEnum):
    """A cause says why a message was refused, in a word that is fit for a metric's label."""

    TOO_LARGE = "too-large"
    NOT_JSON = "not-json"
    MALFORMED = "malformed"
    UNKNOWN_TOPIC = "unknown-topic"
    UNKNOWN_VEHICLE = "unknown-vehicle"
    INTERNAL_ERROR = "internal-error"


class Refused(Exception):
    """This is raised for a message that cannot be used. Its text is short and safe to log."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


def parse(payload: bytes) -> Json:
    if len(payload) > MAX_PAYLOAD:
        raise Refused(Cause.TOO_LARGE, f"{len(payload)} bytes are more than the limit of {MAX_PAYLOAD}")
    try:
        # A description in another encoding should not cost the whole state.
        document = from_json(payload.removeprefix(BOM_UTF8).decode("utf-8", "replace"), cache_strings=False)
    except ValueError as error:
        raise Refused(Cause.NOT_JSON, f"not JSON: {error}") from None
    if not isinstance(document, dict):
        raise Refused(Cause.MALFORMED, "not a JSON object")
    return document


def required(value: _T | None, key: str) -> _T:
    if value is None:
        raise Refused(Cause.MALFORMED, f"{key} is missing or unusable")
    return value


def text(document: Json, key: str) -> str | None:
    value = document.get(key)
    if type(value) is str:
        return value[:_MAX_TEXT]
    return str(value)[:_MAX_TEXT] if type(value) is int else None


def finite(value: object) -> float | None:
    if type(value) is float:
        return value if math.isfinite(value) else None
    return float(value) if type(value) is int and value.bit_length() < 1000 else None


def number(document: Json, key: str) -> float | None:
    value = document.get(key)
    return value if type(value) is float and math.isfinite(value) else finite(value)


def count(document: Json, key: str) -> int | None:
    value = document.get(key)
    if type(value) is float and value.is_integer():
        value = int(value)
    return value if type(value) is int and 0 <= value < 1 << 63 else None


def flag(document: Json, key: str) -> bool | None:
    value = document.get(key)
    if type(value) is bool:
        return value
    return bool(value) if value in (0, 1) else None


def part(document: Json, key: str) -> Json:
    value = document.get(key)
    return value if type(value) is dict else _NOTHING


def parts(document: Json, key: str) -> list[Json]:
    """Reads a list of objects. A broken one is refused, since a missing entry could pass for work done."""
    value = document.get(key)
    if value is None:
        return []
    if type(value) is not list or not _ONLY_OBJECTS.issuperset(map(type, value)):
        raise Refused(Cause.MALFORMED, f"{key} is not a list of objects")
    return value
