"""A database that release 40f15fa wrote with vehicles under way, one on each lane of the floor below.

agv1 has its drop released, agv2 its pick, and agv3 carries a load. agv4 has broken down between two nodes, agv5 was
removed, agv6 drives back to a node, and an unknown vehicle stands at node l.
"""

import math

import pytest

from adapters.sim.disk import Disk
from adapters.store.sqlite import open_store
from controller.core import Core
from controller.model.commands import Announce, FollowRoute, Halt, SaveDocument, SaveRequest
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose
from controller.model.requests import Request, RequestState
from controller.model.views import Activity
from tests.adapters.store.test_versions import lay_down
from tests.support.drawings import Scene, plant

FLOOR = """
    A---1---2---3---4---B

    C---5---6---7---8---D

    E---a---b---c---d---F

    G---e---f---g---h---H

    I---i---j---k---l---J

    K---m---n---o---r---L
"""
PLANT = plant(FLOOR, ["A", "6", "d", "e", "i", "m"])
NOW = 11.2
WHERE = {
    "agv1": (13.755, 0, 0),
    "agv2": (0.69, -3, math.pi),
    "agv3": (4.245, -6, math.pi),
    "agv4": (4.5, -9, 0),
    "agv6": (5.05, -15, 0),
}


@pytest.fixture
def saved(tmp_path):
    lay_down(tmp_path, "1-under-way")
    with open_store(tmp_path, "drawn") as store:
        return store.load()


def body_at(x, y):
    return [(x - 0.6, y - 0.4), (x + 0.6, y - 0.4), (x + 0.6, y + 0.4), (x - 0.6, y + 0.4)]


def test_all_that_was_held_is_protected_and_the_released_routes_are_sent_again(saved):
    core = Core(PLANT, now=NOW, run="new", saved=saved, durable=True)
    routes = {c.vehicle: c.route for c in core.step([], NOW) if isinstance(c, FollowRoute)}
    core.check()
    assert {
        name: (route.id, route.first, route.released, route.resumed, [point.node.id for point in route.waypoints])
        for name, route in routes.items()
    } == {
        "agv1": ("r-3", 4, 5, True, ["4", "B"]),
        "agv2": ("r-5", 1, 2, True, ["5", "C"]),
        "agv3": ("r-4", 3, 4, True, ["b", "a"]),
    }
    assert [routes[name].waypoints[-1].action.kind for name in ("agv1", "agv2")] == ["drop", "pick"]
    for name, (x, y, _) in WHERE.items():
        assert core.covers(name, body_at(x, y), "floor")
        assert not core.covers(name, body_at(9, y), "floor")
    assert [(view.request, view.loaded) for view in core.vehicles()[:3]] == [("r1", True), ("r2", False), ("r3", True)]
    assert core.vehicles()[4].activity is Activity.ABSENT
    assert [each.name for each in core.show.unknown_vehicles()] == ["acme/x"]
    assert core.show.request("r4").request == Request("r4", "B", "A", 300.0, priority=2, vehicle="agv1")
    assert (core.mismatches, core.open_count) == ([], 4)


def test_the_vehicles_finish_their_old_routes_without_being_halted(saved):
    core = Core(PLANT, now=NOW, run="new", saved=saved, durable=True)
    done = {"outcome": Outcome.FINISHED}
    reports = [
        VehicleReport("agv1", pose=Pose(15, 0, 0, "floor"), route="r-3", reached=5, loaded=False, **done),
        VehicleReport("agv2", pose=Pose(0, -3, math.pi, "floor"), route="r-5", reached=2, loaded=True, **done),
    ]
    commands = core.step(reports, NOW + 4)
    states = {c.record.id: c.record.state for c in commands if isinstance(c, Announce)}
    assert (states["r1"], states["r2"]) == (RequestState.DELIVERED, RequestState.LOADED)
    assert [c for c in commands if isinstance(c, Halt)] == [Halt("agv6", inherited="r-7")]


def test_every_load_is_delivered_once_also_if_the_vehicles_have_lost_their_orders(saved):
    scene = Scene(PLANT, durable=True)
    scene.restart(downtime=NOW)
    scene._disk = Disk()
    scene._disk.commit([*map(SaveRequest, saved.open_requests), *(SaveDocument(*it) for it in saved.documents.items())])
    for name, place in WHERE.items():
        scene.put_down(name, *place)
        scene.vehicles[name].set_load(name in ("agv1", "agv3"), 0)
        scene.vehicles[name].deeds.clear()  # the stored state knows of these places
    scene.vehicles["agv5"].leave(0)
    scene.until_delivered("r1", "r2", "r3", "r4")
    assert dict(scene.tally.picks) == {"r2": 1, "r4": 1}
    assert not scene.floor.collisions(scene.now)
