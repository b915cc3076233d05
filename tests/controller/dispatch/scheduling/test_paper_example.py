"""The worked example of Akturk and Yilmaz, section 4. Where the print is wrong, the recomputed value is tested."""

from math import exp

import pytest

from controller.dispatch.scheduling.blocks import Builder, Strand
from controller.dispatch.scheduling.mosa import Mosa, TaskBlock
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.slots import Slot, contenders, most_contended, windows
from controller.dispatch.scheduling.solve import solve
from tests.support.scheduling import judged, paper_problem

PROBLEM = paper_problem()
WINDOWS = windows(PROBLEM)
BUILDER = Builder(PROBLEM, WINDOWS)


def strands(*vehicles):
    return [BUILDER.strand(vehicle, tuple(job - 1 for job in own)) for vehicle, own in enumerate(vehicles)]


def jobs(tasks):
    return [task + 1 for task in tasks]


def placings(job, block):
    return [each for vehicle, strand in enumerate(block) for each in BUILDER.placements(job - 1, vehicle, strand)]


def test_table_1_times_and_weights():
    assert PROBLEM.loaded[0] == [4, 8, 4, 10, 8, 12, 8, 8, 8, 10, 10, 10, 10, 6, 8, 4, 6, 8, 10, 4]
    assert PROBLEM.mean_duration() == 7.8
    assert [round(WINDOWS[task].weight, 3) for task in (0, 1, 3, 5, 13)] == [0.25, 0.125, 0.1, 0.083, 0.167]


def test_the_most_contended_slots_in_turn():
    left = dict(WINDOWS)
    for begin, end, load, expected in (
        (16, 22, 0.625, {6, 7, 12, 14, 20}),  # printed: (19, 27) and 0.725
        (85, 89, 0.6, {1, 11, 15, 18}),
        (52, 54, 0.517, {3, 10, 17}),
        (137, 142, 0.45, {2, 5, 13, 19}),  # printed: (136, 152), and job 3 for 13
    ):
        slot = most_contended(left.values())
        assert (slot.begin, slot.end, round(slot.load, 3)) == (begin, end, load)
        assert set(jobs(contenders(left, slot))) == expected
        left = {task: window for task, window in left.items() if task + 1 not in expected}


def test_the_first_two_strands_float_by_their_slack():
    assert [(strand.begin, strand.end, strand.slack) for strand in strands([20], [14])] == [(14, 18, 4), (16, 22, 6)]


@pytest.mark.parametrize(
    ("job", "block", "desirabilities", "criticality"),
    [
        (7, ([20], [14]), [0.0605, 0.1515, 0.0454, 0.0429], 0.103),
        (12, ([20], [14]), [0.0401, 0.0568, 0.0312, 0.0592], 0.0521),
        (6, ([20], [14]), [0.0426, 0.0499, 0.1043, 0.0264], 0.0666),
        (12, ([20, 7], [14]), [0.0401, 0.0625, 0.0312, 0.0592], 0.0625),  # printed: 0.625
        (6, ([20, 7], [14]), [0.0426, 0.0272, 0.1043, 0.0264], 0.0666),
    ],
)
def test_table_3(job, block, desirabilities, criticality):
    found = placings(job, strands(*block))
    assert [exp(each.desirability) for each in found] == pytest.approx(desirabilities, abs=1e-4)
    assert exp(max(found).criticality) == pytest.approx(criticality, abs=2e-4)


def test_table_4():
    # The second is printed as 0.0312.
    found = placings(11, strands([1, 15], [18]))
    assert [exp(each.desirability) for each in found] == pytest.approx([0.0505, 0.0319, 0.0351, 0.1033], abs=1e-4)


def test_steps_4_and_5_finish_the_first_block():
    block = strands([20], [14])
    BUILDER.append(block, [6, 11, 5])
    assert [(jobs(strand.tasks), strand.end, strand.slack) for strand in block] == [
        ([20, 7, 12], 42, 0),
        ([6, 14], 22, 6),
    ]


def test_nothing_goes_before_the_horizon():
    assert [each.possible for each in placings(12, strands([20, 7], [6, 14]))] == [True, True, False, True]


def test_step_3_chains_a_task_that_needs_no_empty_travel_and_no_penalty():
    block = [Strand(), Strand()]
    BUILDER.fill(block, [19, 13, 6])
    assert [jobs(strand.tasks) for strand in block] == [[20, 14], [7]]


def test_table_5_the_vehicle_that_ends_first_takes_the_strand_that_can_start_first():
    scheduler = Mosa(PROBLEM)
    scheduler.unscheduled.clear()
    earlier = TaskBlock(Slot(16, 22, 0), Slot(16, 22, 0), strands([20, 7, 12], [6, 14]))
    later = TaskBlock(Slot(52, 54, 0), Slot(52, 54, 0), strands([3], [10, 17]))
    assert [strand.begin for strand in later.strands] == [46, 38]
    assert earlier.overlaps(later)
    scheduler.blocks = [earlier, later]
    assert sorted(jobs(tasks[:4]) for tasks in scheduler.sequences()) == [[6, 14, 10, 17], [20, 7, 12, 3]]


def test_step_9_merges_on_both_sides_and_takes_in_the_tasks_between():
    # The tight outer pairs overrun their windows, towards the middle task.
    spans = [(20, 31), (20, 31), (61, 72), (61, 72), (38, 60), (32, 37)]
    tasks = [Task(str(n), 0, 0, *span, early=n in (2, 3), weight=0.01 if n == 5 else 1) for n, span in enumerate(spans)]
    scheduler = Mosa(Problem(tasks, [Start(None, 0)], [[[0]]], [[10, 10, 10, 10, 15, 1]]))
    counts = []
    while scheduler.unscheduled:
        scheduler.iterate()
        counts.append(len(scheduler.blocks))
    assert counts == [1, 2, 1]
    (sequence,) = scheduler.sequences()
    assert sequence[2:4] == [5, 4]


@pytest.mark.parametrize("method", ["mosa", "best"])
@pytest.mark.parametrize("early", [False, True])
def test_two_vehicles_meet_every_window(method, early):
    problem = paper_problem(early=early)
    verdict = judged(problem, solve(problem, method, work=2000, seed=0))
    assert (verdict.deviation, verdict.left_out) == (0, [])


def test_one_vehicle_does_not():
    problem = paper_problem(vehicles=1)
    assert judged(problem, solve(problem, "best", work=2000, seed=0)).deviation > 0
