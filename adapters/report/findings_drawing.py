"""A layout, floor by floor, with a check's findings numbered on it and listed below."""

import textwrap
from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from adapters.report import look
from adapters.report.floor_plan import FloorPlan, floors
from adapters.report.markup import add, add_svg, as_html, new_page
from controller.checking.examination import Examination
from controller.checking.findings import EXAMPLES, Finding
from controller.model.layout import Layout

_COLOURS = ("#b45309", "#7c3aed", "#0e7490", "#be185d", "#4d7c0f", "#1760c4")
# In pixels.
_MARGIN = 20
_LINE = 17
_BADGE = 9

_MOST_BADGES = 8  # of one finding on one floor
_SPOTS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (2.4, 1), (-2.4, 1), (2.4, -1), (-2.4, -1))


def findings_svg(title: str, layout: Layout, examination: Examination) -> str:
    return tostring(_Sheet(Element("div"), title, layout, examination).svg, encoding="unicode")


def findings_page(title: str, layout: Layout, examination: Examination) -> str:
    page, head, body = new_page(title)
    add(head, "style", "body > svg { display: block; margin: auto; width: min(100%, 1400px); height: auto }")
    _Sheet(body, title, layout, examination)
    return as_html(page)


class _Sheet:
    def __init__(self, parent: Element, title: str, layout: Layout, examination: Examination) -> None:
        self.svg = add_svg(parent, 0, title)
        self._y = 12.0
        add(self.svg, "rect", width="100%", height="100%", fill="white")
        self._write(title, size=17, font_weight="600")
        delivery = examination.delivery
        findings = examination.findings
        self._write(f"{delivery.reason} {delivery.fix}", fill=look.GOOD if delivery.guaranteed else look.WARN)
        for floor in (all_floors := floors(layout)):
            if len(all_floors) > 1:
                self._write(f"Floor: {floor}", size=14, font_weight="600")
            plan = FloorPlan(add(self.svg, "g", transform=f"translate(0 {self._y:.0f})"), layout, floor, floor)
            for number, finding in enumerate(findings, 1):
                _mark(plan, layout, number, finding)
            plan.label([*(node for each in findings for node in each.nodes[: 2 * EXAMPLES]), *plan.few_nodes()])
            self._y += plan.height + 10
        for number, finding in enumerate(findings, 1):
            _badge(self.svg, _MARGIN + _BADGE, self._y + 13, number, finding)
            self._write(f"{'Error: ' * finding.error}{finding.problem}", indent=28, after=0)
            self._write(finding.fix, indent=28, fill=look.MUTED)
        for note in examination.notes:
            self._write(note, fill=look.MUTED)
        self.svg.set("height", f"{self._y + 10:.0f}")
        self.svg.set("viewBox", f"0 0 {look.WIDTH} {self._y + 10:.0f}")

    def _write(self, text: str, size: float = 12, indent: float = 0, after: float = 10, **style: str) -> None:
        letters = int((look.WIDTH - 2 * _MARGIN - indent) / look.LETTER * 12 / size)
        for line in textwrap.wrap(text, letters, break_on_hyphens=False):
            self._y += _LINE * size / 12
            add(self.svg, "text", line, x=_MARGIN + indent, y=self._y, font_size=size, **style)
        self._y += after


def _colour(number: int, finding: Finding) -> str:
    return look.BAD if finding.error else _COLOURS[(number - 1) % len(_COLOURS)]


def _badge(parent: Element, x: float, y: float, number: int, finding: Finding) -> None:
    group = add(parent, "g", class_="badge")
    add(group, "title", str(finding))
    add(group, "circle", cx=x, cy=y, r=_BADGE, fill=_colour(number, finding), stroke="white")
    add(group, "text", str(number), x=x, y=y + 4, fill="white", text_anchor="middle", font_size=11, font_weight="700")


def _mark(plan: FloorPlan, layout: Layout, number: int, finding: Finding) -> None:
    """Draws a finding on the floor plan. Every case is coloured, and the first few bear the number."""
    colour = _colour(number, finding)
    lanes = [lane for name in finding.lanes if (lane := layout.lanes[name]).start.map_id == plan.floor]
    points = [point for name in finding.nodes if (point := plan.node(name))]
    plan.trace(plan.under, lanes, colour, max(plan.unit * 0.6, 1.5))
    rings = add(plan.under, "g", fill=colour, fill_opacity=0.2, stroke=colour)
    for x, y in points:
        add(rings, "circle", cx=x, cy=y, r=plan.unit * 1.9)
    middles = [plan.at(*lane.path.point_at(lane.path.length * 0.4)) for lane in lanes]
    _number(plan, (points + middles)[:_MOST_BADGES], number, finding)


def _number(plan: FloorPlan, points: Sequence[tuple[float, float]], number: int, finding: Finding) -> None:
    away = plan.unit + _BADGE
    for index, (x, y) in enumerate(points):
        spots = [(x + dx * away, y + dy * away) for dx, dy in _SPOTS]
        free = next((spot for spot in spots[: 2 if index else None] if plan.claim(*spot, 2 * _BADGE, 2 * _BADGE)), None)
        if free or not index:
            _badge(plan.over, *(free or spots[0]), number, finding)
