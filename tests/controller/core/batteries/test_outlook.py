"""Forecasts count charging. Each is compared with what the simulated vehicles then do."""

from dataclasses import replace

import pytest

from controller.dispatch import queueing
from controller.model.events import AskQuote
from controller.model.requests import Request
from controller.model.vehicles import Battery
from tests.support.batteries import HALL, scene_with, to_and_fro
from tests.support.drawings import CARRIER, POLICIES
from tests.support.errands import ask

THIRSTY = replace(CARRIER, battery=Battery(300, 300, 3000), pick_time=5, drop_time=5)


def errors(scene, requests):
    """Between the nth delivery as forecast and as made, each as a share of the whole time."""
    scene.wait(20)
    told_at = scene.now
    told = sorted(record.eta for record in scene.core.open_requests())
    scene.until_delivered(*requests, within=6000)
    real = sorted(scene.records[request].finished_at for request in requests)[-len(told) :]
    return [abs(eta - time) / (real[-1] - told_at) for eta, time in zip(told, real, strict=True)]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("due", [None, 100])
@pytest.mark.parametrize("charge", [17, 60], ids=["charging now", "charging later"])
def test_a_backlog_is_forecast_with_its_charges(policy, due, charge):
    scene = scene_with([charge], kind=THIRSTY, policy=policy)
    scene.wait(3)
    requests = [scene.move("A", "B", due=due) for _ in range(12)]
    found = errors(scene, requests)
    assert sum(found) / len(found) < 0.06


def test_vehicles_wait_for_the_one_charger():
    scene = scene_with([18, 19], HALL, kind=THIRSTY)
    scene.wait(3)
    assert errors(scene, to_and_fro(scene, 8))[-1] < 0.15


def test_the_end_of_a_long_queue_counts_charging_as_an_average(monkeypatch):
    monkeypatch.setattr(queueing, "_CLOSELY", 4)
    scene = scene_with([100], kind=THIRSTY)
    assert errors(scene, [scene.move("A", "B") for _ in range(24)])[-1] < 0.1


def test_a_chain_of_requests_is_forecast_with_its_charges():
    scene = scene_with([50], kind=THIRSTY)
    requests = [scene.move("A", "B")]
    for _ in range(9):
        requests.append(scene.move("A", "B", after=(requests[-1],)))
    assert errors(scene, requests)[-1] < 0.15


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("charge", [17, 24], ids=["charging now", "too little for it"])
def test_a_quote_counts_the_charge_that_comes_first(policy, charge):
    scene = scene_with([charge], kind=THIRSTY, policy=policy)
    scene.wait(10)
    wanted = Request("wanted", "A", "B")
    quote = ask(scene, AskQuote(wanted)).result
    scene.submit(wanted)
    scene.until_delivered("wanted")
    # The end of a charge is seen only with the next report.
    assert quote.delivery == pytest.approx(scene.records["wanted"].finished_at, abs=15)
