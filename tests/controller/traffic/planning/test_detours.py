"""Eight vehicles are planned through one lane, which is then barred."""

import pytest

from controller.model import budgets
from controller.model.events import CloseLane, OpenLane
from controller.traffic import control
from tests.support.drawings import Scene, plant

FLOOR = """
    p1--p2--p3--p4                      q1--q2--q3--q4
    |   |   |   |                       |   |   |   |
    A---B---C---D---1---2---3---4---5---E---F---G---H
    |   |   |   |   |               |   |   |   |   |
    p5--p6--p7--p8  6---7---8---9---a   q5--q6--q7--q8
"""


@pytest.fixture
def scene(monkeypatch):
    monkeypatch.setattr(budgets, "STEP_REPAIR_LABELS", 1)
    scene = Scene(plant(FLOOR, [f"p{number}" for number in range(8, 0, -1)]))
    for vehicle, source, target in zip(scene.vehicles, "DCBA" * 2, "HGFE" * 2, strict=True):
        scene.move(source, target, vehicle=vehicle)
    scene.until(lambda: any(scene.where(vehicle)[0] > 10.5 for vehicle in scene.vehicles))
    return scene


def waiting(scene):
    return len(scene.core._parts.traffic._detours.waiting)


def test_detours_are_found_one_by_one_and_nobody_is_let_into_the_lane_meanwhile(scene):
    counts = set()
    scene.instruct(CloseLane("2", "3"))
    scene.instruct(CloseLane("3", "4"))
    scene.run_until(scene.now + 2, lambda: counts.add(waiting(scene)))
    assert len(counts) > 5
    assert 0 in counts
    scene.delivers_all()
    assert not any("3" in scene.released_to(vehicle) for vehicle in scene.vehicles)


def test_a_vehicle_whose_turn_is_late_stops_before_the_lane_and_goes_on_if_it_is_opened(scene, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(control.Traffic, "go_on", lambda _: None)
        scene.instruct(CloseLane("2", "3"))
        scene.wait(15)
        assert not any("3" in scene.released_to(vehicle) for vehicle in scene.vehicles)
        assert any(view.waiting == f"{view.id} waits for a detour" for view in scene.core.vehicles())
        scene.instruct(OpenLane("2", "3"))
        scene.wait(1)
    scene.delivers_all()


@pytest.mark.parametrize("at_once", [True, False], ids=["mended while the others are led round", "mended later"])
def test_the_others_are_led_round_a_broken_vehicle_before_it_is_given_up(scene, at_once):
    scene.until(lambda: any(scene.where(vehicle)[0] > 16 for vehicle in scene.vehicles))
    first = max(scene.vehicles, key=lambda vehicle: scene.where(vehicle)[0])
    scene.break_down(first)
    scene.until(lambda: waiting(scene), within=10)
    if not at_once:
        scene.until(lambda: scene.finished >= 5)
    scene.repair(first)
    scene.delivers_all()
    assert not scene.core._parts.traffic._closures.moves()
