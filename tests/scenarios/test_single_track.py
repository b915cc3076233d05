"""The only way to B, with a breakdown on it."""

import pytest

from controller.model.requests import RequestState
from tests.support.drawings import POLICIES, Scene, plant

SINGLE_TRACK = """
        C   p1
        |   |
    A---1---2---3---4---5---B
        |   |
        D   p2
"""


@pytest.fixture(params=POLICIES)
def scene(request):
    """agv1 breaks down with r1 on the track, when agv2 has loaded r2 to follow it."""
    scene = Scene(plant(SINGLE_TRACK, ["A", "C", "D"], policy=request.param))
    scene.move("A", "B", vehicle="agv1")
    scene.move("C", "B", vehicle="agv2", at=1)
    scene.until(lambda: scene.where("agv1")[0] > 10)
    scene.break_down("agv1")
    scene.wait(30)
    return scene


def test_the_follower_waits_where_it_blocks_nobody_and_says_why(scene):
    assert scene.stands_at("agv2") in ("p1", "p2", "C")
    assert scene.why("r2") == (
        "agv2 cannot reach B: agv1 blocks the way at node 3; agv1 has a fault (breakdown: the drive has failed)"
    )


def test_traffic_that_does_not_need_the_track_keeps_flowing(scene):
    needs_it = scene.move("A", "B", priority=1)
    scene.until_delivered(scene.move("D", "A"), scene.move("A", "C"), scene.move("C", "D"), within=90)
    assert "agv1 has a fault" in scene.why(needs_it)


def test_all_resumes_when_it_is_repaired(scene):
    scene.repair("agv1")
    scene.delivers_all()


def test_all_resumes_when_it_is_removed_and_its_load_is_accounted_for(scene):
    scene.tow_away("agv1")
    scene.until_delivered("r2", within=30)
    assert scene.state("r1") is RequestState.FAILED
    assert scene.records["r1"].reason == "agv1 was taken off the lanes with the load on board"
    assert not scene.figures().collisions
