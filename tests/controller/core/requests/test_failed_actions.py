import pytest

from adapters.vda5050.messages import Load
from controller.model.commands import Announce
from controller.model.events import Resume
from controller.model.requests import RequestState
from tests.support.drawings import Scene, plant
from tests.support.errands import ROW, ask, outcome, released


def failing(count, **dispatch):
    scene = Scene(plant(ROW, ["p1"], **dispatch))
    scene.move("A", "C")
    scene.vehicles["agv1"].fail_next(count, "no pallet")
    return scene


@pytest.mark.parametrize(("retries", "times"), [(0, ""), (2, " 3 times")])
def test_a_pick_is_tried_only_as_often_as_configured(retries, times):
    scene = failing(9, retries=retries)
    assert outcome(scene, "r1") == (RequestState.FAILED, f"the pick at A failed{times}: no pallet")
    scene.wait(60)
    assert len(released(scene, "pick")) == retries + 1


def test_the_vehicle_does_other_work_in_the_pause_after_a_failed_pick():
    scene = failing(1, retries=1, retry_pause=100)
    scene.wait(20)
    assert scene.why("r1") == "waits for try 2 of 2, as the pick at A failed: no pallet"
    assert scene.records["r1"].pickup > 100
    scene.until_delivered(scene.move("B", "A"), within=50)
    scene.delivers_all()
    assert scene.records["r1"].pickup > 100


def test_a_failed_pick_that_leaves_a_load_on_board_is_not_tried_again():
    scene = failing(1, retries=3)
    scene.wait(5)
    scene.vehicles["agv1"].machine.loads = (Load(None, None),)
    assert outcome(scene, "r1") == (RequestState.FAILED, "the pick at A failed: no pallet; agv1 shows a load on board")
    scene.wait(5)
    assert "Take it off" in scene.alerts()[0]


@pytest.mark.parametrize("retries", [0, 2])
def test_after_the_last_try_of_a_drop_the_vehicle_waits_for_a_person(retries):
    scene = failing(min(retries, 1), retries=retries, retry_pause=20)  # a failed pick does not count against the drop
    scene.until_loaded("r1")
    scene.vehicles["agv1"].fail_next(retries + 1, "occupied")
    scene.until(lambda: scene.records["r1"].failures)
    began, since = scene.now, len(scene.sent(Announce)) - 1
    scene.until(scene.alerts)
    assert scene.now - began >= 20 * retries
    scene.wait(100)
    assert (scene.state("r1"), len(released(scene, "drop"))) == (RequestState.LOADED, retries + 1)
    assert "still carries its load, as the drop at C failed" in scene.why("r1")
    assert "occupied" in scene.sent(Announce)[since].record.reason
    ask(scene, Resume("agv1"))
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)
