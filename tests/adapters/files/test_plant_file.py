import json
import math
import re
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.files.config import Address
from adapters.files.errors import InputError
from adapters.files.plant.schema import DrawnPlantFile, TwoLanePlantFile
from adapters.files.plant_file import load_plant
from controller.model.layout import Handling, LoadRule
from controller.model.plant import Flow
from controller.model.vehicles import Battery, Body

MANUAL = (Path(__file__).parents[3] / "docs" / "plant-file.md").read_text(encoding="utf-8")
PLANT = """\
name: test
layout:
  nodes:
    - {id: A, x: 0, y: 0}
    - {id: B, x: 6, y: 0}
    - {id: park, x: 0, y: 3, parking: true}
  edges:
    - {from: A, to: B, two_way: true}
    - {from: A, to: park}
  stations:
    - {id: press, node: A}
    - {id: paint, node: B}
vehicle_types:
  carrier:
    length: 1.2
    width: 0.8
    clearance: 0.2
    speed: 1.5
vehicles:
  - {id: agv1, type: carrier, start: park}
flows:
  - {from: press, to: paint, per_hour: 9}
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "plant.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_plant(path)

    return load


def test_the_example_of_the_manual(load, tmp_path):
    config = load(re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1])
    plant = config.plant
    assert (config.broker, config.http) == (Address("127.0.0.1", 1883), Address("127.0.0.1", 8080))
    assert config.state_dir == tmp_path / "state"
    assert config.vda5050["carrier"].pick == {"loadType": "EPAL"}
    assert plant.vehicles["agv1"].type.loaded_body == Body(1.4, 0.8)
    assert plant.layout.stations["paint"].handling is Handling.DROP
    assert plant.flows == (Flow("press", "paint", 30),)
    there, back = plant.layout.lanes["B-C"], plant.layout.lanes["C-B"]
    assert there.path.point_at(there.path.length / 2) == pytest.approx((9, 1))
    assert back.curve.points == ((10, 4), (10, 0), (6, 0))
    assert back.speed_limit == 0.8


@pytest.mark.parametrize(("model", "own_key"), [(DrawnPlantFile, "two_way"), (TwoLanePlantFile, "slowdown")])
def test_the_manual_names_every_key(model, own_key):
    schema = model.model_json_schema()
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())}
    assert {own_key, "idle_time"} < keys
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", MANUAL)] == []


def test_optional_keys_reach_the_model(load, tmp_path):
    extras = "offset: -0.1, tolerance: 0.05, acceleration: 0.5, turn_speed: 2, pick_time: 3, drop_time: 4"
    text = (
        PLANT.replace("speed: 1.5", f"speed: 1.5\n    <<: {{{extras}, speed: 9, added_nodes: yes}}")
        .replace("width: 0.8", "width: 0.8\n    battery: {drive_time: 10, charge_time: 20}")
        .replace("to: park}", "to: park, types: [carrier], load: empty, id: spur, two_way: true}")
        .replace("parking: true", "charger: true, map_id: cellar")
        .replace("node: B", "nodes: [B, A], types: [carrier]")
    )
    config = load(
        text + "state_dir: a/b\ndispatch: {park_after: 5}\ntraffic: {silence: 7}\nmqtt: {url: 'mqtt://[::1]'}"
    )
    plant, kind = config.plant, config.plant.vehicle_types["carrier"]
    assert kind.body == kind.loaded_body == Body(1.2, 0.8, -0.1)
    assert (kind.speed, kind.tolerance, kind.acceleration, kind.turn_speed) == (1.5, 0.05, 0.5, 2)
    assert (kind.pick_time, kind.drop_time, kind.added_nodes, kind.battery) == (3, 4, True, Battery(10, 20))
    back = plant.layout.lanes["spur.back"]
    assert (back.types, back.load, back.start.map_id) == ({"carrier"}, LoadRule.EMPTY, "cellar")
    assert back.start.charger
    assert (plant.layout.stations["paint"].nodes, plant.layout.stations["paint"].types) == (("B", "A"), {"carrier"})
    assert (plant.dispatch.park_after, plant.traffic.silence) == (5, 7)
    assert (config.state_dir, config.broker, config.http) == (tmp_path / "a/b", Address("::1", 1883), None)


@pytest.mark.parametrize(("facing", "there", "back"), [("~", 0, 0), ("B", 0, math.pi), ("A", math.pi, 0)])
def test_facing_says_which_way_is_driven_backwards(load, facing, there, back):
    lanes = load(PLANT.replace("two_way: true", f"two_way: true, facing: {facing}")).plant.layout.lanes
    assert (lanes["A-B"].orientation, lanes["B-A"].orientation) == (there, back)


def test_lane_ids_are_distinct_and_fit_for_vda_5050(load):
    document = yaml.safe_load(PLANT)
    names = ["A-B", "B-A", "ä", "ö", "a b", "a/b"]
    document["layout"]["nodes"] += [{"id": name, "x": n, "y": 9} for n, name in enumerate(names)]
    document["layout"]["edges"] += [{"from": "A", "to": name, "two_way": True} for name in names]
    document["layout"]["edges"] += [{"from": "B", "to": "park", "id": "A-B"}, {"from": "B", "to": "A"}]
    lanes = load(json.dumps(document)).plant.layout.lanes
    assert len(lanes) == 3 + 2 * len(names) + 1
    assert lanes["A-B"].end.id == "park"
    assert all(re.fullmatch(r"[A-Za-z0-9_.:-]+", lane_id) for lane_id in lanes)


@pytest.mark.parametrize("name", ["NO", "010", "1.10", "1e3", "0x1F", "2024-01-02", "12:30", "true", "NULL", "1_000"])
def test_a_name_stays_as_written(load, name):
    plant = load(PLANT.replace("press", name).replace("agv1", name)).plant
    assert list(plant.vehicles) == [plant.flows[0].source] == [name]
    assert type(plant.layout.stations[name].id) is str


def test_a_name_stays_as_written_in_json(load):
    text = json.dumps(yaml.safe_load(PLANT), indent="\t").replace('"press"', "1.10")
    assert list(load(text).plant.layout.stations) == ["1.10", "paint"]


def test_parameters_are_typed_as_json_would(load):
    given = "{a: 0.40, b: 3, c: true, d: 010, e: NO, f: '7', g: [1, {h: x}]}"
    station = load(PLANT.replace("node: A", f"node: A, parameters: {given}")).plant.layout.stations["press"]
    expected = {"a": 0.4, "b": 3, "c": True, "d": "010", "e": "NO", "f": "7", "g": [1, {"h": "x"}]}
    assert json.dumps(station.parameters) == json.dumps(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(load, encoding, caplog):
    config = load(PLANT.replace("paint", "Lackstraße").replace("\n", "\r\n").encode(encoding))
    assert "Lackstraße" in config.plant.layout.stations
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("speed:", "sped:", 18, "unknown key 'sped'; did you mean 'speed'?"),
        ("two_way", "two-way", 8, "did you mean 'two_way'?"),
        ("speed: 1.5", "speed: 1.5\n    loaded: {lenght: 2}", 19, "did you mean 'length'?"),
        ("    width: 0.8\n", "", 14, "the key 'width' is missing"),
        ("width: 0.8", "width: 0.8\n    width: 0.9", 17, "'width' is given twice"),
        ("id: B", "id: A", 5, "already a node 'A'"),
        ("id: paint", "id: press", 12, "already a station 'press'"),
        ("flows:", "  - {id: agv1, type: carrier}\nflows:", 21, "already a vehicle 'agv1'"),
        ("flows:", "  - {id: agv2, type: carrier, start: park}\nflows:", 21, "agv1 already starts at 'park'"),
        ("to: park", "to: prak", 9, "unknown node 'prak'; did you mean 'park'?"),
        ("to: park", "to: A", 9, "to itself"),
        ("to: park", "to: B, speed_limit: 1", 9, "an earlier edge"),
        ("to: park", "to: park, facing: B", 9, "'A' or 'park'"),
        ("to: park", "to: park, types: [carier]", 9, "did you mean 'carrier'?"),
        ("to: park", "to: park, load: full", 9, "'loaded'"),
        ("to: park", "to: park, curve: [1, 2]", 9, "needs a point"),
        ("to: park", "to: park, curve: [[1]]", 9, "a coordinate is missing"),
        ("node: B", "nodes: [B, b]", 12, "did you mean 'B'?"),
        (", node: B", "", 12, "either 'node' or 'nodes'"),
        ("node: B", "node: B, handling: pick", 22, "'paint' is pick-only"),
        ("node: B", "node: B, parameters: {h: 1e999}", 12, "not a finite number"),
        ("to: paint", "to: pain", 22, "unknown station 'pain'"),
        ("x: 6", "x: nan", 5, "not a finite number"),
        ("x: 6", "x: .inf", 5, "not a number"),
        ("x: 6", "x: 6,5", 5, "decimal point"),
        ("speed: 1.5", "speed: 1,5", 18, "decimal point"),
        ("speed: 1.5", "speed: -1", 18, "too small"),
        ("speed: 1.5", "speed:", 18, "has no value"),
        ("length: 1.2", "length: 1200", 15, "units are metres"),
        ("speed: 1.5", "speed: 1.5\n    vda5050: {version: 2.1}", 19, "did you mean '2.1.0'?"),
        ("name: test", "name: a/b", 1, "without '/'"),
        ("id: agv1", "id: agv 1", 20, "VDA 5050 allows only"),
        ("name: test", "name: test\ndispatch: {policy: best}", 2, "dispatch.policy"),
        ("name: test", "name: test\nhttp: {listen: 8080}", 2, "like 127.0.0.1:8080"),
        ("name: test", "name: test\nmqtt: {url: 'mqtt://u:secret@h:1'}", 2, "a host and a port and nothing more"),
        ("    width", "\twidth", 16, "tab"),
        ("name: test", "name:\xa0test", 1, "no-break space"),
        ("y: 0}\n    - {id: B", "y: 0\n    - {id: B", 5, "from line 4 on"),
        ("name: test", "name: !!python/name:os.getcwd x", 1, "tag"),
        ("name: test", "name: &a [*a]", 1, "no anchor &a"),
        ("flows:", "---\nflows:", 22, "second YAML document"),
        ("name: test", "name: te\x00st", 1, "control character"),
    ],
)
def test_a_fault_gets_its_line_and_mend(load, old, new, line, words):
    with pytest.raises(InputError) as caught:
        load(PLANT.replace(old, new))
    message = str(caught.value)
    assert f"plant.yaml, line {line}: " in message
    assert words in message
    assert "\n" not in message
    assert "secret" not in message


@pytest.mark.parametrize(("old", "new"), [('"speed"', '"sped"'), ('"width"', '"length"'), ("1.5", "true")])
def test_a_fault_in_one_line_of_json_gets_its_column(load, old, new):
    with pytest.raises(InputError, match=r"line 1, column 3\d\d: "):
        load(json.dumps(yaml.safe_load(PLANT)).replace(old, new))


def _alias_bomb():
    return "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (_alias_bomb, "500,000 values"),
        (lambda: "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)), "32 levels"),
        (lambda: "a: " + "[" * 100_000, "32 levels"),
        (lambda: '{"a":' * 100_000, "32 levels"),
        (lambda: "#" * (32 * 2**20 + 1), "32 MB"),
        (lambda: "", "not a plant file"),
    ],
)
def test_limits(load, make, words):
    with pytest.raises(InputError, match=words):
        load(make())


def test_a_file_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match=r"none\.yaml: cannot be read"):
        load_plant(tmp_path / "none.yaml")


_PIECES = [*"{}[],:-&*!?'\"\n\t ~é\x7f", "<<: ", "null", "1e999", "&a ", "*a", "{}", "[]", "x: 1", '"\\ud800"']


@settings(max_examples=300)
@given(st.integers(0, len(PLANT)), st.integers(0, 12), st.lists(st.sampled_from(_PIECES), max_size=3))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, start, length, pieces):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(PLANT[:start] + "".join(pieces) + PLANT[start + length :], encoding="utf-8")
    with suppress(InputError):
        assert load_plant(path).plant.vehicles


def test_the_sites_timeouts_and_distances_are_keys_with_defaults(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(f"{PLANT}timeouts: {{stall: 25, charge_switch: 90}}\ntraffic: {{off_track: 0.1}}\n")
    plant = load_plant(path).plant
    assert (plant.timeouts.stall, plant.timeouts.charge_switch, plant.timeouts.action) == (25, 90, 300)
    assert (plant.traffic.off_track, plant.traffic.rejoin_distance) == (0.1, 1)
    path.write_text(f"{PLANT}timeouts: {{stal: 25}}\n")
    with pytest.raises(InputError, match="did you mean 'stall'"):
        load_plant(path)
