"""Applies the changes that a plant file makes to the layout that it refers to."""

from collections.abc import Collection
from dataclasses import replace

from adapters.files.errors import shown, unknown
from adapters.files.formats.mistakes import Mistake, check_known, check_new
from adapters.files.imported_layout import Imported
from adapters.files.layouts.draft import LARGEST
from adapters.files.plant.drawn_layout import build_station
from adapters.files.plant.schema import ImportedLayout, StationEntry
from controller.model.layout import Lane, Layout, Node, Station

_STATION_DETAILS = ("types", "handling", "parameters", "pick_time", "drop_time")


def check_types(imported: Imported, vehicle_types: Collection[str]) -> None:
    """Raises a Mistake if the layout file has rules by type, and the plant has a type that it does not know.

    Such a type would get lanes and actions by chance.
    """
    places: list[Node | Lane] = [*imported.layout.nodes.values(), *imported.layout.lanes.values()]
    if any(place.types or any(action.types for action in place.actions) for place in places):
        for name in vehicle_types:
            if name not in imported.vehicle_types:
                problem = unknown("vehicle type", name, imported.vehicle_types)
                raise Mistake(
                    ("vehicle_types", name), f"{imported.path.name} has rules for each type, and this is an {problem}"
                )


def amended(layout: Layout, changes: ImportedLayout, vehicle_types: Collection[str]) -> Layout:
    """Returns the layout with the plant file's changes, or raises a Mistake."""
    nodes = _nodes(layout, changes)
    lanes = {name: _lane(lane, nodes, changes) for name, lane in layout.lanes.items()}
    stations = _stations(layout, nodes, changes, vehicle_types)
    served = {node for station in stations.values() for node in station.nodes}
    for index, change in enumerate(changes.nodes):
        node = nodes[change.id]
        if not node.stopping and (
            node.parking or node.charger or node.id in served or any(action.blocks for action in node.actions)
        ):
            problem = f"a vehicle must stop at {shown(node.id)} to park, charge or work there; set `stopping: true`"
            raise Mistake(("layout", "nodes", index), problem)
    return Layout(nodes, lanes, stations, layout.blocks)


def _nodes(layout: Layout, changes: ImportedLayout) -> dict[str, Node]:
    nodes = dict(layout.nodes)
    scale = changes.scale
    maps = dict.fromkeys(node.map_id for node in nodes.values())
    for name in changes.maps:
        check_known(("layout", "maps", name), "map", name, maps)
    if scale != 1 or changes.maps:
        for name, node in nodes.items():
            if max(abs(node.x), abs(node.y)) * scale > LARGEST:
                raise Mistake(("layout", "scale"), f"puts {shown(name)} too far out; use a smaller one")
            map_id = changes.maps.get(node.map_id, node.map_id)
            nodes[name] = replace(node, x=node.x * scale, y=node.y * scale, map_id=map_id)
    changed: set[str] = set()
    for index, change in enumerate(changes.nodes):
        check_known(("layout", "nodes", index, "id"), "node", change.id, nodes)
        if change.id in changed:
            raise Mistake(("layout", "nodes", index), f"{shown(change.id)} is already listed; join the two entries")
        changed.add(change.id)
        nodes[change.id] = replace(nodes[change.id], **change.model_dump(exclude_none=True))
    return nodes


def _lane(lane: Lane, nodes: dict[str, Node], changes: ImportedLayout) -> Lane:
    start = nodes[lane.start.id]
    end = nodes[lane.end.id]
    curve = lane.curve if changes.curves else None
    if start is lane.start and end is lane.end and curve is lane.curve:
        return lane
    if curve:
        curve = replace(curve, points=tuple((x * changes.scale, y * changes.scale) for x, y in curve.points))
    return replace(lane, start=start, end=end, curve=curve)


def _stations(
    layout: Layout, nodes: dict[str, Node], changes: ImportedLayout, vehicle_types: Collection[str]
) -> dict[str, Station]:
    changed: dict[str, Station] = {}
    for index, change in enumerate(changes.stations):
        trail = ("layout", "stations", index)
        before = layout.stations.get(change.id)
        check_new((*trail, "id"), "station", change.id, changed)
        given = {key: value for key, value in change if value is not None}
        if change.node is not None and change.nodes:
            raise Mistake(trail, "needs either 'node' or 'nodes'; give exactly one of them")
        if change.node is None and not change.nodes:
            if before is None:
                problem = unknown("station", change.id, layout.stations)
                raise Mistake(trail, f"has no 'node', which a new station needs, and is an {problem}")
            given["nodes"] = list(before.nodes)
        station = build_station(trail, StationEntry.model_construct(**given), nodes, vehicle_types)
        if before:
            kept = {key: getattr(before, key) for key in _STATION_DETAILS if key not in given}
            station = replace(station, **kept)
        changed[change.id] = station
    return {**layout.stations, **changed}
