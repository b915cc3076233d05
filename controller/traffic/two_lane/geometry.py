"""The nodes and lanes of a two-lane layout, and the ways along them.

    M1 ======== M2 ======== M3      lane 2, with the mirror junctions
    |           |           |       bridges
    J1 ======== J2 ======== J3      lane 1, with the junctions
   /  \\        /  \\        /  \\      spurs
  B1 - P1     B2 - P2     B3 - P3   a buffer and a park at each station

Buffer, park and junction form a triangle, so that a vehicle in either berth shuts nobody in.

Each direction of a lane has a hold point before each junction. Junctions that face each other conflict where the bridge
is too short to turn at both. Were there no node between junctions, opposed vehicles could then never pass each other.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise, permutations

from controller.model.layout import Lane, Layout, Node, Station
from controller.model.plant import TwoLane
from controller.model.vehicles import VehicleType
from controller.traffic.floor.areas import Shape

_SPARE = 1.05  # so that no zone of a berth just touches another


def buffer(station: int) -> str:
    return f"B{station}"


def park(station: int) -> str:
    return f"P{station}"


def nearest_station(system: TwoLane, node: Node) -> int:
    return min(max(round(node.x / system.spacing) + 1, 1), system.stations)


def lane_speed(types: Iterable[VehicleType]) -> float:
    """Returns the one speed that the rules assume, which is that of the slowest type."""
    return min(kind.speed for kind in types)


def station_width(types: Collection[VehicleType]) -> float:
    """Returns the least spacing at which a park is clear of the next station's buffer."""
    return _spur(types) + _turning_room(types)


def two_lane_layout(system: TwoLane, types: Collection[VehicleType], map_id: str) -> Layout:
    spur = _spur(types)
    depth = _turning_room(types)
    hold = min(spur, system.spacing / 2)
    nodes: dict[str, Node] = {}
    lanes: dict[str, Lane] = {}

    def add(name: str, x: float, y: float, parking: bool = False) -> None:
        nodes[name] = Node(name, x, y, map_id, parking)

    def join(pairs: Iterable[tuple[str, ...]], speed_limit: float | None = None) -> None:
        for start, end in pairs:
            lanes[_lane_id(start, end)] = Lane(_lane_id(start, end), nodes[start], nodes[end], speed_limit)

    for station in system.numbers:
        x = (station - 1) * system.spacing
        add(buffer(station), x - spur / 2, -depth)
        add(park(station), x + spur / 2, -depth, parking=True)
        for lane, y in ((1, 0.0), (2, system.bridge)):
            add(_junction(lane, station), x, y)
            for step in (1, -1):
                if station - step in system.numbers:
                    add(_hold_point(lane, station, step), x - step * hold, y)
        join(_spurs(station))
        join(permutations((_junction(1, station), _junction(2, station)), 2), lane_speed(types) / system.slowdown)
    for lane in (1, 2):
        join(pairwise(_along(lane, 1, system.stations)))
        join(pairwise(_along(lane, system.stations, 1)))
    return Layout(nodes, lanes, {str(number): Station(str(number), (buffer(number),)) for number in system.numbers})


def lanes_between(source: int, target: int, lane: int) -> frozenset[str]:
    """Returns the ids of the lanes from either berth of one station into either berth of another, along lane 1 or 2."""
    way = list(_along(lane, source, target))
    if lane == 2:
        way = [_junction(1, source), *way, _junction(1, target)]
    arrival = ((way[-1], buffer(target)), (way[-1], park(target)), (buffer(target), park(target)))
    return frozenset(_lane_id(start, end) for start, end in (*_spurs(source), *pairwise(way), *arrival))


def _junction(lane: int, station: int) -> str:
    return f"{'J' if lane == 1 else 'M'}{station}"


def _hold_point(lane: int, station: int, step: int) -> str:
    return f"{_junction(lane, station)}.{'up' if step > 0 else 'down'}"


def _lane_id(start: str, end: str) -> str:
    return f"{start}-{end}"


def _spurs(station: int) -> Iterator[tuple[str, ...]]:
    return permutations((_junction(1, station), buffer(station), park(station)), 2)


def _along(lane: int, source: int, target: int) -> Iterator[str]:
    step = 1 if target > source else -1
    yield _junction(lane, source)
    for station in range(source + step, target + step, step):
        yield _hold_point(lane, station, step)
        yield _junction(lane, station)


def _turning_room(types: Collection[VehicleType]) -> float:
    """Returns how far apart two vehicles can both turn on the spot."""
    radius = max(Shape(kind, body).radius for kind in types for body in (kind.body, kind.loaded_body))
    return _SPARE * (2 * radius + max(kind.clearance for kind in types))


def _spur(types: Collection[VehicleType]) -> float:
    """Returns the side of the triangle that is one turning room high."""
    return _turning_room(types) / math.sin(math.pi / 3)
