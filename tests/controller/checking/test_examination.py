from dataclasses import replace
from itertools import pairwise, permutations, product

import pytest

from controller.checking.examination import examine
from controller.model.layout import Block, Handling, LoadRule, Node, Station
from controller.model.plant import Flow
from controller.model.vehicles import Battery, Body
from tests.support.drawings import CARRIER, Scene, changed_lanes, drawn, lane, layout, plant
from tests.support.random_plants import SHAPES, TRAITS, random_plant

SPURS = """
A---1---2---B
    |   |
    p   q
"""
RING = """
A>>>1>>>B
^       v
3<<<2<<<4
"""
ELECTRIC = replace(CARRIER, battery=Battery(drive_time=3600, charge_time=600))


def findings(subject):
    return {finding.kind: finding for finding in examine(subject).findings}


def placed(points, *edges):
    nodes = {name: Node(name, x, y, "floor") for name, (x, y) in points.items()}
    return layout(nodes.values(), [lane(nodes[a], nodes[b]) for edge in edges for a, b in permutations(edge)])


def test_a_sound_plant_has_no_finding():
    result = examine(plant(SPURS, "pq"))
    assert (result.findings, result.delivery.guaranteed, result.delivery.sound_parking) == ([], True, 2)


def test_what_is_out_of_reach_or_a_trap():
    subject = plant("C>>>A---B>>>1>>>D   2", "A")
    found = findings(replace(subject, flows=(Flow("A", "B", 9), Flow("A", "D", 9), Flow("C", "A", 9))))
    assert {kind: finding.nodes for kind, finding in found.items()} == {
        "flow-unserved": ("A", "D", "C"),
        "unreachable-station": ("C",),
        "trap-station": ("D",),
        "trap": ("1",),
        "unreachable-node": ("2",),
    }
    assert not examine(subject).delivery.guaranteed


def test_a_trap_for_loaded_vehicles_only():
    floor = changed_lanes(drawn("A---B---1"), "1-B", load=LoadRule.EMPTY)
    assert "node 1 when loaded" in findings(plant(floor, "A"))["trap"].problem


def test_a_round_trip_that_needs_both_loads_is_no_trap():
    floor = changed_lanes(changed_lanes(drawn("A---B"), "A-B", load=LoadRule.LOADED), "B-A", load=LoadRule.EMPTY)
    assert set(findings(plant(floor, "A"))) == {"no-way-loaded"}
    handling = {"A": Handling.PICK, "B": Handling.DROP}
    stations = {name: replace(station, handling=handling[name]) for name, station in floor.stations.items()}
    assert not findings(plant(replace(floor, stations=stations), "A"))


def test_each_type_has_its_own_ways():
    floor = changed_lanes(drawn("A---B---C"), "B-C", "C-B", types=frozenset({"carrier"}))
    subject = plant(floor, "A")
    found = findings(replace(subject, vehicle_types={"carrier": CARRIER, "tug": replace(CARRIER, name="tug")}))
    assert found["unreachable-station"].problem == "Vehicles of type tug cannot reach station C."


def test_separate_halls_with_their_own_vehicles_are_all_within_reach():
    halls = "p---A---B   q---C---D"
    assert not findings(plant(halls, "pq"))
    assert findings(plant(halls, "p"))["unreachable-station"].nodes == ("C", "D")
    assert findings(plant("p---A---B   q", "pq"))["stranded"].nodes == ("q",)


@pytest.mark.parametrize(("gap", "words"), [(0.7, "are 0.70 m apart and need 1.00 m (0.30 m more)"), (1.0, None)])
def test_lanes_side_by_side(gap, words):
    floor = placed({"A": (0, 0), "B": (20, 0), "1": (5, gap), "2": (15, gap)}, "AB", "12")
    found = findings(plant(floor, "A")).get("lanes-too-close")
    assert words in found.problem if words else found is None


def test_a_wider_load_needs_more_room():
    floor = placed({"A": (0, 0), "B": (20, 0), "1": (5, 1.1), "2": (15, 1.1)}, "AB", "12")
    wide = replace(CARRIER, loaded_body=Body(1.2, 1.2), tolerance=0.05)
    assert "need 1.50 m" in findings(plant(floor, "A", wide))["lanes-too-close"].problem


def test_many_near_nodes_along_a_lane_are_one_finding():
    names = ["A", *(f"n{number}" for number in range(300)), "B"]
    floor = placed({name: (x / 2, 0) for x, name in enumerate(names)}, *pairwise(names))
    (finding,) = examine(plant(floor, "A")).findings
    assert (finding.kind, len(finding.nodes)) == ("nodes-too-close", 302)
    assert len(finding.problem) < 400


@pytest.mark.parametrize(
    ("kind", "joined", "near", "needed"),
    [("junction-clearance", "1C", 1.0, 1.65), ("node-near-lane", "AC", 0.9, 1.33)],
)
def test_the_distance_that_a_finding_asks_for_is_just_enough(kind, joined, near, needed):
    def at(distance):
        points = {"A": (0, 0), "1": (12 if kind == "junction-clearance" else 20, 0), "B": (24, 0), "C": (12, distance)}
        return findings(plant(placed(points | {"2": (0, 9)}, "A1", "1B", "A2", joined.replace("A", "2")), "A"))

    assert f"need {needed} m" in at(near)[kind].problem
    assert kind in at(needed - 0.02)
    assert kind not in at(needed)


def test_a_crossing_without_a_node_is_found_but_a_block_is_no_lack_of_room():
    floor = placed({"A": (0, 0), "B": (9, 9), "1": (0, 9), "2": (9, 0)}, "AB", "12", "B1")
    assert set(findings(plant(floor, "A"))) == {"lanes-cross"}
    assert not findings(plant(replace(drawn(SPURS), blocks={"b": Block("b", frozenset("12"))}), "pq"))


def test_a_ring_needs_parking_only_when_it_is_full():
    result = examine(plant(RING, "A1B42"))
    assert (result.findings, result.delivery.guaranteed) == ([], True)
    delivery = examine(plant(RING, "A1B423")).delivery
    assert not delivery.guaranteed
    assert "add 6 parking places" in delivery.fix
    assert "run only 5 vehicles" in delivery.fix


def test_marking_the_suggested_nodes_guarantees_delivery():
    floor = changed_lanes(drawn("3---A---B---4"), "A-3", "B-4", load=LoadRule.EMPTY)
    suggested = findings(plant(floor, "AB"))["too-little-parking"].nodes
    assert set(suggested) == {"3", "4"}
    nodes = {name: replace(node, parking=name in suggested) for name, node in floor.nodes.items()}
    assert examine(plant(replace(floor, nodes=nodes), "AB")).delivery.guaranteed


@pytest.mark.parametrize(
    ("drawing", "kind", "nodes"),
    [
        ("q---A---p---B", "parking-blocks", ("p",)),
        ("q---p---A---B", "parking-in-line", ("p",)),
        ("A---1---2---B\n|   |\np   |\n    q", None, None),
        ("A---p---B\n|       |\n1---q---2", "parking-blocks", ("q",)),
    ],
)
def test_parking_that_does_not_count(drawing, kind, nodes):
    result = examine(plant(drawing, "pq"))
    assert (result.delivery.sound_parking == 2) == (kind is None)
    assert {each.kind: each.nodes for each in result.findings}.get(kind) == nodes


def test_parking_places_and_starts_in_conflict():
    floor = placed(
        {"A": (0, 0), "1": (5, 0), "2": (9, 0), "B": (14, 0), "p": (6.5, 5), "q": (7.8, 5)}, "A1", "12", "2B"
    )
    nodes = {name: replace(node, parking=name in "pq") for name, node in floor.nodes.items()}
    spurs = [lane(nodes[a], nodes[b]) for edge in ("1p", "2q") for a, b in permutations(edge)]
    found = findings(plant(layout(nodes.values(), [*floor.lanes.values(), *spurs]), "pq"))
    assert (found["parking-conflicts"].nodes, found["starts-conflict"].nodes) == (("q",), ("p", "q"))


def test_a_station_on_a_charger_counts_only_if_a_flow_names_it():
    floor = drawn(SPURS)
    nodes = {**floor.nodes, "p": replace(floor.nodes["p"], charger=True)}
    subject = plant(replace(floor, nodes=nodes, stations={**floor.stations, "plug": Station("plug", ("p",))}), "pq")
    assert examine(subject).delivery.sound_parking == 2
    assert examine(replace(subject, flows=(Flow("A", "plug", 9),))).delivery.sound_parking == 1


def test_chargers():
    assert set(findings(plant("A---B", "A", ELECTRIC))) == {"no-charger"}
    assert {"no-charger", "unreachable-charger"} <= set(findings(plant("A---B>>>z", "A", ELECTRIC)))
    assert not findings(plant("A---B---z", "A", ELECTRIC))
    assert set(findings(plant(SPURS.replace("1", "z"), "pq", ELECTRIC))) == {"charger-blocks"}
    slow = replace(CARRIER, battery=Battery(drive_time=1000, charge_time=3000))
    scarce = findings(plant(SPURS.replace("B", "B---z"), "pq", slow))["too-few-chargers"]
    assert "17% of the time" in scarce.problem
    assert "2 chargers" in scarce.fix


def test_where_delivery_is_guaranteed_the_controller_delivers():
    subjects = (random_plant(shape, TRAITS, seed) for seed, shape in product(range(40), SHAPES))
    parked = (
        each for each in subjects if len(each.vehicles) < sum(node.parking for node in each.layout.nodes.values())
    )
    guaranteed = (each for each in parked if len(each.vehicles) > 1 and examine(each).delivery.guaranteed)
    for _ in range(3):
        scene = Scene(next(guaranteed))
        for source, target in list(permutations(scene.plant.layout.stations, 2))[:6]:
            scene.move(source, target)
        assert scene.run().succeeded
