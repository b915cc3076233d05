import json

import pytest
import yaml
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.files.errors import InputError
from tests.support.shen import LOADS_AN_HOUR, SECONDS

TABLES = ("--flows", "flows.csv", "--travel", "travel.csv", "--handling", "12")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in (("flows", LOADS_AN_HOUR), ("travel", SECONDS)):
        lines = [",1,2,3,4", *(",".join(map(str, (number, *row))) for number, row in enumerate(rows, 1))]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    return tmp_path


def size(*arguments):
    result = CliRunner().invoke(app, ["size", *arguments], catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout) if "--json" in arguments else " ".join(result.stdout.split())


@pytest.fixture
def ring(folder):
    """A one-way ring of 80 m, with a parking place beside each corner. A pick takes 20 s, and so does a drop."""

    def write(per_hour, window=None, battery=None):
        corners = {"a": (0, 0), "b": (20, 0), "c": (20, 20), "d": (0, 20)}
        nodes = [{"id": name, "x": x, "y": y} for name, (x, y) in corners.items()]
        nodes += [
            {"id": f"p{name}", "x": x * 1.4 - 4, "y": y, "parking": True, "charger": name == "a"}
            for name, (x, y) in corners.items()
        ]
        edges = [{"from": start, "to": end} for start, end in ("ab", "bc", "cd", "da")]
        edges += [{"from": name, "to": f"p{name}", "two_way": True} for name in corners]
        kind = {"length": 1, "width": 0.8, "clearance": 0.2, "speed": 2, "pick_time": 20, "drop_time": 20}
        plant = {
            "name": "ring",
            "layout": {"nodes": nodes, "edges": edges, "stations": [{"id": n, "node": n} for n in "bd"]},
            "vehicle_types": {"carrier": kind | ({"battery": battery} if battery else {})},
            "vehicles": [{"id": "agv1", "type": "carrier", "start": "pa"}],
            "flows": [{"from": "b", "to": "d", "per_hour": per_hour} | ({"window": window} if window else {})],
            "dispatch": {"policy": "nearest/nearest"},
        }
        (folder / "ring.yaml").write_text(yaml.safe_dump(plant))
        return "ring.yaml", "--duration", "1500", "--processes", "1"

    return write


def test_shens_sample_by_default():
    status, answer = size(*TABLES, "--json")
    assert (status, answer["vehicles"], round(answer["empty_travel"], 2), round(answer["wait"], 2)) == (
        0,
        4,
        74.39,
        13.93,
    )
    assert [row["vehicles"] for row in answer["sizes"]] == [5, 4, 3]
    assert "5 vehicles: a request waits 4.5 s" in size(*TABLES, "--rule", "farthest")[1]


def test_tours_come_with_their_costs_and_a_report(folder):
    _, answer = size(*TABLES, "--method", "best", "--period", "7200", "--report", "size.html", "--json")
    assert sum(len(tour["moves"]) for tour in answer["tours"]) == 46
    assert answer["lower_bound"] <= answer["variable_cost"] == sum(tour["time"] for tour in answer["tours"])
    assert answer["vehicles"] == len(answer["tours"]) == 2
    assert "2 vehicles can do the 46 moves" in (folder / "size.html").read_text()
    assert "rounded to whole moves" in size(*TABLES, "--method", "abp", "--period", "1000")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (TABLES[:4], "missing: --handling"),
        (("plant.yaml", *TABLES), "--flows is for sizing from tables"),
        ((*TABLES, "--alpha", "nan"), "--alpha is nan"),
        ((*TABLES, "--method", "gredy"), "did you mean 'greedy'"),
        ((*TABLES, "--period", "60"), "--period does not apply to drba"),
        ((*TABLES, "--method", "abp", "--period", "60"), "give a longer period"),
        ((*TABLES, "--report", "flows.csv"), "give --report another file"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        size(*arguments)


def test_a_plant_gets_the_smallest_fleet_that_meets_the_level(ring, folder):
    status, answer = size(*ring(70), "--report", "ring.html", "--json")
    sizes = {row["vehicles"]: row for row in answer["sizes"]}
    assert status == 0
    assert sizes[answer["vehicles"]]["on_time"] >= 0.95
    assert not sizes[answer["vehicles"] - 1]["meets"]
    assert answer["estimates"]["best"] == 2 <= answer["vehicles"]  # 70 rounds of 80 s
    assert "The smallest fleet" in (folder / "ring.html").read_text()


def test_more_than_a_station_can_handle_is_cut_short(ring):
    status, text = size(*ring(400))
    assert status == 1
    assert "No fleet meets the service level" in text
    assert "overloaded" in text


def test_a_window_shorter_than_the_trip_is_met_by_no_fleet(ring):
    status, answer = size(*ring(15, window=50), "--json")
    assert (status, answer["vehicles"]) == (1, None)
    assert "within their window" in answer["service_level"]["text"]
    assert {row["on_time"] for row in answer["sizes"]} == {0}


def test_a_fleet_that_lives_on_its_first_charge_does_not_count(ring):
    status, answer = size(*ring(40, battery={"drive_time": 20_000, "charge_time": 100_000}), "--json")
    assert status == 1
    assert "chargers and has 1" in answer["answer"]
