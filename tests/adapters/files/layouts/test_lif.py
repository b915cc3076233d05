import json
import math

import pytest

from adapters.files.layouts.reading import is_layout_file
from controller.model.layout import BlockingType, Handling, LoadRule, RequiredAction
from tests.support.layout_files import action, both_ways, edge, lif, model, node, saved, station

A, B = node("A", 0, 0), node("B", 4, 0)
ARC = {  # a quarter of the circle of radius 4 around (0, 0)
    "degree": 2,
    "knotVector": [0, 0, 0, 2, 2, 2],
    "controlPoints": [{"x": 4, "y": 0}, {"x": 4, "y": 4, "weight": math.sqrt(0.5)}, {"x": 0, "y": 4}],
}


def warned(imported, words):
    return any(words in warning for warning in imported.warnings)


def test_a_clean_file_is_read_without_a_warning(read):
    imported = read(lif([A, B], both_ways("AB", maxSpeed=0.5), [station("S", "B", stationHeight=0.4)]))
    assert (imported.counts, imported.warnings, list(imported.vehicle_types)) == ((2, 2, 1), (), ["agv"])
    lane = imported.layout.lanes["A-B"]
    assert (lane.path.length, lane.speed_limit, lane.types, lane.end.map_id) == (4, 0.5, None, "hall")
    assert imported.layout.stations["S"].parameters == {"height": 0.4}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_gives_the_same(read, encoding):
    text = json.dumps(lif([A], stations=[station("Prüfung", "A")]), ensure_ascii=False)
    assert list(read(text.encode(encoding)).layout.stations) == ["Prüfung"]


def test_sloppy_values_are_understood(read):
    sloppy = node(7, "6,5", " 2 ", mapId="None")
    lanes = [edge("A ", 7, "e", maxSpeed="1.2", loadRestriction={"Loaded": "false"}, trajectory=None)]
    lane = read(lif([A, sloppy], lanes)).layout.lanes["e"]
    assert (lane.start.id, lane.end.id, lane.end.x, lane.end.y, lane.end.map_id) == ("A", "7", 6.5, 2, "hall")
    assert (lane.speed_limit, lane.load) == (1.2, LoadRule.EMPTY)


@pytest.mark.parametrize("ends", ["BC", "CB"])
def test_a_trajectory_gives_the_true_length_whichever_way_it_is_written(read, ends):
    lane = read(lif([B, node("C", 0, 4)], [edge(*ends, "e", trajectory=ARC)])).layout.lanes["e"]
    assert lane.path.length == pytest.approx(2 * math.pi, rel=1e-3)
    assert (lane.curve.points[0], lane.curve.knots[-1]) == ((lane.start.x, lane.start.y), 1)


def test_a_trajectory_that_lies_elsewhere_is_not_driven(read):
    imported = read(lif([A, B], [edge("A", "B", trajectory=ARC)]))
    assert imported.layout.lanes["A-B"].curve is None
    assert warned(imported, "does not join")


@pytest.mark.parametrize(
    ("angle", "kind", "expected"),
    [(3.14, None, math.pi), (-180, "TANGENTIAL", math.pi), (0, "GLOBAL", -math.pi / 2), (1.5708, "GLOBAL", 0)],
)
def test_orientation(read, angle, kind, expected):
    layout = read(lif([A, node("N", 0, 3)], [edge("A", "N", vehicleOrientation=angle, orientationType=kind)])).layout
    assert layout.lanes["A-N"].orientation == pytest.approx(expected)


def test_each_type_keeps_its_own_rules(read):
    shared = edge("A", "B", types=["fork"], maxSpeed=0.3)
    shared["vehicleTypeEdgeProperties"] += edge("A", "B", types=["tug"])["vehicleTypeEdgeProperties"]
    nodes = [node("A", 0, 0, ["fork", "tug"]), node("B", 4, 0, ["fork", "tug"]), node("C", 8, 0, ["tug"])]
    barred = edge("B", "A", types=["tug"], loadRestriction={"loaded": False, "unloaded": False})
    imported = read(lif(nodes, [shared, edge("B", "C", types=["fork", "tug"]), barred]))
    lanes = [(lane.end.id, set(lane.types), lane.speed_limit) for lane in imported.layout.lanes.values()]
    assert lanes == [("B", {"fork"}, 0.3), ("B", {"tug"}, None), ("C", {"tug"}, None)]
    assert imported.counts.edges == 3


def test_only_required_actions_that_are_not_ours_are_passed_on(read):
    actions = [
        action("weighLoad", "REQUIRED", "NONE", unit="kg"),
        action("drop", "REQUIRED"),
        action("horn", "OPTIONAL"),
    ]
    charger = node("B", 4, 0, actions=[action("startCharging", "REQUIRED")])
    layout = read(lif([node("A", 0, 0, actions=actions), charger], stations=[station("S", "A")])).layout
    assert layout.nodes["A"].actions == (RequiredAction("weighLoad", BlockingType.NONE, {"unit": "kg"}),)
    assert layout.stations["S"].handling is Handling.DROP
    assert (layout.nodes["B"].actions, layout.nodes["B"].charger, layout.nodes["A"].charger) == ((), True, False)


def test_chargers_and_parking_are_guessed_from_words(read):
    stations = [station("C1", "A", stationType="CHARGING"), station("x", "B", stationName="Parking 2")]
    imported = read(lif([A, B], stations=stations))
    assert [(n.charger, n.parking) for n in imported.layout.nodes.values()] == [(True, False), (False, True)]
    assert len(imported.guesses) == 2


def test_floors_without_map_ids_are_told_apart_by_level_only(read):
    document = lif([])
    levels = {"a": "0", "b": "0", "c": "1"}
    document["layouts"] = [{"layoutLevelId": at, "nodes": [node(n, 0, 0, mapId=None)]} for n, at in levels.items()]
    assert {n.id: n.map_id for n in read(document).layout.nodes.values()} == levels


def test_ids_that_look_alike_stay_apart(read):
    nodes = [node("A ", 0, 0), node("A", 4, 0), node("x" * 200, 8, 0), node("x" * 201, 12, 0)]
    edges = [edge("A ", "A", "e/1"), edge("A", "A ", "e_1"), edge("x" * 200, "x" * 201, "e#1")]
    layout = read(lif(nodes, edges)).layout
    assert (len(layout.nodes), layout.nodes["A"].x, layout.lanes["e_1"].start.x) == (4, 4, 4)
    assert [(lane.start.x, lane.end.x) for lane in layout.lanes.values()] == [(0, 4), (4, 0), (8, 12)]
    assert max(map(len, layout.nodes)) <= 128


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lif([A, A]), "node 'A': there is more than one"),
        (lif([A, B], [edge("A", "B")] * 2), "edge 'A-B': there is more than one"),
        (lif([A, B], [edge("A", "b")]), "edge 'A-b': names the unknown node 'b'; did you mean 'B'?"),
        (lif([A], stations=[station("S", "Z")]), "station 'S': names the unknown node 'Z'"),
        (lif([node("A", None, 0)]), "node 'A': a position has no x"),
        (lif([node("A", 1e300, 0)]), "node 'A': x is '1e+300', which is no usable number"),
        (lif([node("A", "1,500", 0)]), "may be 1.5 or 1500"),
        (lif([{"nodePosition": {}}]), "layout 'L', nodes[0]: nodeId is missing"),
        (lif([A, B], [edge("A", "B", maxSpeed="slow")]), "edge 'A-B': maxSpeed is 'slow'"),
        (lif([]), "has no nodes"),
        ({"metaInformation": {}, "origins": []}, "draft of LIF 2.0"),
        ({"name": "x"}, "is JSON but not LIF"),
        ('{"layouts":\n[\n{]}', "line 3: not JSON"),
        ("[" * 5000, "nested more than"),
        ("", "is empty"),
    ],
)
def test_what_is_broken_is_refused_by_its_place(refusal, content, message):
    assert message in refusal(content)


def test_a_layout_is_told_from_a_plant_by_its_content(tmp_path):
    assert is_layout_file(saved(tmp_path, json.dumps(lif([A])).encode("utf-16"), "plant.yaml"))
    assert is_layout_file(saved(tmp_path, model(), "a.txt"))
    assert not is_layout_file(saved(tmp_path, {"name": "x", "layout": "a.json", "vehicle_types": {}}, "a.json"))
    assert not is_layout_file(saved(tmp_path, "name: layouts\n"))
