from itertools import islice

import pytest

from adapters.files.demand.flows import draw_requests
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from controller.model.commands import FollowRoute
from controller.model.events import Cancel, CloseLane
from controller.model.requests import RequestState
from tests.support.drawings import Scene
from tests.support.two_lane import KIND, fleet, write_two_lane


@pytest.fixture
def quay(tmp_path):
    def build(delays=0.0, **changes):
        layout, kind = {"stations": 6, "spacing": 12}, {"speed": 3, "pick_time": 2, "drop_time": 2}
        path = write_two_lane(tmp_path, layout, kind, traffic={"routing": "waves"}, **changes)
        return Scene(load_plant(path).plant, delays=delays)

    return build


def in_order_of_pickup(scene):
    scene.delivers_all()
    return sorted(scene.tally.deliveries, key=lambda request: scene.tally.deliveries[request].pickup)


def nodes_sent(scene, vehicle):
    routes = (command.route for command in scene.sent(FollowRoute) if command.vehicle == vehicle)
    return {waypoint.node.id for route in routes for waypoint in route.waypoints}


def test_the_smaller_group_takes_lane_2_and_all_end_in_a_park(quay):
    scene = quay()
    scene.move("1", "5"), scene.move("4", "2"), scene.move("6", "3")
    scene.delivers_all()
    scene.wait(60)
    assert {"M1", "M3", "M5"} <= nodes_sent(scene, "agv1")
    assert not any(node.startswith("M") for vehicle in ("agv4", "agv6") for node in nodes_sent(scene, vehicle))
    assert sorted(view.node for view in scene.core.vehicles()) == [f"P{station}" for station in range(1, 7)]


def test_a_late_request_waits_for_the_next_wave(quay):
    scene = quay()
    first, late = scene.move("1", "4"), scene.move("5", "6", at=3)
    scene.delivers_all()
    assert scene.tally.deliveries[late].pickup > scene.tally.deliveries[first].time


@pytest.mark.parametrize("trips", [("12", "13", "14"), ("21", "31", "41")])
def test_requests_that_share_a_station_go_by_priority_and_then_by_age(quay, trips):
    scene = quay()
    old, young, urgent = scene.move(*trips[0]), scene.move(*trips[1]), scene.move(*trips[2], priority=1)
    assert in_order_of_pickup(scene) == [urgent, old, young]


def test_a_request_joins_no_wave_before_its_release(quay):
    scene = quay()
    later, now = scene.move("1", "2", earliest_pickup=200), scene.move("1", "3")
    assert in_order_of_pickup(scene) == [now, later]
    assert 200 <= scene.tally.deliveries[later].pickup < 205


def test_a_named_vehicle_fetches_its_load_and_another_takes_its_own(quay):
    scene = quay()
    other, named, again = (
        scene.move("6", "5"),
        scene.move("1", "2", vehicle="agv6"),
        scene.move("3", "4", vehicle="agv6"),
    )
    scene.delivers_all()
    deliveries = scene.tally.deliveries
    assert deliveries[named].vehicle == deliveries[again].vehicle == "agv6" != deliveries[other].vehicle


@pytest.mark.parametrize("starts", [("P3",), ("B1", "M4"), ("P1", "P2", "P6")])
def test_fewer_vehicles_than_stations_wherever_they_stand(quay, starts):
    scene = quay(vehicles=fleet(*starts))
    for trip in ("16", "61", "25", "43", "32", "54", "21"):
        scene.move(*trip)
    assert scene.delivers_all().delivered == 7


def test_waves_go_on_round_a_breakdown(quay):
    scene = quay()
    stuck = scene.move("1", "4")
    scene.until(lambda: scene.vehicles["agv1"].pose(scene.now).x > 16)
    scene.vehicles["agv1"].break_down(scene.now)
    others = [scene.move(*trip) for trip in ("16", "51", "64", "16")]
    scene.until(lambda: all(request in scene.tally.deliveries for request in others))
    assert scene.state(stuck) is RequestState.LOADED
    scene.vehicles["agv1"].repair(scene.now)
    scene.delivers_all()


def test_a_vehicle_that_fails_in_its_park_is_stood_in_for(quay):
    scene = quay()
    scene.wait(1)
    scene.vehicles["agv2"].break_down(scene.now)
    scene.wait(1)
    scene.move("2", "5"), scene.move("4", "2"), scene.move("2", "1")
    assert scene.delivers_all().makespan < 120


def test_a_closed_lane_and_a_cancel_stop_nothing_else(quay):
    scene = quay()
    scene.instruct(CloseLane("J2", "J3.up"))
    kept, cancelled, later = scene.move("1", "5"), scene.move("6", "2", vehicle="agv3"), scene.move("1", "6")
    scene.instruct(Cancel(cancelled), at=0.2)
    scene.until(lambda: {kept, later} <= set(scene.tally.deliveries))
    assert scene.state(cancelled) is RequestState.CANCELLED


def test_unequal_speeds_and_stops_cause_no_collision(quay):
    types = {"carrier": KIND | {"speed": 4}, "slow": KIND | {"speed": 1, "pick_time": 9}}
    vehicles = fleet(*(f"P{station}" for station in range(1, 7)))
    for vehicle in vehicles[::2]:
        vehicle["type"] = "slow"
    scene = quay(delays=0.3, vehicle_types=types, vehicles=vehicles)
    for trip in ("16", "25", "34", "41", "52", "63", "13", "24", "62", "51"):
        scene.move(*trip)
    assert scene.delivers_all().delivered == 10


def test_the_example_quay_runs_in_waves():
    plant = load_plant(example_path("quay")).plant
    scene = Scene(plant, requests=islice(draw_requests(plant.flows, 1), 12))
    scene.delivers_all()
    assert sum(scene.core.decisions.values()) == 12
