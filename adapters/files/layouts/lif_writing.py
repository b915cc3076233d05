"""Writes a plant's layout as LIF 1.0.

What LIF has no words for goes under a key of our own, which other tools pass over.
"""

import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from adapters.files.layouts.lif import EDGE_TYPES, NODE_TYPES
from adapters.files.layouts.lif_parts import OWN_KEY
from controller.model.geometry import Curve
from controller.model.layout import Handling, Lane, LoadRule, Node, RequiredAction, Station
from controller.model.plant import Plant

Json = dict[str, Any]


def lif_document(plant: Plant, now: datetime) -> Json:
    """Returns the LIF document, with one layout for each map and one edge for each lane."""
    layout = plant.layout
    places: list[Node | Lane] = [*layout.nodes.values(), *layout.lanes.values()]
    # A layout file may name types that the plant has no use for.
    named = {name for place in places for part in (place, *place.actions) for name in part.types or ()}
    types = [*plant.vehicle_types, *sorted(named.difference(plant.vehicle_types))]
    floors: dict[str, Json] = {
        name: {"layoutId": name, "layoutVersion": "1", "layoutLevelId": name, "nodes": [], "edges": [], "stations": []}
        for name in dict.fromkeys(node.map_id for node in layout.nodes.values())
    }
    served: dict[str, list[Station]] = {}
    for station in layout.stations.values():
        floors[layout.nodes[station.nodes[0]].map_id]["stations"].append(_station(station))
        for name in station.nodes:
            served.setdefault(name, []).append(station)
    for node in layout.nodes.values():
        floors[node.map_id]["nodes"].append(_node(node, served.get(node.id, []), types))
    for lane in layout.lanes.values():
        floors[lane.start.map_id]["edges"].append(_edge(lane, types))
    return {
        "metaInformation": {
            "projectIdentification": plant.name,
            "creator": "Guidepath",
            "exportTimestamp": f"{now.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.00Z",
            "lifVersion": "1.0.0",
        },
        "layouts": list(floors.values()),
        OWN_KEY: _beyond_lif(plant),
    }


def _beyond_lif(plant: Plant) -> Json:
    return {
        "blocks": [
            {"blockId": block.id, "nodeIds": sorted(block.nodes), "edgeIds": sorted(block.lanes)}
            for block in plant.layout.blocks.values()
        ],
        "vehicleTypes": [
            {"vehicleTypeId": name, "speed": kind.speed}
            | {"length": kind.body.length, "width": kind.body.width, "offset": kind.body.offset}
            for name, kind in plant.vehicle_types.items()
        ],
    }


def _admitted(place: Node | Lane, types: Iterable[str]) -> list[str]:
    return [kind for kind in types if place.types is None or kind in place.types]


def _node(node: Node, stations: list[Station], types: list[str]) -> Json:
    def actions(kind: str) -> list[Json]:
        handlings = {station.handling for station in stations if station.admits(kind)}
        offered = [word.value for word in (Handling.PICK, Handling.DROP) if handlings & {word, Handling.BOTH}]
        offered += ["startCharging", "stopCharging"] if node.charger else []
        conditional = [{"actionType": w, "requirementType": "CONDITIONAL", "blockingType": "HARD"} for w in offered]
        return _required(node.actions, kind) + conditional

    own = {"parking": node.parking, "stopping": node.stopping}
    return {
        "nodeId": node.id,
        "mapId": node.map_id,
        "nodePosition": {"x": node.x, "y": node.y},
        NODE_TYPES: [{"vehicleTypeId": kind, "actions": actions(kind)} for kind in _admitted(node, types)],
        **({OWN_KEY: own} if node.parking or not node.stopping else {}),
    }


def _edge(lane: Lane, types: list[str]) -> Json:
    way: Json = {"vehicleOrientation": lane.orientation, "orientationType": "TANGENTIAL", "rotationAllowed": False}
    if lane.speed_limit:
        way["maxSpeed"] = lane.speed_limit
    if lane.load is not LoadRule.ANY:
        way["loadRestriction"] = {"unloaded": lane.load is LoadRule.EMPTY, "loaded": lane.load is LoadRule.LOADED}
    if lane.curve:
        way["trajectory"] = _trajectory(lane.curve)
    return {
        "edgeId": lane.id,
        "startNodeId": lane.start.id,
        "endNodeId": lane.end.id,
        EDGE_TYPES: [
            {"vehicleTypeId": kind, **way, "actions": _required(lane.actions, kind)} for kind in _admitted(lane, types)
        ],
    }


def _trajectory(curve: Curve) -> Json:
    least = min(curve.weights)  # the schema takes no weight below 1, and only their ratios matter
    return {
        "degree": curve.degree,
        "knotVector": list(curve.knots),
        "controlPoints": [
            {"x": x, "y": y, "weight": weight / least}
            for (x, y), weight in zip(curve.points, curve.weights, strict=True)
        ],
    }


def _required(actions: Iterable[RequiredAction], kind: str) -> list[Json]:
    return [
        {
            "actionType": action.type,
            "requirementType": "REQUIRED",
            "blockingType": action.blocking.name,
            "actionParameters": _parameters(action.parameters),
            **({} if action.time is None else {OWN_KEY: {"time": action.time}}),
        }
        for action in actions
        if action.applies_to(kind)
    ]


def _parameters(parameters: Mapping[str, object]) -> list[Json]:
    """Returns action parameters in LIF's form, whose values are text.

    Any other value is also kept under our own key.
    """
    return [
        {"key": key, "value": value}
        if isinstance(value, str)
        else {"key": key, "value": json.dumps(value), OWN_KEY: value}
        for key, value in parameters.items()
    ]


def _station(station: Station) -> Json:
    height = station.parameters.get("height")
    is_height = isinstance(height, int | float) and not isinstance(height, bool) and height >= 0
    own: Json = {"handling": station.handling.value, "parameters": dict(station.parameters)}
    times = {"pickTime": station.pick_time, "dropTime": station.drop_time}
    own |= {key: time for key, time in times.items() if time is not None}
    return {
        "stationId": station.id,
        "interactionNodeIds": list(station.nodes),
        **({"stationHeight": height} if is_height else {}),
        OWN_KEY: own | {"vehicleTypeIds": sorted(station.types or ())},
    }
