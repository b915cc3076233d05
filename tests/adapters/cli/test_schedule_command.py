import json
import sys
from xml.etree import ElementTree

import pytest
import yaml

from adapters.cli.main import main
from adapters.files.problem_file import read_plant_problem
from controller.dispatch.scheduling.solve import METHODS
from controller.dispatch.scheduling.validation import validate
from tests.support.scheduling import EXAMPLE_PLANT, EXAMPLE_REQUESTS, EXAMPLE_UNIT, paper_example, paper_problem

JOB = {"id": "a", "from": 0, "to": 1, "release": 10, "due": 15}
SMALL = {"vehicles": 1, "travel": [[0, 5], [5, 0]], "jobs": [JOB]}


@pytest.fixture
def schedule(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(problem, *arguments):
        if isinstance(problem, dict | str):
            (tmp_path / "p.json").write_text(problem if isinstance(problem, str) else json.dumps(problem))
            problem = "p.json"
        monkeypatch.setattr(sys, "argv", ["guidepath", "schedule", *map(str, (problem, *arguments))])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("method", METHODS)
def test_the_answer_is_a_valid_schedule_with_the_deviation_that_it_states(schedule, method):
    status, out, _ = schedule(paper_example(), "--method", method, "--json")
    answer = json.loads(out)
    timetable = [[(int(job["id"][3:]) - 1, job["start"]) for job in jobs] for jobs in answer["vehicles"]]
    verdict = validate(paper_problem(), timetable)
    assert (status, verdict.left_out, verdict.deviation) == (0, [], answer["total_deviation"])
    assert (verdict.deviation == 0) == (method in ("mosa", "best"))


def test_early_starts_only_on_request(schedule):
    jobs = [JOB, *({"id": n, "from": n % 2, "to": 1 - n % 2, "release": 5 + 5 * n, "due": 10 + 5 * n} for n in (1, 2))]
    hard, soft = (json.loads(schedule(SMALL | {"jobs": jobs}, "--json", *flags)[1]) for flags in ((), ("--early",)))
    assert min(job["start"] for job in hard["vehicles"][0]) == 10
    assert soft["total_deviation"] == 5 < hard["total_deviation"]


def test_the_shipped_example_has_the_papers_travel_times():
    named, travel = read_plant_problem(EXAMPLE_PLANT, EXAMPLE_REQUESTS, early=False), paper_example()["travel"]
    for row, start in enumerate(named.places):
        expected = [EXAMPLE_UNIT * travel[int(start) - 1][int(end) - 1] for end in named.places]
        assert named.problem.empty[0][row][:6] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mosa", "best"])
def test_two_vehicles_meet_every_window_of_the_shipped_example(schedule, method):
    status, out, _ = schedule(EXAMPLE_PLANT, "--requests", EXAMPLE_REQUESTS, "--method", method, "--json")
    answer = json.loads(out)
    assert (status, answer["total_deviation"], answer["vehicle_ids"]) == (0, 0, ["agv1", "agv2"])
    assert sum(map(len, answer["vehicles"])) == 20


def test_a_plants_starts_fixed_vehicles_priorities_and_impossible_requests(schedule, tmp_path):
    plant = yaml.safe_load(EXAMPLE_PLANT.read_text())
    plant["layout"]["stations"][4]["handling"] = "drop"
    (tmp_path / "plant.yaml").write_text(json.dumps(plant))
    (tmp_path / "r.csv").write_text("id,from,to,vehicle,priority\nlow,3,2,agv2,0\nhigh,3,2,agv2,2\nnone,5,1,,0\n")
    status, out, _ = schedule(tmp_path / "plant.yaml", "--requests", "r.csv", "--json")
    answer = json.loads(out)
    assert (status, answer["unscheduled"]) == (1, ["none"])
    assert answer["vehicles"] == [[], [{"id": "high", "start": 42}, {"id": "low", "start": 162}]]
    assert "Not scheduled" in schedule(tmp_path / "plant.yaml", "--requests", "r.csv")[1]


def test_ids_stay_text_in_the_table_and_the_charts(schedule, tmp_path):
    name = "<b>[red]R&D</b>"
    for chart in ("chart.svg", "chart.html"):
        assert name in schedule(SMALL | {"jobs": [JOB | {"id": name}]}, "--gantt", chart)[1]
        assert "<b>" not in (tmp_path / chart).read_text()
    assert name in [element.text for element in ElementTree.parse(tmp_path / "chart.svg").iter()]


@pytest.mark.parametrize("jobs", [[], [JOB | {"to": 0}], [{"id": 1, "from": 0, "to": 1}], paper_example()["jobs"]])
def test_the_chart_has_a_group_for_each_job(schedule, tmp_path, jobs):
    assert schedule(paper_example() | {"jobs": jobs}, "--gantt", "chart.svg")[0] == 0
    assert len(ElementTree.parse(tmp_path / "chart.svg").findall("{*}g")) == len(jobs)


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        ("", (), "p.json: not JSON"),
        ("[1]", (), "is not a problem"),
        (f"{json.dumps(SMALL)}\n{json.dumps(SMALL)}", (), "holds several problems"),
        (SMALL | {"vehicles": 0}, (), "vehicles: 0 is too small"),
        (SMALL | {"vehicles": True}, (), "vehicles: True is not a whole number"),
        (SMALL | {"travel": [[0, 5], [5]]}, (), "travel[1]: has 1 times, but there are 2 rows"),
        (SMALL | {"travel": [[0, -5], [5, 0]]}, (), "travel[0][1]: -5 is too small"),
        (SMALL | {"travel": [[0, float("nan")], [5, 0]]}, (), "not a finite number"),
        (SMALL | {"jobs": [JOB | {"to": 2}]}, (), "jobs[0].to: is no row of `travel`; use 0 to 1"),
        (SMALL | {"jobs": [JOB | {"from": -1}]}, (), "jobs[0].from: is no row"),
        (SMALL | {"jobs": [JOB | {"due": 3}]}, (), "jobs[0].due: is before the release"),
        (SMALL | {"jobs": [JOB | {"due": "soon"}]}, (), "jobs[0].due: 'soon' is not a number"),
        (SMALL | {"jobs": [JOB | {"relase": 3}]}, (), "did you mean 'release'"),
        (SMALL | {"jobs": [JOB, JOB]}, (), "jobs[1].id: there is already a job 'a'"),
        (SMALL | {"jobs": [3]}, (), "jobs[0]: needs keys"),
        ({"vehicles": 1, "jobs": []}, (), "the key 'travel' is missing"),
        (EXAMPLE_PLANT, (), "give its requests with --requests"),
        (SMALL, ("--requests", EXAMPLE_REQUESTS), "leave out --requests"),
        (SMALL, ("--method", "moza"), "did you mean 'mosa'"),
        (SMALL, ("--gantt", "p.json"), "ends in .svg or .html"),
        (SMALL, ("--gantt", "missing/chart.svg"), "cannot be written"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_gets_one_message(schedule, problem, arguments, message):
    status, out, err = schedule(problem, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
