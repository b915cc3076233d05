"""Reads a table of flows and one of travel times. docs/sizing.md describes both."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.files.demand.pair_table import Cell, PairTable, Quantity, read_pairs, same_name
from adapters.files.errors import InputError, shown, unknown
from adapters.files.formats.decimals import NumberReader, is_number
from adapters.files.names import check_name
from controller.sizing.demand import Demand, Floats, SizingError

log = logging.getLogger(__name__)

MAX_STATIONS = 500
MAX_VALUE = 1e7

_LOADS = ("rate", "flow", "flows", "load", "loads", "trips", "moves", "pallets")
_FLOWS = Quantity(
    "rate",
    "loads per hour",
    {word + unit for word in (*_LOADS, "rateloads", "flowloads", "") for unit in ("", "h", "hr", "hour", "perhour")}
    - {"", "h", "hr", "hour"},
    sheet=re.compile(r"flow|rate|load", re.IGNORECASE),
    other_unit=re.compile(r"(?:\bper |/ ?)(?:shift|day|week|month|year|min|minute|second)\b", re.IGNORECASE),
)
_TRAVEL = Quantity(
    "seconds",
    "seconds of travel",
    ("seconds", "secs", "sec", "time", "travel", "traveltime", "duration"),
    sheet=re.compile(r"travel|time|seconds", re.IGNORECASE),
    other_unit=re.compile(r"(?:\bin |[(\[])(?:min|mins|minutes|h|hours|m|metres|meters|ft|feet)\b", re.IGNORECASE),
)
_NO_FLOW = {"-", "--", "\u2013", "\u2014", "x"}
_NO_WAY = _NO_FLOW | {"n/a", "na", "inf", "infinity", "∞"}
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)")


def read_demand(flows: Path, travel: Path, handling: float) -> Demand:
    """Reads the two tables into a demand, or raises InputError.

    `handling` is the time of each pick, and of each drop.
    """
    stations, seconds = _read_travel(travel)
    table = read_pairs(flows, _FLOWS, stations)
    spellings: dict[str, list[int]] = {}
    for name, number in stations.items():
        spellings.setdefault(same_name(name), []).append(number)

    def station(name: str, place: str) -> int:
        alike = [stations[name]] if name in stations else spellings.get(same_name(name), [])
        if len(alike) != 1:
            raise InputError.at(flows, place, f"not in {travel}: {unknown('station', name, stations)}")
        return alike[0]

    per_hour = np.zeros_like(seconds)
    for cell, rate in _numbers(flows, table, _FLOWS):
        if rate:
            pair = station(cell.source, cell.place), station(cell.target, cell.place)
            if per_hour[pair]:
                log.warning("%s, %s: this pair of stations came before; the rates are added", flows, cell.place)
            per_hour[pair] += rate
    try:
        return Demand(tuple(stations), per_hour, seconds, seconds, 2 * handling)
    except SizingError as error:
        raise InputError.at(travel if per_hour.any() else flows, None, str(error)) from None


def _read_travel(path: Path) -> tuple[dict[str, int], Floats]:
    table = read_pairs(path, _TRAVEL)
    stations = _stations(path, table)
    numbers = {same_name(name): number for name, number in stations.items()} | stations
    seconds = np.full((len(stations), len(stations)), np.inf)
    for cell, time in _numbers(path, table, _TRAVEL):
        pair = tuple(numbers[name if name in stations else same_name(name)] for name in (cell.source, cell.target))
        if seconds[pair] not in (np.inf, time):
            problem = f"the time from {shown(cell.source)} to {shown(cell.target)} was {seconds[pair]:g} before"
            raise InputError.at(path, cell.place, f"{problem}; keep one")
        seconds[pair] = time
    given = np.isfinite(seconds)
    # Only empty cells make half a table: a mark says that there is no way.
    unmarked = all(cell.source == cell.target or str(cell.value).casefold() not in _NO_WAY for cell in table.cells)
    if table.square and unmarked and len(stations) > 1 and not (np.triu(given, 1).any() and np.tril(given, -1).any()):
        log.warning("%s: half of the table is empty, so each time is taken for both directions", path)
        seconds = np.minimum(seconds, seconds.T)
    np.fill_diagonal(seconds, np.where(given.diagonal(), seconds.diagonal(), 0.0))
    return stations, seconds


def _stations(path: Path, table: PairTable) -> dict[str, int]:
    """Numbers the stations in the order of the rows, followed by any that only a column names."""
    places = {cell.source: cell.place for cell in table.cells}
    alike = set(map(same_name, places))
    for cell in table.cells:
        if cell.target not in places and same_name(cell.target) not in alike:
            places[cell.target] = cell.place
    if not 0 < len(places) <= MAX_STATIONS:
        raise InputError.at(path, None, f"has {len(places):,} stations; give from 1 to {MAX_STATIONS}")
    if one_sided := alike ^ {same_name(cell.target) for cell in table.cells}:
        names = [name for name in places if same_name(name) in one_sided]
        log.warning("%s: %s: only left or only reached; is a name spelt in two ways?", path, shown(names))
    for name, place in places.items():
        try:
            check_name(" ".join(name.split()))
        except ValueError as error:
            raise InputError.at(path, place, f"the station {error}") from None
    return {name: number for number, name in enumerate(places)}


def _numbers(path: Path, table: PairTable, quantity: Quantity) -> Iterator[tuple[Cell, float]]:
    """Yields each cell that gives a number, with that number."""
    reader = NumberReader({cell.value for cell in table.cells if isinstance(cell.value, str)}, table.decimal_point)
    for cell in table.cells:
        value = cell.value
        if value is None or str(value).casefold() in (_NO_WAY if quantity is _TRAVEL else _NO_FLOW):
            continue
        if isinstance(value, str) and is_number(value):
            try:
                value = reader.read(value)
            except ValueError as error:
                raise InputError.at(path, cell.place, str(error)) from None
        elif quantity is _TRAVEL and (clock := _CLOCK.fullmatch(str(value))):
            value = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_VALUE:
            fix = f"write {quantity.unit} as a plain number from 0 to {MAX_VALUE:,.0f}"
            raise InputError.at(path, cell.place, f"{shown(cell.value)} will not do; {fix}")
        yield cell, float(value)
