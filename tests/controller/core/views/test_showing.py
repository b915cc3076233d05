"""What the console is shown, and the instructions that it brought."""

from dataclasses import replace

import pytest

from controller.core.views.congestion import LONGEST_SPAN, Congestion
from controller.model.commands import Answer, FollowRoute
from controller.model.events import CloseLane, OpenLane, SendToCharge, SetInService
from controller.model.requests import RequestState
from controller.model.vehicles import Battery
from tests.support.drawings import CARRIER, POLICIES, Scene, plant
from tests.support.restarts import DurableScene

HALL = """
    A---1---2---3---4---B
        |   |   |
        p1  p2  z1
"""


def test_a_sketch_follows_the_plan():
    scene = Scene(plant(HALL, ["p1"]))
    scene.until_loaded(scene.move("A", "B"))
    scene.wait(0.5)
    sketch = scene.core.show.sketch("agv1")
    assert (sketch.loaded, sketch.request, sketch.goal, sketch.waiting) == (True, "r1", "B", False)
    assert (sketch.node, *sketch.held, *sketch.ahead)[:6] == ("A", "1", "2", "3", "4", "B")
    assert set(sketch.held) == {"1"} <= scene.released_to("agv1")


def test_a_sketch_names_no_added_node():
    scene = Scene(plant("p1--A-------------------B", ["p1"], replace(CARRIER, added_nodes=True)))
    scene.until_loaded(scene.move("A", "B"))
    scene.wait(5)
    sketch = scene.core.show.sketch("agv1")
    assert (sketch.node, *sketch.held, *sketch.ahead)[:2] == ("A", "B")


def test_time_blocked_is_counted_where_the_vehicle_stands_and_only_while_it_is():
    scene = Scene(plant(HALL, ["p1"]))
    request = scene.move("A", "B", earliest_pickup=30)
    scene.until_loaded(request)
    assert scene.core.show.congestion.by_node(LONGEST_SPAN, scene.now) == {}  # a release time is no congestion
    scene.instruct(CloseLane("3", "4"))
    scene.until(lambda: scene.core.show.sketch("agv1").waiting)
    node = scene.core.show.sketch("agv1").node
    scene.wait(100)
    scene.instruct(OpenLane("3", "4"))
    scene.until_delivered(request)
    congestion = scene.core.show.congestion
    assert congestion.by_node(900, scene.now) == {node: pytest.approx(100, abs=3)}
    scene.wait(200)
    assert congestion.by_node(100, scene.now) == {}
    assert sum(congestion.by_node(LONGEST_SPAN, scene.now).values()) == pytest.approx(100, abs=3)


def test_congestion_forgets_what_is_older_than_its_longest_span():
    congestion = Congestion(0)
    for second in range(1, 3 * int(LONGEST_SPAN)):
        congestion.sample(["A", "A"], second)
    assert congestion.by_node(1e9, second)["A"] == pytest.approx(2 * LONGEST_SPAN, abs=60)


def test_a_wait_names_the_vehicle_at_its_root_and_the_alert_keeps_its_age():
    scene = Scene(plant(HALL, ["p1", "4"]))
    scene.break_down("agv2")
    scene.move("A", "B", vehicle="agv1")
    scene.wait(60)
    (alert,) = scene.core.show.alerts(scene.now)
    assert (alert.subject, alert.since < 10) == ("agv2", True)
    assert "agv2 has a fault" in scene.core.show.request("r1").reason


def test_a_loaded_vehicle_says_for_whom_it_waits():
    scene = Scene(plant(HALL, ["p1", "p2"]))
    scene.until_loaded(scene.move("A", "B", vehicle="agv1"))
    scene.break_down("agv2")
    scene.put_down("agv2", 12, 0)
    scene.wait(60)
    assert scene.view("agv1").waits_for == ("agv2",)


def test_the_agenda_has_the_coming_requests_in_turn():
    scene = Scene(plant(HALL, ["p1"]))
    late, soon = scene.move("A", "B", earliest_pickup=500, due=560), scene.move("B", "A", earliest_pickup=200, due=260)
    now = scene.move("A", "B", due=60)
    scene.wait(3)
    assert [record.id for record in scene.core.show.agenda()["agv1"]] == [now, soon, late]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("after", [0.5, 8], ids=["fetching", "carrying"])
def test_out_of_service_it_finishes_its_job_parks_and_takes_no_more_also_after_a_restart(policy, after):
    scene = DurableScene(plant(HALL, ["p1"], policy=policy))
    first = scene.move("A", "B", due=100)
    scene.wait(after)
    scene.instruct(SetInService("agv1", False))
    second = scene.move("B", "A")
    scene.until_delivered(first)
    scene.wait(30)
    assert scene.stands_at("agv1") in ("p1", "p2")
    scene.restart()
    scene.wait(60)
    assert scene.state(second) is RequestState.QUEUED
    assert scene.why(second) == "no vehicle is available: agv1 is out of service"
    scene.instruct(SetInService("agv1", True))
    scene.until_delivered(second)


def test_a_vehicle_out_of_service_does_not_keep_another_on_its_charger():
    kind = replace(CARRIER, battery=Battery(drive_time=60_000, charge_time=6000))
    scene = Scene(plant(HALL, ["p1", "p2"], kind))
    scene.vehicles["agv2"].set_battery(60, 0)
    scene.instruct(SetInService("agv1", False))
    scene.until(lambda: scene.view("agv2").activity == "charging")
    scene.until_delivered(scene.move("A", "B"), within=120)


def test_sending_to_charge_is_refused_with_the_reason():
    scene = Scene(plant(HALL.replace("z1", "p3"), ["p1"]))
    scene.wait(2)
    scene.instruct(SendToCharge("agv1"))
    scene.instruct(SendToCharge("agv2"))
    scene.wait(1)
    assert [answer.error for answer in scene.sent(Answer)] == [
        "the layout has no charger that agv1 can reach",
        "unknown vehicle 'agv2'; did you mean 'agv1'?",
    ]


def test_a_vehicle_that_has_not_shown_its_new_route_says_so():
    scene = Scene(plant("A---1---B", ["1"]))
    scene.wait(1)
    scene.vehicles["agv1"].go_silent()
    scene.move("A", "B")
    scene.wait(2)
    assert scene.view("agv1").waiting == "agv1 has not taken up its route yet"


def test_after_a_restart_a_vehicle_that_lacks_its_stored_route_says_so_at_once():
    scene = Scene(plant("A---1---B", ["1"]), durable=True)
    scene.wait(1)
    scene.cut(lambda commands: any(isinstance(command, FollowRoute) for command in commands), stored=True, downtime=0)
    scene.move("A", "B")
    scene.wait(0.1)
    assert scene.restarts == 1
    assert scene.view("agv1").waiting == "agv1 has not taken up its route yet"


def test_a_vehicle_that_has_returned_to_a_node_added_along_a_lane_can_be_drawn():
    scene = Scene(plant("A>>>>>>>>>>>B>>>>>>>>>>>C", ["A"], replace(CARRIER, added_nodes=True)))
    scene.wait(1)
    scene.put_down("agv1", 1.0, 0)
    scene.until(lambda: scene.where("agv1")[0] > 1.5 and not scene.view("agv1").waiting)
    assert scene.core.show.sketch("agv1").node == "A-B:1of4"
