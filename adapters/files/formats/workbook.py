"""Reads the cells of an xlsx workbook, as its user sees them."""

import io
import re
import warnings
import zipfile
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from adapters.files.errors import InputError
from adapters.files.formats.tables import Row, tidy

MAX_UNPACKED_MEGABYTES = 128
MAX_CELLS = 4_000_000

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_LAST_ROW = 1_048_576
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A formula that no spreadsheet has worked out yet has no value, and would read as an empty cell.
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(path: Path, data: bytes) -> dict[str, list[Row]]:
    """Returns the filled rows of each visible sheet. A cell is text, a number or a truth value; dates are ISO 8601."""
    import openpyxl  # slow to import, and few runs need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
                raise InputError.at(path, None, f"unpacks to more than {MAX_UNPACKED_MEGABYTES} MB; shorten it")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _rows(path, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        problem = "is not a readable xlsx workbook; save it as .xlsx without a password, or as CSV"
        raise InputError.at(path, None, problem) from error


def _rows(path: Path, sheet: Any) -> list[Row]:
    # The streaming reader reports neither formulas beside values nor merged cells, so the sheet's XML is asked.
    with sheet._get_source() as source:
        xml = source.read()
    if found := _UNCOMPUTED.search(xml):
        place = f"sheet {sheet.title!r}, cell {found[1].decode()}"
        raise InputError.at(path, place, "the formula has no result yet; open the file in a spreadsheet and save it")
    sheet.reset_dimensions()  # some programs write a wrong size
    grid: list[list[object]] = []
    cells = 0
    for row in sheet.iter_rows():
        cells += len(row)
        if cells > MAX_CELLS or len(grid) >= _LAST_ROW:
            raise InputError.at(path, f"sheet {sheet.title!r}", f"has more than {MAX_CELLS:,} cells; shorten it")
        grid.append([_shown_value(cell) for cell in row])
    filled = [number for number, row in enumerate(grid, 1) if any(cell is not None for cell in row)]
    for merged in _MERGED.findall(xml):
        _fill_down(grid, merged.decode())
    return [(f"sheet {sheet.title!r}, row {number}", grid[number - 1]) for number in filled]


def _fill_down(grid: list[list[object]], merged: str) -> None:
    """Copies the value of a cell that is merged over several rows into each of them."""
    from openpyxl.worksheet.cell_range import CellRange

    area = CellRange(merged)
    rows = grid[area.min_row - 1 : area.max_row]
    column = area.min_col - 1
    if rows and column < len(rows[0]):
        for row in filter(None, rows[1:]):
            row.extend([None] * (column + 1 - len(row)))
            row[column] = rows[0][column]


def _shown_value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if type(value) is int and re.fullmatch("00+", cell.number_format):  # 10, shown as 010
        return str(value).zfill(len(cell.number_format))
    return tidy(value)
