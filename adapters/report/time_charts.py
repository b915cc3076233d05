"""How the vehicles used their time: in all, over the run, and one by one."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.markup import add, add_svg
from adapters.report.recording import Recording, Use

USES = {
    Use.LOADED: ("driving loaded", look.ACCENT),
    Use.EMPTY: ("driving empty", "#8fb8ee"),
    Use.HANDLING: ("handling", "#2b3a4d"),
    Use.WAITING: ("waiting in traffic", look.HEAT[1]),
    Use.STOPPED: ("stopped by a fault or delay", look.BAD),
    Use.CHARGING: ("charging", "#3fa777"),
    Use.IDLE: ("idle", look.LINE),
}
# In pixels.
_LEFT = 104
_RIGHT = 28
_AXIS = 24
_SPAN = look.WIDTH - _LEFT - _RIGHT
_MOST_NAMED = 40  # vehicles
_TIME_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


def fleet_seconds(recording: Recording) -> Counter[Use]:
    return sum((track.seconds for track in recording.tracks.values()), Counter[Use]())


def add_key(parent: Element, seconds: Counter[Use], *, shares: bool = False) -> None:
    key = add(parent, "ul", class_="key")
    for use, (name, colour) in USES.items():
        if seconds[use] or (shares and use is not Use.STOPPED):
            entry = add(key, "li")
            swatch = add(entry, "svg", width="11", height="11", aria_hidden="true")
            add(swatch, "rect", width=11, height=11, rx=2, fill=colour)
            add(entry, "span", name)
            if shares:
                add(entry, "b", look.percent(seconds[use] / (seconds.total() or 1)))


def add_shares(parent: Element, recording: Recording) -> None:
    """Adds a bar of time shares for the fleet, and one for each vehicle unless there are very many."""
    tracks = recording.tracks if 1 < len(recording.tracks) <= _MOST_NAMED else {}
    svg = add_svg(parent, 36 + 16 * len(tracks), "The shares of the vehicles' time")
    bars = [("fleet", fleet_seconds(recording), 0, 26)]
    bars += [(name, track.seconds, 36 + 16 * row, 11) for row, (name, track) in enumerate(tracks.items())]
    for name, seconds, top, height in bars:
        _row_name(svg, name, top + height / 2)
        left = float(_LEFT)
        for use in sorted(+seconds):
            share = seconds[use] / seconds.total()
            words, colour = USES[use]
            bar = add(svg, "rect", x=left, y=top, width=share * _SPAN, height=height, fill=colour)
            add(bar, "title", f"{name}: {words} {look.percent(share)}")
            left += share * _SPAN


def add_fleet_timeline(parent: Element, recording: Recording) -> None:
    end = recording.figures.simulated_time
    height = 120
    vehicles = len(recording.tracks)
    svg = add_svg(parent, height + _AXIS + 8, "What the fleet did over the whole run")
    boxes = defaultdict(list)
    for number, seconds in enumerate(recording.periods):
        left, right = (_x(min(edge * recording.period, end), end) for edge in (number, number + 1))
        bottom = height + 8.0
        for use in sorted(+seconds):
            bottom -= (size := height * seconds[use] / seconds.total())
            boxes[use].append((left, bottom, right - left, size))
    for use, own in boxes.items():
        _boxes(svg, use, own)
    _row_name(svg, f"{vehicles} vehicle{'s' * (vehicles != 1)}", 8)
    _row_name(svg, "0", height + 4)
    _axis(svg, end, height + 8)


def add_vehicle_timelines(parent: Element, recording: Recording) -> None:
    count = len(recording.tracks)
    end = recording.detail_until
    row = 20.0 if count <= _MOST_NAMED / 2 else max(min(560 / count, 14.0), 1.0)
    svg = add_svg(parent, row * count + _AXIS, "What each vehicle did, and when")
    boxes = defaultdict(list)
    for number, (name, track) in enumerate(recording.tracks.items()):
        if number % -(-13 // row) == 0:
            _row_name(svg, name, number * row + max(row * 0.4, 6))
        for (start, use), (stop, _) in pairwise([*track.spans, (end, Use.IDLE)]):
            if start < end:
                boxes[use].append((_x(start, end), number * row, (min(stop, end) - start) / end * _SPAN, row * 0.8))
    for use, own in boxes.items():
        _boxes(svg, use, own)
    _axis(svg, end, row * count)


def _x(time: float, end: float) -> float:
    return _LEFT + time / end * _SPAN


def _row_name(svg: Element, name: str, middle: float) -> None:
    add(svg, "text", look.shortened(name, 14), x=_LEFT - 8, y=middle + 4, text_anchor="end", fill=look.MUTED)


def _boxes(svg: Element, use: Use, boxes: Iterable[tuple[float, float, float, float]]) -> None:
    course = "".join(f"M{x:.2f} {y:.1f}h{width:.2f}v{height:.1f}H{x:.2f}z" for x, y, width, height in boxes)
    add(add(svg, "path", d=course, fill=USES[use][1]), "title", USES[use][0])


def _axis(svg: Element, end: float, top: float) -> None:
    least = end / 9
    step = next((step for step in _TIME_STEPS if step >= least), 86400 * max(look.round_step(least / 86400), 1))
    for time in look.multiples(step, 0, end):
        add(svg, "line", x1=_x(time, end), x2=_x(time, end), y1=top, y2=top + 5, stroke=look.EDGE)
        add(svg, "text", look.clock(time), x=_x(time, end), y=top + 18, text_anchor="middle", fill=look.MUTED)
