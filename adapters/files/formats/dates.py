"""Reads dates as people spell them."""

import re
from contextlib import suppress
from datetime import datetime

ORDERS = ("dmy", "mdy", "ymd")  # the ways to read a date such as 03-04-05

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_SPELLING = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?P<first>[0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<separator>[-/.\ ])\ ?
    (?P<second>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,\ ]{1,2}
    (?P<third>[0-9]{1,4})\.?
    (?:(?:t|,?\ (?:at\ )?)(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})(?:[:.](?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))?
       \ ?(?:(?P<half>[ap])\.?m\.?)?
       \ ?(?P<utc>z|utc|gmt)?\ ?(?P<offset>[+-][0-9]{2}(?::?[0-9]{2})?)?
    )?""",
    re.VERBOSE,
)


def read_date(text: str, order: str) -> datetime | None:
    """Returns the date that the text spells, or None. `order` counts only where the spelling leaves it open."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if not (parts := _SPELLING.fullmatch(" ".join(text.casefold().split()))):
        return None
    try:
        return datetime.fromisoformat(f"{_day(parts, order)}T{_clock(parts)}")
    except ValueError:
        return None


def _day(parts: re.Match[str], order: str) -> str:
    first = parts["first"]
    second = parts["second"]
    third = parts["third"]
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif (
        second.isalpha()
        or parts["separator"] == "."
        or (order == "ymd" and (parts["separator"] != "-" or len(third) != 2))
    ):
        order = "dmy"
    fields = dict(zip(order, (first, second, third), strict=True))
    month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(fields["m"])), fields["m"])
    year = fields["y"] if len(fields["y"]) != 2 else f"20{fields['y']}"
    return f"{year}-{int(month):02}-{int(fields['d']):02}"


def _clock(parts: re.Match[str]) -> str:
    hour = int(parts["hour"] or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    zone = parts["offset"] or ("Z" if parts["utc"] else "")
    return f"{hour:02}:{parts['minute'] or '00'}:{parts['seconds'] or '00'}{zone}"
