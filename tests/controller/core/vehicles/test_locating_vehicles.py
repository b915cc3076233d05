"""The core alone, told by hand what vehicles say."""

import math

from controller.core import Core
from controller.model.commands import Alert, FollowRoute, Halt
from controller.model.events import Instruct, RemoveVehicle, Submit, VehicleHalted, VehicleReport
from controller.model.geometry import Pose
from controller.model.requests import Request
from tests.support.drawings import plant

LINE = """
    A---1---2---3---B
        |       |
        p1      p2
"""


def at(x, y=0.0, theta=0.0):
    return Pose(x, y, theta, "floor")


def introduce(core, vehicle, now=0, **where):
    report = VehicleReport(vehicle, **where)
    assert Halt(vehicle) in core.step([report], now)
    return core.step([report, VehicleHalted(vehicle)], now)


def routes(commands):
    return [command.route for command in commands if isinstance(command, FollowRoute)]


def base(route):
    return [waypoint.node.id for waypoint in route.waypoints[: route.released - route.first + 1]]


def test_on_a_first_start_nothing_is_released_until_every_vehicle_is_located_or_removed():
    core = Core(plant(LINE, ["p1", "p2"]), now=0)
    commands = introduce(core, "agv1", pose=at(3, -3)) + core.step([Submit(Request("r", "A", "B"))], 5)
    assert routes(commands) == []
    assert [c.message for c in commands if isinstance(c, Alert)][-1].endswith(": agv2")
    assert routes(core.step([Instruct("t", RemoveVehicle("agv2"))], 6))


def test_a_vehicle_that_gives_no_position_is_placed_by_its_last_node():
    core = Core(plant(LINE, ["p1"]), now=0)
    introduce(core, "agv1", node="p2")
    assert base(routes(core.step([Submit(Request("r", "A", "B"))], 1))[0])[:2] == ["p2", "3"]


def test_a_vehicle_found_between_nodes_drives_on_to_the_one_that_it_faces():
    for theta, node in ((0, "2"), (math.pi, "1")):
        (route,) = routes(introduce(Core(plant(LINE, ["p1"]), now=0), "agv1", pose=at(4.5, 0.1, theta)))
        assert (route.waypoints[0].node.x, base(route)[1:]) == (4.5, [node])


def test_a_vehicle_far_from_every_lane_is_not_driven_and_raises_an_alert():
    core = Core(plant(LINE, ["p1"]), now=0)
    commands = introduce(core, "agv1", pose=at(6, 4)) + core.step([], 5)
    assert routes(commands) == []
    assert "agv1 stands off the nodes" in [c.message for c in commands if isinstance(c, Alert)][-1]


def test_a_node_reported_early_frees_nothing_that_the_body_still_covers():
    core = Core(plant(LINE, ["1", "p1"]), now=0)
    introduce(core, "agv1", pose=at(3))
    introduce(core, "agv2", pose=at(3, -3, math.pi / 2))
    requests = [Request("r1", "B", "A", vehicle="agv1"), Request("r2", "A", "B", vehicle="agv2")]
    (route,) = routes(core.step([Submit(request) for request in requests], 0))

    def second_may_go(x):
        report = VehicleReport("agv1", pose=at(x), driving=True, busy=True, route=route.id, reached=1)
        return any(isinstance(c, FollowRoute) and c.vehicle == "agv2" for c in core.step([report], 1))

    assert not second_may_go(4.2)
    assert second_may_go(4.7)
