"""This module defines the stored format. A change is one more migration, and no released migration is ever edited.

A request is stored whole as JSON, so that it can gain optional fields with no migration. The columns beside it repeat
what history is searched by. `seq` is the order of receipt, which is never reused and so can page a list. Times go by
the wall clock. Each version has a stored database in tests/adapters/store/versions/.
"""

import json
from dataclasses import fields
from typing import Any

from controller.model.requests import STORED_KEYS, Request, RequestRecord, RequestState
from controller.service.ports import StoreError

APPLICATION_ID = int.from_bytes(b"GdPt")
RECORD = "CAST(record AS BLOB)"  # as text, one record that is not UTF-8 would fail the whole query

# Each leads from the version of its index to the next. An index ends on `seq` by itself, as that is the row id.
MIGRATIONS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE documents (key TEXT PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE requests (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        state TEXT NOT NULL,
        source TEXT NOT NULL,
        target TEXT NOT NULL,
        vehicle TEXT,
        received_at REAL NOT NULL,
        finished_at REAL,
        record TEXT NOT NULL
    );
    CREATE INDEX requests_by_state ON requests (state);
    CREATE INDEX requests_by_source ON requests (source);
    CREATE INDEX requests_by_target ON requests (target);
    CREATE INDEX requests_by_vehicle ON requests (vehicle);
    CREATE INDEX requests_by_receipt ON requests (received_at);
    CREATE INDEX requests_by_finish ON requests (finished_at);
    CREATE TABLE pruned (
        id TEXT PRIMARY KEY,
        state TEXT NOT NULL,
        fingerprint BLOB NOT NULL,
        pruned_at REAL NOT NULL
    ) WITHOUT ROWID;
    CREATE INDEX pruned_by_time ON pruned (pruned_at);
    """,
)


def encode_record(record: RequestRecord) -> str:
    return json.dumps(record.on_wall_clock(), default=_plain, separators=(",", ":"))


def decode_record(text: str) -> RequestRecord:
    """Decodes a stored request. A missing field takes its default, and an unknown one is passed over."""
    stored = json.loads(text)
    data = {field.name: stored[field.name] for field in fields(RequestRecord) if field.name in stored}
    data |= {key: _request(data[key]) for key in ("request", "amended") if data.get(key)}
    data["state"] = RequestState(data["state"])
    return RequestRecord(**data)


def decode_row(request_id: str, data: bytes) -> RequestRecord:
    """Decodes a record that was selected as RECORD. Raises StoreError, with the request's id, if it is damaged."""
    try:
        return decode_record(data.decode())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise StoreError(f"the record of request {request_id!r} is damaged: {error!r}") from error


def _plain(model: Request | RequestRecord) -> dict[str, Any]:
    if isinstance(model, Request):
        return {key: getattr(model, name) for name, key in STORED_KEYS.items()}
    return {field.name: getattr(model, field.name) for field in fields(model) if field.name != "skew"}


def _request(data: dict[str, Any]) -> Request:
    data["after"] = tuple(data.get("after", ()))
    return Request(**{name: data[key] for name, key in STORED_KEYS.items() if key in data})
