"""Reads numbers as people spell them: 1234.5, 1234,5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable

from adapters.files.errors import shown

_SPACES = " '\u2019\u00a0\u202f\u2009"  # and apostrophes: all of these only ever group digits
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", other + _SPACES) for mark, other in (".,", ",.")}


def _readings(text: str) -> dict[str, float]:
    """Returns the value under each decimal mark that the text allows."""
    return {mark: float(text.translate(_TO_PYTHON[mark])) for mark in ".," if _SPELLINGS[mark].fullmatch(text)}


def is_number(text: str) -> bool:
    return bool(_readings(text))


class NumberReader:
    """Reads the numbers of one file. Those that show their decimal mark settle it for those that do not."""

    def __init__(self, texts: Iterable[str], decimal_point: bool) -> None:
        self._marks = {mark for text in texts if len(readings := _readings(text)) == 1 for mark in readings}
        self._decimal_point = decimal_point

    def read(self, text: str) -> float:
        readings = _readings(text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        if not self._marks and self._decimal_point and "." in text:
            return readings["."]
        low, high = sorted(readings.values())
        raise ValueError(f"{shown(text)} may be {low:g} or {high:g}; write it as {text}0 or as {high:g}")
