"""Reads JSON with a limit on nesting, and refuses a repeated key."""

import json
import re
from collections.abc import Callable
from itertools import accumulate

from adapters.files.errors import shown

MAX_DEPTH = 32
TOO_DEEP = f"nested more than {MAX_DEPTH} levels deep; flatten it"

# The closing quote is optional so that an unclosed string is scanned once, not once for each quote in it.
_ALL_BUT_BRACKETS = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+"?)++', re.DOTALL)


def parse_json(text: str, number: Callable[[str], object] | None = None) -> object:
    """Parses JSON, or raises ValueError that says what to fix.

    `number` makes a value from each number's own spelling.
    """
    if text.count("[") + text.count("{") > MAX_DEPTH:
        depths = accumulate(1 if bracket in "[{" else -1 for bracket in _ALL_BUT_BRACKETS.sub("", text))
        if any(depth > MAX_DEPTH for depth in depths):
            raise ValueError(TOO_DEEP)
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_int=number or _integer, parse_float=number)
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}") from None


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) <= 300 else float(digits)  # int() refuses thousands of digits


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise ValueError(f"the key {shown(key)} is given twice; keep one")
            seen.add(key)
    return fields
