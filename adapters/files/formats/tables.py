"""Reads tables in CSV or xlsx as people save them: the header is searched for, and other columns are left alone."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from adapters.files.errors import InputError, closest, shown

Row = tuple[str, list[object]]  # where it stands, and its cells; an empty cell is None
Record = tuple[str, dict[str, object]]  # where it stands, and its filled cells by column

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows that are not empty


@dataclass(frozen=True, slots=True)
class Columns:
    """The columns that a table may have, and those that it must."""

    headings: Mapping[str, str]  # each accepted heading, in lower-case letters only, and the column that it means
    required: Collection[str]


@dataclass(frozen=True, slots=True)
class Table:
    records: list[Record]
    decimal_point: bool  # the format itself says that a point in a number is the decimal mark


def read_csv(path: Path, text: str, columns: Columns) -> Table:
    def header_size(delimiter: str) -> int:
        return len(likeliest_header(csv_rows(path, text, delimiter, strict=False), columns)[1])

    delimiter = max(DELIMITERS, key=header_size)
    rows = list(csv_rows(path, text, delimiter, strict=True))
    return Table(read_rows(path, rows, columns, split_at=delimiter), decimal_point=delimiter == ",")


def read_sheets(path: Path, sheets: Mapping[str, list[Row]], columns: Columns) -> Table:
    """Returns the table of the one sheet that has the columns."""
    found = {name: likeliest_header(iter(rows), columns)[1] for name, rows in sheets.items()}
    complete = [name for name in sheets if all(column in found[name] for column in columns.required)]
    if len(complete) > 1:
        raise InputError.at(path, None, f"the sheets {shown(complete)} each hold such a table; keep or show only one")
    name = complete[0] if complete else max(sheets, key=lambda name: len(found[name]), default="")
    return Table(read_rows(path, sheets.get(name, []), columns), decimal_point=False)


def tidy(cell: object) -> object:
    """Returns the cell with plain spaces and none around it, or None if nothing is left."""
    return (cell.replace("\xa0", " ").replace("\u200b", "").strip() or None) if isinstance(cell, str) else cell


def csv_rows(path: Path, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for texts in reader:
            # ="010" is how a CSV file keeps a spreadsheet from dropping the zero.
            cells = [tidy(text[2:-1] if text.startswith('="') and text.endswith('"') else text) for text in texts]
            if any(cells):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError.at(path, line, "a quoted cell does not end where it should; check its quotes") from None


def _folded(heading: object) -> str:
    """Returns a heading in the form in which it is compared.

    `Release time (s)` and `release_time` are the same heading, but any unit other than seconds makes it another.
    """
    plain = re.sub(r"[(\[](?:s|sec|seconds)[)\]]|[ _](?:s|sec|seconds)$", "", str(heading or "").casefold())
    return re.sub(r"[\W_]", "", plain)


def likeliest_header(rows: Iterator[Row], columns: Columns) -> tuple[int, set[str]]:
    """Returns the index of the row that names the most columns, and those columns."""
    named = (
        (index, {columns.headings[heading] for heading in map(_folded, cells) if heading in columns.headings})
        for index, (_, cells) in enumerate(islice(rows, HEADER_WITHIN))
    )
    return max(named, key=lambda row: len(row[1]), default=(0, set()))


def _positions(path: Path, header: Row, columns: Columns) -> dict[str, int]:
    place, cells = header
    positions: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if (column := columns.headings.get(_folded(cell))) and positions.setdefault(column, index) != index:
            first = cells[positions[column]]
            raise InputError.at(path, place, f"{shown(first)} and {shown(cell)} both head {column!r}; rename one")
    absent = [column for column in dict.fromkeys(columns.headings.values()) if column not in positions]
    for index, cell in enumerate(cells):
        # To pass over a misspelt heading as an extra column would drop its values without a word.
        if cell is not None and index not in positions.values() and (meant := _resembled(str(cell), absent)):
            fix = f"head it {meant!r} if it is that column (times are seconds or dates), or else rename it"
            raise InputError.at(path, place, f"the heading {shown(cell)} is not known; {fix}")
    if missing := [column for column in columns.required if column in absent]:
        fix = f"the table needs a header row with {', '.join(columns.required)}"
        raise InputError.at(path, place, f"no column is headed {missing[0]!r}; {fix}")
    return positions


def _resembled(heading: str, columns: list[str]) -> str | None:
    first_word = re.split(r"[\W_]", heading.casefold())[0]
    return first_word if first_word in columns else closest(_folded(heading), columns, cutoff=0.8)


def read_rows(path: Path, rows: list[Row], columns: Columns, split_at: str | None = None) -> list[Record]:
    """Finds the header, and returns a record for each filled row below it. `split_at` is a CSV file's delimiter."""
    if not rows:
        return []
    start, _ = likeliest_header(iter(rows), columns)
    positions = _positions(path, rows[start], columns)
    header = rows[start][1]
    records = []
    for place, cells in rows[start + 1 :]:
        if split_at and any(cells[len(header) :]):
            problem = f"has more cells than the header; put a value that holds {split_at!r} in quotes"
            raise InputError.at(path, place, problem)
        filled = {name: cells[at] for name, at in positions.items() if at < len(cells) and cells[at] is not None}
        if filled and cells != header:  # joined files repeat the header
            records.append((place, filled))
    return records
