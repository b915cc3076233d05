"""The layout that a plant file spells out in nodes, edges and stations."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import count

from adapters.files.errors import shown
from adapters.files.faults import Fault, check_known, check_new
from adapters.files.names import NOT_IN_VDA_ID
from adapters.files.plant_schema import DrawnLayout, EdgeEntry, StationEntry
from adapters.files.yaml_text import Trail
from controller.model.geometry import Curve
from controller.model.layout import Lane, Layout, Node, Station

_RETURN_SUFFIX = ".back"


def build_layout(drawn: DrawnLayout, vehicle_types: Collection[str]) -> Layout:
    nodes: dict[str, Node] = {}
    for index, node in enumerate(drawn.nodes):
        check_new(("layout", "nodes", index, "id"), "node", node.id, nodes)
        nodes[node.id] = Node(node.id, node.x, node.y, node.map_id or drawn.map_id, node.parking, node.charger)
    lanes = _lanes(drawn.edges, nodes, vehicle_types)
    stations: dict[str, Station] = {}
    for index, station in enumerate(drawn.stations):
        trail = ("layout", "stations", index)
        check_new((*trail, "id"), "station", station.id, stations)
        stations[station.id] = _station(trail, station, nodes, vehicle_types)
    return Layout(nodes, lanes, stations)


def _lanes(edges: list[EdgeEntry], nodes: Mapping[str, Node], vehicle_types: Collection[str]) -> dict[str, Lane]:
    taken = _given_ids(edges)
    lanes: dict[str, Lane] = {}
    ways: dict[object, Lane] = {}
    for index, edge in enumerate(edges):
        trail = ("layout", "edges", index)
        _check_ends(trail, edge, nodes)
        types = _types(trail, edge.types, vehicle_types)
        for lane_id, start, end, curve in _directions(edge, nodes):
            orientation = math.pi if edge.facing == start.id else 0.0
            way = (start.id, end.id, types, edge.load, orientation, curve)
            if twin := ways.get(way):
                if lane_id is None and twin.speed_limit == edge.speed_limit:
                    continue  # said twice, as when a two-way edge is listed from both its ends
                raise Fault(trail, f"an earlier edge already leads from {start.id!r} to {end.id!r}; keep one")
            lane_id = lane_id or _claim_id(f"{start.id}-{end.id}", taken)
            lane = Lane(lane_id, start, end, edge.speed_limit, types, edge.load, orientation, curve)
            lanes[lane_id] = ways[way] = lane
    return lanes


def _given_ids(edges: list[EdgeEntry]) -> set[str]:
    ids: set[str] = set()
    for index, edge in enumerate(edges):
        if edge.id is not None:
            for lane_id in (edge.id, edge.id + _RETURN_SUFFIX) if edge.two_way else (edge.id,):
                check_new(("layout", "edges", index, "id"), "lane", lane_id, ids)
                ids.add(lane_id)
    return ids


def _claim_id(wish: str, taken: set[str]) -> str:
    lane_id = stem = NOT_IN_VDA_ID.sub("_", wish)
    if lane_id in taken:
        # Counting from the number of lanes keeps this quick where every name shrinks to underscores.
        lane_id = next(numbered for n in count(len(taken)) if (numbered := f"{stem}.{n}") not in taken)
    taken.add(lane_id)
    return lane_id


def _check_ends(trail: Trail, edge: EdgeEntry, nodes: Mapping[str, Node]) -> None:
    check_known((*trail, "from"), "node", edge.start, nodes)
    check_known((*trail, "to"), "node", edge.end, nodes)
    if edge.start == edge.end:
        raise Fault(trail, f"leads from {shown(edge.start)} to itself; name two different nodes")
    if edge.facing not in (None, edge.start, edge.end):
        mend = f"name the one that the vehicle's front points to: {edge.start!r} or {edge.end!r}"
        raise Fault((*trail, "facing"), f"{shown(edge.facing)} is not an end of this edge; {mend}")


def _directions(edge: EdgeEntry, nodes: Mapping[str, Node]) -> Iterator[tuple[str | None, Node, Node, Curve | None]]:
    start, end = nodes[edge.start], nodes[edge.end]
    curve = Curve.bezier(((start.x, start.y), *edge.curve, (end.x, end.y))) if edge.curve else None
    yield edge.id, start, end, curve
    if edge.two_way:
        yield edge.id and edge.id + _RETURN_SUFFIX, end, start, curve.backwards() if curve else None


def _station(trail: Trail, entry: StationEntry, nodes: Mapping[str, Node], vehicle_types: Collection[str]) -> Station:
    places = entry.nodes or [str(entry.node)]
    for index, place in enumerate(places):
        check_known((*trail, "nodes", index) if entry.nodes else (*trail, "node"), "node", place, nodes)
    types = _types(trail, entry.types, vehicle_types)
    return Station(entry.id, tuple(dict.fromkeys(places)), types, entry.handling, entry.parameters)


def _types(trail: Trail, names: list[str] | None, vehicle_types: Collection[str]) -> frozenset[str] | None:
    if names is None:
        return None
    for index, name in enumerate(names):
        check_known((*trail, "types", index), "vehicle type", name, vehicle_types)
    return frozenset(names)
