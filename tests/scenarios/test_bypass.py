"""A main lane with a longer way round it, where lanes are closed and vehicles fail."""

import pytest

from controller.model.events import CloseLane, OpenLane, Pause, Resume
from controller.model.requests import RequestState
from tests.support.drawings import Scene, plant

BYPASS = """
    A---1---2---3---4---5---B
        |               |
    C---6---7---8---9---a---D
"""

FAILURES = {
    "breakdown": (Scene.break_down, Scene.repair, "agv1 has a fault"),
    "silence": (
        lambda scene, name: scene.vehicles[name].go_silent(),
        lambda scene, name: scene.vehicles[name].speak_again(scene.now),
        "agv1 is offline",
    ),
    "pause": (
        lambda scene, name: scene.instruct(Pause(name)),
        lambda scene, name: scene.instruct(Resume(name)),
        "agv1 is paused",
    ),
}


def under_way(x, starts="A"):
    scene = Scene(plant(BYPASS, starts))
    request = scene.move("A", "B", vehicle="agv1")
    scene.until(lambda: scene.where("agv1")[0] > x)
    return scene, request


@pytest.mark.parametrize(("fail", "recover", "cause"), FAILURES.values(), ids=FAILURES)
def test_a_vehicle_that_fails_in_a_lane_keeps_its_space_and_the_others_go_round(fail, recover, cause):
    scene, first = under_way(7, "AC")
    second = scene.move("A", "B", vehicle="agv2")
    fail(scene, "agv1")
    scene.until_delivered(second, within=90)
    assert "8" in scene.released_to("agv2")
    assert "3" not in scene.released_to("agv2")
    scene.wait(40)
    assert scene.why(first).startswith(cause)
    recover(scene, "agv1")
    scene.delivers_all()
    assert scene.alerts() == []


def test_a_lane_closed_ahead_is_driven_round():
    scene, _ = under_way(0.5)
    scene.instruct(CloseLane("3", "4"))
    scene.delivers_all()
    assert "8" in scene.released_to("agv1")
    assert "4" not in scene.released_to("agv1")


def test_a_lane_reopened_in_time_is_used_after_all():
    scene, _ = under_way(0.5)
    scene.instruct(CloseLane("3", "4"))
    scene.instruct(OpenLane("3", "4"), at=scene.now + 0.1)
    scene.wait(0.2)
    scene.delivers_all()
    assert "8" not in scene.released_to("agv1")


@pytest.mark.parametrize("lane", [("2", "3"), ("1", "2")], ids=["under", "behind"])
def test_a_lane_closed_under_or_behind_a_vehicle_does_not_delay_it_but_bars_its_way_back(lane):
    undisturbed, _ = under_way(7)
    scene, _ = under_way(7)
    scene.instruct(CloseLane(*lane))
    assert scene.delivers_all().makespan == undisturbed.delivers_all().makespan
    scene.move("B", "A")
    scene.delivers_all()
    assert "8" in scene.released_to("agv1")


def test_with_both_ways_closed_the_load_waits_with_the_cause_until_one_is_opened():
    scene, request = under_way(0.5)
    scene.instruct(CloseLane("3", "4"))
    scene.instruct(CloseLane("8", "9"))
    scene.wait(120)
    assert scene.state(request) is RequestState.LOADED
    assert scene.why(request) == "agv1 cannot reach B: the lane between 3 and 4 is closed"
    scene.instruct(OpenLane("8", "9"))
    scene.until_delivered(request, within=30)


def test_a_vehicle_that_breaks_down_on_its_way_back_to_a_node_raises_an_alert():
    scene = Scene(plant(BYPASS, "A"))
    scene.wait(1)
    scene.put_down("agv1", 3.5, 0)
    scene.wait(0.5)
    assert scene.view("agv1").waiting == "agv1 is returning to a node"
    scene.break_down("agv1")
    scene.wait(10)
    assert scene.alerts()[0].startswith("agv1 has a fault")
