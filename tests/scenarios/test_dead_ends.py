"""Trees, where a vehicle gets through only if the others shuffle about."""

import pytest

from controller.traffic.planning.deadlocks import DeadlockSearch
from tests.support.drawings import POLICIES, Scene, plant

TEE = """
    A---1---2---3---B
            |
            4
            |
            C
"""
COMB = """
    A---1---2---3---4---5---6---B
        |       |       |
        C       D       E
"""
TREE = """
    A---1---2---3---4---5---6---7---8---B
            |           |           |
            a           c           e
            |           |           |
        C---b---D   E---d---F   G---f---H
"""
CORRIDOR = """
    A---1---B---2---C---3---D---4---E---5---F
"""


@pytest.mark.parametrize("policy", POLICIES)
def test_three_vehicles_change_places_round_a_tee(policy):
    scene = Scene(plant(TEE, "ABC", policy=policy), delays=0.3)
    for number, (source, target) in enumerate(("AB", "BC", "CA"), 1):
        scene.move(source, target, vehicle=f"agv{number}")
    scene.delivers_all()


@pytest.mark.parametrize("policy", POLICIES)
def test_a_corridor_with_more_vehicles_than_spurs_is_crossed_both_ways(policy):
    scene = Scene(plant(COMB, "A12346B", policy=policy))
    scene.move("A", "B", vehicle="agv1")
    scene.move("B", "A", vehicle="agv7")
    scene.delivers_all()


def test_one_vehicle_crosses_a_tree_that_thirteen_others_crowd():
    scene = Scene(plant(TREE, "CbDa234578efGH"))
    request = scene.move("C", "H", vehicle="agv1")
    scene.wait(0)
    assert scene.records[request].vehicle == "agv1"  # at the first attempt
    scene.delivers_all()


@pytest.mark.parametrize("policy", POLICIES)
def test_what_cannot_be_served_is_said_so_and_holds_up_nothing(policy):
    scene = Scene(plant(CORRIDOR, "AF", policy=policy))
    end_to_end = scene.move("A", "F", priority=1)
    scene.until_delivered(scene.move("A", "C"), scene.move("F", "D"), within=40)
    scene.wait(5)
    assert "has no room to give way" in scene.why(end_to_end)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_hopeless_deadlock_is_not_searched_again_while_nothing_changes(policy, monkeypatch):
    in_vain, search = [], DeadlockSearch._search
    monkeypatch.setattr(DeadlockSearch, "_search", lambda *args: search(*args) or in_vain.append(args))
    scene = Scene(plant(CORRIDOR, "ABEF", policy=policy))
    scene.move("A", "F")
    scene.wait(100)
    assert in_vain
    in_vain.clear()
    scene.wait(600)
    assert not in_vain


@pytest.mark.timeout(10)
@pytest.mark.parametrize("policy", POLICIES)
def test_requests_go_to_the_vehicle_that_has_room_though_others_are_nearer(policy):
    scene = Scene(plant(CORRIDOR, "A4E", policy=policy))
    for at in (0, 0, 0, 2, 5):
        scene.move("D", "A", at=at)
    scene.delivers_all()
    assert {record.vehicle for record in scene.records.values()} == {"agv1"}
