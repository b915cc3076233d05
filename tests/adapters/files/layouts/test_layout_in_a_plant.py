import json
import math
from datetime import UTC, datetime

import jsonschema
import pytest

from adapters.files.errors import InputError
from adapters.files.layouts.lif_writing import lif_document
from adapters.files.plant_file import load_plant
from controller.model.layout import Handling
from tests.support.layout_files import action, both_ways, edge, lif, node, saved, station

FLEET = """
name: hall
vehicle_types: {fork: &a {length: 1, width: 0.5, clearance: 0.1, speed: 1}, tug: *a}
vehicles: [{id: v, type: fork}]
"""
EVERYTHING = """
layout:
  nodes:
    - {id: A, x: 0, y: 0, parking: true, charger: true}
    - {id: park 1, x: 5, y: 0, stopping: false, actions: [{type: horn, blocking: none, parameters: {n: 2, s: "2"}}]}
    - {id: C, x: 9, y: 4, types: [tug], map_id: up}
  edges:
    - {id: in, from: A, to: park 1, two_way: true, facing: A, load: empty, actions: [{type: open, types: [tug]}]}
    - {from: park 1, to: C, curve: [[9, 0]], speed_limit: 0.4}
  stations:
    - {id: charge, node: C, handling: drop, parameters: {height: 1.5, side: [1, true]}}
    - {id: T, nodes: [A, C], types: [tug]}
  blocks: [{id: K, nodes: [A], edges: [in]}]
"""
BEND = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1]}
BEND["controlPoints"] = [{"x": 4, "y": 0}, {"x": 4, "y": 4, "weight": math.sqrt(0.5)}, {"x": 0, "y": 4}]
HALL = lif(
    [node("A", 0, 0, actions=[action("startCharging")]), node("B", 4, 0), node("C", 0, 4)],
    [*both_ways("AB"), edge("B", "C", trajectory=BEND)],
    [station("S", "B", stationHeight=1)],
)


@pytest.fixture
def load(tmp_path):
    def plant(layout, file=HALL):
        saved(tmp_path, file, "hall.json")
        return load_plant(saved(tmp_path, FLEET + layout, "plant.yaml")).plant

    return plant


def test_a_path_is_relative_to_the_plant_file(load, read):
    assert load("layout: hall.json").layout == read(HALL).layout


def test_the_plant_file_overrides_and_adds(load):
    layout = load("""layout:
      file: hall.json
      scale: 2
      maps: {hall: ground}
      nodes: [{id: A, charger: false, parking: true}]
      stations: [{id: S, handling: pick}, {id: T, node: C}]
    """).layout
    start, old = layout.lanes["A-B"].start, layout.stations["S"]
    assert (start.charger, start.parking, start.map_id) == (False, True, "ground")
    assert (old.nodes, old.handling, old.parameters) == (("B",), Handling.PICK, {"height": 1})
    assert layout.stations["T"].nodes == ("C",)
    assert layout.lanes["B-C"].path.length == pytest.approx(4 * math.pi, rel=1e-3)
    assert load("layout: {file: hall.json, curves: false}").layout.lanes["B-C"].curve is None


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("gone.json", "gone.json: cannot be read"),
        ("{fil: hall.json}", "did you mean 'file'"),
        ("{file: hall.json, nodes: [{id: a, parking: true}]}", r"line 5.*nodes\[0\].id: unknown node 'a'"),
        ("{file: hall.json, nodes: [{id: B, stopping: false}]}", "must stop at 'B'"),
        ("{file: hall.json, stations: [{id: s, handling: pick}]}", "has no 'node'.*did you mean 'S'"),
        ("{file: hall.json, maps: {hal: x}}", "unknown map 'hal'"),
    ],
)
def test_a_wrong_change_is_named(load, layout, message):
    with pytest.raises(InputError, match=message):
        load(f"layout: {layout}")


def test_where_the_file_tells_types_apart_the_plant_must_use_its_names(load):
    with pytest.raises(InputError, match="unknown vehicle type 'tug'; did you mean 'Tug'"):
        load("layout: hall.json", lif([node("A", 0, 0, ["fork"]), node("B", 1, 0, ["Tug"])]))


def test_a_layout_is_not_taken_for_a_plant(tmp_path):
    with pytest.raises(InputError, match="guidepath init"):
        load_plant(saved(tmp_path, HALL))


def test_an_export_is_read_back_as_it_was(load):
    plant = load(EVERYTHING)
    assert load("layout: hall.json", lif_document(plant, datetime.now(UTC))).layout == plant.layout


@pytest.mark.parametrize("layout", [EVERYTHING, "layout: hall.json"])
def test_an_export_satisfies_the_official_schema(load, read, testdata, layout):
    plant = load(layout)
    document = lif_document(plant, datetime.now(UTC))
    jsonschema.validate(document, json.loads((testdata / "layouts/lif/schema/LIF-1.0.0.schema.json").read_text()))
    lengths = {name: lane.path.length for name, lane in read(document).layout.lanes.items()}
    assert lengths == pytest.approx({name: lane.path.length for name, lane in plant.layout.lanes.items()})
