"""Each story is run with the controller killed again and again, at moments that differ with the rhythm."""

from dataclasses import replace

import pytest

from controller.model.commands import Announce
from controller.model.events import Cancel, Change, IfLoaded, Resume
from controller.model.requests import RequestState
from tests.support.drawings import plant
from tests.support.errands import ROW, ask, outcome, released, watch_loads
from tests.support.restarts import DurableScene

rhythms = pytest.mark.parametrize("rhythm", [0.7, 1.9, 4.3])


def shaky(rhythm, **dispatch):
    scene = DurableScene(plant(ROW, ["p1"], **dispatch))
    for number in range(1, int(90 / rhythm)):
        scene.at(number * rhythm, scene.restart)
    return scene, watch_loads(scene)


@rhythms
@pytest.mark.parametrize("loaded", [False, True], ids=["pick released", "loaded"])
def test_a_diversion_is_carried_through(rhythm, loaded):
    scene, handled = shaky(rhythm)
    scene.move("A", "C")
    scene.move("C", "A", after=("r1",))
    scene.until(lambda: handled if loaded else released(scene, "pick"))
    assert ask(scene, Cancel("r1", IfLoaded.DIVERT, "B")).error is None
    assert outcome(scene, "r1") == (RequestState.CANCELLED, "cancelled; the load was diverted to B")
    assert (handled, scene.state("r2")) == (["picked A", "dropped B"], RequestState.CANCELLED)


@rhythms
def test_a_chain_keeps_its_order_and_a_change_is_kept(rhythm):
    scene, handled = shaky(rhythm)
    scene.move("C", "B")
    scene.move("A", "B", after=("r1",), due=900)
    ask(scene, Change("r2", due=1))
    scene.until_delivered("r1", "r2")
    assert handled == ["picked C", "dropped B", "picked A", "dropped B"]
    assert (scene.records["r2"].request.due, scene.records["r2"].deviation) == (900, scene.now - 1)


@rhythms
def test_tries_of_a_pick_and_their_pauses_are_counted_on(rhythm):
    scene, _ = shaky(rhythm, retries=2, retry_pause=15)
    scene.vehicles["agv1"].fail_next(3)
    scene.move("A", "C")
    assert outcome(scene, "r1") == (RequestState.FAILED, "the pick at A failed 3 times: the load is stuck")
    assert (len(released(scene, "pick")), scene.now > 30) == (3, True)


@rhythms
def test_tries_of_a_drop_and_their_pauses_are_counted_on(rhythm):
    scene, handled = shaky(rhythm, retries=2, retry_pause=15)
    scene.move("A", "B")
    scene.until_loaded("r1")
    scene.vehicles["agv1"].fail_next(3)
    scene.until(lambda: scene.records["r1"].failures == 3)
    assert scene.now > 40
    scene.run_until(100)
    assert (len(released(scene, "drop")), handled) == (3, ["picked A"])
    ask(scene, Resume("agv1"))
    scene.until_delivered("r1")


def test_a_kill_before_the_vehicle_is_halted_counts_its_failed_drop_once():
    scene = DurableScene(plant(ROW, ["p1"], retries=1))
    scene.move("A", "B")
    scene.until_loaded("r1")
    scene.vehicles["agv1"].fail_next()
    scene.cut(lambda _: scene.records["r1"].failures, stored=False)  # the step that finds the vehicle halted
    scene.until_delivered("r1")
    assert scene.restarts == 1
    assert max(status.record.failures for status in scene.sent(Announce)) == 1


def test_a_request_that_a_new_plant_file_cannot_serve_fails_with_those_that_follow_it():
    scene = DurableScene(plant(ROW, ["p1"]))
    scene.move("A", "C", earliest_pickup=500)
    scene.move("A", "B", after=("r1",))
    scene.wait(1)
    stations = {name: station for name, station in scene.plant.layout.stations.items() if name != "C"}
    scene.plant = replace(scene.plant, layout=replace(scene.plant.layout, stations=stations))
    scene.restart()
    assert "unknown station 'C'" in outcome(scene, "r1")[1]
    assert scene.state("r2") is RequestState.FAILED
