"""The elements of an openTCS model, and what its drawing adds to them."""

import cmath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from xml.etree.ElementTree import Element

from adapters.files.errors import shown
from adapters.files.layouts.draft import LARGEST, Draft, tidy
from adapters.files.plant.drawn_layout import OWN_ACTIONS
from controller.model.geometry import Curve, Path
from controller.model.layout import BlockingType, Node, RequiredAction

MILLIMETRE = 0.001

_ACTION = re.compile(r"vda5050:action\.[^.]+")
_PARAMETER_TYPES = {"float": float, "integer": int, "boolean": lambda text: text.lower() == "true", "string": str}
_TO_SCALE = 0.25  # how far a drawn path may differ from the model's, as a share of its length
_WIDEST_BEND = 4.0  # a curve longer than this many times the straight line is a stale drawing
_MOST_CONTROL_POINTS = 200


class Item:
    """An XML element of an openTCS model, whose attribute names count in any letter case."""

    def __init__(self, draft: Draft, element: Element, place: str = "") -> None:
        self.draft = draft
        self.element = element
        self._values = {key.lower(): value for key, value in element.attrib.items()}
        self.name = self._values.get("name", "")
        self.place = place or f"{element.tag} {shown(self.name)}"

    def warn(self, remark: str) -> None:
        self.draft.warnings.add(remark, self.place)

    def text(self, key: str) -> str:
        return self._values.get(key.lower(), "").strip()

    def reference(self, key: str) -> str:
        if not self.text(key):
            raise self.draft.refusal(self.place, f"{key} is missing; add it")
        return self._values[key.lower()]

    def number(self, *keys: str) -> float | None:
        """Returns the number under the first of the keys that is there, or None."""
        key = next((key for key in keys if self.text(key)), None)
        return None if key is None else self.draft.number(self.text(key), self.place, key, LARGEST / MILLIMETRE)

    def metres(self, *keys: str) -> float | None:
        value = self.number(*keys)
        return None if value is None else value / 1000

    def position(self) -> complex | None:
        x = self.metres("positionX", "xPosition")
        y = self.metres("positionY", "yPosition")
        return None if x is None or y is None else complex(x, y)

    @property
    def locked(self) -> bool:
        text = self.text("locked").lower()
        if text not in ("", "true", "false", "1", "0"):
            raise self.draft.refusal(self.place, f"locked is {shown(text)}; write true or false")
        return text in ("true", "1")

    def children(self, tag: str) -> list["Item"]:
        return [Item(self.draft, child, self.place) for child in self.element.findall(tag)]

    @cached_property
    def properties(self) -> dict[str, str]:
        return {child.name.strip(): child.text("value") for child in self.children("property")}

    def actions(self) -> Iterator[RequiredAction]:
        """Yields the actions that openTCS's VDA 5050 driver sends to every vehicle that passes."""
        properties = self.properties
        for key in sorted(filter(_ACTION.fullmatch, properties)):
            passing = "PASSING" in properties.get(f"{key}.when", "PASSING").upper()
            if not passing or properties[key] in OWN_ACTIONS:
                self.warn("an action is not for every vehicle that passes, and is not sent")
                continue
            word = properties.get(f"{key}.blockingType", "none").lower()
            blocking = BlockingType(word) if word in tuple(BlockingType) else BlockingType.HARD
            stem = f"{key}.parameter."
            given = {name.removeprefix(stem): text for name, text in properties.items() if name.startswith(stem)}
            yield RequiredAction(tidy(properties[key]), blocking, {name: _typed(text) for name, text in given.items()})


def _typed(text: str) -> object:
    kind, colon, rest = text.partition(":")
    if colon and kind in _PARAMETER_TYPES:
        with suppress(ValueError):
            value = _PARAMETER_TYPES[kind](rest)  # type: ignore[operator]
            return value if not isinstance(value, float) or cmath.isfinite(value) else text
    return text


class Drawing:
    """The drawing of a model. Old versions keep it apart, in `visualLayout`, and newer ones in each point and path."""

    def __init__(self, model: Item) -> None:
        self._draft = model.draft
        visual = next(iter(model.children("visualLayout")), model)
        self._unit = [(visual.number(key) or 50.0) * MILLIMETRE for key in ("scaleX", "scaleY")]
        self._apart = {item.text("visualizedObjectName"): item for item in visual.children("modelLayoutElement")}

    def position(self, point: Item) -> complex | None:
        for layout in point.children("pointLayout"):
            return layout.position()
        drawn = self._properties(point)
        with suppress(KeyError, ValueError):
            found = complex(float(drawn["POSITION_X"]), float(drawn["POSITION_Y"])) / 1000
            return found if abs(found) < LARGEST else None
        return None

    def curve(self, path: Item, start: Node, end: Node, drawn: tuple[complex, complex]) -> Curve | None:
        """Returns the drawn curve moved onto the model's points, or None for a straight path.

        `drawn` is where those points are in the drawing.
        """
        kind, controls = self._controls(path)
        if kind not in ("BEZIER", "BEZIER_3", "POLYPATH") or not controls:
            return None
        first = complex(start.x, start.y)
        last = complex(end.x, end.y)
        stretch = (last - first) / (drawn[1] - drawn[0]) if drawn[0] != drawn[1] else 0
        moved = [first + (control - drawn[0]) * stretch for control in controls]
        if abs(stretch - 1) <= _TO_SCALE and len(moved) <= _MOST_CONTROL_POINTS and all(map(cmath.isfinite, moved)):
            curve = _through(kind, tuple((round(p.real, 6), round(p.imag, 6)) for p in (first, *moved, last)))
            if Path(curve.sample()).length <= _WIDEST_BEND * abs(last - first):
                return curve
        path.warn("a curve is not drawn to the model's scale, so the path is taken to be straight")
        return None

    def _properties(self, item: Item) -> dict[str, str]:
        apart = self._apart.get(item.name.strip())
        return apart.properties if apart else {}

    def _controls(self, path: Item) -> tuple[str, list[complex]]:
        if layouts := path.children("pathLayout"):
            kind = layouts[0].text("connectionType")
            pairs = [[point.text("x"), point.text("y")] for point in layouts[0].children("controlPoint")]
        else:
            drawn = self._properties(path)
            kind = drawn.get("CONN_TYPE", "")
            pairs = [pair.split(",") for pair in drawn.get("CONTROL_POINTS", "").split(";") if pair]
        try:  # on the screen, y points down
            return kind.upper(), [complex(float(x) * self._unit[0], -float(y) * self._unit[1]) for x, y in pairs]
        except ValueError:
            path.warn("the control points of a curve cannot be read, so the path is taken to be straight")
            return kind, []


def _through(kind: str, points: tuple[tuple[float, float], ...]) -> Curve:
    count = len(points)
    if kind == "BEZIER_3" and count == 7:  # two cubic curves that meet at the middle point
        return Curve(3, (0.0,) * 4 + (0.5,) * 3 + (1.0,) * 4, points, (1.0,) * count)
    if kind != "POLYPATH" and count <= 7:
        return Curve.bezier(points)
    return Curve(1, (0.0, *(index / (count - 1) for index in range(count)), 1.0), points, (1.0,) * count)
