import json
import sys

import pytest

from adapters.cli.main import main
from tests.support.sim_plants import write_plant
from tests.support.two_lane import fleet, write_two_lane

# Loads, rebalancing, distance, vehicle time, and the distance with one depot. The thesis misprints example 1's empty
# stations and two of example 3's loads; these are recomputed from its own tables.
EXAMPLES = {
    1: ("1:8 2:11 5:12 6:9 4:1 12:6 8:5 9:2 7:3 10:4", "3:7 11:10", 3016, 150.96, 9216),
    3: ("1:4 3:7 6:10 9:2 5:1 12:6 11:5", "2:3 4:9 7:11 10:12", 2312, 115.72, 5952),
    4: ("1:12 3:11 4:14 7:13 6:2 9:1 13:5 10:8", "2:3 5:4 8:6 11:7 12:9 14:10", 3616, 180.96, 8976),
    5: ("1:3 3:5 5:7 7:10 10:12", "12:1", 1100, 55, 3800),
    6: ("1:5 3:9 10:12 8:2 7:4 11:6", "2:1 4:3 5:7 6:8 9:10 12:11", 1712, 85.72, 5332),
}


@pytest.fixture
def wave(monkeypatch, capsys):
    def run(plant, arguments):
        monkeypatch.setattr(sys, "argv", ["guidepath", "wave", str(plant), *arguments.split()])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def driven(wave):
    def run(plant, arguments):
        status, output, errors = wave(plant, f"{arguments} --json")
        result = json.loads(output)
        assert (status, errors, result["collisions"]) == (0, "", 0)
        assert result["driven_distance"] == result["distance"]
        return result

    return run


@pytest.mark.parametrize("number", EXAMPLES)
def test_the_examples_of_the_thesis(tmp_path, driven, number):
    loads, rebalance, *figures = EXAMPLES[number]
    result = driven(write_two_lane(tmp_path), loads)
    assert [result[key] for key in ("distance", "vehicle_time", "one_depot_distance")] == figures
    assert " ".join(f"{source}:{target}" for source, target in result["rebalance"]) == rebalance


def test_the_bounds_and_the_depot_of_the_worst_case(tmp_path, driven):
    plant = write_two_lane(tmp_path, {"stations": 12})
    result = driven(plant, EXAMPLES[6][0])
    assert (result["distance_bounds"], result["vehicle_time_bounds"]) == ([1700, 1712], [85, 85.72])
    assert (result["longest_run"], result["longest_run_bounds"]) == (15.24, [2.5, 27.74])
    assert result["one_depot_vehicle_time"] == 266.72
    assert driven(plant, "1:2 --depot 10")["one_depot_distance"] == 120


@pytest.mark.parametrize(
    "kind",
    [
        pytest.param({"width": 1.5, "clearance": 0.4}, id="facing junctions conflict"),
        pytest.param({"width": 1.8, "clearance": 0.5}, id="the lanes conflict"),
        pytest.param({"added_nodes": True}, id="added nodes"),
        pytest.param({"speed": 2, "acceleration": 0.5, "turn_speed": 0.5, "pick_time": 40}, id="slow"),
    ],
)
def test_other_vehicles_drive_the_same_routes(tmp_path, driven, kind):
    assert driven(write_two_lane(tmp_path, kind=kind), EXAMPLES[6][0])["distance"] == 1712


def test_groups_that_never_meet_cross_no_bridge_though_the_formula_counts_two(tmp_path, driven, wave):
    plant, trace = write_two_lane(tmp_path), tmp_path / "trace.jsonl"
    result = driven(plant, f"1:3 6:4 --trace {trace}")
    assert (result["distance"], result["formula_distance"], result["lane_2"]) == (400, 404, [])
    assert max(json.loads(line).get("y", 0) for line in trace.read_text().splitlines()) == 0
    assert "404.0 m" in wave(plant, "1:3 6:4")[1]


def test_a_small_fleet_moves_only_from_shared_stations(tmp_path, driven):
    assert driven(write_two_lane(tmp_path, vehicles=fleet("P1", "P5", "P6")), "1:5")["rebalance"] == [[5, 4]]


def test_a_flat_battery_falls_short(tmp_path, wave):
    status, _, errors = wave(write_two_lane(tmp_path, kind={"battery": {"drive_time": 3, "charge_time": 9}}), "1:9")
    assert status == 1
    assert "1:9 was not delivered" in errors


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({}, "1:15", "no station '15'; use 1 to 14"),
        ({}, "1:2 1:3", "1:2 and 1:3 have the same source"),
        ({}, "1:3 2:3", "1:3 and 2:3 have the same target"),
        ({}, "4:4", "to itself"),
        ({}, "1-2", "write FROM:TO"),
        ({}, "1:2 --depot nan", "--depot is nan"),
        ({"two_lane": {"bridge": 1}}, "1:2", "1.542 to 19.167"),
        ({"vehicles": fleet("P2")}, "1:2", "start one at P1"),
        ({"vehicles": fleet("J1")}, "1:2", "agv1 is in none"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, wave, changes, arguments, words):
    status, output, errors = wave(write_two_lane(tmp_path, **changes), arguments)
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    assert words in errors


def test_another_layout_is_refused(tmp_path, wave):
    status, _, errors = wave(write_plant(tmp_path), "1:2")
    assert status == 2
    assert "needs a two-lane layout" in errors
