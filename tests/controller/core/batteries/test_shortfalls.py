"""What is learned of a battery never stops a vehicle for good, and a true shortfall is reported."""

from dataclasses import replace

import pytest

from adapters.sim.vehicles.battery import Charge
from controller.core.batteries.consumption import Consumption
from controller.model.events import Resume, SendToCharge
from controller.model.requests import RequestState
from controller.model.vehicles import Battery
from tests.support.batteries import SMALL, level, lowest_while_delivering, scene_with, to_and_fro
from tests.support.drawings import CARRIER, POLICIES

FAR_END = f"""
    A---1---C---2{"-" * 159}B
        |       |
        p1      z1
"""  # from A to B and back to the charger takes 30% of a small battery


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("stated", [Battery(1200, 500, 1200), Battery(1200, 500), None], ids=["all", "no idle", "none"])
def test_what_long_lifts_use_is_not_put_down_to_driving(policy, stated):
    kind = replace(CARRIER, pick_time=100, drop_time=100, battery=stated)
    scene = scene_with([100], f"A---B{'-' * 99}z", starts=["B"], kind=kind, policy=policy)
    scene.vehicles["agv1"].machine.charge = Charge(Battery(1200, 500, 1200), 0)
    assert lowest_while_delivering(scene, to_and_fro(scene, 4)) >= 10
    assert scene.alerts() == []


def test_driving_and_standing_are_learned_apart():
    consumption = Consumption(Battery(1000, 500))
    for _ in range(10):
        for second in range(100):
            consumption.work(1.0, second < 10, float(second < 10), 0.1 if second < 10 else 0.04)
        consumption.end_trip()
    assert (consumption.driving, consumption.standing) == pytest.approx((0.1, 0.04), rel=0.1)


@pytest.mark.parametrize("falls", [[9], [9, 9, 9], [4] * 5], ids=["jump", "jumps", "odd trip"])
def test_one_bad_trip_does_not_bar_a_long_job(falls):
    scene = scene_with([100], FAR_END)
    short = scene.move("A", "C")
    scene.until_loaded(short)
    for fall in falls:
        scene.vehicles["agv1"].set_battery(level(scene) - fall, scene.now)
        scene.wait(1)
    assert lowest_while_delivering(scene, [short, scene.move("A", "B")]) >= 15
    assert scene.alerts() == []


def test_a_first_trip_that_took_very_long_does_not_bar_a_long_job():
    scene = scene_with([100], FAR_END)
    scene.core._parts.charging._travel.learning.observe("carrier", True, "A", "C", 3600, 8)
    assert lowest_while_delivering(scene, [scene.move("A", "B") for _ in range(3)]) >= 14


def test_a_charge_that_ended_early_once_does_not_bar_a_long_job():
    scene = scene_with([70], FAR_END, kind=replace(CARRIER, battery=Battery(250, 300)))
    scene.wait(1)
    scene.instruct(SendToCharge("agv1"))
    scene.until(lambda: level(scene) > 77)
    machine = scene.vehicles["agv1"].machine
    machine.charging, machine.news = False, True
    scene.wait(5)
    assert lowest_while_delivering(scene, [scene.move("A", "B")]) >= 14


def test_a_weak_battery_is_reported_and_not_run_flat_and_is_measured_anew_on_resume():
    scene = scene_with([100], FAR_END)
    machine = scene.vehicles["agv1"].machine
    machine.charge = Charge(Battery(120, 100), 0)
    scene.until_delivered(*[scene.move("A", "C") for _ in range(6)])
    request = scene.move("A", "B")
    scene.wait(600)
    assert "even a full battery" in scene.why(request)
    weak, beyond = sorted(scene.alerts(), reverse=True)
    assert "resume agv1" in weak
    assert repr(request) in beyond
    machine.charge = Charge(SMALL.battery, scene.now)
    scene.instruct(Resume("agv1"))
    scene.until_delivered(request)
    assert scene.alerts() == []


def test_a_job_that_waits_for_charging_by_hand_raises_an_alert():
    scene = scene_with([25], FAR_END.replace("z1", "p2"))
    request = scene.move("A", "B")
    scene.wait(20)
    assert (scene.state(request), scene.records[request].eta) == (RequestState.QUEUED, None)
    assert ["Charge agv1 by hand" in alert for alert in scene.alerts()] == [True]
    scene.vehicles["agv1"].set_battery(90, scene.now)
    scene.until_delivered(request)
    assert scene.alerts() == []
