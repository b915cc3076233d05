"""Reads a list of requests for a simulation or a plant: JSON Lines, CSV or xlsx, told apart by their content."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from adapters.files.demand.file_times import Time, read_times
from adapters.files.demand.requests import KEYS, REQUIRED_KEYS, TimedRequest, parse_request
from adapters.files.errors import InputError, shown, unknown
from adapters.files.formats.json_text import parse_json
from adapters.files.formats.tables import Columns, Record, Table, read_csv, read_sheets, tidy
from adapters.files.formats.text import decode, read_bytes
from adapters.files.formats.workbook import is_workbook, read_workbook
from controller.model.plant import Plant

MAX_MEGABYTES = 32

_FILE_KEYS = (*KEYS, "submit")
_TIME_KEYS = ("submit", "release", "due")
_COLUMNS = Columns(
    headings={key: key for key in _FILE_KEYS}
    | {key + word: key for key in _TIME_KEYS for word in ("time", "date")}
    | {"requestid": "id", "fromstation": "from", "tostation": "to", "vehicleid": "vehicle"}
    | {"vehicletype": "type"},
    required=REQUIRED_KEYS,
)


class KnownNames(NamedTuple):
    """The names that a request may use."""

    stations: Collection[str]
    vehicles: Collection[str]
    vehicle_types: Collection[str]


def read_requests(path: Path, plant: Plant) -> list[TimedRequest]:
    return read_request_file(path, KnownNames(plant.layout.stations, plant.vehicles, plant.vehicle_types))


def read_request_file(path: Path, names: KnownNames, start: datetime | None = None) -> list[TimedRequest]:
    """Returns the file's requests in order of submission, with ties in the file's order. Raises InputError.

    Without a `start`, dates count from the earliest.
    """
    table = _read_table(path, names)
    seconds = read_times(path, _time_places(path, table.records), table.decimal_point, start)
    requests = []
    first_places: dict[str, str] = {}
    ids = {str(fields.get("id")) for _, fields in table.records}
    for place, fields in table.records:
        try:
            timed = _timed_request(fields | {"after": _listed(fields.get("after"), ids)}, seconds, names)
        except ValueError as error:
            raise InputError.at(path, place, str(error)) from None
        if (request_id := timed.request.id) in first_places:
            problem = f"the id {shown(request_id)} is already used in {first_places[request_id]}; give each its own"
            raise InputError.at(path, place, problem)
        first_places[request_id] = place
        requests.append(timed)
    return _in_turn(path, requests, first_places)


def _listed(cell: object, ids: Collection[str]) -> object:
    """Splits a cell that names several ids. A cell that is itself an id stays whole, as an id may hold a comma."""
    if not isinstance(cell, str) or cell in ids:
        return cell
    return [name.strip() for name in re.split(r"[,;|]", cell) if name.strip()]


def _in_turn(path: Path, requests: list[TimedRequest], places: Mapping[str, str]) -> list[TimedRequest]:
    """Sorts the requests by submission, putting off any that would come before one that it is to follow.

    The controller must know a request before another can name it in `after`.
    """
    earlier = {timed.request.id: timed.request.after for timed in requests}
    for name, others in earlier.items():
        for other in others:
            if other not in earlier:
                raise InputError.at(path, places[name], f"after: {unknown('request', other, earlier)}")
    turns = {timed.request.id: (timed.submit, number, 0) for number, timed in enumerate(requests)}
    try:
        for name in TopologicalSorter(earlier).static_order():
            for other in earlier[name]:
                submit, number, depth = turns[other]
                turns[name] = max(turns[name], (submit, number, depth + 1))
    except CycleError as error:
        circle = error.args[1]
        problem = f"after: the requests {shown(circle[1:])} wait for one another in a circle; take one link out"
        raise InputError.at(path, places[circle[0]], problem) from None
    ordered = sorted(requests, key=lambda timed: turns[timed.request.id])
    return [TimedRequest(turns[timed.request.id][0], timed.request) for timed in ordered]


def _read_table(path: Path, names: KnownNames) -> Table:
    data = read_bytes(path, MAX_MEGABYTES)
    if is_workbook(data):
        return read_sheets(path, read_workbook(path, data), _COLUMNS)
    text = decode(path, data, expected=names.stations)
    if not text.strip():
        raise InputError.at(path, None, "is empty; list the requests in it, one a line")
    if path.suffix.lower() in (".jsonl", ".ndjson", ".json") or re.match(r"\s*(?:\[\s*)?\{", text):
        return Table([_json_record(path, *entry) for entry in _json_entries(path, text)], decimal_point=True)
    return read_csv(path, text, _COLUMNS)


def _json_entries(path: Path, text: str) -> Iterator[tuple[str, object]]:
    """Yields each entry with its place, from one JSON value a line or from one list of them all."""
    place = None
    try:
        if re.match(r"\s*\[", text) and isinstance(entries := parse_json(text), list):
            yield from ((f"entry {number}", entry) for number, entry in enumerate(entries, 1))
            return
        for number, line in enumerate(text.split("\n"), 1):
            place = f"line {number}"
            if line.strip():
                yield place, parse_json(line)
    except ValueError as error:
        raise InputError.at(path, place, f"{error}; each line must be one whole request") from None


def _json_record(path: Path, place: str, entry: object) -> Record:
    if not isinstance(entry, dict):
        raise InputError.at(path, place, f"{shown(entry)} is not a request; write a JSON object with id, from and to")
    for key in entry:
        if key not in _FILE_KEYS:
            raise InputError.at(path, place, unknown("key", key, _FILE_KEYS))
    return place, {key: tidy(value) for key, value in entry.items()}


def _time_places(path: Path, records: list[Record]) -> dict[Time, str]:
    places: dict[Time, str] = {}
    for place, fields in records:
        for key in _TIME_KEYS:
            value = fields.get(key)
            if isinstance(value, str | int | float) and not isinstance(value, bool):
                places.setdefault(value, f"{place}, {key}")
            elif value is not None:
                raise InputError.at(path, f"{place}, {key}", f"{shown(value)} is not a time; write seconds or a date")
    return places


def _timed_request(fields: dict[str, object], seconds: Mapping[Time, float], names: KnownNames) -> TimedRequest:
    def read_time(value: object) -> float:
        assert isinstance(value, str | int | float)
        return seconds[value]

    request = parse_request({key: value for key, value in fields.items() if key != "submit"}, read_time)
    earliest_pickup = request.earliest_pickup or 0.0
    request = replace(
        request,
        source=_known("station", request.source, names.stations),
        target=_known("station", request.target, names.stations),
        vehicle=request.vehicle and _known("vehicle", request.vehicle, names.vehicles),
        type=request.type and _known("vehicle type", request.type, names.vehicle_types),
        earliest_pickup=earliest_pickup,
    )
    return TimedRequest(earliest_pickup if fields.get("submit") is None else read_time(fields["submit"]), request)


def _known(kind: str, name: str, names: Collection[str]) -> str:
    # An accent may be saved as part of its letter or after it.
    for spelling in (name, normalize("NFC", name), normalize("NFD", name)):
        if spelling in names:
            return spelling
    raise ValueError(unknown(kind, name, names))
