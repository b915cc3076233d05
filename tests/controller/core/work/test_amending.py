from dataclasses import replace

import pytest

from controller.model.commands import Announce
from controller.model.events import Cancel, Change, CloseLane, IfLoaded, OpenLane, Pause, Resume
from controller.model.layout import Handling, Station
from controller.model.requests import Request, RequestState
from tests.support.drawings import CARRIER, POLICIES, Scene, drawn, plant
from tests.support.errands import ROW, ask, outcome, released, watch_loads

DIVERT = Cancel("r1", IfLoaded.DIVERT, "B")
RETURN = Cancel("r1", IfLoaded.RETURN)


def under_way(floor=ROW, **dispatch):
    scene = Scene(plant(floor, ["p1"], **dispatch))
    scene.move("A", "C")
    return scene, watch_loads(scene)


@pytest.mark.parametrize("loaded", [False, True], ids=["pick released", "loaded"])
@pytest.mark.parametrize(
    ("cancel", "station", "end"),
    [
        (Cancel("r1"), "C", (RequestState.DELIVERED, None)),
        (Cancel("r1", IfLoaded.FINISH), "C", (RequestState.DELIVERED, "cancelled; the load was delivered to C")),
        (RETURN, "A", (RequestState.CANCELLED, "cancelled; the load was returned to A")),
        (DIVERT, "B", (RequestState.CANCELLED, "cancelled; the load was diverted to B")),
    ],
)
def test_the_caller_chooses_what_becomes_of_the_load(loaded, cancel, station, end):
    scene, handled = under_way()
    scene.until(lambda: handled if loaded else released(scene, "pick"))
    error = ask(scene, cancel).error
    assert error is None if cancel.if_loaded else "if_loaded" in error
    assert not scene.records["r1"].finished
    assert outcome(scene, "r1") == end
    assert handled == ["picked A", f"dropped {station}"]
    scene.until_delivered(scene.move("B", "A"))


def test_a_load_that_is_not_yet_to_be_picked_stays_where_it_is():
    scene = Scene(plant(ROW, ["p2"]))
    handled = watch_loads(scene)
    scene.move("A", "C")
    scene.wait(1)
    ask(scene, DIVERT)
    scene.wait(60)
    assert (scene.state("r1"), handled) == (RequestState.CANCELLED, [])


@pytest.mark.parametrize(("to", "error"), [("Bb", "did you mean 'B'"), ("Out", "takes none"), ("Lift", "no route")])
def test_a_diversion_that_cannot_be_made_changes_nothing(to, error):
    floor = drawn(ROW)
    more = {"Out": Station("Out", ("2",), handling=Handling.PICK), "Lift": Station("Lift", ("3",), types={"other"})}
    scene, _ = under_way(replace(floor, stations={**floor.stations, **more}))
    scene.until_loaded("r1")
    assert error in ask(scene, Cancel("r1", IfLoaded.DIVERT, to)).error
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)


def test_a_diversion_waits_for_its_way_to_open_and_may_be_chosen_again():
    scene, handled = under_way()
    scene.until_loaded("r1")
    ask(scene, CloseLane("2", "B"))
    assert ask(scene, DIVERT).error is None
    scene.wait(30)
    assert "between 2 and B" in scene.why("r1")
    ask(scene, RETURN)
    ask(scene, OpenLane("2", "B"))
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED
    assert handled == ["picked A", "dropped A"]


def test_a_drop_that_is_released_from_afar_is_called_off():
    scene, handled = under_way("p1--A--------------------C")
    scene.until(lambda: released(scene, "drop"))
    scene.wait(3)
    assert ask(scene, RETURN).error is None
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED
    assert handled == ["picked A", "dropped A"]


def test_a_drop_that_is_about_to_begin_is_too_late_to_divert():
    scene, _ = under_way()
    scene.until(lambda: released(scene, "drop"))
    scene.wait(1)
    assert "too late" in ask(scene, DIVERT).error
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)


def test_a_vehicle_that_is_stopped_short_of_its_released_drop_can_be_diverted():
    scene, handled = under_way()
    scene.until(lambda: released(scene, "drop"))
    ask(scene, Pause("agv1"))
    assert ask(scene, DIVERT).error is None
    scene.wait(5)
    ask(scene, Resume("agv1"))
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED
    assert handled == ["picked A", "dropped B"]


def test_a_load_whose_drop_has_failed_can_be_returned():
    scene, handled = under_way()
    scene.until_loaded("r1")
    scene.vehicles["agv1"].fail_next()
    scene.until(scene.alerts)
    ask(scene, RETURN)
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED
    assert (handled, scene.alerts()) == (["picked A", "dropped A"], [])


def test_a_cancelled_pick_that_fails_is_not_tried_again():
    scene, _ = under_way(retries=3)
    scene.vehicles["agv1"].fail_next()
    scene.until(lambda: released(scene, "pick"))
    ask(scene, RETURN)
    assert outcome(scene, "r1") == (RequestState.CANCELLED, "the pick at A failed: the load is stuck")


@pytest.mark.parametrize(
    ("policy", "due", "change"), [("mosa", None, {"priority": 5}), ("nearest/earliest-due", 900, {"due": 1})]
)
def test_a_change_moves_a_request_ahead(policy, due, change):
    scene, _ = under_way(policy=policy)
    scene.until_loaded("r1")
    near, far = scene.move("C", "B", due=due), scene.move("A", "B", due=due)
    assert ask(scene, Change(far, **change)).error is None
    scene.delivers_all()
    assert scene.records[far].finished_at < scene.records[near].finished_at


def test_a_changed_request_is_judged_by_its_new_due_time_and_repeated_as_first_sent():
    scene, request = Scene(plant(ROW, ["p1"])), Request("r1", "A", "C", earliest_pickup=1, due=500)
    scene.submit(request)
    assert "before 'release'" in ask(scene, Change("r1", due=0)).error
    ask(scene, Change("r1", due=5))
    ask(scene, Change("r1", priority=2))
    scene.submit(request)
    scene.until_loaded("r1")
    assert [status.error for status in scene.sent(Announce) if status.repeat] == [None]
    assert "no longer" in ask(scene, Change("r1", due=500)).error
    figures, record = scene.delivers_all(), scene.records["r1"]
    assert record.deviation == pytest.approx(record.finished_at - 5) == figures.total_deviation


@pytest.mark.parametrize("policy", POLICIES)
def test_a_request_for_a_type_passes_over_a_nearer_vehicle(policy):
    scene = Scene(plant(ROW, ["p1", ("p2", replace(CARRIER, name="tug"))], policy=policy))
    scene.move("A", "B", type="tug")
    scene.move("A", "B", type="tugg")
    scene.move("A", "B", type="tug", vehicle="agv1")
    scene.until_delivered("r1")
    assert scene.records["r1"].vehicle == "agv2"
    assert scene.rejections == {
        "r2": "unknown vehicle type 'tugg'; did you mean 'tug'?",
        "r3": "vehicle 'agv1' is not of type 'tug'",
    }
