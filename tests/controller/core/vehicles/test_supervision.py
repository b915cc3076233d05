from dataclasses import replace

import pytest

from adapters.vda5050.messages import ActionStatus
from controller.model.commands import Alert
from controller.model.plant import Timeouts
from tests.support.drawings import Scene, plant


def test_the_alert_about_a_broken_vehicle_says_what_a_person_can_do():
    scene = Scene(plant("p1--A---B", ["p1"]))
    scene.wait(1)
    scene.break_down("agv1")
    scene.wait(10)
    (alert,) = scene.sent(Alert)
    assert alert.kind == "vehicle-unavailable"
    assert "take it off the lanes and confirm that its space is clear" in alert.message


def with_timeouts(**timeouts):
    return Scene(replace(plant("p1--A---B", ["p1"]), timeouts=Timeouts(**timeouts)))


def test_the_plant_says_how_long_a_vehicle_may_be_in_trouble_before_an_alert():
    scene = with_timeouts(detour=40)
    scene.wait(1)
    scene.break_down("agv1")
    scene.until(scene.alerts)
    assert scene.now == pytest.approx(41, abs=1)


@pytest.mark.parametrize(("timeouts", "stuck_after"), [({}, 302), ({"action": 100}, 102), ({"handling": 400}, 406)])
def test_the_plant_says_how_long_a_running_pick_may_take(timeouts, stuck_after):
    scene = with_timeouts(**timeouts)
    machine = scene.vehicles["agv1"].machine
    machine.kind = replace(machine.kind, pick_time=2000)
    scene.move("A", "B")
    scene.until(lambda: machine.acting)
    began = scene.now
    scene.until(lambda: scene.view("agv1").waiting == "agv1 has not finished its pick")
    assert scene.now - began == pytest.approx(stuck_after, abs=1)
    scene.wait(5)
    (alert,) = scene.alerts()
    assert alert.startswith("agv1 has not finished its pick.")


def not_begun(action):
    return replace(action, status=ActionStatus.WAITING) if action.status is ActionStatus.RUNNING else action


@pytest.mark.parametrize(("timeouts", "stuck_after"), [({}, 36), ({"handling": 100}, 106)])
def test_a_pick_that_never_begins_is_stuck_sooner(timeouts, stuck_after):
    scene = with_timeouts(**timeouts)
    machine = scene.vehicles["agv1"].machine
    machine.kind = replace(machine.kind, pick_time=2000)
    vehicle = scene.vehicles["agv1"]
    state = vehicle._state
    vehicle._state = lambda now: replace(state(now), actions=list(map(not_begun, state(now).actions)))
    scene.move("A", "B")
    scene.until(lambda: machine.order.due)
    began = scene.now
    scene.until(lambda: scene.view("agv1").waiting == "agv1 has not finished its pick")
    assert scene.now - began == pytest.approx(stuck_after, abs=1)
