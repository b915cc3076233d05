"""The fields of a move request, wherever they come from: MQTT, HTTP or a file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from adapters.files.errors import shown, unknown
from adapters.files.formats.json_text import parse_json
from adapters.files.names import check_name, check_topic_level
from controller.model.requests import Request

MAX_PAYLOAD_BYTES = 64 * 1024
MAX_PRIORITY = 1_000_000
MAX_AFTER = 100
REQUIRED_KEYS = ("id", "from", "to")
OPTIONAL_KEYS = ("release", "due", "priority", "vehicle", "type", "early", "after")
KEYS = (*REQUIRED_KEYS, *OPTIONAL_KEYS)

_YEARS = range(1970, 3000)
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_EXAMPLE = '{"id": "r1", "from": "press", "to": "paint"}'
_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class TimedRequest:
    """A request for a simulation. Its times are seconds from the start, and its earliest pickup is set."""

    submit: float  # when the controller learns of it
    request: Request


class RequestError(ValueError):
    """A request is refused, for the `reason` given. `request_id` is set only if it is fit to be part of a topic."""

    def __init__(self, reason: str, request_id: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.request_id = request_id


def read_json_object(payload: bytes) -> dict[str, object]:
    """Returns the JSON object in the payload. Raises RequestError for any other bytes."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise RequestError(f"the message has {len(payload)} bytes; send at most {MAX_PAYLOAD_BYTES}")
    try:
        value = parse_json(payload.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise RequestError("the message is not UTF-8 text; send JSON in UTF-8") from None
    except ValueError as error:
        raise RequestError(str(error)) from None
    if not isinstance(value, dict):
        raise RequestError(f"the message is not a JSON object; send one like {_EXAMPLE}")
    return value


def live_time(value: object) -> float:
    """Converts an ISO 8601 time to seconds since the epoch.

    A time without a zone is refused, as sender and controller may not share one.
    """
    try:
        moment = datetime.fromisoformat(value.strip().upper() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"{shown(value)} is not an ISO 8601 time; write it like 2030-01-31T14:05:00Z") from None
    if moment.tzinfo is None:
        raise ValueError(f"{shown(value)} has no time zone; add Z for UTC, or an offset such as +01:00")
    if moment.year not in _YEARS:
        raise ValueError(f"{shown(value)} is out of range; use a year from {_YEARS[0]} to {_YEARS[-1]}")
    return moment.timestamp()


def parse_request(fields: Mapping[str, object], read_time: Callable[[object], float] = live_time) -> Request:
    """Builds a request from its fields, or raises RequestError.

    A null counts as a key left out. `read_time` raises ValueError for a value that is no time.
    """
    request_id = None

    def optional(key: str, read: Callable[[object], _T]) -> _T | None:
        value = fields.get(key)
        try:
            return None if value is None else read(value)
        except ValueError as error:
            raise RequestError(f"{key}: {error}", request_id) from None

    def required(key: str, value: str | None) -> str:
        if value is None:
            raise RequestError(f"{key!r} is missing; a request looks like {_EXAMPLE}", request_id)
        return value

    request_id = optional("id", lambda value: check_topic_level(_name(value)))
    for key in fields:
        if key not in KEYS:
            raise RequestError(unknown("key", key, KEYS), request_id)
    return Request(
        id=required("id", request_id),
        source=required("from", optional("from", _name)),
        target=required("to", optional("to", _name)),
        earliest_pickup=optional("release", read_time),
        due=optional("due", read_time),
        priority=optional("priority", read_priority) or 0,
        vehicle=optional("vehicle", _name),
        early=optional("early", _truth) or False,
        type=optional("type", _name),
        after=optional("after", _ids) or (),
    )


def _whole(value: object) -> int | None:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:  # beyond that, digits are lost
        return int(value)
    return value if isinstance(value, int) and not isinstance(value, bool) else None


def _name(value: object) -> str:
    if isinstance(value, str):
        return check_name(value)
    if (number := _whole(value)) is None:
        raise ValueError(f"{shown(value)} is neither text nor a whole number; write it as text")
    return check_name(str(number))


def _truth(value: object) -> bool:
    text = str(value if isinstance(value, str | bool) else _whole(value)).casefold()
    if text not in _TRUTHS:
        raise ValueError(f"{shown(value)} is neither true nor false; write one of those")
    return _TRUTHS[text]


def _ids(value: object) -> tuple[str, ...]:
    """Returns the ids sorted, so that a repeated request is the same whatever their order."""
    values = value if isinstance(value, list) else [value]
    if len(values) > MAX_AFTER:
        raise ValueError(f"names {len(values)} requests; name at most {MAX_AFTER}")
    return tuple(sorted({check_topic_level(_name(each)) for each in values}))


def read_priority(value: object) -> int:
    text = value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else ""
    spelled = re.fullmatch(r"([+-]?[0-9]{1,9})(?:[.,]0{1,2})?", text)
    number = int(spelled[1]) if spelled else _whole(value)
    if number is None or abs(number) > MAX_PRIORITY:
        raise ValueError(f"{shown(value)} is no priority; use a whole number from {-MAX_PRIORITY} to {MAX_PRIORITY}")
    return number
