"""Bad input, told in one message."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

_MOST_LISTED = 16


class InputError(Exception):
    """Its text names the file, the place and the mend. The command line prints it and exits with status 2."""

    @classmethod
    def at(cls, path: Path, place: int | str | None, problem: str) -> "InputError":
        """`place` is a line number, or words such as "row 3"."""
        if place is None:
            return cls(f"{path}: {problem}")
        return cls(f"{path}, {f'line {place}' if isinstance(place, int) else place}: {problem}")


def shown(value: object) -> str:
    """A user's value, made short and harmless enough to quote in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word[:200].strip().casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, word: str, choices: Collection[str]) -> str:
    """Says that `word` is none of `choices`, and what to write instead."""
    if match := closest(word, choices):
        mend = f"did you mean {shown(match)}?"
    elif choices:
        listed = ", ".join(islice(choices, _MOST_LISTED))
        mend = f"use one of {listed}{', ...' if len(choices) > _MOST_LISTED else ''}"
    else:
        mend = f"define the {kind} in the plant file"
    return f"unknown {kind} {shown(word)}; {mend}"
