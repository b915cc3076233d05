"""The findings of a check, and helpers for wording them. All cases of one kind make one finding."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice

EXAMPLES = 3


@dataclass(frozen=True, slots=True)
class Finding:
    """One problem of a plant, with how to fix it and where it is."""

    kind: str
    problem: str
    fix: str
    nodes: tuple[str, ...] = ()  # all that it concerns, the examples first
    lanes: tuple[str, ...] = ()
    error: bool = False  # the plant cannot run as it is

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}".strip()


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def examples(names: Iterable[str], count: int, separator: str = ", ") -> str:
    """Joins the first few of the `count` names, and says how many more there are.

    Only those shown are read, so the names may be costly to make.
    """
    shown = separator.join(islice(names, EXAMPLES))
    return shown if count <= EXAMPLES else f"{shown}{separator}and {count - EXAMPLES:,} more"


def listed(noun: str, names: Collection[str]) -> str:
    """Returns a phrase such as "5 nodes (a, b, c, and 2 more)"."""
    if len(names) == 1:
        return f"{noun} {examples(names, 1)}"
    return f"{counted(len(names), noun)} ({examples(names, len(names))})"


def unique(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
