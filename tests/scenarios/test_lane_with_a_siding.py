"""No parking, and one place to pass."""

import pytest

from controller.model.commands import Halt
from tests.support.drawings import POLICIES, Scene, plant

SIDING = """
    A---1---2---3---B
            |
            s
"""


def test_an_idle_vehicle_is_moved_into_the_siding():
    scene = Scene(plant(SIDING, ["A", "3"]))
    scene.move("A", "B", vehicle="agv1")
    scene.delivers_all()
    assert scene.stands_at("agv2") == "s"


@pytest.mark.parametrize(("policy", "delays"), list(zip(POLICIES, (0.3, 0), strict=True)))
def test_two_vehicles_swap_ends_hundreds_of_times_and_the_last_swap_is_as_quick_as_the_first(policy, delays):
    scene, ends, times = Scene(plant(SIDING, ["A", "B"], policy=policy), delays=delays), ["A", "B"], []
    for _ in range(200):
        scene.until_delivered(scene.move(*ends, vehicle="agv1"), scene.move(*ends[::-1], vehicle="agv2"))
        ends.reverse()
        times.append(scene.now)
    scene.delivers_all()
    assert times[-1] - times[-51] < 1.3 * times[49]
    assert len(scene.sent(Halt)) == 2  # one each, at the start


@pytest.mark.parametrize("policy", POLICIES)
def test_three_vehicles_reverse_their_order(policy):
    scene = Scene(plant(SIDING, ["A", "2", "B"], policy=policy), delays=0.3)
    for _ in range(3):
        scene.move("A", "B", vehicle="agv1")
        scene.move("B", "A", vehicle="agv3")
    scene.delivers_all()


def test_a_vehicle_that_gave_way_does_not_shuttle_between_its_parking_place_and_the_siding():
    drawing = """
    A---1---2---p---B
        |
        s
    """
    scene = Scene(plant(drawing, ["A", "p"], park_after=0))
    for _ in range(3):
        scene.move("A", "B", vehicle="agv1")
    scene.delivers_all()
    scene.comes_to_rest()
    assert "p" in {scene.stands_at("agv1"), scene.stands_at("agv2")}
