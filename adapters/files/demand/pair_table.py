"""Reads a number for each pair of stations, from a square table or rows of from, to and value, in CSV or xlsx."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from adapters.files.errors import InputError, shown
from adapters.files.formats.decimals import is_number
from adapters.files.formats.tables import DELIMITERS, HEADER_WITHIN, Columns, Row, csv_rows, likeliest_header, read_rows
from adapters.files.formats.text import decode, read_bytes
from adapters.files.formats.workbook import is_workbook, read_workbook

log = logging.getLogger(__name__)

MAX_MEGABYTES = 8

_ENDS = {
    word + suffix: end
    for end, words in (("from", ("from", "source", "origin")), ("to", ("to", "target", "destination")))
    for word in words
    for suffix in ("", "station")
}
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "σ", "∑"}  # noqa: RUF001 - a folded capital sigma
_LABELS_WITHIN = 8  # columns


@dataclass(frozen=True, slots=True)
class Quantity:
    """What a table gives for each pair."""

    column: str
    unit: str
    headings: Collection[str]  # of its column, in lower-case letters only
    sheet: re.Pattern[str]  # in the name of its sheet
    other_unit: re.Pattern[str]  # in a title


class Cell(NamedTuple):
    place: str
    source: str
    target: str
    value: object  # None if it is empty


class PairTable(NamedTuple):
    cells: list[Cell]
    square: bool
    decimal_point: bool


class _Header(NamedTuple):
    width: int  # how many columns it names
    row: int
    labels: int | None  # the column of a square table's row names; None for rows of from and to


def same_name(name: str) -> str:
    """Returns the form in which station names are compared.

    Letter case, runs of spaces and the coding of accents tell no stations apart, unless a table uses both spellings.
    """
    return " ".join(normalize("NFC", name).casefold().split())


def read_pairs(path: Path, quantity: Quantity, stations: Collection[str] = ()) -> PairTable:
    """Reads the table of the quantity, or raises InputError. Known `stations` help to find the header."""
    headings = _ENDS | dict.fromkeys(quantity.headings, quantity.column)
    columns = Columns(headings, ("from", "to", quantity.column))
    known = set(map(same_name, stations))
    data = read_bytes(path, MAX_MEGABYTES)
    delimiter = None
    if is_workbook(data):
        rows = _sheet(path, read_workbook(path, data), quantity, columns, known)
    else:
        text = decode(path, data, expected=stations)

        def width(delimiter: str) -> int:
            found = _header(list(islice(csv_rows(path, text, delimiter, strict=False), 1000)), columns, known)
            return found.width if found else 0

        delimiter = max(DELIMITERS, key=width)
        rows = list(csv_rows(path, text, delimiter, strict=True))
    header = _header(rows, columns, known)
    if header is None:
        fix = f"name the stations in its first row and column, or head three columns from, to and {quantity.column}"
        raise InputError.at(path, None, f"has no table of {quantity.unit} between stations; {fix}")
    _check_titles(path, rows, header, quantity, known)
    if header.labels is None:
        cells = list(_listed(path, rows, columns, quantity, delimiter))
    else:
        cells = list(_square(path, rows[header.row :], header.labels, known))
    return PairTable(cells, header.labels is not None, decimal_point=delimiter == ",")


def _name(cell: object) -> str:
    """Returns a cell as a name. A spreadsheet keeps the name 7 as the number 7.0."""
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _is_figure(cell: object) -> bool:
    return cell is not None and is_number(str(cell))


def _sheet(
    path: Path, sheets: dict[str, list[Row]], quantity: Quantity, columns: Columns, known: set[str]
) -> list[Row]:
    """Returns the rows of the sheet with the quantity, as one workbook may hold both the flows and the travel times."""
    tables = [name for name, rows in sheets.items() if _header(rows, columns, known)]
    named = [name for name in tables if quantity.sheet.search(name)] or tables
    if len(named) > 1:
        fix = "name one `flows` and one `travel`, or keep only one"
        raise InputError.at(path, None, f"the sheets {shown(named)} each hold such a table; {fix}")
    return sheets[named[0]] if named else []


def _header(rows: list[Row], columns: Columns, known: set[str]) -> _Header | None:
    row, named = likeliest_header(iter(rows), columns)
    if {"from", "to"} <= named and sum(cell is not None for cell in rows[row][1]) > 2:
        return _Header(len(named), row, None)
    for row, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        found = []
        for column in range(min(len(cells), _LABELS_WITHIN)):
            labels = {same_name(_name(its[column])) for _, its in rows[row + 1 :] if column < len(its)} - {""}
            names = {same_name(_name(cell)) for cell in cells[column + 1 :]} - {""}
            stations = len(names & (labels | known))
            named_below = labels & (known | names)
            if named_below and 2 * stations >= len(names) > 0 and (stations > 1 or labels == named_below):
                found.append((len(names & labels) + len(labels & known), _Header(stations, row, column)))
        if found:
            return max(found, key=lambda each: each[0])[1]
    return None


def _check_titles(path: Path, rows: list[Row], header: _Header, quantity: Quantity, known: set[str]) -> None:
    place, cells = rows[header.row]
    corner = [] if header.labels is None else cells[: header.labels + 1]
    for where, its in (*rows[: header.row], (place, corner)):
        for cell in its:
            if isinstance(cell, str) and same_name(cell) not in known and quantity.other_unit.search(cell):
                problem = f"{shown(cell)} names another unit; give {quantity.unit}, and change that text"
                raise InputError.at(path, where, problem)
    # Where stations are numbered, a row of figures can look like a header.
    stray = [cell for cell in corner if _is_figure(cell) or same_name(_name(cell)) in known]
    if stray and not _lacks_corner(rows[header.row :], len(corner) - 1):
        fix = "begin with a row that names the same stations as the first column, and leave its first cell empty"
        raise InputError.at(path, place, f"{shown(stray[0])} stands in the corner of the table; {fix}")


def _lacks_corner(rows: list[Row], labels: int) -> bool:
    """Returns whether the header begins with the first station and is one cell short, as R writes a table."""
    header = rows[0][1]
    first = rows[1][1]
    return len(first) == len(header) + 1 and header[labels] is not None and header[labels] == first[labels]


def _listed(path: Path, rows: list[Row], columns: Columns, quantity: Quantity, split_at: str | None) -> Iterator[Cell]:
    for place, fields in read_rows(path, rows, columns, split_at):
        source = _name(fields.get("from"))
        target = _name(fields.get("to"))
        value = fields.get(quantity.column)
        if source and target:
            yield Cell(place, source, target, value)
        elif value is None or same_name(source + target) in _TOTALS:
            log.warning("%s, %s: passed over, as it names no pair of stations", path, place)
        else:
            raise InputError.at(path, place, f"has no {'to' if source else 'from'!r} station; name it in each row")


def _square(path: Path, rows: list[Row], labels: int, known: set[str]) -> Iterator[Cell]:
    def is_total(name: str) -> bool:
        return same_name(name).rstrip(":") in _TOTALS and same_name(name) not in known

    top, header = rows[0]
    targets = [_name(cell) for cell in header[labels + (not _lacks_corner(rows, labels)) :]]
    body = [(place, _name(its[labels]), its[labels + 1 :]) for place, its in rows[1:] if its[labels:] and its != header]
    body = [(place, source, values) for place, source, values in body if not is_total(source)]
    stations = known | {same_name(source) for _, source, _ in body}
    # A column of remarks has no figure, and is not named after a station.
    used = {
        column: target
        for column, target in enumerate(targets)
        if target
        and not is_total(target)
        and (same_name(target) in stations or any(_is_figure(its[column]) for *_, its in body if column < len(its)))
    }
    if len(set(used.values())) < len(used):
        twice = next(name for name in used.values() if targets.count(name) > 1)
        raise InputError.at(path, top, f"{shown(twice)} heads two columns; give each station one")
    places: dict[str, str] = {}
    for place, source, values in body:
        if source not in targets and all(value is None for value in values):
            continue  # a note below the table
        if not source:
            raise InputError.at(path, place, "has values but no station; name it in the first column")
        if places.setdefault(source, place) != place:
            raise InputError.at(path, place, f"{shown(source)} already has a row, in {places[source]}; keep one")
        if any(_is_figure(value) and not "".join(targets[at : at + 1]) for at, value in enumerate(values)):
            fix = "name its column in the header, or put a number that holds the separator in quotes"
            raise InputError.at(path, place, f"has a figure under no station; {fix}")
        for column, target in used.items():
            value = values[column] if column < len(values) else None
            yield Cell(f"{place}, column {shown(target)}", source, target, value)
