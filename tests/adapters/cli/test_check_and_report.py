import json
import sys
from xml.etree import ElementTree

import pytest

from adapters.cli.main import main
from tests.conftest import ROOT
from tests.support.sim_plants import write_plant

FLOWS = [{"from": "a", "to": "c", "per_hour": 120}]
BRIEFLY = ("--duration", 120)


@pytest.fixture
def guidepath(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["guidepath", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_check_counts_what_the_file_lists_and_draws_it(guidepath, tmp_path):
    status, output, _ = guidepath("check", write_plant(tmp_path), "--json", "--draw", tmp_path / "plan.svg")
    result = json.loads(output)
    assert [result[key] for key in ("nodes", "edges", "stations", "errors", "warnings")] == [5, 4, 2, [], []]
    assert (status, result["delivery"]["guaranteed"]) == (0, True)
    assert "guaranteed" in "".join(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())


def test_warnings_leave_the_status_at_0(guidepath, tmp_path):
    status, output, _ = guidepath("check", write_plant(tmp_path, kind={"battery": {"drive_time": 9, "charge_time": 9}}))
    assert status == 0
    assert all(words in output for words in ("No charger", "Fix:", "best effort", "0 errors, 1 warning."))


def test_starts_that_simulate_refuses_are_an_error(guidepath, tmp_path):
    path = write_plant(tmp_path, kind={"width": 3}, flows=FLOWS)
    status, output, error = guidepath("check", path, "--json")
    assert status == guidepath("simulate", path)[0] == 2
    assert "agv1 at P1 and agv2 at P2" in json.loads(output)["errors"][0] in error


def test_bad_input_is_still_one_json_object(guidepath, tmp_path):
    status, output, error = guidepath("check", write_plant(tmp_path, vehicels=[]), "--json")
    (message,) = json.loads(output)["errors"]
    assert (status, error) == (2, f"error: {message}\n")


def test_both_two_lane_conditions_are_given_with_their_ranges(guidepath):
    result = json.loads(guidepath("check", ROOT / "config" / "quay.yaml", "--json")[1])
    first, second = result["notes"]
    assert ("at least 13.75 m" in first, "2.042 to 4.125 m" in second, result["warnings"]) == (True, True, [])


def test_a_layout_file_has_its_own_counts(guidepath, testdata):
    path = testdata / "layouts" / "opentcs" / "opentcs-Demo-01.xml"
    status, output, _ = guidepath("check", path, "--json")
    model = ElementTree.parse(path).getroot()
    result = json.loads(output)
    assert (status, result["nodes"], result["edges"]) == (0, len(model.findall("point")), len(model.findall("path")))


def test_a_report_changes_no_figure(guidepath, tmp_path):
    command, page = ("simulate", write_plant(tmp_path, flows=FLOWS), *BRIEFLY, "--json"), tmp_path / "report.html"
    plain = guidepath(*command)
    assert guidepath(*command, "--report", page) == plain
    assert f"2 vehicles delivered all {json.loads(plain[1])['delivered']} requests" in page.read_text()
    assert str(tmp_path) not in page.read_text()


def test_the_report_of_a_comparison_ranks_the_policies(guidepath, tmp_path):
    policies, page = ("--policy", "mosa", "--policy", "nearest/nearest"), tmp_path / "report.html"
    options = ("--seeds", 2, "--processes", 1, "--json", "--report", page)
    best = json.loads(guidepath("simulate", write_plant(tmp_path, flows=FLOWS), *BRIEFLY, *policies, *options)[1])[
        "best"
    ]
    assert f"Of 2 policies, {best} ranks first" in page.read_text()
    assert f"Policy {best}." in page.read_text()


@pytest.mark.parametrize("name", ["plant.yaml", "link.html", "trace.jsonl", "missing/report.html", "."])
def test_a_report_takes_the_place_of_no_other_file(guidepath, tmp_path, name):
    path = write_plant(tmp_path, flows=FLOWS)
    before = path.read_text()
    (tmp_path / "link.html").symlink_to(path)
    status, output, error = guidepath(
        "simulate", path, "--trace", tmp_path / "trace.jsonl", "--report", tmp_path / name
    )
    assert (status, output, path.read_text()) == (2, "", before)
    assert "give --report another file" in error
