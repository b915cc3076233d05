"""What free text such as `Load cargo` or `Charge:50` says that a place is for."""

import re
from collections.abc import Collection, Iterable
from enum import Enum

from controller.model.layout import Handling


class Purpose(Enum):
    CHARGE = "charging"
    PARK = "parking"
    DROP = "drop"
    PICK = "pick"


# Each word counts only for the first purpose that it fits, as `unload` contains `load`.
_WORDS = {
    Purpose.CHARGE: r"(?<!dis)(?<!d[eé])charg(?!ement)|ladestation|充电",
    Purpose.PARK: r"(?<![a-z])park|停车",
    Purpose.DROP: r"un.?load|off.?load|drop|^put|deliver|d(is|[eé])charg|lift.?down|(ent|ab)lad|abgabe|卸|放",
    Purpose.PICK: r"(?<!up)(?<!down)(?<!pay)load|pick|fetch|chargement|lift.?up|belad|aufnahme|aufnehm|装|取",
}
_PATTERNS = {purpose: re.compile(words, re.IGNORECASE) for purpose, words in _WORDS.items()}


def purposes_of(texts: Iterable[str]) -> set[Purpose]:
    purposes = set()
    for text in filter(None, texts):
        for purpose, pattern in _PATTERNS.items():
            text, found = pattern.subn(" ", text)
            if found:
                purposes.add(purpose)
    return purposes


def handling_for(purposes: Collection[Purpose]) -> Handling | None:
    """Returns the handling that the purposes imply, or None if they say nothing of loads."""
    if Purpose.PICK in purposes:
        return Handling.BOTH if Purpose.DROP in purposes else Handling.PICK
    return Handling.DROP if Purpose.DROP in purposes else None
