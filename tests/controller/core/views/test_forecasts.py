from dataclasses import replace

import pytest

from controller.dispatch.learning import Learning
from controller.model import budgets
from controller.model.commands import Announce, Answer
from controller.model.events import AskQuote, AskTravelTimes
from controller.model.requests import Request
from tests.support.drawings import CARRIER, POLICIES, Scene, plant

STREET = """
    A   B   C   D
    |   |   |   |
    1---2---3---4
    |
    p1
"""
SLUGGISH = replace(CARRIER, acceleration=0.5, turn_speed=0.5)


def ask(scene, question):
    scene.instruct(question)
    scene.wait(0)
    return scene.sent(Answer)[-1]


@pytest.mark.parametrize("policy", POLICIES)
def test_every_status_of_an_open_request_says_when_to_expect_pickup_and_delivery(policy):
    scene = Scene(plant(STREET, ["p1"], policy=policy))
    scene.wait(5)
    for number, (source, target) in enumerate(("AB", "BC", "CD")):
        scene.move(source, target, at=5 + number)
    scene.delivers_all()
    statuses = [status.record for status in scene.sent(Announce) if not status.record.finished]
    assert all(record.eta == pytest.approx(scene.records[record.id].finished_at, abs=1) for record in statuses)
    assert all(record.pickup == pytest.approx(scene.records[record.id].pickup, abs=1) for record in statuses)


def test_a_forecast_that_takes_many_steps_says_the_same_and_puts_a_newcomer_last(monkeypatch):
    def expected_deliveries():
        scene = Scene(plant(STREET, ["p1"], policy="nearest/earliest-release"))
        for number in range(25):
            scene.move("A", "D", at=2.5, earliest_pickup=1000 + number)
        scene.move("B", "C", at=2.5, earliest_pickup=1000, priority=1)
        scene.move("A", "D", at=4.5, earliest_pickup=1030)
        scene.run_until(35)
        first = next(status.record for status in scene.sent(Announce) if status.record.id == "r27")
        assert first.pickup > scene.records["r24"].eta
        return scene.records["r26"].eta, scene.records["r27"].eta

    at_once = expected_deliveries()
    monkeypatch.setattr(budgets, "STEP_FORECAST_PAIRS", 0)
    assert expected_deliveries() == pytest.approx(at_once, abs=5)


def test_a_status_is_sent_again_for_a_material_change_and_for_no_other():
    scene = Scene(plant(STREET, ["p1"]))
    scene.wait(5)
    request = scene.move("A", "D", due=30)
    scene.until_loaded(request)
    scene.wait(3)
    assert [status.record.deviation for status in scene.sent(Announce)] == [0, 0, 0]
    scene.break_down("agv1")
    scene.wait(60)
    assert (scene.records[request].eta, len(scene.sent(Announce))) == (None, 4)
    scene.repair("agv1")
    scene.wait(3)
    assert scene.records[request].deviation > 40


@pytest.mark.parametrize("policy", POLICIES)
def test_a_quote_places_nothing_and_comes_true(policy):
    scene = Scene(plant(STREET, ["p1"], policy=policy))
    scene.until_loaded(scene.move("A", "D"))
    wanted = Request("wanted", "C", "A", due=20)
    quote = ask(scene, AskQuote(wanted)).result
    assert len(scene.core.open_requests()) == 1
    scene.submit(wanted)
    scene.delivers_all()
    record = scene.records["wanted"]
    assert quote == pytest.approx((record.pickup, record.finished_at, record.deviation), abs=0.1)


def test_a_quote_for_what_cannot_be_served_gives_the_reason():
    scene = Scene(plant(STREET, ["p1"]))
    scene.wait(1)
    assert "unknown station 'Z'" in ask(scene, AskQuote(Request("q", "A", "Z"))).error
    scene.break_down("agv1")
    scene.wait(5)
    assert "agv1 has a fault" in ask(scene, AskQuote(Request("q", "A", "B"))).error


def test_travel_times_are_learned_from_real_trips_and_used_in_quotes():
    scene = Scene(plant(STREET, ["p1"], SLUGGISH))
    scene.wait(1)
    (before,) = ask(scene, AskTravelTimes("A", "D")).result
    for _ in range(4):
        scene.until_delivered(scene.move("A", "D"))
    real = scene.records["r4"].finished_at - scene.records["r4"].pickup
    (after,) = ask(scene, AskTravelTimes("A", "D")).result
    assert (before.measured, after.measured) == (False, True)
    assert before.seconds < 0.6 * real
    assert after.seconds == pytest.approx(real, rel=0.02)
    quote = ask(scene, AskQuote(Request("q", "A", "D"))).result
    assert quote.delivery - quote.pickup == pytest.approx(real, rel=0.02)


def test_a_breakdown_teaches_nothing():
    scene = Scene(plant(STREET, ["p1"]))
    scene.until_loaded(scene.move("A", "D"))
    scene.break_down("agv1")
    scene.wait(100)
    scene.repair("agv1")
    scene.delivers_all()
    assert ask(scene, AskTravelTimes("A", "D")).result[0].seconds == pytest.approx(14)


def test_what_was_learned_is_stored_whole_and_one_odd_trip_counts_for_little():
    learning, restored = Learning(), Learning()
    for real in (20, 20, 20, 20, 20, 5000):
        learning.observe("carrier", True, "A", "B", real, 10)
    restored.restore(learning.document())
    assert 2 < restored.ratio("carrier", True, "A", "B") == learning.ratio("carrier", True, "A", "B") < 3
