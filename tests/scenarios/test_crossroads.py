"""Two routes that share one node."""

from dataclasses import replace

from tests.support.drawings import CARRIER, Scene, plant

CROSSROADS = """
                    C
                    |
                    5
                    |
                    6
                    |
                    7
                    |
                    8
                    |
    A---1---2---3---x---4---B
                    |
                    D
"""


def both_sent(scene):
    return scene.move("A", "B", vehicle="agv1"), scene.move("C", "D", vehicle="agv2")


def test_on_time_the_nearer_vehicle_crosses_first():
    scene = Scene(plant(CROSSROADS, "AC"))
    both_sent(scene)
    scene.until(lambda: "x" in scene.released_to("agv1"))
    assert "x" not in scene.released_to("agv2")


def test_a_vehicle_far_behind_its_plan_lets_the_other_cross_first():
    scene = Scene(plant(CROSSROADS, "AC"))
    scene.vehicles["agv1"].machine.kind = replace(CARRIER, pick_time=25)  # ten times what the controller expects
    _, second = both_sent(scene)
    scene.until_delivered(second, within=20)
    assert scene.view("agv1").waiting is None  # it was only late, and in no trouble
    assert "x" not in scene.released_to("agv1")
    scene.delivers_all()


def test_a_reservation_that_is_released_is_kept_however_late_its_vehicle_is():
    scene = Scene(plant(CROSSROADS, "AC"))
    both_sent(scene)
    scene.until(lambda: "x" in scene.released_to("agv1"))
    scene.break_down("agv1")
    scene.wait(300)
    assert "x" not in scene.released_to("agv2")
    scene.repair("agv1")
    scene.delivers_all()
