"""Words for scenes with small batteries."""

from dataclasses import replace

from controller.model.requests import RequestState
from controller.model.vehicles import Battery
from tests.support.drawings import CARRIER, Scene, plant

SMALL = replace(CARRIER, battery=Battery(drive_time=600, charge_time=300))
HALL = """
    A---1---2---3---4---B
        |   |   |   |
        p1  z1  p2  p3
"""


def scene_with(levels, floor=HALL, starts=("p1", "p2", "p3"), kind=SMALL, **dispatch):
    scene = Scene(plant(floor, starts[: len(levels)], kind, **dispatch))
    for vehicle, level in zip(scene.vehicles.values(), levels, strict=True):
        vehicle.set_battery(level, 0)
    return scene


def level(scene, vehicle="agv1"):
    return scene.vehicles[vehicle].battery(scene.now)


def lowest_while_delivering(scene, requests, within=6000):
    seen = []

    def delivered():
        seen.extend(level(scene, name) for name in scene.vehicles)
        return all(name in scene.records and scene.state(name) is RequestState.DELIVERED for name in requests)

    scene.run_until(scene.now + within, delivered)
    assert delivered()
    return min(seen)


def to_and_fro(scene, times):
    return [scene.move(*ends) for _ in range(times) for ends in ("AB", "BA")]
