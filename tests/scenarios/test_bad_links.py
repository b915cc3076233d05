"""Four vehicles share a small floor, over a link or with states that cannot be trusted."""

from random import Random

import pytest

from adapters.sim.faults.scenario import Fault, Kind, Scenario
from adapters.vda5050.messages import Action, ActionType, InstantActions, Order, OrderNode
from controller.model.commands import Halt
from controller.model.requests import RequestState
from tests.benchmarks.soak import FLOOR, QUICK, Soak
from tests.support.drawings import Scene, plant
from tests.support.errands import ROW, released, watch_loads

LOST = Fault(Kind.LOST_MESSAGES)
DOUBLED = Fault(Kind.DOUBLED_MESSAGES, amount=0.5)
LATE = Fault(Kind.LATE_MESSAGES, amount=0.3)
FAULTS = {
    "lost": [LOST],
    "doubled": [DOUBLED],
    "late and out of order": [LATE],
    "all of these": [LOST, DOUBLED, LATE],
    "nodes skipped": [Fault(Kind.SKIPPED_NODES)],
    "nodes reported early": [Fault(Kind.EARLY_NODES, amount=2.0)],
    "no position": [Fault(Kind.NO_POSITION), LOST],
    "no position, and nodes reported early": [Fault(Kind.NO_POSITION), Fault(Kind.EARLY_NODES, amount=2.0)],
    "states 30 s apart": [Fault(Kind.SPARSE_STATES)],
    "a clock an hour ahead": [Fault(Kind.WRONG_CLOCK), LATE],
    "a clock set back by an hour": [Fault(Kind.WRONG_CLOCK, at=20, amount=-3600), LATE],
}


def busy_floor(faults):
    scene = Scene(plant(FLOOR, ["p1", "p2", "p3", "p4"]), faults=Scenario(faults, operator=False))
    random = Random(1)
    return scene, [scene.move(*random.sample("ABCD", 2)) for _ in range(8)]


@pytest.mark.parametrize("faults", FAULTS.values(), ids=FAULTS)
def test_each_load_is_picked_once_and_delivered_with_nobody_helping(faults):
    scene, requests = busy_floor(faults)
    scene.delivers_all()
    assert scene.tally.picks == dict.fromkeys(requests, 1)
    assert {scene.state(request) for request in requests} == {RequestState.DELIVERED}


@pytest.mark.parametrize("name", ["doubled", "nodes skipped", "nodes reported early", "a clock an hour ahead"])
def test_no_vehicle_is_halted_for_what_the_standard_allows(name):
    scene, _ = busy_floor([fault for fault in FAULTS[name] if fault is not LATE])
    scene.delivers_all()
    assert len(scene.sent(Halt)) == len(scene.vehicles)  # once each, at the start


@pytest.mark.parametrize("short_of_station", [2.0, 0.5], ids=["in the lane", "with the station reported early"])
def test_a_cancellation_that_comes_late_and_hits_the_next_order_costs_only_time(short_of_station):
    scene = Scene(plant(ROW, ["p1"]), faults=Scenario((Fault(Kind.EARLY_NODES),), operator=False))
    request = scene.move("A", "C")
    vehicle = scene.vehicles["agv1"]
    while not (released(scene, "pick") and scene.where("agv1")[1] > -short_of_station):
        scene.wait(0.05)
    vehicle.receive(InstantActions([Action(ActionType.CANCEL_ORDER, "cancelOrder-late")]), scene.now)
    scene.until_delivered(request, within=40)
    assert (len(released(scene, "pick")), scene.tally.picks[request], scene.records[request].failures) == (2, 1, 0)


def test_a_late_copy_of_a_drop_does_not_put_down_the_load_that_is_picked_there_next():
    scene = Scene(plant(ROW, ["p1"], kind=QUICK, retries=1, retry_pause=0))
    handled = watch_loads(scene)
    vehicle = scene.vehicles["agv1"]
    receive = vehicle.receive

    def hear_twice(message, now):
        receive(message, now)
        if isinstance(message, Order) and not message.edges:
            scene.at(now + 3, lambda: receive(message, scene.now))

    vehicle.receive = hear_twice
    scene.until_loaded(scene.move("A", "B"))
    vehicle.fail_next()  # so that the drop gets an order of its own
    scene.move("B", "C")
    scene.until(lambda: len(released(scene, "pick")) == 2 and vehicle.has_order and len(handled) == 2)
    vehicle.quirks.gap = 4  # so that it is idle for a while after the pick
    scene.wait(4)
    assert handled == ["picked A", "dropped B", "picked B"]


def test_a_vehicle_that_has_rebooted_keeps_its_space_while_its_last_order_may_still_arrive():
    scene = Scene(plant(ROW, ["p1"]))
    scene.wait(1)
    scene.move("B", "C")
    scene.wait(0)
    scene.vehicles["agv1"].reboot(scene.now)
    scene.wait(4.9)
    assert scene.view("agv1").waiting == "agv1 is being halted, to start afresh"
    scene.until_delivered("r1", within=40)


def test_a_short_soak_with_faults_in_quick_succession():
    soak = Soak(seed=0, every=200)
    soak.run(120)
    assert soak.outcomes["delivered"] > 90
    assert set(soak.simulation.mishaps.counts) == set(Kind)
    assert soak.simulation.restarts
    assert not soak.simulation.records


def test_a_late_copy_of_an_earlier_order_that_wipes_a_finished_pick_does_not_lose_the_load():
    scene = Scene(plant(ROW, ["p1"], kind=QUICK))
    vehicle = scene.vehicles["agv1"]
    scene.until_delivered(scene.move("A", "B"))
    scene.wait(10)
    held = vehicle.machine.order
    closing = Order(held.id, held.update + 1, [OrderNode("B", held.last_sequence, True, held._base_end.position)], [])
    request = scene.move("B", "C")
    scene.until(lambda: vehicle.acting)
    vehicle.go_silent()
    scene.wait(0.9)
    assert vehicle.loads
    vehicle.speak_again(scene.now)
    vehicle.receive(closing, scene.now)
    scene.delivers_all()
    assert scene.tally.picks[request] == 1


def test_a_way_back_to_a_node_stays_held_while_its_order_from_before_a_restart_may_still_arrive():
    scene = Scene(plant(ROW, ["p1"]), durable=True)
    vehicle = scene.vehicles["agv1"]
    scene.wait(1)
    scene.put_down("agv1", 4.5, -3)
    late = []
    receive, vehicle.receive = (
        vehicle.receive,
        lambda m, now: late.append(m) if isinstance(m, Order) else receive(m, now),
    )
    scene.until(lambda: late)
    vehicle.receive = receive
    scene.restart()
    scene.wait(4)
    assert scene.view("agv1").waiting == "agv1 is being halted, to start afresh"
    receive(late[0], scene.now)
    scene.until_delivered(scene.move("A", "B"))
