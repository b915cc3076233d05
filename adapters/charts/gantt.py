"""A schedule as a Gantt chart: a row for each vehicle, with each job's window under its bar.

It is built as an element tree, which escapes all that users wrote, and has no script and no link.
"""

from math import ceil, floor, inf, log10
from statistics import median
from xml.etree.ElementTree import Element, SubElement, tostring

from adapters.files.problem_file import NamedProblem
from controller.dispatch.scheduling.validation import Trip, Verdict

_ON_TIME, _EARLY, _LATE, _EMPTY, _WINDOW, _GRID = "#2b6cb0", "#8a6100", "#c53030", "#cbd5e0", "#4a5568", "#edf2f7"
_LEGEND = {"on time": _ON_TIME, "starts early": _EARLY, "ends late": _LATE, "empty travel": _EMPTY}
# In pixels.
_MARGIN, _TOP, _BAR, _WINDOW_GAP, _LETTER = 16, 88, 24, 4, 7
_WINDOW_LINES = 4  # windows overlap, so they take turns on this many lines
_ROW = _BAR + _WINDOW_LINES * _WINDOW_GAP + 16
_USUAL_BAR, _LEAST_WIDTH, _MOST_WIDTH, _TICK = 48, 1000, 30_000, 80


def gantt_svg(named: NamedProblem, verdict: Verdict, title: str) -> str:
    return tostring(_Chart(named, verdict, title).root, encoding="unicode")


def gantt_page(named: NamedProblem, verdict: Verdict, title: str) -> str:
    page = Element("html", lang="en")
    head = SubElement(page, "head")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "title").text = _printable(title)
    SubElement(page, "body").append(_Chart(named, verdict, title).root)
    return "<!doctype html>\n" + tostring(page, encoding="unicode", method="html")


def _printable(text: str) -> str:
    """XML has no way to write control characters, which a file's name may hold."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _add(parent: Element, tag: str, text: str | None = None, **attributes: float | str) -> Element:
    element = SubElement(parent, tag)
    for name, value in attributes.items():
        element.set(name.replace("_", "-"), value if isinstance(value, str) else f"{value:.1f}")
    element.text = text and _printable(text)
    return element


def _number(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


class _Chart:
    def __init__(self, named: NamedProblem, verdict: Verdict, title: str) -> None:
        self._named = named
        trips = [trip for own in verdict.trips for trip in own]
        self._first = min((trip.start - trip.empty for trip in trips), default=0.0)
        span = max((trip.end for trip in trips), default=0.0) - self._first or 1.0
        self._last = self._first + span
        usual = median([trip.end - trip.start for trip in trips if trip.end > trip.start] or [span])
        self._scale = min(max(_USUAL_BAR * span / usual, _LEAST_WIDTH), _MOST_WIDTH) / span
        self._left = 2 * _MARGIN + _LETTER * max(map(len, named.vehicles), default=0)
        bottom = _TOP + _ROW * len(named.vehicles)
        size = {"width": f"{self._x(self._last) + 3 * _MARGIN:.0f}", "height": str(bottom + _MARGIN)}
        self.root = Element("svg", size, xmlns="http://www.w3.org/2000/svg", style="font: 12px sans-serif")
        _add(self.root, "rect", width="100%", height="100%", fill="white")
        self._heading(title, verdict)
        self._axis(bottom)
        for row, (vehicle, own) in enumerate(zip(named.vehicles, verdict.trips, strict=True)):
            top = _TOP + row * _ROW
            _add(self.root, "text", vehicle, x=_MARGIN, y=top + 16)
            for turn, trip in enumerate(own):
                self._trip(trip, top, turn % _WINDOW_LINES)

    def _x(self, time: float) -> float:
        return self._left + (min(max(time, self._first), self._last) - self._first) * self._scale

    def _heading(self, title: str, verdict: Verdict) -> None:
        left_out = f", {len(verdict.left_out)} not scheduled" if verdict.left_out else ""
        heading = f"{title}: total deviation {_number(verdict.deviation)} s{left_out}"
        _add(self.root, "text", heading, x=_MARGIN, y=24, font_size="15", font_weight="bold")
        x = _MARGIN
        for label, colour in _LEGEND.items():
            _add(self.root, "rect", x=x, y=38, width=16, height=12, fill=colour)
            _add(self.root, "text", label, x=x + 22, y=48)
            x += 36 + _LETTER * len(label)
        _add(self.root, "rect", x=x, y=43, width=16, height=2, fill=_WINDOW)
        _add(self.root, "text", "window, from release to due", x=x + 22, y=48)

    def _axis(self, bottom: float) -> None:
        least = _TICK / self._scale
        power = 10.0 ** floor(log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        for tick in range(ceil(self._first / step), floor(self._last / step) + 1):
            x = self._x(tick * step)
            _add(self.root, "line", x1=x, x2=x, y1=_TOP - 8, y2=bottom, stroke=_GRID)
            _add(self.root, "text", f"{_number(tick * step)} s", x=x, y=_TOP - 14, text_anchor="middle", fill=_WINDOW)

    def _trip(self, trip: Trip, top: float, line: int) -> None:
        task, places = self._named.problem.tasks[trip.task], self._named.places
        group = _add(self.root, "g")
        facts = [
            f"{task.id}: {places[task.source]} to {places[task.target]}",
            f"{_number(trip.start)} to {_number(trip.end)} s",
            f"release {_number(task.release)}",
            *([f"due {_number(task.due)}"] if task.due < inf else []),
            f"deviation {_number(trip.earliness + trip.lateness)}",
        ]
        _add(group, "title", "; ".join(facts))
        self._bar(group, trip.start - trip.empty, trip.start, top + _BAR / 4, _BAR / 2, _EMPTY)
        self._bar(group, trip.start, trip.end, top, _BAR, _LATE if trip.late else _EARLY if trip.early else _ON_TIME)
        if task.due < inf:
            self._bar(group, task.release, task.due, top + _BAR + (line + 1) * _WINDOW_GAP, 2, _WINDOW)
        room = int((trip.end - trip.start) * self._scale / _LETTER)
        if room >= min(len(task.id), 3):
            label = task.id if len(task.id) <= room else f"…{task.id[1 - room :]}"  # ids tend to differ at the end
            middle = self._x((trip.start + trip.end) / 2)
            _add(group, "text", label, x=middle, y=top + 16, text_anchor="middle", fill="white")

    def _bar(self, group: Element, begin: float, end: float, top: float, height: float, colour: str) -> None:
        if end > begin or height == _BAR:  # a job shows even if it takes no time
            width = max(self._x(end) - self._x(begin) - 1, 1.0)
            _add(group, "rect", x=self._x(begin), y=top, width=width, height=height, fill=colour)
