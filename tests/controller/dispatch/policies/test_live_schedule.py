import pickle
from pathlib import Path

import pytest

from adapters.files.demand.request_file import read_requests
from adapters.files.plant_file import load_plant
from adapters.sim.simulation import Simulation
from controller.dispatch.policies import mosa
from controller.model import budgets
from controller.model.commands import Alert, Announce, Compute
from controller.model.events import SetPolicy
from controller.model.requests import RequestState
from tests.support.drawings import CARRIER, Scene, plant

CONFIG = Path(__file__).resolve().parents[4] / "config"
RING = """
    A   B   C   D   E   F
    |   |   |   |   |   |
    1>>>2>>>3>>>4>>>5>>>6
    ^                   v
    a<<<b<<<c<<<d<<<e<<<f
    |   |   |
    p1  p2  p3
"""


def test_the_papers_example_is_driven_by_two_vehicles_with_no_deviation():
    shop = load_plant(CONFIG / "job-shop.yaml").plant
    figures = Simulation(shop, read_requests(CONFIG / "job-shop-requests.jsonl", shop)).run()
    assert (len(shop.vehicles), figures.delivered, figures.collisions, figures.total_deviation) == (2, 20, 0, 0)


def test_a_vehicle_waits_at_rest_and_sets_out_so_as_to_arrive_at_the_release():
    scene = Scene(plant(RING, ["p1"]))
    request = scene.move("E", "F", at=0, earliest_pickup=200, due=215)
    scene.run_until(150)
    assert (scene.state(request), scene.released_to("agv1")) == (RequestState.QUEUED, set())
    assert scene.delivers_all().total_deviation == 0
    assert scene.records[request].pickup == pytest.approx(200)


def test_the_tight_window_goes_before_the_near_request():
    scene = Scene(plant(RING, ["p1"]))
    near, tight = scene.move("A", "F", earliest_pickup=0, due=500), scene.move("C", "D", earliest_pickup=0, due=25)
    assert scene.delivers_all().total_deviation == 0
    assert scene.records[tight].finished_at < scene.records[near].picked_at


@pytest.mark.parametrize("early", [False, True])
def test_a_release_is_hard_unless_the_request_allows_an_early_start(early):
    scene = Scene(plant(RING, ["p1"]))
    first = scene.move("A", "B", at=0, earliest_pickup=100, due=112, early=early)
    for _ in range(2):
        scene.move("B", "C", at=0, earliest_pickup=100, due=112)
    scene.delivers_all()
    assert (scene.records[first].pickup < 100) is early


def test_a_request_with_no_due_time_is_served_amid_more_timed_work_than_the_fleet_can_do():
    scene = Scene(plant(RING, ["p1"]))
    for number in range(100):
        scene.move(
            "AC"[number % 2], "BD"[number % 2], at=15 * number, earliest_pickup=15 * number, due=15 * number + 30
        )
    untimed = scene.move("F", "E", at=100)
    scene.until_delivered(untimed, within=1500)
    assert scene.core.open_requests()


def test_a_breakdown_moves_the_agenda_of_its_vehicle_to_the_others():
    scene = Scene(plant(RING, ["p1", "p2"]))
    for number in range(4):
        scene.move("BDBD"[number], "CECE"[number], at=0, earliest_pickup=100 + 50 * number, due=130 + 50 * number)
    scene.run_until(40)
    scene.break_down("agv1")
    assert scene.delivers_all().total_deviation == 0


def test_a_small_gain_turns_no_vehicle_round():
    scene = Scene(plant(RING, ["p1", "p2", "p3"]))
    for number in range(12):
        scene.move("ABCDEF"[number % 6], "CDEFAB"[number % 6], at=20 * number, due=20 * number + 300)
    scene.delivers_all()
    assert scene.core.decisions["revision"] == 0


def test_more_requests_than_one_decision_takes_in_are_all_scheduled_at_once():
    scene = Scene(plant(RING, ["p1", "p2"]))
    for number in range(50):
        scene.move("A", "B", at=1.2, earliest_pickup=100 + number, due=1000)
    scene.run_until(1.3)
    assert sum(map(len, scene.core.show.agenda().values())) == 50


def test_the_first_due_time_takes_no_job_from_a_vehicle_that_is_fetching_it(monkeypatch):
    monkeypatch.setattr(budgets, "STEP_NEW_JOBS", 1)
    scene = Scene(plant(RING, ["p1", "p2", "p3"]))
    for source, target in ("DE", "EF", "FA"):
        scene.move(source, target, at=1)
    scene.move("A", "B", at=1.5, earliest_pickup=500, due=600)
    scene.run_until(1.6)
    states = [status.record.state for status in scene.sent(Announce) if status.record.id != "r4"]
    assert states.count(RequestState.QUEUED) == states.count(RequestState.ASSIGNED) == 3


def test_replanning_can_go_to_another_process():
    scene = Scene(plant(RING, ["p1", "p2"]))
    for source, target in ("AB", "CD", "EF"):
        scene.move(source, target, due=60)
    scene.wait(1)
    work = scene.sent(Compute)[0].work
    assert pickle.loads(pickle.dumps(work))() == work()


def test_while_replanning_fails_the_rules_deliver_and_an_alert_stands(monkeypatch):
    monkeypatch.setattr(mosa, "solve", lambda *_, **__: None)
    scene = Scene(plant(RING, ["p1"]))
    for source, target in ("AB", "CD", "EF"):
        scene.move(source, target, due=60)
    scene.until_delivered("r1", "r2")
    assert any("Replanning fails" in message for message in scene.alerts())
    scene.delivers_all()


def test_another_policy_ends_the_alert_that_replanning_fails(monkeypatch):
    monkeypatch.setattr(mosa, "solve", lambda *_, **__: None)
    scene = Scene(plant(RING, ["p1"]))
    for source, target in ("AB", "CD", "EF"):
        scene.move(source, target, due=60)
    scene.wait(2)
    scene.instruct(SetPolicy("nearest/nearest"))
    scene.wait(1)
    assert [alert.active for alert in scene.sent(Alert) if alert.kind == "replanning-fails"] == [True, False]


def test_a_window_that_cannot_be_met_is_said_so_in_the_first_status():
    scene = Scene(plant(RING, ["p1"]))
    scene.wait(5)
    request = scene.move("E", "D", earliest_pickup=100, due=110)
    scene.delivers_all()
    first, last = scene.sent(Announce)[0].record, scene.records[request]
    assert first.deviation == pytest.approx(last.deviation, abs=1)
    assert first.deviation > CARRIER.pick_time
