"""A restart with another plant file, or another time."""

from dataclasses import replace

from controller.model.commands import Saved
from controller.model.events import AskQuote, Change, ClockSet, CloseLane
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.clock import Clock, caught_up
from tests.support.drawings import drawn, plant
from tests.support.errands import ROW, ask
from tests.support.restarts import DurableScene
from tests.support.stored import core_after


def carrying():
    scene = DurableScene(plant(ROW, ["p1", "p2"]))
    scene.move("A", "C", vehicle="agv1")
    scene.move("A", "B", earliest_pickup=5000)
    scene.until_loaded("r1")
    ask(scene, CloseLane("2", "B"))
    return scene


def test_an_unchanged_plant_needs_no_account():
    scene = carrying()
    assert core_after(scene.commands, scene.plant, scene.now).mismatches == []


def test_stations_lanes_and_nodes_that_have_gone_are_named_once():
    scene = carrying()
    layout = drawn(ROW.replace("B", "X").replace("C", "Y").replace("p2", "p9"))
    changed = replace(scene.plant, layout=layout)
    core = core_after(scene.commands, changed, scene.now)
    account = "\n".join(core.mismatches)
    for words in (
        "agv1 still carries the load of 'r1'",
        "'r1' failed, as the plant file has changed: unknown station 'C'",
        "'r2' failed, as the plant file has changed: unknown station 'B'",
        "and B is gone",
        "released to agv2 no longer fits (nodes moved or gone: p2)",
    ):
        assert words in account
    assert [view.loaded for view in core.vehicles()] == [True, False]
    again = core_after([*scene.commands, *core.step([], scene.now)], changed, scene.now)
    assert [line for line in again.mismatches if "until it has been located" not in line] == []


def test_a_load_on_a_vehicle_that_has_gone_is_named_at_each_start_and_is_there_when_it_returns():
    scene = carrying()
    commands, without = scene.commands, replace(scene.plant, vehicles={"agv2": scene.plant.vehicles["agv2"]})
    for _ in range(2):
        core = core_after(commands, without, scene.now)
        assert "agv1 is gone from the plant file with a load on board" in "".join(core.mismatches)
        commands = [*commands, *core.step([], scene.now)]
    assert core_after(commands, scene.plant, scene.now).vehicles()[0].loaded


def test_releases_dues_and_quotes_follow_a_clock_that_is_set_back():
    scene = DurableScene(plant(ROW, ["p1"]))
    scene.move("A", "C", earliest_pickup=200, due=400)
    scene.wait(5)
    scene.inject(ClockSet(-300))
    quote = ask(scene, AskQuote(Request("q", "A", "B", earliest_pickup=1000, due=1200))).result
    assert (round(quote.pickup), quote.deviation) == (1000, 0)
    ask(scene, Change("r1", due=201))
    scene.until_delivered("r1", within=900)
    record = scene.records["r1"].on_wall_clock()
    assert (500 < scene.now < 600, 200 <= record.pickup < 230) == (True, True)
    assert record.deviation == record.finished_at - 201


def test_a_jump_is_noticed_once_and_leaves_the_cores_clock_alone():
    ahead, steady = [0.0], Clock()
    clock = Clock(lambda: steady() + ahead[0])
    assert not clock.notice_jump()
    ahead[0] = -3600
    assert [clock.notice_jump(), clock.notice_jump()] == [True, False]
    assert (round(clock.skew), round(clock() - steady())) == (-3600, 0)


def test_no_work_waits_for_a_clock_that_was_set_back_between_two_starts():
    record = RequestRecord(Request("r", "a", "b"), 9000, RequestState.QUEUED, retry_at=9010)
    saved = caught_up(Saved([record], {"vehicle/a": {"retry": [9010, "waits"]}}), 100, 10)
    assert (saved.open_requests[0].earliest_pickup, saved.open_requests[0].retry_at) == (100, 110)
    assert saved.documents == {"vehicle/a": {"retry": [110, "waits"]}}
