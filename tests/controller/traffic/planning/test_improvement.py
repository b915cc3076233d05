import random

from controller.traffic.planning.improvement import Improver
from tests.support.drawings import Scene, plant

GRID = """
        A   B   C
        |   |   |
    D---1---2---3---E
        |   |   |
    F---4---5---6---G
        |   |   |
    H---7---8---9---I
        |   |   |
        J   K   L
"""


def service_time(seed):
    """Six vehicles each carry one load across the grid, all at once."""
    stations = random.Random(seed).sample("ABCDEFGHIJKL", 12)
    scene = Scene(plant(GRID, stations[:6]))
    for number in range(6):
        scene.move(stations[number], stations[6 + number], vehicle=f"agv{number + 1}")
    return scene.delivers_all().mean_service_time


def test_improvement_shortens_routes_that_were_planned_one_after_another(monkeypatch):
    improved = sum(service_time(seed) for seed in range(8))
    monkeypatch.setattr(Improver, "begin_round", lambda self: None)
    assert improved < 0.99 * sum(service_time(seed) for seed in range(8))
