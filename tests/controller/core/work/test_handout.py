"""The core makes a revision over several steps, and here makes one change in each."""

import pytest

from controller.dispatch.policies.rules import RulePair
from controller.dispatch.work import Decision
from controller.model import budgets
from controller.model.commands import Announce
from controller.model.events import Cancel, SetInService, SetPolicy
from controller.model.requests import RequestState
from tests.support.drawings import Scene, plant

FLOOR = """
    p1--a1--b1--c1--d1--e1--f1--g1--A---E
    |   |   |   |   |   |   |   |   |   |
    p2--a2--b2--c2--d2--e2--f2--g2--B---F
    |   |   |   |   |   |   |   |   |   |
    p3--a3--b3--c3--d3--e3--f3--g3--C---G
    |   |   |   |   |   |   |   |   |   |
    p4--a4--b4--c4--d4--e4--f4--g4--D---H
    |   |   |   |   |   |   |   |   |   |
    p5--a5--b5--c5--d5--e5--f5--g5--h5--i5
"""
CHAIN = {"agv1": None, "agv2": "r1", "agv3": "r2", "agv4": "r3", "agv5": "r4"}
SWAP = {"agv1": "r2", "agv2": "r1", "agv3": "r4", "agv4": "r3"}
LONG_RING = {"agv1": "r2", "agv2": "r3", "agv3": "r4", "agv4": "r1"}


@pytest.fixture
def revise(monkeypatch):
    """Has agv1 to agv4 set out for r1 to r4, and runs until the first part of the revision is made."""

    def revise(changes):
        monkeypatch.setattr(budgets, "STEP_ASSIGNMENT_LABELS", 1)
        monkeypatch.setattr(budgets, "STEP_VEHICLES", 0)
        floor = plant(FLOOR, ["p1", "p2", "p3", "p4", "p5"], policy="nearest/nearest")
        scene = Scene(floor, durable=True)
        scene.wait(2.2)
        for source, target in ("AE", "BF", "CG", "DH"):
            scene.move(source, target)
        scene.wait(1)

        def decide(_, carriers, waiting, now):
            jobs = {carrier.job.id: carrier.job for carrier in carriers if carrier.job}
            return Decision({name: jobs.get(request) for name, request in changes.items()})

        for vehicle in scene.vehicles.values():
            vehicle.go_silent()  # an answer would bring on the next step at once
        with monkeypatch.context() as patch:
            patch.setattr(RulePair, "decide", decide)
            scene.instruct(SetPolicy("nearest/nearest"))
            scene.until(lambda: scene.decisions["revision"])
        assert scene.decisions["revision"] < 4
        for vehicle in scene.vehicles.values():
            vehicle.speak_again(scene.now)
        return scene

    return revise


def requeued(scene):
    states = {}
    for status in scene.sent(Announce):
        states.setdefault(status.record.id, []).append(status.record.state)
    return [name for name, seen in states.items() if RequestState.QUEUED in seen[seen.index(RequestState.ASSIGNED) :]]


@pytest.mark.parametrize("changes", [CHAIN, SWAP, LONG_RING])
def test_a_request_stays_assigned_on_its_way_to_another_vehicle(revise, changes):
    scene = revise(changes)
    scene.wait(0.5)
    assert {name: scene.view(name).request for name in changes} == changes
    scene.delivers_all()
    assert not requeued(scene)


@pytest.mark.parametrize("changes", [CHAIN, SWAP, LONG_RING])
def test_a_restart_amid_a_revision_loses_nothing(revise, changes):
    scene = revise(changes)
    scene.restart()
    scene.delivers_all()


def test_the_rest_of_a_chain_keeps_its_jobs_when_a_vehicle_drops_out(revise):
    scene = revise(CHAIN)
    scene.instruct(SetInService("agv4", False))
    scene.delivers_all()
    assert [scene.records[f"r{number}"].vehicle for number in range(1, 5)] == ["agv1", "agv2", "agv3", "agv5"]
    assert not requeued(scene)


def test_a_request_cancelled_before_its_link_goes_to_nobody(revise):
    scene = revise(CHAIN)
    scene.instruct(Cancel("r3"))
    scene.until_delivered("r1", "r2", "r4")
    assert (scene.state("r3"), scene.view("agv4").request, requeued(scene)) == (RequestState.CANCELLED, None, [])
