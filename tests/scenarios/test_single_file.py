"""Lanes where nobody can overtake: followers wait, idle vehicles are pushed, and dead ends are taken in turn."""

import random
from dataclasses import replace

import pytest

from controller.model import budgets
from controller.model.events import Cancel
from controller.model.vehicles import Body
from controller.traffic.planning.shuffling import Shuffling
from tests.support.drawings import CARRIER, POLICIES, Scene, changed_lanes, drawn, plant

LOOP = """
    1>>>2>>>3>>>A>>>4>>>5>>>B>>>6
    ^                           v
    h                           7
    ^                           v
    g<<<f<<<D<<<e<<<d<<<C<<<9<<<8
"""
ROUND = "123A45B6789CdeDfgh"
SPURS = """
                A           B
                |           |
    1>>>2>>>3>>>a>>>4>>>5>>>b>>>6
    ^                           v
    h                           7
    ^                           v
    g<<<f<<<k<<<e<<<d<<<c<<<9<<<8
            |           |
            D           C
"""
STEP = 3.0  # metres between two nodes
SLOW = replace(CARRIER, pick_time=10, drop_time=10)


def nodes_between(source, target):
    return (ROUND.index(target) - ROUND.index(source)) % len(ROUND)


def places(scene):
    scene.comes_to_rest()
    return [scene.stands_at(name) for name in scene.vehicles]


def test_a_leader_stops_for_its_pick_and_the_follower_waits():
    scene = Scene(plant(LOOP, "12", SLOW))
    follower = scene.move("B", "D", vehicle="agv1")
    leader = scene.move("A", "C", vehicle="agv2", at=0.5)
    scene.delivers_all()
    assert scene.records[leader].picked_at < 0.5 + 2 * 2 + 10 + 1
    assert scene.records[follower].picked_at > scene.records[leader].picked_at
    assert scene.core.distance(loaded=True) == pytest.approx(STEP * (nodes_between("B", "D") + nodes_between("A", "C")))


def test_idle_vehicles_are_pushed_just_as_far_as_needed():
    scene = Scene(plant(LOOP, "A458f"))
    scene.move("A", "B", vehicle="agv1")
    scene.delivers_all()
    assert places(scene) == list("B678f")


def test_a_push_is_taken_back_with_the_job_that_needed_it():
    scene = Scene(plant(LOOP, "1239"))
    request = scene.move("D", "A", vehicle="agv1")
    scene.wait(1)
    scene.instruct(Cancel(request))
    assert max(nodes_between(start, end) for start, end in zip("1239", places(scene), strict=True)) <= 2


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("vehicles", [3, 9])
def test_no_load_goes_round_the_loop(vehicles, policy):
    draw = random.Random(vehicles)
    scene = Scene(plant(LOOP, draw.sample(ROUND, vehicles), SLOW, policy=policy), delays=0.1, seed=vehicles)
    trips = [draw.sample("ABCD", 2) for _ in range(10)]
    for source, target in trips:
        scene.move(source, target, at=draw.uniform(0, 60))
    scene.delivers_all()
    assert scene.core.distance(loaded=True) == pytest.approx(STEP * sum(nodes_between(*trip) for trip in trips))


def test_a_loaded_vehicle_waits_for_a_dead_end_although_others_follow_it():
    scene = Scene(plant(SPURS, "A1hgB", SLOW))
    scene.move("C", "D", vehicle="agv2")
    scene.move("A", "B", vehicle="agv1", at=0.5)
    scene.delivers_all()
    assert scene.core.distance(loaded=True) == pytest.approx(STEP * (5 + 5))


@pytest.mark.parametrize("seed", range(8))
def test_insertion_by_order_keeps_the_invariants_with_lane_zones_and_large_loads(seed):
    draw = random.Random(seed)
    length = draw.choice([1.2, 2.4, 3.2])
    kind = replace(SLOW, loaded_body=Body(length, 1.0), acceleration=0.5, turn_speed=draw.choice([None, 0.8]))
    scene = Scene(plant(SPURS, draw.sample("15dhAC", 4), kind), delays=draw.choice([0, 0.2]), seed=seed)
    for _ in range(6):
        scene.move(*draw.sample("ABCD", 2), at=draw.uniform(0, 40))
    scene.delivers_all()


def test_a_crowded_loop_needs_no_joint_search(monkeypatch):
    monkeypatch.setattr(Shuffling, "serve", lambda *_: pytest.fail("the last resort was needed"))
    scene = Scene(plant(LOOP, ROUND[::2]))
    for source, target in ("AD", "DB", "CA", "BC", "BA"):
        scene.move(source, target)
    scene.delivers_all()


def test_requests_that_cannot_be_served_are_retried_at_a_bounded_cost(monkeypatch):
    monkeypatch.setattr(budgets, "FAILED_LABELS_PER_SECOND", 20)
    scene = Scene(plant("A>>>B>>>1\n^       v\n2<<<D<<<C", "AB1CD2"))
    requests = [scene.move(source, target) for source in "ABCD" for target in "ABCD" if source != target]
    scene.wait(60)
    before = scene.core.search_work
    scene.wait(300)
    assert 0 < scene.core.search_work - before < 1.5 * 20 * 300
    assert all("no room" in scene.why(request) for request in requests)


def test_a_vehicle_with_no_way_out_does_not_upset_the_estimates():
    floor = changed_lanes(drawn(LOOP), "5-B", types=frozenset({"carrier"}))
    scene = Scene(plant(floor, ["1", ("5", replace(CARRIER, name="tug"))]))
    request = scene.move("A", "B")
    scene.wait(20)
    assert "agv2 rests at node 5" in scene.why(request)


@pytest.mark.parametrize("seed", [14, 71, 96])
def test_a_breakdown_in_the_middle_of_a_queue_leaves_all_times_finite(seed):
    floor = drawn("""
    1>>>2>>>3>>>A>>>4>>>5>>>B>>>6
    ^           v       ^       v
    h           m       n       7
    ^           v       ^       v
    g<<<f<<<D<<<e<<<d<<<C<<<9<<<8
    """)
    draw = random.Random(seed)
    scene = Scene(plant(floor, draw.sample(list(floor.nodes), draw.randint(6, 9)), SLOW, policy="nearest/nearest"))
    for _ in range(10):
        scene.move(*draw.sample("ABCD", 2), at=draw.uniform(0, 5))
    scene.wait(draw.uniform(5, 15))
    broken = draw.choice(list(scene.vehicles))
    scene.break_down(broken)
    scene.wait(40)
    scene.repair(broken)
    scene.delivers_all()
