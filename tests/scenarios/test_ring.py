"""Stations on the lane and no parking: whoever is idle is in the way."""

import pytest

from tests.support.drawings import POLICIES, Scene, plant

ONE_WAY = """
    A>>>1>>>B>>>2
    ^           v
    4<<<D<<<3<<<C
"""
TWO_WAY = ONE_WAY.translate(str.maketrans("><^v", "--||"))


def test_idle_vehicles_are_driven_on_ahead_and_stop_when_the_work_is_done():
    scene = Scene(plant(ONE_WAY, ["A", "1", "B", "C"]))
    scene.move("A", "D", vehicle="agv1")
    scene.delivers_all()
    scene.comes_to_rest()
    assert all("4" in scene.released_to(name) for name in ("agv2", "agv3", "agv4"))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("ring", [ONE_WAY, TWO_WAY], ids=["one-way", "two-way"])
def test_one_free_node_is_enough(ring, policy):
    scene = Scene(plant(ring, "A1B2C3D", policy=policy))
    for source, target in ("AD", "CB", "DC"):
        scene.move(source, target)
    scene.delivers_all()


def test_a_full_ring_says_that_it_cannot_move_and_works_once_a_vehicle_is_taken_out():
    scene = Scene(plant(ONE_WAY, "A1B2C3D4"))
    request = scene.move("A", "C")
    scene.wait(20)
    assert "has no room to give way" in scene.why(request)
    scene.break_down("agv6")
    scene.wait(1)
    scene.tow_away("agv6")
    scene.delivers_all()


def test_a_vehicle_put_down_between_nodes_has_the_whole_queue_ahead_move_up():
    scene = Scene(plant(ONE_WAY, ["4", "1", "B", "2"]))
    scene.wait(1)
    scene.put_down("agv1", 1.2, 0)
    scene.until(lambda: scene.stands_at("agv1") == "1", within=60)
    scene.move("A", "D")
    scene.delivers_all()
