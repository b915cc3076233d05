"""Where `check` guarantees delivery without parking, rows that move up must serve every request by themselves."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from controller.checking.capacity import largest_fleet
from controller.checking.examination import examine
from controller.checking.ways import Ways
from controller.model import budgets
from controller.model.layout import Node
from controller.model.vehicles import Battery, Body
from controller.traffic.floor.network import Network
from controller.traffic.planning.deadlocks import DeadlockSearch
from controller.traffic.planning.insertion import Insertion
from tests.support.drawings import CARRIER, POLICIES, Scene, drawn, lane, layout, plant
from tests.support.puzzles import Standstill
from tests.support.random_plants import SHAPES, TRAITS, random_plant

ONE_WAY = """
    A>>>1>>>B>>>2
    ^           v
    4<<<D<<<3<<<C
"""
TWO_WAY = ONE_WAY.translate(str.maketrans("><^v", "--||"))
AISLES = """
        A
        |
        5       B
        |       |
    1>>>2>>>3>>>4
    ^           v
    9<<<8<<<7<<<6
"""
LAY_BY = """
        a>>>A>>>b
        ^       v
    1>>>2>>>3>>>4
    ^           v
    7<<<B<<<6<<<5
"""
TEE = """
    A---1---2---3---B
            |
            4
            |
            C
"""
ELECTRIC = replace(CARRIER, battery=Battery(drive_time=3600, charge_time=60))


def loop(step, width, two_way=False):
    """A loop of `width` by 4 steps, with a station on each long side."""
    cells = [*((x, 0) for x in range(width)), *((width, y) for y in range(4))]
    cells += [(width - x, 4 - y) for x, y in cells]
    names = {2: "A", width + 7: "B"}
    nodes = [Node(names.get(n, f"n{n}"), x * step, y * step, "floor") for n, (x, y) in enumerate(cells)]
    pairs = list(pairwise([*nodes, nodes[0]]))
    return layout(nodes, [lane(a, b) for a, b in pairs] + [lane(b, a) for a, b in pairs if two_way])


def with_fleet(subject, size):
    """The starts are left to the tests."""
    kinds = list({vehicle.type.name: vehicle.type for vehicle in subject.vehicles.values()}.values())
    return plant(subject.layout, [(None, kinds[number % len(kinds)]) for number in range(size)])


def most_vehicles(subject):
    network = Network(subject)
    return largest_fleet(network, [Ways(subject, network, kind) for kind in subject.vehicle_types.values()], 1000)


def assert_always_served(subject, random, placements):
    floor = Standstill(subject)
    for _ in range(placements):
        plan = floor.scatter(random, loaded_share=0.3)[0]
        for _ in range(2):
            floor.ask(plan, *random.sample(list(subject.layout.stations), 2))
            assert floor.serve(plan, budget=0)


@pytest.mark.parametrize(
    ("floor", "kind", "most"),
    [
        pytest.param(ONE_WAY, CARRIER, 7, id="one-way loop"),
        pytest.param(TWO_WAY, CARRIER, 7, id="two-way loop"),
        pytest.param(AISLES, CARRIER, 8, id="aisles"),
        pytest.param(LAY_BY, CARRIER, 9, id="lay-by"),
        pytest.param(TEE, CARRIER, 3, id="tee"),
        pytest.param("A---1---2---B", CARRIER, 1, id="corridor"),
        pytest.param(loop(20, 5), CARRIER, 17, id="long lanes"),
        pytest.param(loop(4.5, 5), replace(CARRIER, added_nodes=True), 35, id="added nodes"),
        pytest.param(loop(1.2, 12), CARRIER, 14, id="close nodes"),
        pytest.param(loop(1.2, 12, two_way=True), CARRIER, 14, id="close nodes, two-way"),
        pytest.param(loop(3, 12), replace(CARRIER, loaded_body=Body(3.2, 1.0)), 14, id="long loads"),
    ],
)
def test_the_largest_fleet_is_guaranteed_and_served_and_is_advised_for_a_larger_one(floor, kind, most):
    subject = plant(floor, ["A"], kind)
    assert most_vehicles(subject) == most
    assert examine(with_fleet(subject, most)).delivery.guaranteed
    delivery = examine(with_fleet(subject, most + 2)).delivery
    assert not delivery.guaranteed
    assert f"run only {most} vehicle" in delivery.fix
    assert_always_served(with_fleet(subject, most), Random(1), 8)


def test_on_random_plants_the_largest_fleet_is_served_wherever_it_stands():
    random = Random(1)
    crowded = 0
    for seed in range(80):
        subject = random_plant(random.choice(list(SHAPES)), random.sample(TRAITS, 4), seed)
        nodes = subject.layout.nodes
        nodes = {name: replace(node, stopping=name[0] == "S" or random.random() < 0.9) for name, node in nodes.items()}
        subject = replace(subject, layout=replace(subject.layout, nodes=nodes))
        if (most := most_vehicles(subject)) > 1:
            crowded += 1
            assert_always_served(with_fleet(subject, most), random, 4)
    assert crowded > 20


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("floor", "starts"), [(ONE_WAY, "A1B2C3D"), (AISLES, "A5B23467"), (LAY_BY, "aAb3456")])
def test_the_controller_delivers_without_insertion_and_the_joint_search(floor, starts, policy, monkeypatch):
    monkeypatch.setattr(Insertion, "_insert", lambda *_: None)
    monkeypatch.setattr(DeadlockSearch, "resolve", lambda *_: None)
    subject = plant(floor, starts, policy=policy)
    assert examine(subject).delivery.guaranteed
    scene = Scene(subject)
    for source, target in ("AB", "BA", "AB"):
        scene.move(source, target)
    scene.delivers_all()


def test_a_fleet_of_any_size_is_served():
    size = 3 * budgets.DEADLOCK_VEHICLES
    assert_always_served(with_fleet(plant(loop(3, size // 2 - 3), ["A"]), size), Random(1), 1)


def test_a_charger_must_be_at_the_end_of_a_dead_end_as_a_flat_vehicle_does_not_leave_it():
    spur = AISLES + "        |\n        z\n"
    assert most_vehicles(plant(AISLES.replace("8", "z"), ["A"], ELECTRIC)) == 1
    assert most_vehicles(plant(spur, ["A"], ELECTRIC)) == 9
    floor = Standstill(with_fleet(plant(drawn(spur), ["A"], ELECTRIC), 9))
    places = (floor.network.places[name] for name in "zA5B23467")
    flat, plan, *_ = map(floor.put, floor.plant.vehicles.values(), places)
    floor.traffic.set_reluctance(flat, float("inf"))
    floor.ask(plan, "B", "A")
    assert floor.serve(plan, budget=0)
    assert flat.resting


def test_parking_in_a_row_is_no_finding_where_it_works_as_a_queue():
    result = examine(plant(LAY_BY.replace("a>>>A>>>b", "p>>>p1>>q").replace("6", "A"), ["p", "p1", "q"]))
    assert (result.delivery.guaranteed, result.findings) == (True, [])
