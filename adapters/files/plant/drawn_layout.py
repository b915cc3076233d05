"""The layout that a plant file spells out in nodes, edges, stations and blocks."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import count

from adapters.files.errors import shown
from adapters.files.formats.mistakes import Mistake, check_known, check_new
from adapters.files.formats.yaml_text import Trail
from adapters.files.names import NOT_IN_VDA_ID
from adapters.files.plant.schema import ActionEntry, BlockEntry, DrawnLayout, EdgeEntry, NodeEntry, StationEntry
from controller.model.geometry import Curve
from controller.model.layout import Block, BlockingType, Lane, Layout, Node, RequiredAction, Station

RETURN_SUFFIX = ".back"
OWN_ACTIONS = ("pick", "drop", "startCharging", "stopCharging")


def build_layout(drawn: DrawnLayout, vehicle_types: Collection[str]) -> Layout:
    nodes: dict[str, Node] = {}
    for index, node in enumerate(drawn.nodes):
        check_new(("layout", "nodes", index, "id"), "node", node.id, nodes)
        nodes[node.id] = _node(("layout", "nodes", index), node, drawn.map_id, vehicle_types)
    lanes = _lanes(drawn.edges, nodes, vehicle_types)
    stations: dict[str, Station] = {}
    for index, station in enumerate(drawn.stations):
        trail = ("layout", "stations", index)
        check_new((*trail, "id"), "station", station.id, stations)
        stations[station.id] = build_station(trail, station, nodes, vehicle_types)
    blocks: dict[str, Block] = {}
    for index, block in enumerate(drawn.blocks):
        trail = ("layout", "blocks", index)
        check_new((*trail, "id"), "block", block.id, blocks)
        blocks[block.id] = _block(trail, block, nodes, drawn.edges)
    return Layout(nodes, lanes, stations, blocks)


def _node(trail: Trail, entry: NodeEntry, map_id: str, vehicle_types: Collection[str]) -> Node:
    actions = _actions(trail, entry.actions, vehicle_types)
    if not entry.stopping and (entry.parking or entry.charger or any(action.blocks for action in actions)):
        raise Mistake((*trail, "stopping"), "a vehicle must stop to park, charge or do a blocking action; remove this")
    types = _types(trail, entry.types, vehicle_types)
    map_id = entry.map_id or map_id
    return Node(entry.id, entry.x, entry.y, map_id, entry.parking, entry.charger, types, entry.stopping, actions)


def _actions(trail: Trail, entries: list[ActionEntry], vehicle_types: Collection[str]) -> tuple[RequiredAction, ...]:
    actions = []
    for index, entry in enumerate(entries):
        place = (*trail, "actions", index)
        if entry.type in OWN_ACTIONS:
            raise Mistake((*place, "type"), f"the controller decides when to {entry.type}; use a station or a charger")
        if entry.time and entry.blocking is BlockingType.NONE:
            raise Mistake(
                (*place, "time"), "no vehicle waits for an action with `blocking: none`; remove one of the two"
            )
        types = _types(place, entry.types, vehicle_types)
        actions.append(RequiredAction(entry.type, entry.blocking, entry.parameters, types, entry.time))
    return tuple(actions)


def _block(trail: Trail, entry: BlockEntry, nodes: Mapping[str, Node], edges: list[EdgeEntry]) -> Block:
    if not entry.nodes and not entry.edges:
        raise Mistake(trail, "is empty; give it 'nodes' or 'edges'")
    for index, node in enumerate(entry.nodes):
        check_known((*trail, "nodes", index), "node", node, nodes)
    named = {edge.id: edge for edge in edges if edge.id}
    for index, edge in enumerate(entry.edges):
        check_known((*trail, "edges", index), "edge id", edge, named)
    returns = (edge + RETURN_SUFFIX for edge in entry.edges if named[edge].two_way)
    return Block(entry.id, frozenset(entry.nodes), frozenset((*entry.edges, *returns)))


def _lanes(edges: list[EdgeEntry], nodes: Mapping[str, Node], vehicle_types: Collection[str]) -> dict[str, Lane]:
    taken = _given_ids(edges)
    lanes: dict[str, Lane] = {}
    ways: dict[object, Lane] = {}
    for index, edge in enumerate(edges):
        trail = ("layout", "edges", index)
        _check_ends(trail, edge, nodes)
        types = _types(trail, edge.types, vehicle_types)
        actions = _actions(trail, edge.actions, vehicle_types)
        for lane_id, start, end, curve in _directions(edge, nodes):
            orientation = math.pi if edge.facing == start.id else 0.0
            way = (start.id, end.id, types, edge.load, orientation, curve)
            if twin := ways.get(way):
                if lane_id is None and (twin.speed_limit, twin.actions) == (edge.speed_limit, actions):
                    continue  # said twice, as when a two-way edge is listed from both its ends
                raise Mistake(trail, f"an earlier edge already leads from {start.id!r} to {end.id!r}; keep one")
            lane_id = lane_id or claim_id(f"{start.id}-{end.id}", taken)
            lane = Lane(lane_id, start, end, edge.speed_limit, types, edge.load, orientation, curve, actions)
            lanes[lane_id] = ways[way] = lane
    return lanes


def _given_ids(edges: list[EdgeEntry]) -> set[str]:
    ids: set[str] = set()
    for index, edge in enumerate(edges):
        if edge.id is not None:
            for lane_id in (edge.id, edge.id + RETURN_SUFFIX) if edge.two_way else (edge.id,):
                check_new(("layout", "edges", index, "id"), "lane", lane_id, ids)
                ids.add(lane_id)
    return ids


def claim_id(wish: str, taken: set[str]) -> str:
    """Returns an unused id that VDA 5050 allows, as like the wish as can be, and adds it to `taken`."""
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
        raise Mistake(trail, f"leads from {shown(edge.start)} to itself; name two different nodes")
    if edge.facing not in (None, edge.start, edge.end):
        fix = f"name the one that the vehicle's front points to: {edge.start!r} or {edge.end!r}"
        raise Mistake((*trail, "facing"), f"{shown(edge.facing)} is not an end of this edge; {fix}")


def _directions(edge: EdgeEntry, nodes: Mapping[str, Node]) -> Iterator[tuple[str | None, Node, Node, Curve | None]]:
    start = nodes[edge.start]
    end = nodes[edge.end]
    curve = Curve.bezier(((start.x, start.y), *edge.curve, (end.x, end.y))) if edge.curve else None
    yield edge.id, start, end, curve
    if edge.two_way:
        yield edge.id and edge.id + RETURN_SUFFIX, end, start, curve.backwards() if curve else None


def build_station(
    trail: Trail, entry: StationEntry, nodes: Mapping[str, Node], vehicle_types: Collection[str]
) -> Station:
    places = entry.nodes or [str(entry.node)]
    for index, place in enumerate(places):
        where = (*trail, "nodes", index) if entry.nodes else (*trail, "node")
        check_known(where, "node", place, nodes)
        if not nodes[place].stopping:
            raise Mistake(where, f"no vehicle may stop at {shown(place)}; choose another node, or allow stopping there")
    types = _types(trail, entry.types, vehicle_types)
    served_at = tuple(dict.fromkeys(places))
    return Station(entry.id, served_at, types, entry.handling, entry.parameters, entry.pick_time, entry.drop_time)


def _types(trail: Trail, names: list[str] | None, vehicle_types: Collection[str]) -> frozenset[str] | None:
    if names is None:
        return None
    for index, name in enumerate(names):
        check_known((*trail, "types", index), "vehicle type", name, vehicle_types)
    return frozenset(names)
