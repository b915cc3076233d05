"""One floor of a layout as SVG, on which the other drawings put their marks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.markup import add, add_svg
from controller.model.geometry import Point
from controller.model.layout import Lane, Layout

# In pixels.
_MARGIN = 44
_FOOT = 26
_TALLEST = 620

_LARGEST_SCALE = 60.0  # pixels a metre
_ROOM_FOR_DETAIL = 18  # pixels between nodes
_MOST_NAMED_NODES = 60
_MOST_LABELS = 150
_Box = tuple[float, float, float, float]


def floors(layout: Layout) -> list[str]:
    return list(dict.fromkeys(node.map_id for node in layout.nodes.values()))


class FloorPlan:
    """The drawing of one floor. Marks go into the group `under` the places or the one `over` them.

    Call `label` last, as it takes the room that is left.
    """

    def __init__(self, parent: Element, layout: Layout, floor: str, description: str, border: float = 0.0) -> None:
        """Draws the floor into `parent`, with a `border` in metres round the lanes."""
        self._layout = layout
        self.floor = floor
        self._nodes = [node for node in layout.nodes.values() if node.map_id == floor]
        self.lanes = [lane for lane in layout.lanes.values() if lane.start.map_id == lane.end.map_id == floor]
        points = [(node.x, node.y) for node in self._nodes] + [at for lane in self.lanes for at in lane.path.points]
        xs, ys = zip(*points, strict=True)
        width, depth = (max(values) - min(values) + 2 * border or 1.0 for values in (xs, ys))
        self.scale = min((look.WIDTH - 2 * _MARGIN) / width, _TALLEST / depth, _LARGEST_SCALE)
        self.height = depth * self.scale + 2 * _MARGIN + _FOOT
        self.origin = (
            look.WIDTH / 2 - (max(xs) + min(xs)) / 2 * self.scale,
            (self.height - _FOOT) / 2 + (max(ys) + min(ys)) / 2 * self.scale,
        )
        self._spacing = median([lane.path.length for lane in self.lanes] or [width]) * self.scale
        self.unit = min(max(self._spacing / 7, 1.5), 6.0)  # half the size of a place's mark
        self._taken: list[_Box] = []
        self.svg = add_svg(parent, self.height, description)
        add(self.svg, "rect", width=look.WIDTH, height=self.height, rx=5, fill=look.FLOOR)
        self.trace(self.svg, self.lanes, look.LANE, max(self.unit * 0.8, 1.0))
        self.under = add(self.svg, "g")
        self._arrows()
        self._places()
        self._key()
        self.over = add(self.svg, "g")

    def at(self, x: float, y: float) -> Point:
        return self.origin[0] + x * self.scale, self.origin[1] - y * self.scale

    def node(self, name: str) -> Point | None:
        """Returns where the node is on the drawing, or None if it is on another floor."""
        node = self._layout.nodes[name]
        return self.at(node.x, node.y) if node.map_id == self.floor else None

    def trace(self, parent: Element, lanes: Iterable[Lane], colour: str, width: float) -> Element:
        courses = dict.fromkeys(min(lane.path.points, lane.path.points[::-1]) for lane in lanes)
        return _strokes(parent, ([self.at(*point) for point in course] for course in courses), colour, width)

    def claim(self, x: float, y: float, width: float, height: float) -> bool:
        """Takes the room round that centre if it is free and on the drawing, and returns whether it did."""
        left, top, right, bottom = box = x - width / 2, y - height / 2, x + width / 2, y + height / 2
        free = left > 0 < top and right < look.WIDTH and bottom < self.height - _FOOT
        if free := free and not any(left < r and a < right and top < b and t < bottom for a, t, r, b in self._taken):
            self._taken.append(box)
        return free

    def label(self, nodes: Sequence[str] = ()) -> None:
        """Labels the given nodes, the stations and the ways to other floors, as far as there is room."""
        names: dict[str, list[str]] = defaultdict(list)
        roomy = self._spacing >= _ROOM_FOR_DETAIL or len(self._layout.stations) <= _MOST_NAMED_NODES
        for station in self._layout.stations.values() if roomy else ():
            names[station.nodes[0]].append(station.id)
        stations = set(names)
        for node in nodes:
            names[node] += [node] * (node not in names[node])
        for lane in self._layout.lanes.values():
            if lane.start.map_id != lane.end.map_id:
                names[lane.start.id].append(f"to {lane.end.map_id}")
        here = [(node, at) for node in names if (at := self.node(node))][:_MOST_LABELS]
        for _, (x, y) in here:
            self._taken.append((x - self.unit, y - self.unit, x + self.unit, y + self.unit))
        upright = {
            (node.id, rise > 0)
            for lane in self.lanes
            if (headings := lane.path.headings)
            for node, rise in ((lane.start, math.sin(headings[0])), (lane.end, -math.sin(headings[-1])))
            if abs(rise) > 0.5
        }
        group = add(self.svg, "g", text_anchor="middle", stroke=look.FLOOR, stroke_width=3, paint_order="stroke")
        for node, (x, y) in here:
            text = " · ".join(look.shortened(name, 22) for name in list(dict.fromkeys(names[node]))[:3])
            width = len(text) * look.LETTER + 2
            off = 2 * self.unit + 8
            side = width / 2 + self.unit + 3
            spots = [(0.0, -off), (0.0, off), (side, -off), (-side, -off), (side, off), (-side, off)]
            # Straight above or below is best, unless a lane runs there.
            for dx, dy in sorted(spots, key=lambda spot: not spot[0] and (node, spot[1] < 0) in upright):
                if self.claim(x + dx, y + dy, width, 13):
                    add(group, "text", text, x=x + dx, y=y + dy + 4, fill=look.INK if node in stations else look.MUTED)
                    break

    def few_nodes(self) -> list[str]:
        """Returns the nodes that no station labels, or none if the floor has too many nodes to name."""
        named = {station.nodes[0] for station in self._layout.stations.values()}
        return [node.id for node in self._nodes if node.id not in named] * (len(self._nodes) <= _MOST_NAMED_NODES)

    def _arrows(self) -> None:
        ends = {(lane.start.id, lane.end.id) for lane in self.lanes}
        size = max(self.unit, 3.0)
        arrows = []
        for lane in self.lanes:
            path = lane.path
            if (lane.end.id, lane.start.id) not in ends and path.length * self.scale >= _ROOM_FOR_DETAIL / 2:
                x, y = self.at(*path.point_at(path.length * 0.55))
                heading = path.heading_at(path.length * 0.55)
                left, right = (
                    (x - size * math.cos(heading + a), y + size * math.sin(heading + a)) for a in (0.7, -0.7)
                )
                arrows.append([left, (x, y), right])
        _strokes(self.svg, arrows, look.MUTED, 1.3)

    def _places(self) -> None:
        stations = defaultdict(list)
        for station in self._layout.stations.values():
            for name in station.nodes:
                stations[name].append(station.id)
        if self._spacing >= _ROOM_FOR_DETAIL or len(self._nodes) <= _MOST_NAMED_NODES:
            _strokes(self.svg, ([self.at(node.x, node.y)] * 2 for node in self._nodes), look.MARKING, self.unit * 0.9)
        for node in self._nodes:
            kind = "station" if node.id in stations else "charger" if node.charger else "parking" * node.parking
            if kind:
                mark = self._mark(kind, *self.at(node.x, node.y), self.unit)
                add(mark, "title", f"{kind} {', '.join(stations.get(node.id, [node.id]))}")

    def _mark(self, kind: str, x: float, y: float, size: float) -> Element:
        if kind == "station":
            return add(self.svg, "rect", x=x - size, y=y - size, width=2 * size, height=2 * size, fill=look.INK)
        fill, stroke = (look.GOOD, look.GOOD) if kind == "charger" else ("white", look.MUTED)
        return add(self.svg, "circle", cx=x, cy=y, r=size, fill=fill, stroke=stroke, stroke_width=size / 4)

    def _key(self) -> None:
        y = self.height - 16
        metres = look.round_step(50 / self.scale)
        _strokes(self.svg, [[(16, y), (16 + metres * self.scale, y)]], look.MUTED, 2)
        add(self.svg, "text", f"{metres:g} m", x=24 + metres * self.scale, y=y + 4, fill=look.MUTED)
        for number, kind in enumerate(("station", "parking", "charger")):
            self._mark(kind, x := look.WIDTH - 230 + 76 * number, y, 4.5)
            add(self.svg, "text", kind, x=x + 10, y=y + 4, fill=look.MUTED)


def _strokes(parent: Element, lines: Iterable[Sequence[Point]], colour: str, width: float) -> Element:
    """Draws the lines as one path, which keeps a large layout's file small."""
    course = "".join("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)
    ends = {"stroke_linecap": "round", "stroke_linejoin": "round"}
    return add(parent, "path", d=course, fill="none", stroke=colour, stroke_width=width, **ends)
