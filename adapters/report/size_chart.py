"""Service against fleet size, and the estimates beside it."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.markup import add, add_svg, add_table
from adapters.report.sizing import FleetCandidate, Sizing
from controller.checking.findings import counted

# In pixels.
_LEFT = 64
_RIGHT = 24
_TOP = 44
_BOTTOM = 274

_HEADROOM = 4  # times the service at the answer; a fleet that is too small would flatten all else


def add_service(parent: Element, sizing: Sizing) -> None:
    candidates = sorted(sizing.candidates, key=lambda candidate: candidate.vehicles)
    tail = f"{sizing.percentile:g}% within"
    series = {"mean": [each.mean for each in candidates], tail: [each.percentile for each in candidates]}
    if len(candidates) > 1 and any(_known(value) for values in series.values() for value in values):
        _chart(parent, sizing, candidates, series)
    columns = {
        "Vehicles": [str(each.vehicles) for each in candidates],
        f"{sizing.measure}, mean": [_time(each.mean) for each in candidates],
        tail: [_time(each.percentile) for each in candidates],
        "In time": [look.percent(each.share_met) for each in candidates],
        "Utilisation": [look.percent(each.utilisation) for each in candidates],
        "Service level": [{None: "-", True: "met", False: "missed"}[each.meets] for each in candidates],
        "Remark": [each.remark or "-" for each in candidates],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) != {"-"}}
    rows = add_table(parent, list(columns), zip(*columns.values(), strict=True))
    for row, candidate in zip(rows, candidates, strict=True):
        if candidate.vehicles == sizing.vehicles:
            row.set("class", "chosen")


def add_estimates(parent: Element, sizing: Sizing) -> None:
    rows = (
        (each.method, "-" if each.vehicles is None else f"{round(each.vehicles, 2):g}", each.remark)
        for each in sizing.estimates
    )
    add_table(parent, ("Method", "Vehicles", "Remark"), rows)


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _time(value: float | None) -> str:
    return "without bound" if value == math.inf else look.duration(value)


def _chart(
    parent: Element, sizing: Sizing, candidates: Sequence[FleetCandidate], series: dict[str, list[float | None]]
) -> None:
    sizes = [each.vehicles for each in candidates]
    known = [
        (size, value or 0.0)
        for values in series.values()
        for size, value in zip(sizes, values, strict=True)
        if _known(value)
    ]
    usual = max([value for size, value in known if size == sizing.vehicles] + [sizing.limit or 0.0])
    highest = max(value for _, value in known)
    top = 1.2 * max(min(highest, _HEADROOM * usual or highest), sizing.limit or 0.0) or 1.0
    slot = (look.WIDTH - _LEFT - _RIGHT) / (sizes[-1] - sizes[0] + 1)

    def x(size: float) -> float:
        return _LEFT + (size - sizes[0] + 0.5) * slot

    def y(value: float) -> float:
        return _BOTTOM - min(value / top, 1.0) * (_BOTTOM - _TOP)

    svg = add_svg(parent, _BOTTOM + 44, f"{sizing.measure} against fleet size")
    if sizing.vehicles in sizes:
        middle = x(sizing.vehicles or 0)
        width = min(max(slot, 8), 90)
        add(svg, "rect", x=middle - width / 2, y=_TOP, width=width, height=_BOTTOM - _TOP, fill=look.WASH)
        add(svg, "text", "recommended", x=middle, y=_TOP - 6, text_anchor="middle", fill=look.ACCENT)
    unit, name = (60, "min") if top > 900 else (1, "s")
    for value in look.multiples(unit * look.round_step(top / unit / 6), 0, top):
        add(svg, "line", x1=_LEFT, x2=look.WIDTH - _RIGHT, y1=y(value), y2=y(value), stroke=look.LINE)
        add(svg, "text", f"{value / unit:g} {name}", x=_LEFT - 8, y=y(value) + 4, text_anchor="end", fill=look.MUTED)
    for size in look.multiples(max(look.round_step(28 / slot), 1), sizes[0], sizes[-1]):
        add(svg, "text", f"{size:g}", x=x(size), y=_BOTTOM + 18, text_anchor="middle", fill=look.MUTED)
    add(svg, "text", "vehicles", x=look.WIDTH / 2, y=_BOTTOM + 38, text_anchor="middle", fill=look.MUTED)
    if sizing.limit is not None:
        level = y(sizing.limit)
        right = look.WIDTH - _RIGHT
        add(svg, "line", x1=_LEFT, x2=right, y1=level, y2=level, stroke=look.BAD, stroke_dasharray="6 4")
        add(svg, "text", f"limit {look.duration(sizing.limit)}", x=right, y=level - 6, text_anchor="end", fill=look.BAD)
    if sizing.saturation is not None and sizes[0] <= sizing.saturation <= sizes[-1]:
        at = x(sizing.saturation)
        add(svg, "line", x1=at, x2=at, y1=_TOP, y2=_BOTTOM, stroke=look.MUTED, stroke_dasharray="2 3")
        beside, anchor = (at - 6, "end") if at > look.WIDTH - 200 else (at + 6, "start")
        add(svg, "text", "more stop helping here", x=beside, y=_TOP + 16, text_anchor=anchor, fill=look.MUTED)
    left = float(_LEFT)
    for (name, values), colour in zip(series.items(), (look.MUTED, look.ACCENT), strict=True):
        points = [(size, value) for size, value in zip(sizes, values, strict=True) if value is not None]
        if not points:
            continue
        course = " ".join(f"{x(size):.1f},{y(value):.1f}" for size, value in points)
        add(svg, "polyline", points=course, fill="none", stroke=colour, stroke_width=2)
        for size, value in points:
            fill = "white" if value > top else colour
            dot = add(svg, "circle", cx=x(size), cy=y(value), r=4, fill=fill, stroke=colour)
            add(dot, "title", f"{counted(size, 'vehicle')}: {name} {_time(value)}")
        words = f"{sizing.measure}, {name}"
        add(svg, "circle", cx=left + 4, cy=10, r=4, fill=colour)
        add(svg, "text", words, x=left + 14, y=14)
        left += 30 + len(words) * look.LETTER
    if any(value is not None and value > top for values in series.values() for value in values):
        add(svg, "circle", cx=left + 4, cy=10, r=4, fill="white", stroke=look.MUTED)
        add(svg, "text", "above the scale", x=left + 14, y=14)
