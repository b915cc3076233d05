"""The floor that a body covers while it stands, turns or drives."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from controller.model.geometry import Path, Point, Pose, turn_between
from controller.model.vehicles import Body, VehicleType

Geometry = Any  # shapely has no types of its own

TOUCH = 1e-6  # two areas exactly the clearance apart do not conflict
_LEAST_CLEARANCE = 1e-3  # areas that overlap are no distance apart, which must count as too near
_ARC_STEP = math.radians(5)


class Area(NamedTuple):
    """The floor within `margin` of `core`. Keeping the two apart makes discs and clearances exact, and is faster."""

    core: Geometry
    margin: float
    clearance: float
    map_id: str

    def conflicts(self, other: "Area") -> bool:
        gap = self.margin + other.margin + max(self.clearance, other.clearance)
        return self.map_id == other.map_id and bool(self.core.distance(other.core) < gap - TOUCH)


class Shape:
    """A vehicle type, empty or loaded, with all that widens its body."""

    def __init__(self, vehicle_type: VehicleType, body: Body) -> None:
        self.tolerance = vehicle_type.tolerance
        self.clearance = max(vehicle_type.clearance, _LEAST_CLEARANCE)
        front = body.offset + body.length / 2
        back = body.offset - body.length / 2
        side = body.width / 2
        self._corners = np.array([front + side * 1j, front - side * 1j, back - side * 1j, back + side * 1j])
        self.radius = float(np.abs(self._corners).max()) + self.tolerance  # of the disc that it turns in

    def tail(self, orientation: float) -> float:
        """Returns how far the body trails behind its reference point."""
        return float(-(self._corners * np.exp(1j * orientation)).real.min()) + self.tolerance

    def area(self, core: Geometry, map_id: str) -> Area:
        return Area(core, self.tolerance, self.clearance, map_id)

    def disc(self, x: float, y: float, map_id: str) -> Area:
        return Area(shapely.Point(x, y), self.radius, self.clearance, map_id)

    def outline(self, pose: Pose) -> list[Point]:
        """Returns the corners of the body at the pose."""
        corners = self._corners * np.exp(1j * pose.theta) + complex(pose.x, pose.y)
        return [(corner.real, corner.imag) for corner in corners.tolist()]

    def standing(self, pose: Pose) -> Area:
        return self.area(shapely.Polygon(self.outline(pose)), pose.map_id)

    def turning(self, point: Point, turns: Iterable[tuple[float, float]]) -> Geometry:
        """Returns the floor that the body covers in each turn from one heading to another, the shorter way."""
        return hulls(np.concatenate([self._arc(point, *turn) for turn in turns]))

    def driving(self, path: Path, orientation: float) -> Geometry:
        headings = [heading + orientation for heading in path.headings]
        parts = []
        for index, heading in enumerate(headings):
            before = headings[max(index - 1, 0)]
            after = headings[min(index + 1, len(headings) - 1)]
            ends = self._arc(path.points[index], before, heading), self._arc(path.points[index + 1], heading, after)
            parts.append(hulls(np.concatenate(ends)))
        return shapely.union_all(parts)

    def driving_straight(self, starts: ArrayLike, ends: ArrayLike, headings: ArrayLike) -> NDArray[Any]:
        """Returns the body's corners at both ends of each of many straight runs. Points are complex numbers."""
        corners = np.exp(1j * np.asarray(headings))[:, None] * self._corners
        return np.hstack([corners + np.asarray(starts)[:, None], corners + np.asarray(ends)[:, None]])

    def _arc(self, point: Point, heading: float, other: float) -> NDArray[np.complex128]:
        turn = turn_between(heading, other)
        steps = math.ceil(abs(turn) / _ARC_STEP - 1e-9)
        bulge = 1 / math.cos(turn / steps / 2) if steps else 1.0  # so that the chords lie outside the true arc
        headings = np.exp(1j * np.linspace(heading, heading + turn, steps + 1))
        return np.asarray((headings[:, None] * self._corners * bulge).ravel() + complex(*point))


def hulls(points: NDArray[np.complex128]) -> Geometry:
    return shapely.convex_hull(shapely.linestrings(np.stack([points.real, points.imag], axis=-1)))
