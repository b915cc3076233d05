"""Tests whether some areas take in a body. Simulations ask this after every step, so the usual case is quick."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import shapely

from controller.model.geometry import Point
from controller.traffic.floor.areas import Area, Geometry

_REMEMBERED = 512
_ROUNDING = 1e-6


class _Areas(tuple[Area, ...]):
    """Areas that are hashed by the identity of their cores, as hashing a geometry is slow."""

    def __hash__(self) -> int:
        return hash(tuple([id(area.core) for area in self]))


def encloses(areas: Iterable[Area], outline: Sequence[Point], slack: float) -> bool:
    """Returns whether the areas, each widened by the slack, together take in the convex polygon with these corners."""
    seen = []
    for area in areas:
        if _encloses_alone(area, outline):
            return True
        seen.append(area)
    return bool(seen) and bool(shapely.covers(_union(_Areas(seen), slack), shapely.polygons(outline)))


def _encloses_alone(area: Area, outline: Sequence[Point]) -> bool:
    """Returns True only if the area is a disc or has a convex core, and every corner is inside that."""
    centre, sides = _bounds_of(_Areas((area,)))
    if centre:
        return all(math.dist(centre, corner) <= area.margin + _ROUNDING for corner in outline)
    for x, y in outline:
        for normal_x, normal_y, limit in sides:
            if x * normal_x + y * normal_y > limit:
                return False
    return bool(sides)


@lru_cache(_REMEMBERED)
def _bounds_of(areas: _Areas) -> tuple[Point | None, list[tuple[float, float, float]]]:
    """Returns the centre of the one area if it is a disc, or else its sides as half-planes if its core is convex."""
    core = areas[0].core
    if core.geom_type == "Point":
        return (core.x, core.y), []
    hull = core.convex_hull
    if hull.geom_type != "Polygon" or hull.area > core.area + _ROUNDING:
        return None, []
    sides = []
    for (ax, ay), (bx, by) in pairwise(shapely.geometry.polygon.orient(hull).exterior.coords):
        if (length := math.hypot(bx - ax, by - ay)) > _ROUNDING:
            normal_x = (by - ay) / length
            normal_y = (ax - bx) / length
            sides.append((normal_x, normal_y, ax * normal_x + ay * normal_y + _ROUNDING))
    return None, sides


@lru_cache(_REMEMBERED)
def _union(areas: _Areas, slack: float) -> Geometry:
    return shapely.union_all([area.core.buffer(area.margin + slack) for area in areas])
