"""Points, poses and curves on the floor. Metres and radians; angles run counter-clockwise from the x axis."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

Point = tuple[float, float]

_CURVE_STEP = 0.25  # metres between samples of a curve


class Pose(NamedTuple):
    """A position and a heading on a map."""

    x: float
    y: float
    theta: float
    map_id: str


def turn_between(heading: float, other: float) -> float:
    """Returns the shorter turn from one heading to the other, within ±π."""
    return math.remainder(other - heading, math.tau)


@dataclass(frozen=True, slots=True)
class Curve:
    """A NURBS curve, as VDA 5050 and LIF give it. The control points include both ends."""

    degree: int
    knots: tuple[float, ...]
    points: tuple[Point, ...]
    weights: tuple[float, ...]

    @classmethod
    def bezier(cls, points: tuple[Point, ...]) -> "Curve":
        count = len(points)
        return cls(count - 1, (0.0,) * count + (1.0,) * count, points, (1.0,) * count)

    def backwards(self) -> "Curve":
        total = self.knots[0] + self.knots[-1]
        return Curve(self.degree, tuple(total - k for k in self.knots[::-1]), self.points[::-1], self.weights[::-1])

    def at(self, parameter: float) -> Point:
        """Returns the point at the parameter, by De Boor's algorithm in homogeneous coordinates."""
        degree = self.degree
        knots = self.knots
        span = min(max(bisect_right(knots, parameter) - 1, degree), len(self.points) - 1)
        near = slice(span - degree, span + 1)
        rows = [[x * w, y * w, w] for (x, y), w in zip(self.points[near], self.weights[near], strict=True)]
        for level in range(1, degree + 1):
            for row in range(degree, level - 1, -1):
                low = knots[span - degree + row]
                high = knots[span + 1 + row - level]
                share = (parameter - low) / (high - low) if high > low else 0.0
                rows[row] = [a + share * (b - a) for a, b in zip(rows[row - 1], rows[row], strict=True)]
        x, y, weight = rows[degree]
        return x / weight, y / weight

    def sample(self) -> tuple[Point, ...]:
        if self.degree == 1:
            return self.points
        outline = sum(math.dist(a, b) for a, b in pairwise(self.points))
        count = min(max(math.ceil(outline / _CURVE_STEP), 16), 200)
        first = self.knots[self.degree]
        last = self.knots[len(self.points)]
        return tuple(self.at(first + (last - first) * n / count) for n in range(count + 1))


class Path:
    """A line through points, measured along its length. A path of no length has no heading."""

    __slots__ = ("_marks", "headings", "length", "points")

    def __init__(self, points: tuple[Point, ...]) -> None:
        self.points = (points[0], *(b for a, b in pairwise(points) if math.dist(a, b) > 1e-6))
        self.headings = tuple(math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(self.points))
        self._marks = (0.0, *accumulate(math.dist(a, b) for a, b in pairwise(self.points)))
        self.length = self._marks[-1]

    def _segment(self, distance: float) -> int:
        return bisect_right(self._marks, distance, 1, len(self.headings)) - 1

    def heading_at(self, distance: float) -> float:
        return self.headings[self._segment(distance)]

    def point_at(self, distance: float) -> Point:
        if not self.headings:
            return self.points[0]
        index = self._segment(distance)
        (ax, ay), (bx, by) = self.points[index : index + 2]
        share = (distance - self._marks[index]) / (self._marks[index + 1] - self._marks[index])
        return ax + share * (bx - ax), ay + share * (by - ay)

    def between(self, start: float, end: float) -> "Path":
        inner = (point for point, mark in zip(self.points, self._marks, strict=True) if start < mark < end)
        return Path((self.point_at(start), *inner, self.point_at(end)))

    def project(self, x: float, y: float) -> tuple[float, float]:
        """Returns how far along the path its nearest point to (x, y) lies, and how far away that point is."""
        points = self.points
        marks = self._marks
        ax, ay = points[0]
        along = 0.0
        away = math.inf if self.headings else math.hypot(x - ax, y - ay)
        for index in range(1, len(points)):
            (bx, by) = points[index]
            length = marks[index] - marks[index - 1]
            share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / (length * length)
            share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
            gap = math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y)
            if gap < away:
                along = marks[index - 1] + share * length
                away = gap
            ax = bx
            ay = by
        return along, away
