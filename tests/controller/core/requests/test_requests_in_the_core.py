from dataclasses import replace

import pytest

from controller.core import Core
from controller.model.commands import Announce, Answer, FollowRoute, Reject, SaveRequest
from controller.model.events import Cancel, Submit
from controller.model.layout import Handling, LoadRule, Station
from controller.model.requests import Request, RequestState
from tests.support.drawings import CARRIER, Scene, changed_lanes, drawn, plant

HALL = """
    A   B   C
    |   |   |
    1---2---3-->T
    |       |
    p1      p2
"""


def with_stations(floor, *stations):
    return replace(floor, stations={**floor.stations, **{station.id: station for station in stations}})


def test_a_request_goes_through_its_states_in_order():
    scene = Scene(plant(HALL, ["p1"]))
    scene.move("A", "C")
    scene.delivers_all()
    states = dict.fromkeys(announced.record.state for announced in scene.sent(Announce))
    assert list(states) == [RequestState.QUEUED, RequestState.ASSIGNED, RequestState.LOADED, RequestState.DELIVERED]


def test_a_request_is_saved_in_the_step_that_first_announces_it():
    commands = Core(plant(HALL, ["p1"]), now=0, durable=True).step([Submit(Request("r", "A", "B"))], 0)
    assert [c.record.id for c in commands if isinstance(c, SaveRequest)] == ["r"]


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        (Request("r", "A", "Cc"), "unknown station 'Cc'; did you mean 'C'?"),
        (Request("r", "A", "A"), "'from' and 'to' are both 'A'"),
        (Request("r", "T", "A"), "no route from 'T' to 'A'"),
        (Request("r", "A", "B", earliest_pickup=9, due=8), "'due' is before 'release'"),
        (Request("r", "A", "B", vehicle="agv9"), "unknown vehicle 'agv9'"),
        (Request("r", "In", "B"), "only takes loads"),
        (Request("r", "A", "Lift"), "no route from 'A' to 'Lift'"),
    ],
)
def test_what_can_never_be_served_is_rejected_with_the_reason(asked, reason):
    stations = Station("In", ("1",), handling=Handling.DROP), Station("Lift", ("2",), types=frozenset({"forklift"}))
    core = Core(plant(with_stations(drawn(HALL), *stations), ["p1"]), now=0)
    (rejection,) = [command for command in core.step([Submit(asked)], 0) if isinstance(command, Reject)]
    assert reason in rejection.reason
    assert core.open_requests() == []


def test_a_known_id_makes_no_second_job_and_other_content_changes_nothing():
    scene = Scene(plant(HALL, ["p1"]))
    first = Request("r", "A", "B")
    for time in (0, 3, 100):
        scene.submit(first, time)
    scene.run_until(101)
    repeats = [(a.record.state, a.error) for a in scene.sent(Announce) if a.repeat]
    assert repeats == [(RequestState.ASSIGNED, None), (RequestState.DELIVERED, None)]
    (answer,) = scene.core.step([Submit(replace(first, target="C"), scene.records["r"])], 101)
    assert (answer.record.request, answer.record.state) == (first, RequestState.DELIVERED)
    assert "other content" in answer.error


def test_a_new_request_takes_the_nearest_idle_vehicle_and_a_freed_vehicle_the_nearest_request():
    scene = Scene(plant(HALL, ["p1", "p2"], policy="nearest/nearest"))
    scene.move("C", "B")
    scene.wait(1)
    assert scene.records["r1"].vehicle == "agv2"
    alone = Scene(plant(HALL, ["p1"], policy="nearest/nearest"))
    for source, target, at in (("A", "C", 0), ("A", "B", 1), ("C", "B", 2)):
        alone.move(source, target, at)
    alone.delivers_all()
    assert alone.records["r3"].finished_at < alone.records["r2"].finished_at
    assert alone.core.decisions == {"workcenter": 1, "vehicle": 2}


def test_no_load_is_picked_before_its_release():
    scene = Scene(plant(HALL, ["p1"]))
    request = scene.move("A", "B", at=0, earliest_pickup=50)
    scene.wait(10)
    assert scene.why(request) == "waits for its release time"
    scene.delivers_all()
    assert scene.records[request].picked_at >= 50 + CARRIER.pick_time


def test_nothing_is_released_past_an_action_and_the_action_rides_on_its_node():
    scene = Scene(plant(HALL, ["p1"]))
    scene.move("A", "C")
    scene.delivers_all()
    routes = [command.route for command in scene.sent(FollowRoute)]
    assert not any(waypoint.action for route in routes for waypoint in route.waypoints[:-1])
    assert {(r.waypoints[-1].lane.id, r.waypoints[-1].action.kind) for r in routes if r.waypoints[-1].action} == {
        ("1-A", "pick"),
        ("3-C", "drop"),
    }


def test_a_station_with_several_nodes_is_served_from_the_nearest():
    scene = Scene(plant(with_stations(drawn(HALL), Station("Store", ("A", "C"))), ["p2"]))
    scene.move("Store", "B")
    assert scene.delivers_all().empty_distance == pytest.approx(6)


def test_two_stations_on_one_node_can_be_served_one_after_the_other():
    scene = Scene(plant(with_stations(drawn(HALL), Station("Shelf", ("A",))), ["p1"]))
    scene.move("A", "Shelf")
    assert scene.delivers_all().loaded_distance == 0


def test_a_lane_for_empty_vehicles_is_left_alone_with_a_load():
    floor = drawn("""
        A---B
        |   |
        1---2
    """)
    scene = Scene(plant(changed_lanes(floor, "A-B", "B-A", load=LoadRule.EMPTY), ["B"]))
    scene.move("A", "B")
    figures = scene.delivers_all()
    assert (figures.empty_distance, figures.loaded_distance) == pytest.approx((3, 9))


def test_a_request_goes_to_a_type_that_its_lanes_admit():
    floor = changed_lanes(drawn(HALL), "1-A", "A-1", types=frozenset({"narrow"}))
    scene = Scene(plant(floor, ["p1", ("p2", replace(CARRIER, name="narrow"))]))
    request = scene.move("A", "B")
    scene.delivers_all()
    assert scene.records[request].vehicle == "agv2"


def test_a_cancelled_request_is_not_picked_and_its_vehicle_is_free_again():
    scene = Scene(plant(HALL, ["p1"]))
    cancelled, other = scene.move("C", "A"), scene.move("B", "A", at=3)
    scene.instruct(Cancel(cancelled), at=1)
    scene.instruct(Cancel("nobody"), at=2)
    scene.run()
    assert (scene.state(cancelled), scene.state(other)) == (RequestState.CANCELLED, RequestState.DELIVERED)
    assert [answer.error for answer in scene.sent(Answer)] == [None, "there is no open request 'nobody'"]


def test_an_idle_vehicle_goes_to_park():
    scene = Scene(plant(HALL, ["p1"], park_after=20))
    scene.move("A", "C")
    scene.delivers_all()
    scene.wait(15)
    assert scene.view("agv1").node == "C"
    scene.wait(20)
    assert scene.view("agv1").node == "p1"  # near the last pickup
