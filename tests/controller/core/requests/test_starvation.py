from itertools import groupby

import pytest

from adapters.files.plant_file import load_plant
from controller.core.requests.starvation import PASSED_OVER
from controller.model.commands import Announce
from tests.support.drawings import Scene, plant
from tests.support.two_lane import write_two_lane

RING = """
    A   B   C   D
    |   |   |   |
    1>>>2>>>3>>>4
    ^           v
    a<<<b<<<c<<<d
        |   |
        p1  p2
"""


def stream(scene, trip, every, until, **details):
    for time in range(0, until, every):
        scene.move(*trip, at=time, **details)


def spells(scene, request):
    said = (status.record.reason == PASSED_OVER for status in scene.sent(Announce) if status.record.id == request)
    return sum(starved for starved, _ in groupby(said))


@pytest.mark.parametrize(("policy", "due"), [("mosa", None), ("mosa", 100), ("nearest/earliest-due", None)])
def test_a_request_that_a_stream_of_higher_ones_starves_says_so_and_has_no_eta(policy, due):
    scene = Scene(plant(RING, ["p1"], policy=policy))
    stream(scene, "AB", every=15, until=240, priority=1)
    low = scene.move("C", "D", at=1, due=due)
    scene.run_until(100)
    assert scene.records[low].reason is None
    scene.run_until(200)
    assert (scene.records[low].reason, scene.records[low].eta) == (PASSED_OVER, None)
    scene.delivers_all()
    assert (spells(scene, low), scene.records[low].reason) == (1, None)


def test_behind_higher_requests_that_have_all_come_the_eta_stands():
    scene = Scene(plant(RING, ["p1"], policy="nearest/nearest"))
    for _ in range(12):
        scene.move("A", "B", priority=1)
    low = scene.move("C", "D")
    scene.run_until(180)
    said = scene.records[low]
    scene.delivers_all()
    assert (said.reason, said.eta) == (PASSED_OVER, pytest.approx(scene.records[low].finished_at, abs=15))


def test_one_urgent_request_and_a_long_queue_are_no_starvation():
    scene = Scene(plant(RING, ["p1"], policy="nearest/nearest"))
    waiting = [scene.move("A", "B") for _ in range(12)]
    scene.move("C", "D", at=140, priority=1)
    scene.delivers_all()
    assert not any(spells(scene, request) for request in waiting)


def test_only_the_vehicles_that_a_request_allows_count():
    scene = Scene(plant(RING, ["p1", "p2"], policy="nearest/earliest-release"))
    stream(scene, "AB", every=15, until=200, priority=1, vehicle="agv1")
    starved = scene.move("C", "D", at=1, vehicle="agv1")
    others = [scene.move("C", "D", vehicle="agv2") for _ in range(12)]
    scene.run_until(200)
    assert spells(scene, starved) == 1
    assert not any(spells(scene, request) for request in others)


def test_in_waves_a_request_says_so_when_higher_ones_keep_taking_its_station(tmp_path):
    layout, kind = {"stations": 6, "spacing": 12}, {"speed": 3, "pick_time": 2, "drop_time": 2}
    scene = Scene(load_plant(write_two_lane(tmp_path, layout, kind, traffic={"routing": "waves"})).plant)
    stream(scene, "12", every=15, until=240, priority=1)
    stream(scene, "56", every=15, until=240)
    starved = scene.move("1", "3", at=1)
    scene.run_until(220)
    assert [record.id for record in scene.records.values() if record.reason == PASSED_OVER] == [starved]
