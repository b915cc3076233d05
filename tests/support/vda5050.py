"""A line of nodes, routes along it, and the official schemas."""

import json
from functools import cache

from jsonschema import Draft202012Validator

from controller.model.geometry import Pose
from controller.model.layout import Lane, Node, Station
from controller.model.routes import ActionKind, LoadAction, Route, Waypoint
from controller.model.vehicles import Body, Vehicle, VehicleType

SPACING = 4.0
NODES = {name: Node(name, SPACING * index, 0.0, "floor") for index, name in enumerate("ABCDEFGH")}
CARRIER = VehicleType("carrier", Body(1.2, 0.8), Body(1.2, 0.8), 0.2, 2.0, pick_time=2, drop_time=2, tolerance=0.1)
AGV = Vehicle("agv1", CARRIER, "A")
PICK = LoadAction(ActionKind.PICK, Station("press", ("C",)), "r1")
DROP = LoadAction(ActionKind.DROP, Station("paint", ("A",)), "r1")

_SCHEMA_FOLDERS = {"2.0.0": "2.0.0-branch", "2.1.0": "2.1.0", "3.0.0": "3.0.0-main"}


def at(name, beyond=0.0):
    return Pose(NODES[name].x + beyond, 0.0, 0.0, "floor")


def route(route_id, stops, released=None, first=0, action=None):
    """`stops` are all of the route's nodes from its origin, as names or as nodes. A node given twice is a stay."""
    nodes = [NODES.get(stop, stop) for stop in stops]
    waypoints = [Waypoint(nodes[0])]
    for node in nodes[1:]:
        before = waypoints[-1].node
        waypoints.append(Waypoint(node, None if node == before else Lane(before.id + node.id, before, node)))
    waypoints[-1] = waypoints[-1]._replace(action=action)
    return Route(route_id, first, tuple(waypoints[first:]), len(nodes) - 1 if released is None else released)


@cache
def _validator(testdata, version, name):
    path = testdata / "vda5050" / "schemas" / _SCHEMA_FOLDERS[version] / f"{name}.schema"
    return Draft202012Validator(json.loads(path.read_text(encoding="utf-8")))


def validate(testdata, topic, payload):
    """Raises unless the message passes the official schema of the version that it names."""
    document = json.loads(payload)
    _validator(testdata, document["version"], topic.rpartition("/")[2]).validate(document)
