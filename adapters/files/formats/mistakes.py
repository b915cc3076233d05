"""What is wrong in a parsed document and where, in a user's words."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from adapters.files.errors import shown, unknown
from adapters.files.formats.yaml_text import Trail

_Model = TypeVar("_Model", bound=BaseModel)

_MAPPING = "needs keys with values, like {{key: value}}, not {value}"
_TRUTH = "{value} is neither true nor false; write one of those"
_NUMBER = "{value} is not a number; write it like 1.5, with a decimal point and no unit"
_WHOLE = "{value} is not a whole number; write one"
_WORDING = {
    "model_type": _MAPPING,
    "dict_type": _MAPPING,
    "list_type": "needs a list, like [a, b], not {value}",
    "tuple_type": "needs a point, like [2, 3.5], not {value}",
    "string_type": "needs text, not {value}; put it in quotes",
    "string_pattern_mismatch": "{value} is not usable here; correct it or remove the key",
    "bool_type": _TRUTH,
    "bool_parsing": _TRUTH,
    "float_type": _NUMBER,
    "float_parsing": _NUMBER,
    "int_type": _WHOLE,
    "int_parsing": _WHOLE,
    "int_from_float": _WHOLE,
    "finite_number": "{value} is not a finite number; write one",
    "greater_than_equal": "{value} is too small; use at least {ge:g}",
    "less_than_equal": "{value} is too large; use at most {le:g} (units are metres, seconds and radians)",
    "too_short": "is empty; add at least one entry",
    "too_long": "has too many entries; keep at most {max_length}",
    "enum": "{value} is not allowed; use {expected}",
    "value_error": "{error}",
}


class Mistake(Exception):
    """A mistake at a trail of keys in a document. The reader of the file turns the trail into a line number."""

    def __init__(self, trail: Trail, problem: str) -> None:
        steps = (f"[{step}]" if isinstance(step, int) else f".{_plain(step)}" for step in trail)
        where = "".join(steps).removeprefix(".")
        super().__init__(f"{where}: {problem}" if where else problem)
        self.trail = trail


def check_known(trail: Trail, kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise Mistake(trail, unknown(kind, name, known))


def check_new(trail: Trail, kind: str, name: str, known: Collection[str]) -> None:
    if name in known:
        raise Mistake(trail, f"there is already a {kind} {shown(name)}; give each its own id")


def validate(model: type[_Model], document: object) -> _Model:
    """Returns the document as the model, or raises a Mistake for the first thing wrong with it."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is what to fix.
        first = min(error.errors(include_url=False), key=lambda found: found["type"] != "extra_forbidden")
        raise _explain(model, first) from None


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> Mistake:
    kind = error["type"]
    value = error["input"]
    trail = tuple(step for step in error["loc"] if step != "[key]")
    if kind == "extra_forbidden":
        if value is None and re.fullmatch(r"[0-9]+", trail[-1]):  # what {x: 1,5} turns into
            return Mistake(trail[:-1], f"a comma stands before {shown(trail[-1])}; write numbers with a decimal point")
        return Mistake(trail, unknown("key", trail[-1], _keys(model, trail[:-1])))
    if kind == "missing":
        what = "a coordinate" if isinstance(trail[-1], int) else f"the key {trail[-1]!r}"
        return Mistake(trail[:-1], f"{what} is missing; add it")
    if value is None:
        return Mistake(trail, "has no value; give it one, or remove it if it is optional")
    if kind not in _WORDING:
        return Mistake(trail, f"{error['msg']}; correct it")
    return Mistake(trail, _WORDING[kind].format(value=shown(value), **error.get("ctx", {})))


def _keys(model: type[BaseModel], trail: Trail) -> list[str]:
    """Returns the keys allowed at the end of a trail."""
    steps = iter(trail)
    for step in steps:
        if isinstance(step, str):
            annotation = model.model_fields[step].annotation
            model = next(_models_in(annotation))
            if getattr(annotation, "__origin__", None) is dict:
                next(steps)  # a name that the user chose
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if inner := get_args(annotation):
        for argument in inner:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _plain(key: str) -> str:
    return key if re.fullmatch(r"[\w-]{1,40}", key) else shown(key)
