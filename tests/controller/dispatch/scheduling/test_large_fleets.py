import pickle
from array import array
from dataclasses import replace
from math import inf

import pytest

from controller.dispatch.scheduling import vicinity
from controller.dispatch.scheduling.insertion import completed
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.solve import solve
from controller.dispatch.scheduling.table import TimeMatrix
from tests.support.scheduling import judged, mixed_problem

VEHICLES = 2 * vicinity.SMALL_FLEET


def nothing():
    return [[] for _ in range(VEHICLES)]


@pytest.mark.parametrize("seed", range(3))
def test_the_vehicles_nearby_take_as_many_tasks_as_all_would_at_little_more_cost(monkeypatch, seed):
    problem = mixed_problem(seed, 100, VEHICLES)
    nearby = judged(problem, completed(problem, nothing()))
    monkeypatch.setattr(vicinity, "SMALL_FLEET", VEHICLES)
    everyone = judged(problem, completed(problem, nothing()))
    assert nearby.left_out == everyone.left_out
    assert nearby.cost < 1.1 * everyone.cost


def test_a_limited_insertion_takes_the_weightiest_then_the_oldest_and_counts_none_that_cannot_be_done():
    problem = mixed_problem(0, 30, VEHICLES)
    order = sorted(range(30), key=lambda task: (-problem.tasks[task].weight, problem.tasks[task].earliest_pickup))
    problem = replace(problem, starts=[replace(start, barred=frozenset(order[:2])) for start in problem.starts])
    assert {task for tasks in completed(problem, nothing(), 5) for task in tasks} == set(order[2:7])


def test_replanning_gains_and_gives_no_vehicle_what_it_is_barred_from():
    problem = mixed_problem(1, 100, VEHICLES, cut_off=True)
    starts = [replace(start, barred=frozenset(range(n % 3, 100, 4))) for n, start in enumerate(problem.starts)]
    problem = replace(problem, starts=starts)
    start = completed(problem, nothing())
    assert judged(problem, solve(problem, "best", work=3000, seed=0, start=start)).cost < judged(problem, start).cost


def test_replanning_copes_with_a_task_for_which_no_vehicle_is_nearby():
    """It is over before its release, and its only vehicle has no way back to its source."""
    empty = [[0, 5, 9], [5, 0, 4], [inf, inf, 0]]
    tasks = [Task("last", 1, 2, 100, 50, early=True, vehicles=frozenset({0})), Task("late", 1, 0, 0, 5)]
    problem = Problem(tasks, [Start(0, 0)] * VEHICLES, [empty], [[4, 5]], 0.1)
    assert not judged(problem, solve(problem, "best", work=300, seed=0)).left_out


def test_a_task_that_fits_only_before_one_that_is_over_early_is_not_left_out():
    """The first leads into a dead end, and both allow only one vehicle."""
    empty, only = [[0, 5, 9], [5, 0, 4], [inf, inf, 0]], frozenset({0})
    tasks = [Task("dead end", 1, 2, 0, 500, vehicles=only), Task("later", 1, 0, 100, 200, vehicles=only)]
    problem = Problem(tasks, [Start(0, 0)] * VEHICLES, [empty], [[4, 5]], 0.1)
    assert completed(problem, [[0], *nothing()[1:]])[0] == [1, 0]


def test_a_table_can_go_to_another_process():
    table = pickle.loads(pickle.dumps(TimeMatrix(array("f", range(6)).tobytes(), 2)))
    assert [list(row) for row in table] == [[0, 1, 2], [3, 4, 5]]
