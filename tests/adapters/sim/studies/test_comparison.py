from types import SimpleNamespace

import pytest

from adapters.sim.figures import fleet_verdict
from adapters.sim.studies.comparison import Run, estimate, ranked


def runs(policy, deviations, delivered=5):
    counts = {"requested": 5, "delivered": delivered, "collisions": 0, "mean_service_time": None}
    return [
        Run(policy, seed, SimpleNamespace(total_deviation=each, **counts), {}) for seed, each in enumerate(deviations)
    ]


def test_an_interval_is_students():
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 2.776 * 0.5**0.5), rel=1e-3)
    assert (estimate([7]), estimate([])) == ((7, None), None)


def test_differences_are_paired_by_seed_in_whatever_order_the_runs_end():
    best, other = ranked(runs("worse", [15, 505, 95])[::-1] + runs("better", [10, 500, 90]), "total_deviation")
    assert (best.policy, other.against(best, "total_deviation")) == ("better", (5, 0))


def test_a_policy_cannot_win_by_leaving_requests_undone():
    standings = ranked(runs("idle", [0], delivered=4) + runs("late", [900]), "total_deviation")
    assert [each.policy for each in standings] == ["late", "idle"]


def test_the_kinds_of_decision_judge_the_fleet_once_there_are_enough():
    verdicts = [fleet_verdict({"workcenter": 100 - waited, "vehicle": waited}) for waited in (5, 30, 80)]
    assert [each.partition("the fleet ")[2].split()[0] for each in verdicts] == ["may", "fits.", "is"]
    assert fleet_verdict({"workcenter": 1, "vehicle": 9}) is None
