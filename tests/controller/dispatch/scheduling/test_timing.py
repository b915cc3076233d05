from itertools import pairwise
from math import inf
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

from controller.dispatch.scheduling.insertion import completed, insert
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.timing import cost, starts
from controller.dispatch.scheduling.tours import tours
from controller.dispatch.scheduling.validation import InvalidSchedule, validate
from tests.support.scheduling import judged, mixed_problem


def least_cost(problem, vehicle, sequence):
    """By a linear programme over each task's start, earliness, lateness and wait."""
    count, rows, limits = len(sequence), [], []
    prices, bounds = np.zeros(4 * count), [(0, None)] * (4 * count)

    def at_most(limit, *terms):
        rows.append(np.zeros(4 * count))
        limits.append(limit)
        for column, factor in terms:
            rows[-1][column] = factor

    travel = [problem.approach(vehicle, *pair) for pair in pairwise([None, *sequence])]
    at_most(-problem.starts[vehicle].time - travel[0], (0, -1))
    for position, number in enumerate(sequence):
        task, duration = problem.tasks[number], problem.duration(vehicle, number)
        start, early, late, wait = range(4 * position, 4 * position + 4)
        prices[[early, late, wait]] = task.weight, task.weight, task.waiting_cost
        bounds[early] = (0, None if task.early else 0)
        at_most(-task.earliest_pickup, (start, -1), (early, -1))
        at_most(task.earliest_pickup - duration, (start, 1), (wait, -1))
        if task.due < inf:
            at_most(task.due - duration, (start, 1), (late, -1))
        if position + 1 < count:
            at_most(-duration - travel[position + 1], (start, 1), (start + 4, -1))
    return linprog(prices, rows, limits, bounds=bounds).fun + problem.empty_cost * sum(travel)


@pytest.mark.parametrize("seed", range(60))
def test_the_timing_is_as_cheap_as_a_linear_programme_finds(seed):
    problem, random = mixed_problem(seed, 14, 1), Random(seed)
    sequence = sorted(range(14), key=lambda task: problem.tasks[task].earliest_pickup + random.gauss(0, 150))[
        seed % 8 :
    ]
    least = least_cost(problem, 0, sequence)
    assert cost(problem, [sequence]) == pytest.approx(least)
    assert judged(problem, [sequence]).cost == pytest.approx(least)


@pytest.mark.parametrize("seed", range(40))
def test_any_head_and_tail_give_the_cost_of_the_whole(seed):
    problem, random = mixed_problem(seed, 12, 1, cut_off=seed % 4 == 0), Random(seed)
    sequence = sorted(range(12), key=lambda task: problem.tasks[task].earliest_pickup + random.gauss(0, 100))
    (tour,), whole = tours(problem, [sequence]), cost(problem, [sequence])
    for begin in range(13):
        for end in range(begin, min(begin + 3, 13)):
            assert tour.price(begin, end, sequence[begin:end]) == pytest.approx(whole)
            assert tour.price(begin, end, sequence[begin:end], whole + 1) == pytest.approx(whole)
            assert tour.price(begin, end, sequence[begin:end], whole * 0.9) >= whole * 0.9


def two_tasks(**first):
    tasks = [Task("a", 0, 1, 10, 20, **first), Task("b", 1, 0, 12, 17, weight=2)]
    return Problem(tasks, [Start(1, 0)], [[[0, 5], [5, 0]]], [[5, 5]])


@pytest.mark.parametrize(
    ("first", "times"), [({}, [10, 15]), ({"early": True}, [7, 12]), ({"early": True, "weight": 3}, [10, 15])]
)
def test_a_task_starts_early_only_if_it_may_and_that_is_cheaper(first, times):
    assert starts(two_tasks(**first), 0, [0, 1]) == times


@pytest.mark.parametrize("seed", range(20))
def test_insertion_finds_the_cheapest_of_all_positions(seed):
    problem = mixed_problem(seed, 15, 3, cut_off=seed % 2)
    before = [[task for task in tasks if task] for tasks in completed(problem, [[], [], []])]
    least = min(
        cost(problem, [[*own[:position], 0, *own[position:]] if own is tasks else own for own in before])
        for tasks in before
        for position in range(len(tasks) + 1)
    )
    after = [tasks[:] for tasks in before]
    assert insert(problem, after, 0) == (least < inf)
    assert cost(problem, after) == pytest.approx(least) if least < inf else after == before


def test_a_task_that_nobody_may_do_is_not_inserted():
    sequences = [[1]]
    assert not insert(two_tasks(vehicles=frozenset()), sequences, 0)
    assert sequences == [[1]]


@pytest.mark.parametrize(
    ("first", "timetable", "fault"),
    [
        ({}, [[(0, 9)]], "before its release"),
        ({"early": True}, [[(0, 4)]], "before vehicle 0 can be there"),
        ({}, [[(0, 10), (1, 14)]], "before vehicle 0 can be there"),
        ({}, [[(0, 10), (0, 30)]], "done twice"),
        ({}, [[(0, inf)]], "cannot do"),
        ({"vehicles": frozenset({1})}, [[(0, 10)]], "cannot do"),
        ({}, [[], []], "2 vehicles"),
    ],
)
def test_the_validator_refuses_what_cannot_be_done(first, timetable, fault):
    with pytest.raises(InvalidSchedule, match=fault):
        validate(two_tasks(**first), timetable)
