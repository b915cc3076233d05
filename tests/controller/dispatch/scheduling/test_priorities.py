from dataclasses import replace
from math import inf
from random import Random

import pytest

from controller.dispatch.scheduling.priorities import completed_by_priority
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.solve import solve

PLACES = 8
LINE = [[5.0 * abs(here - there) for there in range(PLACES)] for here in range(PLACES)]


def problem_of(tasks, vehicles=1):
    loaded = [20 + LINE[task.source][task.target] for task in tasks]
    return Problem(tasks, [Start(number % PLACES, 0.0) for number in range(vehicles)], [LINE], [loaded], 0.1)


def task(release, due=inf, priority=0, weight=1.0, trip=(0, 1)):
    return Task("", *trip, release, due, weight=weight, waiting_cost=weight / 20, priority=priority)


def drawn(seed, levels):
    """Some tasks are very old and so very heavy, and some are released later."""
    random = Random(seed)
    tasks = []
    for _ in range(40):
        release = random.choice((-1e5, -100, 400)) * random.random()
        due = release + random.choice((60, 300, 1e6))
        weight = 1 + (max(-due, 0) / 600) ** 2
        one = task(release, due, random.randrange(levels), weight, random.sample(range(PLACES), 2))
        tasks.append(replace(one, early=release > 0 and random.random() < 0.2))
    return problem_of(tasks, vehicles=1 + seed % 4)


def overtakings(problem, timetable):
    """A task that starts while the vehicle would else wait for a release overtakes none that comes after that."""
    tasks = problem.tasks
    for visits in timetable:
        for position, (first, start) in enumerate(visits):
            higher = [later for later, _ in visits[position + 1 :] if tasks[later].priority > tasks[first].priority]
            if higher and tasks[higher[0]].earliest_pickup <= start:
                yield first, higher[0]


@pytest.mark.parametrize("levels", [2, 5, 1000])
@pytest.mark.parametrize("seed", range(8))
def test_no_vehicle_starts_a_task_while_its_next_higher_one_is_released(seed, levels):
    problem = drawn(seed, levels)
    vehicles = len(problem.starts)
    at_random = [list(range(vehicle, len(problem.tasks), vehicles)) for vehicle in range(vehicles)]
    for start in ([[]] * vehicles, at_random, solve(problem, "best", work=1000, seed=seed, start=at_random)):
        schedule = completed_by_priority(problem, start)
        assert sorted(task for tasks in schedule.sequences for task in tasks) == list(range(len(problem.tasks)))
        assert not list(overtakings(problem, schedule.timetable))
        assert completed_by_priority(problem, schedule.sequences).sequences == schedule.sequences


def test_lower_tasks_fill_the_time_before_a_release_and_do_not_make_the_higher_one_late():
    problem = problem_of([task(100, due=125, priority=1), *[task(-1e5, due=-1e5, weight=1e6)] * 5])
    (visits,) = completed_by_priority(problem, [[]]).timetable
    assert [start for _, start in visits[:4]] == [0, 30, 60, 100]
    assert visits[3][0] == 0


def test_a_lower_task_may_run_past_the_release_of_a_higher_one_that_has_time():
    problem = problem_of([task(20, due=500, priority=1), task(0), task(0)])
    assert completed_by_priority(problem, [[]]).timetable == [[(1, 0), (0, 30), (2, 60)]]


def test_the_few_tasks_that_may_be_inserted_are_the_highest():
    problem = problem_of([task(-1e5, weight=1e6), task(0, priority=1), task(0, priority=2)])
    assert completed_by_priority(problem, [[]], most=2).sequences == [[2, 1]]


def test_higher_tasks_are_shared_out_though_one_vehicle_could_do_all_in_time():
    problem = problem_of([*[task(0, 1e4, priority=1)] * 2, *[task(-1e5, -1e5, weight=1e6)] * 2], vehicles=2)
    start = [[0, 1], [2, 3]]
    better = completed_by_priority(problem, solve(problem, "best", work=500, seed=1, start=start))
    assert {tasks[0] for tasks in better.sequences} == {0, 1}
    assert better.beats(completed_by_priority(problem, start), gain=-1e6)
