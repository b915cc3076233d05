"""Improves delayed routes within a budget of work (after MAPF-LNS: Li, Chen, Harabor, Stuckey and Koenig, 2021).

A delayed vehicle is replanned ahead of the few that hinder it, and the result is kept if they are done sooner in sum.
"""

from random import Random

from controller.traffic.planner import Planner
from controller.traffic.plans import HELD, Plan
from controller.traffic.schedule import Schedule
from controller.traffic.ticks import NEVER
from controller.traffic.ways import Way

_WORK = 300  # search labels a second, for each vehicle that has a job
_MOST_WORK = 40_000
_OVERHEAD = 60  # what an attempt costs besides its searches, in labels
_MOST_HINDERERS = 3
_LEAST_GAIN = 0.5  # seconds


class Improver:
    def __init__(self, schedule: Schedule, planner: Planner, seed: int) -> None:
        self._schedule, self._planner, self._random = schedule, planner, Random(seed)
        self._failures: dict[Plan, tuple[float, int]] = {}  # in a row, while the plan's end stayed the same

    def run(self) -> None:
        search = self._planner.search
        working = [plan for plan in self._schedule.plans.values() if plan.active and _is_open(plan)]
        limit = search.work + min(_WORK * len(working), _MOST_WORK)
        self._failures = {plan: self._failures[plan] for plan in working if plan in self._failures}
        delays = {plan: self._delay(plan) for plan in working}
        while search.work < limit:
            hopes = {plan: delay / (1 + self._failed(plan)) ** 2 for plan, delay in delays.items()}
            plan = max(hopes, key=hopes.__getitem__, default=None)
            if plan is None or hopes[plan] < _LEAST_GAIN / 32:
                return
            search.work += _OVERHEAD
            way = self._planner.way(plan, plan.released, self._random)
            group = [plan, *self._hinderers(plan, way)] if way and self._failed(plan) else [plan]
            if self._replan(group):
                delays.update((member, self._delay(member)) for member in group if member in delays)
            else:
                self._failures[plan] = (_done_at(plan), self._failed(plan) + 1)

    def _failed(self, plan: Plan) -> int:
        end, count = self._failures.get(plan, (NEVER, 0))
        return count if end == _done_at(plan) else 0

    def _delay(self, plan: Plan) -> float:
        delay = _done_at(plan) - self._planner.least_end(plan)
        return delay * plan.weight if delay >= _LEAST_GAIN else 0.0

    def _hinderers(self, plan: Plan, way: Way) -> list[Plan]:
        """Some of those that it would meet on that way, or wait for on its present one."""
        queues = self._schedule.queues
        found: dict[Plan, None] = {}
        for zone, enter, leave, _ in way.visits:
            for passage in queues[zone]:
                if HELD < passage.enter < leave and enter < passage.leave:
                    found[passage.plan] = None
        for before, step in zip(plan.steps[plan.released :], plan.steps[plan.released + 1 :], strict=False):
            if step.start > before.end:
                for passage in step.enters:
                    ahead = self._schedule.ahead(passage)
                    found.update((other.plan, None) for other in ahead if other.leave > before.end)
        others = [other for other in found if other is not plan and other.active and other.whole]
        return self._random.sample(others, min(len(others), self._random.randint(1, _MOST_HINDERERS)))

    def _replan(self, group: list[Plan]) -> bool:
        schedule, planner = self._schedule, self._planner
        scored = [plan for plan in group if _is_open(plan)]
        least = {plan: planner.least_end(plan) for plan in scored}
        allowance = sum((_done_at(plan) - least[plan]) * plan.weight for plan in scored) - _LEAST_GAIN
        with schedule.transaction() as change:
            for plan in group[1:]:
                schedule.withdraw(plan, plan.released)
            for plan in group:
                if not planner.reroute(plan, least[plan] + allowance / plan.weight if plan in least else NEVER):
                    return False
                if plan in least:
                    allowance -= (_done_at(plan) - least[plan]) * plan.weight
            change.keep = allowance >= 0
        return change.keep


def _is_open(plan: Plan) -> bool:
    return plan.last_stop() > plan.released and plan.whole


def _done_at(plan: Plan) -> float:
    return plan.steps[plan.last_stop()].end
