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
