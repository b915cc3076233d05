"""A job that gets longer is checked against the battery."""

import pytest

from controller.model.events import Cancel, CloseLane, IfLoaded, OpenLane, Pause
from controller.model.requests import RequestState
from tests.support.batteries import level, scene_with
from tests.support.drawings import POLICIES
from tests.support.errands import ask, outcome, released

WAY = "-" * 159  # 13% of a small battery
ROW = f"""
    A---1---2---B{WAY}F
        |   |
        p1  z1
"""
RING = f"""
    p1--1-----------------------2---A---3---4{WAY}5
        |                               |    {" " * 159}|
        z1                              B----{WAY}6
"""
TO_THE_FAR_END = Cancel("r1", IfLoaded.DIVERT, "F")


def loaded(charge, floor=ROW):
    scene = scene_with([charge], floor)
    scene.until_loaded(scene.move("A", "B"))
    return scene


@pytest.mark.parametrize("picked", [False, True])
def test_a_diversion_beyond_the_battery_is_refused_and_changes_nothing(picked):
    scene = scene_with([35], ROW)
    scene.move("A", "B")
    scene.until(lambda: scene.vehicles["agv1"].machine.loads if picked else released(scene, "pick"))
    assert "to take its load to F and get to a charger, besides the reserve" in ask(scene, TO_THE_FAR_END).error
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)


def test_a_diversion_within_the_battery_is_made():
    scene = loaded(50)
    assert ask(scene, TO_THE_FAR_END).error is None
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED


def test_a_shorter_way_is_allowed_however_low_the_battery():
    scene = scene_with([60], ROW)
    scene.until_loaded(scene.move("A", "F"))
    scene.vehicles["agv1"].set_battery(10, scene.now)
    scene.wait(2)
    assert ask(scene, Cancel("r1", IfLoaded.RETURN)).error is None
    assert "choose a nearer station" in ask(scene, Cancel("r1", IfLoaded.FINISH)).error


def test_a_load_that_cannot_be_dropped_may_use_the_reserve():
    scene = loaded(35)
    scene.vehicles["agv1"].fail_next()
    scene.until(scene.alerts)
    assert ask(scene, TO_THE_FAR_END).error is None
    scene.until(lambda: scene.vehicles["agv1"].charging)
    assert level(scene) > 0


@pytest.mark.parametrize("policy", POLICIES)
def test_a_detour_beyond_the_battery_takes_the_job_back_before_the_pick(policy):
    scene = scene_with([24], RING, policy=policy)
    request = scene.move("A", "B")
    scene.until(lambda: request in scene.records and scene.state(request) is RequestState.ASSIGNED)
    ask(scene, CloseLane("3", "B"))
    scene.until_loaded(request)
    assert level(scene) > 40


def test_a_detour_beyond_the_battery_raises_an_alert_with_the_load_on_board():
    scene = scene_with([24], RING)
    scene.move("A", "B")
    scene.until(lambda: released(scene, "pick"))
    ask(scene, Pause("agv1"))
    ask(scene, CloseLane("3", "B"))
    scene.wait(5)
    assert any("may run flat" in alert for alert in scene.alerts())
    ask(scene, OpenLane("3", "B"))
    scene.wait(5)
    assert not any("may run flat" in alert for alert in scene.alerts())
