"""This module lists requests, exports them and lays them out in time."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import nsmallest

from adapters.web.picture import Fields
from adapters.wire.replies import given, iso_time, status_fields, tenths
from controller.model.commands import Announce
from controller.model.requests import RequestRecord, RequestState

COLUMNS = (
    *("id", "from", "to", "state", "priority", "vehicle", "received_at", "release", "due"),
    *("pickup_eta", "eta", "picked_at", "finished_at", "deviation", "reason"),
)
_MOST_UNPLANNED = 200
_FORMULA_SIGNS = tuple("=+-@\t\r\n")


def entry_of(record: RequestRecord) -> Fields:
    """Returns a request's status together with what was asked."""
    record = record.on_wall_clock()
    request = record.current
    moments = {
        "received_at": record.received_at,
        "release": record.earliest_pickup,
        "due": record.due,
        "picked_at": record.picked_at,
        "finished_at": record.finished_at,
    }
    times = {key: iso_time(moment) for key, moment in moments.items()}
    asked = {"id": request.id, "from": request.source, "to": request.target, "priority": request.priority}
    return asked | status_fields(Announce(record)) | given(**times)


def csv_lines(entries: Iterable[Mapping[str, object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(entry.get(column)) for column in COLUMNS] for entry in entries)
    return text.getvalue()


def _cell(value: object) -> object:
    """Quotes text that a spreadsheet would run as a formula, also after a semicolon, where it may split a cell."""
    if not isinstance(value, str):
        return value
    return ";".join("'" + part if part.lstrip(' "').startswith(_FORMULA_SIGNS) else part for part in value.split(";"))


def timeline_fields(
    ended: Iterable[RequestRecord],
    agenda: Mapping[str, Sequence[RequestRecord]],
    waiting: Iterable[RequestRecord],
    now: float,
) -> Fields:
    """Returns each vehicle's past and coming requests, and the unplanned ones. `now` is by the wall clock."""
    past = defaultdict(list)
    for record in ended:
        past[record.vehicle].append(record)
    planned = {record.id for records in agenda.values() for record in records}
    unplanned = (record for record in waiting if record.id not in planned)
    soonest = nsmallest(_MOST_UNPLANNED, unplanned, key=lambda record: record.pickup or record.earliest_pickup)
    return {
        "now": iso_time(now),
        "vehicles": [
            {"id": name, "requests": [_timed(record, now) for record in (*past[name], *coming)]}
            for name, coming in agenda.items()
        ],
        "unplanned": [_timed(record, now) for record in soonest],
    }


def _timed(record: RequestRecord, now: float) -> Fields:
    record = record.on_wall_clock()
    end = record.finished_at or record.eta
    counts = record.due is not None and record.state not in (RequestState.CANCELLED, RequestState.FAILED)
    late = (record.finished_at or max(end or now, now)) - (record.due or 0.0) if counts else 0.0
    times = given(start=iso_time(record.pickup), end=iso_time(end), late=tenths(late) if late > 0 else None)
    return entry_of(record) | times
