from controller.model.commands import Announce
from tests.support.drawings import Scene, changed_station, drawn, plant

RING = """
    p1--1-->A-->2
        ^       v
    p2--4-<-B-<-3
"""


def test_the_forecasts_of_waiting_requests_count_the_queue_at_a_slow_station():
    scene = Scene(plant(changed_station(drawn(RING), "A", pick_time=120), ["p1", "p2"]))
    for _ in range(6):
        scene.move("A", "B")
    makespan = scene.delivers_all().makespan
    etas = [each.record.eta for each in scene.sent(Announce) if each.record.id == "r6" and each.record.eta]
    assert makespan > 720
    assert max(abs(eta - makespan) for eta in etas) < 15
