"""The core plans one decision over several steps, so events can overtake it."""

from dataclasses import replace

import pytest

from controller.dispatch.policies.mosa import MosaPolicy
from controller.dispatch.policies.rules import RulePair
from controller.dispatch.work import Decision, Forecast
from controller.model import budgets
from controller.model.commands import Announce, Answer
from controller.model.events import AskQuote, Cancel, Change, SendToCharge, SetInService, SetPolicy, Submit
from controller.model.requests import Request, RequestState
from controller.model.vehicles import Battery
from controller.traffic.control import Traffic
from tests.support.drawings import CARRIER, POLICIES, Scene, plant

HALL = """
    A---1---2---3---4---B
        |   |   |   |
        p1  z1  p2  p3
"""
WITH_BATTERY = replace(CARRIER, battery=Battery(drive_time=6000, charge_time=3000))


@pytest.fixture(params=POLICIES)
def scene(request, monkeypatch):
    """Two vehicles and two requests, of which only r1 has been planned."""
    monkeypatch.setattr(budgets, "STEP_ASSIGNMENT_LABELS", 1)
    monkeypatch.setattr(budgets, "STEP_VEHICLES", 0)
    scene = Scene(plant(HALL, ["p1", "p3"], WITH_BATTERY, policy=request.param))
    scene.vehicles["agv2"].set_battery(90, 0)
    scene.wait(2.2)
    for vehicle in scene.vehicles.values():
        vehicle.go_silent()  # an answer would bring on the next step at once
    scene.move("A", "B")
    scene.move("B", "A")
    scene.until(lambda: scene.view("agv1").request)
    assert (scene.state("r1"), scene.state("r2")) == (RequestState.ASSIGNED, RequestState.QUEUED)
    for vehicle in scene.vehicles.values():
        vehicle.speak_again(scene.now)
    return scene


def vehicles_given(scene, request):
    return {said.record.vehicle for said in scene.sent(Announce) if said.record.id == request} - {None}


@pytest.mark.parametrize("instruction", [Change("r2", priority=3), SetPolicy("farthest/farthest")])
def test_an_assignment_that_waits_to_be_planned_is_neither_lost_nor_doubled(scene, instruction):
    scene.instruct(instruction)
    scene.delivers_all()
    assert scene.decisions.total() == 2


def test_a_request_cancelled_meanwhile_goes_to_nobody(scene):
    scene.instruct(Cancel("r2"))
    scene.until_delivered("r1")
    assert (scene.state("r2"), vehicles_given(scene, "r2")) == (RequestState.CANCELLED, set())


@pytest.mark.parametrize("instruction", [SendToCharge("agv2"), SetInService("agv2", False)])
def test_a_vehicle_taken_from_work_meanwhile_gets_no_job(scene, instruction):
    scene.instruct(instruction)
    scene.until_delivered("r1", "r2")
    assert vehicles_given(scene, "r2") == {"agv1"}


def test_dispatch_gets_its_turn_though_every_step_is_a_round(monkeypatch):
    monkeypatch.setattr(budgets, "STEP_VEHICLES", 0)
    scene = Scene(plant(HALL, ["p1"]))
    scene.wait(2.5)
    scene.core.step([Submit(Request("r1", "A", "B"))], 3)
    for now in (4, 5):
        scene.core.step([], now)
    assert [record.state for record in scene.core.open_requests()] == [RequestState.ASSIGNED]


def test_any_policy_may_give_the_quote(monkeypatch):
    monkeypatch.setattr(RulePair, "quote", lambda *_: Forecast(70, 90))
    scene = Scene(plant(HALL, ["p1"], policy="nearest/nearest"))
    scene.instruct(AskQuote(Request("q", "A", "B")), at=1)
    scene.wait(2)
    assert scene.sent(Answer)[-1].result[:2] == (70, 90)


def test_while_nobody_is_blocked_only_the_rounds_look_for_plans_to_resume(monkeypatch):
    scene, looks = Scene(plant(HALL, ["p1", "p3"])), []
    scene.wait(2)
    monkeypatch.setattr(Traffic, "resume_blocked", lambda _: looks.append(scene.now))
    scene.move("A", "B", at=2.5)
    scene.run_until(4.5)
    assert (scene.state("r1"), looks) == (RequestState.ASSIGNED, [3, 4])


def test_a_job_does_not_pass_from_vehicle_to_vehicle_for_ever(monkeypatch):
    """The policy always finds the other vehicle better, as it may where both must shuffle to get anywhere."""

    def always_the_other(_policy, carriers, waiting, now):
        holder = next((carrier for carrier in carriers if carrier.job), None)
        changes = {holder.id: None} if holder else {}
        if job := holder.job if holder else next(iter(waiting), None):
            changes[next(carrier.id for carrier in carriers if carrier is not holder)] = job
        return Decision(changes, again_at=now + 0.1)

    monkeypatch.setattr(MosaPolicy, "decide", always_the_other)
    scene = Scene(plant("p---1---2---3---4---A---B---5---6---7---8---q", ["p", "q"]))
    scene.until_delivered(scene.move("A", "B"), within=120)
    assert scene.decisions["revision"] == 20
