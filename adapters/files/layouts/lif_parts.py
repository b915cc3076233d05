"""Reads the objects of a LIF file, however their values are spelt."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from adapters.files.errors import InputError, shown
from adapters.files.formats.yaml_text import Bare
from adapters.files.layouts.draft import Draft, tidy
from adapters.files.plant.schema import typed_parameter
from controller.model.geometry import Curve, Point
from controller.model.layout import BlockingType, RequiredAction

OWN_KEY = "guidepath"  # holds what LIF has no words for

_NO_VALUE = ("", "none", "null", "nan")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_MOST_DEGREE = 12
_MOST_POINTS = 2000
_NEAR = 0.1  # metres by which a trajectory may miss its nodes


class Part:
    """A JSON object of a LIF file, whose keys count in any letter case.

    `place` names the node, edge or station that it belongs to.
    """

    def __init__(self, draft: Draft, place: str, content: object) -> None:
        self.draft = draft
        self.place = place
        if not isinstance(content, dict):
            raise self.refusal(f"needs an object like {{...}}, not {shown(content)}")
        self._fields = {key.strip().lower(): value for key, value in content.items()}

    def refusal(self, problem: str) -> InputError:
        return self.draft.refusal(self.place or None, problem)

    def warn(self, remark: str) -> None:
        self.draft.warnings.add(remark, self.place)

    def raw(self, key: str) -> object:
        return self._fields.get(key.lower())

    def get(self, key: str) -> object:
        """Returns the key's value, or None if it is missing or stands for no value, as "null" and {} do."""
        value = self.raw(key)
        return None if value == {} or (isinstance(value, str) and value.strip().lower() in _NO_VALUE) else value

    def text(self, key: str) -> str:
        return "" if self.get(key) is None else self.word(key)

    def word(self, key: str) -> str:
        """Returns the key's text, or "" if it has none. Unlike in `text`, `NONE` is a value like any other."""
        value = self.raw(key)
        return value.strip() if isinstance(value, str) else ""

    def name(self, key: str) -> str:
        """Returns an id exactly as it is spelt. Raises InputError if it is missing or is no text."""
        value = self.raw(key)
        if not isinstance(value, str) or not value.strip():
            raise self.refusal(f"{key} is {'missing' if value is None else shown(value)}; give it a name")
        return str(value)

    def number(self, key: str) -> float | None:
        value = self.get(key)
        return None if value is None else self.as_number(value, key)

    def seconds(self, key: str) -> float | None:
        seconds = self.number(key)
        if seconds is not None and seconds < 0:
            raise self.refusal(f"{key} is {seconds:g}; give a time of 0 seconds or more")
        return seconds

    def as_number(self, value: object, key: str) -> float:
        if isinstance(value, str) and not isinstance(value, Bare):
            self.warn("a number is written as text")
        return self.draft.number(str(value), self.place, key)

    def point(self) -> Point:
        x = self.number("x")
        y = self.number("y")
        if x is None or y is None:
            raise self.refusal(f"a position has no {'x' if x is None else 'y'}; give it one, in metres")
        return x, y

    def angle(self, key: str) -> float | None:
        angle = self.number(key)
        if angle is not None and abs(angle) > math.tau + 0.01:
            self.warn("an angle is too large for radians, and is read as degrees")
            return math.radians(angle)
        return angle

    def truth(self, key: str, default: bool) -> bool:
        value = self.get(key)
        truth = default if value is None else _TRUTHS.get(str(value).strip().lower())
        if truth is None:
            raise self.refusal(f"{key} is {shown(value)}; write true or false")
        return truth

    def items(self, key: str) -> list[object]:
        """Returns the key's value as a list. A value that stands alone counts as a list of one."""
        value = self.get(key)
        return value if isinstance(value, list) else [] if value is None else [value]

    def names(self, key: str) -> list[str]:
        return [str(item) for item in self.items(key)]

    def part(self, key: str) -> "Part":
        return Part(self.draft, self.place, self.get(key) or {})

    def parts(self, key: str) -> list["Part"]:
        return [Part(self.draft, self.place, item) for item in self.items(key) if item is not None]

    def members(self, key: str, kind: str) -> Iterator["Part"]:
        """Yields the objects of a list, each as a place of its own for messages, named by its id if it has one."""
        for index, item in enumerate(self.items(key)):
            if item is not None:
                member = Part(self.draft, f"{self.place}, {key}[{index}]".removeprefix(", "), item)
                if name := member.word(f"{kind}Id"):
                    member.place = f"{kind} {shown(name)}"
                yield member

    def typed(self, key: str) -> object:
        try:
            return typed_parameter(self.raw(key))
        except ValueError as error:
            raise self.refusal(f"{key}: {error}") from None

    @cached_property
    def own(self) -> "Part":
        """The object under our own key, which holds what LIF has no words for."""
        return self.part(OWN_KEY)


def parameters_of(action: Part) -> dict[str, object]:
    parameters: dict[str, object] = {}
    for entry in action.parts("actionParameters"):
        if entry.raw("value") is not None:
            key = entry.name("key")
            value = entry.typed("value" if entry.raw(OWN_KEY) is None else OWN_KEY)
            if parameters.setdefault(key, value) != value:
                raise action.refusal(f"the action parameter {shown(key)} has two values; keep one")
    return parameters


def required_action(action: Part) -> RequiredAction | None:
    """Returns the action if every passing vehicle must do it, and otherwise None."""
    requirement = action.text("requirementType").upper()
    if requirement not in ("", "REQUIRED", "CONDITIONAL", "OPTIONAL"):
        raise action.refusal(f"requirementType is {shown(requirement)}; use REQUIRED, CONDITIONAL or OPTIONAL")
    if not (requirement == "REQUIRED" if requirement else action.truth("required", False)):
        return None
    try:
        blocking = BlockingType(action.word("blockingType").lower())
    except ValueError:
        action.warn("a required action has no valid blockingType, and counts as HARD")
        blocking = BlockingType.HARD
    return RequiredAction(
        tidy(action.name("actionType")), blocking, parameters_of(action), time=action.part(OWN_KEY).seconds("time")
    )


def curve_of(trajectory: Part, start: Point, end: Point) -> Curve | None:
    """Returns the trajectory as a curve from `start` to `end`, or None for a straight line."""
    controls = trajectory.parts("controlPoints")
    if not controls:
        return None
    points = tuple(control.point() for control in controls)
    weights = tuple(1.0 if (weight := control.number("weight")) is None else weight for control in controls)
    degree = trajectory.number("degree") or 1
    if min(weights) < 1e-6 or not 2 <= len(points) <= _MOST_POINTS or degree not in range(1, _MOST_DEGREE + 1):
        fix = f"2 to {_MOST_POINTS} control points, weights above 0 and a degree from 1 to {_MOST_DEGREE}"
        raise trajectory.refusal(f"the trajectory is no curve; it needs {fix}")
    curve = Curve(*_knots(trajectory, int(degree), len(points)), points, weights)
    first = curve.at(curve.knots[curve.degree])
    last = curve.at(curve.knots[len(points)])

    def misses(one: Point, other: Point) -> float:
        return max(math.dist(one, start), math.dist(other, end))

    if misses(last, first) < min(misses(first, last), _NEAR):
        trajectory.warn("the trajectory runs from the end node to the start node, and is turned round")
        curve = curve.backwards()
    elif misses(first, last) > _NEAR:
        trajectory.warn("the trajectory does not join the edge's nodes, so the edge is taken to be straight")
        return None
    return curve if len(points) > 2 else None


def _knots(trajectory: Part, degree: int, count: int) -> tuple[int, tuple[float, ...]]:
    """Returns the spline's degree, and its knots scaled from 0 to 1."""
    knots = [trajectory.as_number(knot, "a knot") for knot in trajectory.items("knotVector")]
    fits = degree < count and len(knots) == count + degree + 1 and all(a <= b for a, b in pairwise(knots))
    if not (fits and knots[degree] < knots[degree + 1] and knots[count - 1] < knots[count]):
        trajectory.warn("the trajectory's knots do not fit its degree and control points, so even ones are used")
        degree = min(degree, count - 1)
        knots = [min(max(index - degree, 0), count - degree) for index in range(count + degree + 1)]
    return degree, tuple((knot - knots[0]) / (knots[-1] - knots[0]) for knot in knots)
