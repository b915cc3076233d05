import json
import subprocess
import sys

import pytest

from adapters.cli.main import main
from tests.support.sim_plants import write_plant

FLOWS = [{"from": "a", "to": "c", "per_hour": 60}]


@pytest.fixture
def simulate(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["guidepath", "simulate", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("options", [(), ("--delays", 0.3, "--seed", 4)])
def test_the_trace_satisfies_the_independent_judge(tmp_path, testdata, simulate, options):
    tools, trace = testdata / "tools", tmp_path / "trace.jsonl"
    subprocess.run([sys.executable, tools / "make_case.py", "spine", tmp_path, "--requests", "12"], check=True)
    requests = ("--requests", tmp_path / "requests.jsonl")
    status, output, _ = simulate(tmp_path / "plant.yaml", *requests, "--trace", trace, "--json", *options)
    judged = subprocess.run([sys.executable, tools / "check_trace.py", tmp_path, trace], capture_output=True)
    figures, verdict = json.loads(output), json.loads(judged.stdout)
    assert (status, figures["delivered"], figures["collisions"], verdict["faults"]) == (0, 12, 0, [])
    assert figures["mean_service_time"] == pytest.approx(verdict["mean_service_time"], abs=0.01)


def test_without_a_request_file_it_draws_from_the_flows_and_prints_a_table(tmp_path, simulate):
    status, output, errors = simulate(write_plant(tmp_path, flows=FLOWS), "--duration", 300)
    assert (status, errors) == (0, "")
    assert "service time, mean" in output


def test_a_flat_battery_falls_short_and_names_the_request(tmp_path, simulate):
    plant = write_plant(tmp_path, flows=FLOWS, kind={"battery": {"drive_time": 4, "charge_time": 60}})
    status, output, _ = simulate(plant, "--duration", 300)
    assert status == 1
    assert "r1" in output.partition("Not delivered")[2]


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"flows": []}, (), "--requests FILE"),
        ({}, ("--delays", 1), "--delays is 1"),
        ({}, ("--duration", "inf"), "--duration is inf"),
        ({}, ("--duration", 5, "--requests", "r.csv"), "leave it out"),
        ({}, ("--policy", "luck"), "--policy"),
        ({}, ("--notice", -1), "--notice is -1"),
        ({}, ("--notice", 5, "--requests", "r.csv"), "`submit`"),
        ({}, ("--seeds", 0), "--seeds is 0"),
        ({}, ("--processes", 0), "--processes is 0"),
        ({}, ("--seeds", 2, "--trace", "trace.jsonl"), "single run"),
        ({"flows": [FLOWS[0] | {"window": 0}]}, (), "flows[0].window"),
        ({"dispatch": {"replan_interval": 0}}, (), "dispatch.replan_interval"),
        ({"vehicles": [{"id": "agv1", "type": "carrier"}]}, ("--seeds", 2, "--processes", 2), "vehicles: agv1"),
        ({}, ("--trace", "missing/trace.jsonl"), "cannot be written"),
        ({}, ("--trace", "plant.yaml"), "is an input"),
        ({"vehicles": [{"id": "agv1", "type": "carrier"}]}, (), "plant.yaml, vehicles: agv1"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, monkeypatch, simulate, changes, options, words):
    monkeypatch.chdir(tmp_path)
    status, output, errors = simulate(write_plant(tmp_path, **{"flows": FLOWS} | changes), *options)
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    assert words in errors


def test_a_comparison_holds_the_single_runs_however_they_are_spread(tmp_path, simulate):
    plant = write_plant(tmp_path, flows=[FLOWS[0] | {"per_hour": 150, "notice": 30, "window": 11}])
    common = (plant, "--duration", 120, "--json")
    both = (*common, "--policy", "nearest/random", "--policy", "mosa", "--seed", 3, "--seeds", 2)
    status, output, _ = simulate(*both, "--processes", 2)
    assert (status, output) == simulate(*both, "--processes", 1)[:2]
    result = json.loads(output)
    best, other = result["policies"]
    assert (status, result["best"], result["ranked_by"], result["seeds"]) == (0, "mosa", "total_deviation", [3, 4])
    assert [run["requested"] for run in best["runs"]] == [run["requested"] for run in other["runs"]]
    gap = other["total_deviation"]["mean"] - result["total_deviation"]
    assert other["against_best"]["mean"] == pytest.approx(gap, abs=0.01)
    alone = json.loads(simulate(*common, "--policy", "nearest/random", "--seed", 4)[1])
    assert other["runs"][1] == {"seed": 4} | alone
    assert sum(alone["decisions"].values()) == alone["delivered"] > 0


def test_one_word_compares_all_rule_pairs(tmp_path, simulate):
    (tmp_path / "r.jsonl").write_text('{"id": "r1", "from": "a", "to": "c"}')
    options = ("--requests", tmp_path / "r.jsonl", "--policy", "rules", "--policy", "nearest/nearest", "--processes", 1)
    status, output, _ = simulate(write_plant(tmp_path), *options)
    assert (status, output.count("/")) == (0, 45)
    assert "Ranked by mean service time" in output


def test_a_comparison_falls_short_if_a_run_does(tmp_path, simulate):
    plant = write_plant(tmp_path, flows=FLOWS, kind={"battery": {"drive_time": 4, "charge_time": 60}})
    status, output, _ = simulate(plant, "--duration", 200, "--seeds", 2, "--processes", 1)
    assert status == 1
    assert "0 of" in output.partition("Fell short")[2]
