"""Parses YAML and JSON to plain data in which every scalar keeps its spelling.

YAML's own typing would turn `NO` into false, `010` into 8 and `1.10` into 1.1. Here all scalars stay text, and the
schema that knows what a key means converts them. Lines are not recorded: `locate` finds one when it is needed.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from adapters.files.errors import InputError, shown
from adapters.files.formats.json_text import MAX_DEPTH, TOO_DEEP, parse_json

MAX_ALIASED_VALUES = 500_000

Trail = Sequence[str | int]  # the keys and indexes that lead to a value

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null")
_MERGE = "<<"


class Bare(str):
    """A scalar that stood without quotes, and so may also be a number or a truth value."""

    __slots__ = ()


def parse_yaml(path: Path, text: str) -> object:
    if text.lstrip().startswith("{"):
        with suppress(ValueError):  # JSON is only the fast way: YAML accepts more, and knows the line of a fault
            return parse_json(text, number=Bare)
    try:
        return _YamlReader(path, text).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise InputError.at(path, line, f"has the character U+{error.character:04X}; remove it") from None


def locate(text: str, trail: Trail) -> str | None:
    """Returns the line of the value at the end of the trail, or of the nearest one around it that is written out."""
    events = yaml.parse(text, _LOADER)
    mark = None
    with suppress(yaml.YAMLError, StopIteration):
        event = next(event for event in events if isinstance(event, yaml.NodeEvent))
        mark = event.start_mark
        for step in trail:
            mark, event = next((start, value) for key, start, value in _children(event, events) if key == step)
    return _place(mark) if mark else None


def _children(parent: yaml.Event, events: Iterator[Any]) -> Iterator[tuple[str | int, Any, Any]]:
    """Yields each child's key or index, where it starts, and the first event of its value."""
    if not isinstance(parent, yaml.CollectionStartEvent):
        return
    for index, event in enumerate(events):
        if isinstance(event, yaml.CollectionEndEvent):
            return
        value = next(events) if isinstance(parent, yaml.MappingStartEvent) else event
        yield index if value is event else getattr(event, "value", ""), event.start_mark, value
        depth = int(isinstance(value, yaml.CollectionStartEvent))
        while depth:
            inner = next(events)
            depth += isinstance(inner, yaml.CollectionStartEvent) - isinstance(inner, yaml.CollectionEndEvent)


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}" + (f", column {mark.column + 1}" if mark.column > 120 else "")


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    mark = error.problem_mark
    opened = error.context_mark
    line = "".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""
    if "\t" in line[: len(line) - len(line.lstrip())]:
        problem = "is indented with a tab; YAML needs spaces"
    elif "nesting depth" in str(error.problem):  # the scanner reads ahead, and has a limit of its own
        problem = TOO_DEEP
    elif found := re.search(r"(?m)(?:^ *|:|-)\xa0", text):
        fix = "has a no-break space, as web pages leave; replace it with a plain space"
        return InputError.at(path, text.count("\n", 0, found.start()) + 1, fix)
    else:
        since = f" from line {opened.line + 1} on" if opened and mark and opened.line < mark.line else ""
        problem = f"not valid YAML ({error.problem}); check the indentation, brackets, commas and quotes{since}"
    return InputError.at(path, _place(mark) if mark else None, problem)


class _Anchor(NamedTuple):
    value: object
    size: int
    height: int


class _YamlReader:
    """Builds a document from the parser's events, so that the limits hold before anything large exists."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._events: Iterator[Any] = yaml.parse(text, _LOADER)
        self._anchors: dict[str, _Anchor] = {}
        self._written = 0
        self._aliased = 0
        self._deepest = 0

    def document(self) -> object:
        document = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if document is not None:
                    raise self._error(event, "a second YAML document starts here; remove the '---' before it")
                document = value
        return document

    def _error(self, event: Any, problem: str) -> InputError:
        return InputError.at(self._path, _place(event.start_mark), problem)

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.anchor is None:
            return self._build(event, depth)
        before = self._written + self._aliased
        deepest = self._deepest
        self._deepest = depth
        value = self._build(event, depth)
        self._anchors[event.anchor] = _Anchor(value, self._written + self._aliased - before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return value

    def _alias(self, event: Any, depth: int) -> object:
        if (anchor := self._anchors.get(event.anchor)) is None:
            raise self._error(event, f"no anchor &{event.anchor} ends before this alias; define it above")
        self._aliased += anchor.size
        if self._aliased > MAX_ALIASED_VALUES:
            raise self._error(event, f"aliases repeat more than {MAX_ALIASED_VALUES:,} values; use fewer")
        self._descend(event, depth + anchor.height)
        return anchor.value

    def _descend(self, event: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(event, TOO_DEEP)
        self._deepest = max(self._deepest, depth)

    def _build(self, event: Any, depth: int) -> object:
        self._written += 1
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "map", "seq"):
            raise self._error(event, f"the tag {shown(event.tag)} has no meaning here; remove it")
        if isinstance(event, yaml.ScalarEvent):
            if event.style or event.tag:
                return event.value
            return None if event.value in _NULLS else Bare(event.value)
        self._descend(event, depth + 1)
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(depth + 1)
        return [self._value(item, depth + 1) for item in self._until_end()]

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, object]:
        fields: dict[str, object] = {}
        inherited: dict[str, object] = {}
        for event in self._until_end():
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name; check the colons and brackets")
            if key in fields:
                raise self._error(event, f"the key {shown(key)} is given twice; keep one")
            value = self._value(next(self._events), depth)
            if key != _MERGE:
                fields[str(key)] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self._error(event, "'<<' merges keys from an anchor; write it like <<: *name")
                inherited = source | inherited
        return inherited | fields if inherited else fields
