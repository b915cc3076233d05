"""A schedule as a Gantt chart: a row for each vehicle, with each job's window under its bar.

It is built as an element tree, which escapes all that users wrote, and has no script and no link.
"""

from math import inf
from statistics import median
from xml.etree.ElementTree import Element, tostring

from adapters.files.problem_file import NamedProblem
from adapters.report.look import multiples, round_step, shortened
from adapters.report.markup import add, as_html, new_page
from controller.dispatch.scheduling.validation import ScheduledTrip, Verdict

_ON_TIME = "#2b6cb0"
_EARLY = "#8a6100"
_LATE = "#c53030"
_EMPTY = "#cbd5e0"
_WINDOW = "#4a5568"
_GRID = "#edf2f7"
_LEGEND = {"on time": _ON_TIME, "starts early": _EARLY, "ends late": _LATE, "empty travel": _EMPTY}
# In pixels.
_MARGIN = 16
_TOP = 88
_BAR = 24
_WINDOW_GAP = 4
_LETTER = 7
_WINDOW_LINES = 4  # windows overlap, so they take turns on this many lines
_ROW = _BAR + _WINDOW_LINES * _WINDOW_GAP + 16
_USUAL_BAR = 48
_LEAST_WIDTH = 1000
_MOST_WIDTH = 30_000
_TICK = 80


def gantt_svg(named: NamedProblem, verdict: Verdict, title: str) -> str:
    return tostring(_Chart(named, verdict, title).root, encoding="unicode")


def gantt_page(named: NamedProblem, verdict: Verdict, title: str) -> str:
    page, _, body = new_page(title)
    body.append(_Chart(named, verdict, title).root)
    return as_html(page)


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
        add(self.root, "rect", width="100%", height="100%", fill="white")
        self._heading(title, verdict)
        self._axis(bottom)
        for row, (vehicle, own) in enumerate(zip(named.vehicles, verdict.trips, strict=True)):
            top = _TOP + row * _ROW
            add(self.root, "text", vehicle, x=_MARGIN, y=top + 16)
            for turn, trip in enumerate(own):
                self._trip(trip, top, turn % _WINDOW_LINES)

    def _x(self, time: float) -> float:
        return self._left + (min(max(time, self._first), self._last) - self._first) * self._scale

    def _heading(self, title: str, verdict: Verdict) -> None:
        left_out = f", {len(verdict.left_out)} not scheduled" if verdict.left_out else ""
        heading = f"{title}: total deviation {_number(verdict.deviation)} s{left_out}"
        add(self.root, "text", heading, x=_MARGIN, y=24, font_size="15", font_weight="bold")
        x = _MARGIN
        for label, colour in _LEGEND.items():
            add(self.root, "rect", x=x, y=38, width=16, height=12, fill=colour)
            add(self.root, "text", label, x=x + 22, y=48)
            x += 36 + _LETTER * len(label)
        add(self.root, "rect", x=x, y=43, width=16, height=2, fill=_WINDOW)
        add(self.root, "text", "window, from release to due", x=x + 22, y=48)

    def _axis(self, bottom: float) -> None:
        for time in multiples(round_step(_TICK / self._scale), self._first, self._last):
            x = self._x(time)
            add(self.root, "line", x1=x, x2=x, y1=_TOP - 8, y2=bottom, stroke=_GRID)
            add(self.root, "text", f"{_number(time)} s", x=x, y=_TOP - 14, text_anchor="middle", fill=_WINDOW)

    def _trip(self, trip: ScheduledTrip, top: float, line: int) -> None:
        task = self._named.problem.tasks[trip.task]
        places = self._named.places
        group = add(self.root, "g")
        facts = [
            f"{task.id}: {places[task.source]} to {places[task.target]}",
            f"{_number(trip.start)} to {_number(trip.end)} s",
            f"release {_number(task.earliest_pickup)}",
            *([f"due {_number(task.due)}"] if task.due < inf else []),
            f"deviation {_number(trip.earliness + trip.lateness)}",
        ]
        add(group, "title", "; ".join(facts))
        self._bar(group, trip.start - trip.empty, trip.start, top + _BAR / 4, _BAR / 2, _EMPTY)
        self._bar(group, trip.start, trip.end, top, _BAR, _LATE if trip.late else _EARLY if trip.early else _ON_TIME)
        if task.due < inf:
            self._bar(group, task.earliest_pickup, task.due, top + _BAR + (line + 1) * _WINDOW_GAP, 2, _WINDOW)
        room = int((trip.end - trip.start) * self._scale / _LETTER)
        if room >= min(len(task.id), 3):
            label = shortened(task.id, room)
            middle = self._x((trip.start + trip.end) / 2)
            add(group, "text", label, x=middle, y=top + 16, text_anchor="middle", fill="white")

    def _bar(self, group: Element, begin: float, end: float, top: float, height: float, colour: str) -> None:
        if end > begin or height == _BAR:  # a job shows even if it takes no time
            width = max(self._x(end) - self._x(begin) - 1, 1.0)
            add(group, "rect", x=self._x(begin), y=top, width=width, height=height, fill=colour)
