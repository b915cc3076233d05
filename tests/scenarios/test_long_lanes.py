from dataclasses import replace

import pytest

from controller.model.events import CloseLane
from tests.support.drawings import CARRIER, Scene, plant

STOPS_ANYWHERE = replace(CARRIER, added_nodes=True)

PARALLEL = """
    A---1---2---B
    |
    C---3---4---D
"""
ONE_WAY = """
    A---1>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>>2---C
        |                                       |
    B---3<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<<4---D
"""
TWO_WAY = """
    A---1-------------------------------2---B
        |                               |
        C                               D
"""
LANE_START, LANE_END = 3, 33  # of the one-way lane


def test_vehicles_on_routes_that_do_not_touch_never_delay_each_other():
    def arrival(*others):
        scene = Scene(plant(PARALLEL, "AC"))
        request = scene.move("A", "B", vehicle="agv1")
        for other in others:
            scene.move(*other, vehicle="agv2")
        scene.until_delivered(request)
        return scene.now

    assert arrival() == arrival("CD", "DC")


def convoy(kind):
    scene = Scene(plant(ONE_WAY, "AB", kind))
    scene.move("A", "D", vehicle="agv1")
    scene.move("B", "C", vehicle="agv2", at=1)
    return scene


def test_a_follower_is_released_as_soon_as_its_leader_s_body_is_clear_however_long_the_lane():
    scene = convoy(CARRIER)
    scene.until(lambda: "1" in scene.released_to("agv2"))
    one_report = CARRIER.speed
    assert CARRIER.body.length < scene.where("agv1")[0] - LANE_START < 2 + one_report
    scene.delivers_all()


@pytest.mark.parametrize(("kind", "together"), [(CARRIER, False), (STOPS_ANYWHERE, True)])
def test_a_long_lane_takes_several_vehicles_if_they_accept_added_nodes(kind, together):
    scene = convoy(kind)
    scene.until(lambda: scene.where("agv1")[0] > LANE_END - 5)
    assert (scene.where("agv2")[0] > LANE_START + 10) == together
    scene.delivers_all()


def test_a_vehicle_drives_out_of_a_cut_lane_that_is_closed_under_it():
    scene = Scene(plant(TWO_WAY, "A", STOPS_ANYWHERE))
    scene.move("A", "B")
    scene.until(lambda: scene.where("agv1")[0] > 6)
    scene.instruct(CloseLane("1", "2"))
    scene.delivers_all()


def oncoming():
    scene = Scene(plant(TWO_WAY, "AB", STOPS_ANYWHERE))
    scene.move("A", "D", vehicle="agv1")
    scene.move("B", "C", vehicle="agv2", at=1)
    scene.until(lambda: scene.where("agv1")[0] > 10)
    return scene


def test_nobody_waits_inside_a_two_way_lane_face_to_face_with_a_breakdown():
    scene = oncoming()
    scene.break_down("agv1")
    scene.wait(60)
    assert scene.stands_at("agv2")
    scene.repair("agv1")
    scene.delivers_all()


def test_a_plan_that_cannot_be_made_anew_is_cut_back_to_before_the_two_way_lane():
    scene = oncoming()
    scene.break_down("agv1")
    scene.wait(2)
    scene.break_down("agv2")  # just as the others are planned round agv1
    scene.wait(2.5)
    for name in scene.vehicles:
        scene.repair(name)
    scene.delivers_all()


def test_two_vehicles_put_down_face_to_face_get_out_of_the_lane():
    scene = Scene(plant(TWO_WAY, "AB", STOPS_ANYWHERE))
    scene.wait(1)
    scene.put_down("agv1", 9, 0, 0)
    scene.put_down("agv2", 21, 0, 3.14159)
    scene.move("A", "D", vehicle="agv1")
    scene.move("B", "C", vehicle="agv2")
    scene.delivers_all()
