import re

import pytest

from controller.model.requests import RequestState
from tests.support.drawings import POLICIES, Scene, plant

FUNNEL = """
    A   B   C   D
    |   |   |   |
    1---2---3---4---5---6---S
    |   |   |   |
    p1  p2  p3  p4
"""


def funnel(policy="mosa"):
    scene = Scene(plant(FUNNEL, "ABCD", policy=policy))
    return scene, [scene.move(source, "S", vehicle=f"agv{number}") for number, source in enumerate("ABCD", 1)]


@pytest.mark.parametrize("policy", POLICIES)
def test_the_queue_for_a_dead_end_leaves_its_exit_clear(policy):
    scene, _ = funnel(policy)
    mouth = scene.plant.layout.nodes["5"].x
    while not scene.done:
        scene.wait(0.5)
        assert sum(scene.where(name)[0] >= mouth for name, vehicle in scene.vehicles.items() if vehicle.loads) <= 1
    scene.delivers_all()


def test_each_in_the_queue_can_say_where_it_waits_for_whom_and_what_that_one_waits_for():
    scene, requests = funnel()
    chain = re.compile(r"agv. waits for node \w+, which (agv.) (holds|passes first); \1 waits for node \w+, which agv")
    scene.until(lambda: any(chain.match(scene.why(request) or "") for request in requests), within=8)
    scene.until(lambda: any(scene.stands_at(name) == "6" for name in scene.vehicles))
    first = next(name for name in scene.vehicles if scene.stands_at(name) == "6")
    scene.break_down(first)
    scene.wait(20)
    for request in requests:
        assert scene.state(request) is RequestState.LOADED
        assert scene.why(request).endswith(f"{first} has a fault (breakdown: the drive has failed)")
