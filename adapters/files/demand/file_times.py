"""The times of a request file, as seconds from the start.

They are read together, because one value often shows how another is meant, and dates count from the earliest.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from adapters.files.errors import InputError, shown
from adapters.files.formats.dates import ORDERS, read_date
from adapters.files.formats.decimals import NumberReader, is_number

MAX_SECONDS = 100_000_000  # three years; a Unix time is larger, and is not what it seems here

_DAY_COUNTS = (36_526, 73_051)  # the years 2000 to 2100
_ELAPSED = re.compile(r"([0-9]{1,5}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)")

Time = str | float
Places = Mapping[Time, str]  # each value, and where in the file it first appears


def read_times(path: Path, places: Places, decimal_point: bool, start: datetime | None = None) -> dict[Time, float]:
    """Returns each time as seconds from the start. With a `start`, dates count from it, and so need a time zone."""
    numbers = NumberReader((value for value in places if isinstance(value, str)), decimal_point)
    seconds: dict[Time, float] = {}
    dates: dict[str, str] = {}
    for value, place in places.items():
        if isinstance(value, str) and not is_number(value) and not _ELAPSED.fullmatch(value):
            dates[value] = place
            continue
        try:
            seconds[value] = _seconds(value, numbers)
        except ValueError as error:
            raise InputError.at(path, place, str(error)) from None
    if not dates:
        _refuse_day_counts(path, seconds, places)
        return seconds
    from_dates = _from_dates(path, dates, start)
    if seconds:
        number = next(iter(seconds))
        date = next(iter(dates))
        problem = f"{shown(number)} counts from the start, but {dates[date]} has a date; use one kind in the whole file"
        raise InputError.at(path, places[number], problem)
    first = min(dates, key=from_dates.__getitem__)
    last = max(dates, key=from_dates.__getitem__)
    if from_dates[last] - from_dates[first] > MAX_SECONDS:
        problem = f"{shown(last)} is years after {shown(first)} of {dates[first]}; correct one of them"
        raise InputError.at(path, dates[last], problem)
    return from_dates


def _seconds(value: Time, numbers: NumberReader) -> float:
    if not isinstance(value, str):
        seconds = value
    elif clock := _ELAPSED.fullmatch(value):
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    else:
        seconds = numbers.read(value)
    if not 0 <= seconds <= MAX_SECONDS:
        raise ValueError(f"{shown(value)} is out of range; use 0 to {MAX_SECONDS} seconds from the start, or dates")
    return float(seconds)


def _refuse_day_counts(path: Path, seconds: Mapping[Time, float], places: Places) -> None:
    """Raises InputError if the numbers look like spreadsheet dates that have lost their format.

    Such a date is a count of days: 47546.33333 is 08:00 on 4 March 2030.
    """
    if all(_DAY_COUNTS[0] < number < _DAY_COUNTS[1] for number in seconds.values()):
        for value, number in seconds.items():
            if abs(number - round(number, 3)) > 1e-6:
                fix = "format the cells as dates, or round to milliseconds if they are seconds"
                raise InputError.at(path, places[value], f"{shown(value)} looks like a date without its format; {fix}")


def _from_dates(path: Path, places: Mapping[str, str], start: datetime | None) -> dict[Time, float]:
    """Converts dates to seconds, trying each order of day, month and year.

    Raises InputError unless all the orders that fit give the same seconds.
    """
    readings = [{text: read_date(text, order) for text in places} for order in ORDERS]
    for text, place in places.items():
        if not any(reading[text] for reading in readings):
            fix = "write seconds, H:MM:SS from the start, or a date like 2030-01-31 14:05:00"
            raise InputError.at(path, place, f"{shown(text)} is not a time; {fix}")
    valid = [{text: moment for text, moment in reading.items() if moment} for reading in readings]
    results = [_from_start(path, moments, places, start) for moments in valid if len(moments) == len(places)]
    if results and all(result == results[0] for result in results):
        return results[0]
    text = next(text for text in places if len({reading[text] for reading in readings}) > 1)
    problem = f"the file does not show whether {shown(text)} has the day or the month first; write dates as 2030-01-31"
    raise InputError.at(path, places[text], problem)


def _from_start(
    path: Path, moments: Mapping[str, datetime], places: Mapping[str, str], start: datetime | None
) -> dict[Time, float]:
    zoneless = [text for text, moment in moments.items() if moment.tzinfo is None]
    if 0 < len(zoneless) < len(moments):
        problem = f"{shown(zoneless[0])} has no time zone, but other times do; give one to all or to none"
        raise InputError.at(path, places[zoneless[0]], problem)
    if start and zoneless:
        problem = f"{shown(zoneless[0])} has no time zone; add Z for UTC, or an offset such as +01:00"
        raise InputError.at(path, places[zoneless[0]], problem)
    start = start or min(moments.values())
    return {text: (moment - start).total_seconds() for text, moment in moments.items()}
