"""Finds vehicles that came nearer than their clearance, from their true motion and plain geometry.

Moves are gathered, checked in bulk and then forgotten. Time is cut into slots, and a k-d tree finds who is close in
each. For those, the gap in the middle of the slot and the most that both bodies move within it settle the whole
slot, or it is halved. So nothing is missed, however fast, and vehicles that stand cost almost nothing.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from adapters.sim.vehicles.motion import Motion
from controller.model.vehicles import Body

SLACK = 0.001  # metres by which a gap may fall short of the clearance

_SLOT = 1.0  # seconds
_SHORTEST = 1e-4  # seconds; halving stops here, as it must where a body jumps
_SAME_ENCOUNTER = 1.0  # seconds; a pair must be apart for longer before it counts again
_SLOTS_AT_ONCE = 20_000  # of all vehicles together; it bounds the memory
_BATCH = 20_000
_FAR = 1e3  # metres
_CORNERS = np.array([[1 + 1j], [1 - 1j], [-1 + 1j], [-1 - 1j]])

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Collision:
    time: float
    first: str
    second: str


class _Tracks:
    """The moves of all vehicles between two times, as columns that can be asked about any vehicle at any time."""

    def __init__(self, tracks: list[list[tuple[float, ...]]], since: float, until: float) -> None:
        columns = np.array([row for track in tracks for row in track]).T.copy()
        self.start, self.x, self.y, self.theta, self.map, self.course, self.speed = columns[:7]
        self.acceleration, self.spin, self.length, self.width, self.offset = columns[7:]
        self.radius = np.hypot(self.length / 2 + np.abs(self.offset), self.width / 2)
        owner = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
        self._since = since
        self._stride = until - since + 1
        self._keys = owner * self._stride + np.clip(self.start - since, 0, until - since)

        # What a move adds to the odometer includes any jump into the next: an instant turn, a load, another map.
        earlier = np.arange(len(owner) - 1)
        ends = np.where(owner[1:] == owner[:-1], self.start[1:], self.start[:-1])
        x, y, theta = self.pose(earlier, ends)
        turn = np.abs((self.theta[1:] - theta + math.pi) % math.tau - math.pi)
        resized = np.abs(np.diff(self.length)) + np.abs(np.diff(self.width)) + np.abs(np.diff(self.offset))
        jump = np.hypot(self.x[1:] - x, self.y[1:] - y) + turn * self.radius[:-1] + resized
        jump += 2 * _FAR * (np.diff(self.map) != 0)
        self._odometer = np.concatenate(([0.0], np.cumsum(self._swept(earlier, ends) + jump)))

    def rows(self, vehicles: Indices, times: Floats) -> Indices:
        return np.searchsorted(self._keys, vehicles * self._stride + (times - self._since), side="right") - 1

    def _distance(self, rows: Indices, times: Floats) -> Floats:
        elapsed = times - self.start[rows]
        return np.asarray((self.speed[rows] + self.acceleration[rows] * elapsed / 2) * elapsed)

    def _swept(self, rows: Indices, times: Floats) -> Floats:
        turned = np.abs(self.spin[rows]) * (times - self.start[rows])
        return np.asarray(self._distance(rows, times) + turned * self.radius[rows])

    def pose(self, rows: Indices, times: Floats) -> tuple[Floats, Floats, Floats]:
        distance = self._distance(rows, times)
        course = self.course[rows]
        theta = self.theta[rows] + self.spin[rows] * (times - self.start[rows])
        return self.x[rows] + distance * np.cos(course), self.y[rows] + distance * np.sin(course), theta

    def odometer(self, vehicles: Indices, times: Floats) -> Floats:
        """Returns the vehicles' odometer readings.

        No point of a body moves farther between two times than its reading grows.
        """
        rows = self.rows(vehicles, times)
        return self._odometer[rows] + self._swept(rows, times)

    def gap(self, first: Indices, second: Indices, times: Floats) -> Floats:
        """Returns the distance between two bodies, or, below zero, how deep they overlap."""
        rows = self.rows(first, times), self.rows(second, times)
        boxes = []
        for row in rows:
            x, y, theta = self.pose(row, times)
            heading = np.exp(1j * theta)
            boxes.append((x + 1j * y + self.offset[row] * heading, heading, self.length[row] / 2, self.width[row] / 2))
        axes = []
        corners = []
        for (centre, heading, length, width), (other, other_heading, other_length, other_width) in (boxes, boxes[::-1]):
            # The other body's corners, in this body's frame.
            outline = _CORNERS.real * other_length + 1j * _CORNERS.imag * other_width
            seen = (other - centre + outline * other_heading) / heading
            for along, half in ((seen.real, length), (seen.imag, width)):
                axes.append(np.maximum(along.min(axis=0), -along.max(axis=0)) - half)
            beyond = np.maximum(np.abs(seen.real) - length, 0), np.maximum(np.abs(seen.imag) - width, 0)
            corners.append(np.hypot(*beyond).min(axis=0))
        separation = np.max(axes, axis=0)
        gap = np.where(separation > 0, np.minimum(*corners), separation)
        return np.where(self.map[rows[0]] == self.map[rows[1]], gap, _FAR)


class CollisionCheck:
    """Finds collisions. `record` is told of every move, and `check` brings `found` up to date."""

    def __init__(self, clearances: dict[str, float], now: float) -> None:
        self.found: list[Collision] = []
        self._names = list(clearances)
        self._clearances = np.array(list(clearances.values()))
        self._tracks: dict[str, list[tuple[float, ...]]] = {name: [] for name in clearances}
        self._maps: dict[str, int] = {}
        self._near_until: dict[tuple[int, int], float] = {}
        self._checked = now
        self._period = _SLOT * max(_SLOTS_AT_ONCE // max(len(clearances), 1), 1)

    @property
    def due(self) -> float:
        """The time at which enough has been gathered to make a check worth its fixed cost."""
        return self._checked + self._period

    def record(self, vehicle: str, move: Motion, body: Body) -> None:
        floor = self._maps.setdefault(move.map_id, len(self._maps))
        start, x, y, theta, _, course, speed, acceleration, spin = move
        row = (start, x, y, theta, floor, course, speed, acceleration, spin, body.length, body.width, body.offset)
        self._tracks[vehicle].append(row)

    def check(self, now: float) -> None:
        """Adds the collisions up to `now` to `found`. All moves that begin before `now` must have been recorded."""
        while len(self._names) > 1:
            until = min(now, self.due)
            self._check_between(self._checked, until)
            self._checked = until
            if until >= now:
                break
        self._checked = now
        for track in self._tracks.values():
            del track[: max(sum(row[0] <= now for row in track) - 1, 0)]

    def _check_between(self, since: float, until: float) -> None:
        tracks = _Tracks(list(self._tracks.values()), since, until + _SLOT)
        near: list[tuple[float, float, int, int]] = []
        pending = [self._candidates(tracks, since, until)]
        while pending:
            spans = pending.pop()
            if len(spans) > _BATCH:
                pending += np.array_split(spans, 2)
            elif len(spans):
                pending.append(self._settle(tracks, spans, near))
        for start, end, first, second in sorted(near):
            last = self._near_until.get((first, second), -math.inf)
            if start > last + _SAME_ENCOUNTER:
                self.found.append(Collision(start, self._names[first], self._names[second]))
            self._near_until[first, second] = max(last, end)

    def _candidates(self, tracks: _Tracks, since: float, until: float) -> Floats:
        """Returns the slots in which two vehicles need a closer look, as rows of (start, end, first, second)."""
        count = max(math.ceil((until - since) / _SLOT), 1)
        marks = np.linspace(since, until, count + 1)
        vehicles, slots = np.divmod(np.arange(len(self._names) * count), count)
        middles = (marks[slots] + marks[slots + 1]) / 2
        x, y, _ = tracks.pose(tracks.rows(vehicles, middles), middles)
        # A move's final speed is the first speed of the next, unless it is still under way.
        last = tracks.rows(np.arange(len(self._names)), np.full(len(self._names), until))
        final = tracks.speed[last] + tracks.acceleration[last] * (until - tracks.start[last])
        fastest = max(tracks.speed.max(), final.max())
        reach = 2 * tracks.radius.max() + self._clearances.max() + fastest * _SLOT
        tree = cKDTree(np.column_stack((x, y, slots * 2 * reach)), balanced_tree=False, compact_nodes=False)
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        return np.column_stack((marks[slots[first]], marks[slots[first] + 1], vehicles[first], vehicles[second]))

    def _settle(self, tracks: _Tracks, spans: Floats, near: list[tuple[float, float, int, int]]) -> Floats:
        """Adds to `near` the spans in which the pair is too near, and returns the halves of those still in doubt."""
        start = spans[:, 0]
        end = spans[:, 1]
        first = spans[:, 2].astype(np.intp)
        second = spans[:, 3].astype(np.intp)
        middle = (start + end) / 2
        before, between, after = (tracks.odometer(first, t) + tracks.odometer(second, t) for t in (start, middle, end))
        doubt = np.maximum(between - before, after - between)
        least = np.maximum(self._clearances[first], self._clearances[second]) - SLACK
        spare = tracks.gap(first, second, middle) - least
        settled = (np.abs(spare) > doubt) | (doubt < SLACK / 2) | (end - start < _SHORTEST)
        near += [(a, b, int(one), int(other)) for a, b, one, other in spans[settled & (spare < 0)].tolist()]
        early = spans[~settled]
        late = spans[~settled]
        early[:, 1] = late[:, 0] = middle[~settled]
        return np.concatenate((early, late))
