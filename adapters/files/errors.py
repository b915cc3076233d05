"""The error for bad input, and helpers for wording its one message."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

_MOST_LISTED = 16


class InputError(Exception):
    """Bad input, with a message that names the file, the place and the fix.

    The command line prints the message and exits with status 2.
    """

    @classmethod
    def at(cls, path: Path, place: int | str | None, problem: str) -> "InputError":
        """Returns an error at a place in a file. `place` is a line number, or words such as "row 3"."""
        if place is None:
            return cls(f"{path}: {problem}")
        return cls(f"{path}, {f'line {place}' if isinstance(place, int) else place}: {problem}")


def shown(value: object) -> str:
    """Returns a user's value, made short and harmless enough to quote in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the choice most like the word, ignoring case, or None if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word[:200].strip().casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, word: str, choices: Collection[str]) -> str:
    """Returns a message that `word` is none of `choices`, and what to write instead."""
    if match := closest(word, choices):
        fix = f"did you mean {shown(match)}?"
    elif choices:
        listed = ", ".join(islice(choices, _MOST_LISTED))
        fix = f"use one of {listed}{', ...' if len(choices) > _MOST_LISTED else ''}"
    else:
        fix = f"define the {kind} in the plant file"
    return f"unknown {kind} {shown(word)}; {fix}"
