import pytest

from controller.model import budgets
from controller.service.spare_time import SpareTimeBudget


def work(budget, load, start, end):
    for tick in range(100 * start, 100 * end):
        budget.note_work(load / 100, tick / 100)


@pytest.mark.parametrize(("load", "share"), [(0.0, 0.5), (0.05, 0.5), (0.35, 0.25), (0.6, 0.1), (1.0, 0.1)])
def test_the_busier_the_controller_the_fewer_and_shorter_its_slices(load, share):
    budget = SpareTimeBudget(0)
    work(budget, load, 0, 60)
    assert budget.slice().labels == pytest.approx(2 * share * budgets.STEP_IMPROVEMENT_LABELS, rel=0.01)
    budget.note_slice(60, 0.02)
    assert budget.next_at - 60 == pytest.approx(0.02 / share, rel=0.01)


def test_a_rush_that_is_over_is_forgotten():
    budget = SpareTimeBudget(0)
    work(budget, 1.0, 0, 60)
    work(budget, 0.0, 60, 90)
    assert budget.slice().labels == budgets.STEP_IMPROVEMENT_LABELS
