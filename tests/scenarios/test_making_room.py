"""Others make room for a vehicle that is off the nodes only if that gets it back to one."""

from tests.support.drawings import Scene
from tests.support.random_plants import TRAITS, random_plant


def test_nobody_drives_about_for_a_vehicle_that_cannot_get_back_anyway():
    scene = Scene(random_plant("tree", TRAITS, 29774, park_after=0))
    places = {"agv1": (8, 8, 0), "agv2": (4, 0, 1.57), "agv3": (0, 4, -2.36), "agv4": (8, 0, 0), "agv5": (0, 8, 2.36)}
    for name, pose in places.items():
        scene.put_down(name, *pose)
    scene.wait(1)
    # It cannot turn while agv3 holds the next node, and the only lane out of that leads through it.
    scene.put_down("agv1", 0, 0.79, 0)
    scene.comes_to_rest()
    assert scene.view("agv1").waiting == "agv1 stands off the nodes or across its lane, with no free way to a node"
