import json
import pickle
import subprocess
import sys
from itertools import permutations
from math import inf

import pytest

from adapters.files.problem_file import read_problem
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.solve import METHODS, solve, timetable
from controller.dispatch.scheduling.timing import cost
from controller.dispatch.scheduling.validation import validate
from tests.support.scheduling import judged, mixed_problem


@pytest.mark.parametrize("method", METHODS)
def test_every_method_does_all_that_can_be_done(method):
    for seed in range(25):
        problem = mixed_problem(seed, 3 + seed * 2, 1 + seed % 5, now=1.8e9)
        vehicles = range(len(problem.starts))
        impossible = [n for n in range(len(problem.tasks)) if all(problem.duration(v, n) == inf for v in vehicles)]
        assert validate(problem, timetable(problem, method, work=400, seed=seed)).left_out == impossible


@pytest.mark.parametrize("method", METHODS)
def test_no_vehicle_is_sent_where_there_is_no_way(method):
    for seed in range(40):
        problem = mixed_problem(seed, 20, 1 + seed % 4, cut_off=True)
        sequences = solve(problem, method, work=600, seed=seed)
        assert any(sequences)
        assert judged(problem, sequences).cost == pytest.approx(cost(problem, sequences))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("count", "vehicles"), [(0, 2), (3, 0), (3, 2), (1, 5)])
def test_no_tasks_no_vehicles_and_tasks_that_take_no_time(method, count, vehicles):
    tasks = [Task(str(number), 0, 0, 1.8e9, 1.8e9 - 5) for number in range(count)]
    problem = Problem(tasks, [Start(0, 0)] * vehicles, [[[0]]], [[0] * count])
    verdict = judged(problem, solve(problem, method, work=100, seed=0))
    assert (len(verdict.left_out), verdict.deviation) == ((0, 5 * count) if vehicles else (count, 0))


@pytest.mark.parametrize("seed", range(8))
def test_best_finds_the_optimum_of_a_small_problem(seed):
    problem = mixed_problem(seed, 5, 2)
    found = solve(problem, "best", work=4000, seed=0)
    orders = permutations(task for tasks in found for task in tasks)
    least = min(cost(problem, [order[:cut], order[cut:]]) for order in orders for cut in range(6))
    assert cost(problem, found) == pytest.approx(least)


@pytest.mark.parametrize("work", [0, 30, 2000])
def test_best_is_never_worse_than_its_start_or_mosa(work):
    for seed in range(4):
        problem = mixed_problem(seed, 30, 4, now=1.8e9)
        start = solve(problem, "best", work=3000, seed=1)
        kept = pickle.dumps(start)
        again = cost(problem, solve(problem, "best", work=work, seed=2, start=start))
        assert again <= cost(problem, start) <= cost(problem, solve(problem, "mosa", work=0, seed=0))
        assert pickle.dumps(start) == kept


def test_a_start_that_events_have_overtaken_is_repaired():
    problem = mixed_problem(3, 30, 4)
    stale = [list(range(20)), [5, 6, 25], [], []]
    fresh = judged(problem, solve(problem, "best", work=0, seed=0))
    assert judged(problem, solve(problem, "best", work=0, seed=0, start=stale)).left_out == fresh.left_out


@pytest.mark.parametrize("unit", [1 / 64, 1, 64])
def test_a_small_budget_gains_in_any_unit_of_time(unit):
    problems = [mixed_problem(seed, 40, 5, unit=unit) for seed in range(4)]
    before, after = (sum(cost(p, solve(p, "best", work=work, seed=0)) for p in problems) for work in (0, 4000))
    assert after < 0.9 * before


def test_the_seed_alone_decides():
    problem = mixed_problem(1, 60, 4)
    first, copied = solve(problem, "best", work=2000, seed=7), pickle.loads(pickle.dumps(problem))
    assert solve(copied, "best", work=2000, seed=7) == first != solve(problem, "best", work=2000, seed=8)


@pytest.mark.parametrize(("rule", "first"), [("er", 0), ("edd", 1), ("sttf", 2), ("rm", 3)])
def test_each_rule_has_its_own_first_choice(rule, first):
    tasks = [
        Task("old", 2, 0, 0, 900),
        Task("due", 2, 0, 5, 20),
        Task("near", 0, 2, 5, 900),
        Task("short", 1, 0, 5, 21),
    ]
    tasks.append(Task("unreleased", 0, 1, 11, 12, early=True))
    problem = Problem(tasks, [Start(0, 10)], [[[0, 2, 9], [2, 0, 9], [9, 9, 0]]], [[9, 9, 9, 2, 2]])
    assert solve(problem, rule, work=0, seed=0)[0][0] == first


def test_the_rules_give_the_published_reference(testdata, tmp_path):
    for line in (testdata / "benchmarks/schedule/problems.jsonl").read_text().splitlines()[::20]:
        (tmp_path / "problem.json").write_text(line)
        problem = read_problem(tmp_path / "problem.json", early=False).problem
        for rule in ("er", "sttf"):
            deviation = validate(problem, timetable(problem, rule, work=0, seed=0)).deviation
            assert deviation == json.loads(line)["reference"][rule.upper()]


def test_the_package_loads_nothing_heavy():
    code = "import sys, controller.dispatch.scheduling.solve; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" not in modules
    assert all("scheduling" in name for name in modules if name.startswith("controller.") and name.count(".") > 1)
