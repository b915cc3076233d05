"""Improves delayed routes within a budget of work (after MAPF-LNS: Li, Chen, Harabor, Stuckey and Koenig, 2021).

A delayed vehicle is replanned ahead of the few that hinder it, and the result is kept unless they are done later in sum.
Keeping an equal result shifts the hindrance, which often lets a later attempt gain.
"""

from random import Random

from controller.traffic.planner import Planner
from controller.traffic.plans import HELD, Passage, Plan
from controller.traffic.schedule import Schedule
from controller.traffic.ticks import NEVER
from controller.traffic.ways import Way

_WORK = 300  # search labels a second, for each vehicle that has a job
_MOST_WORK = 40_000
_WORK_A_STEP = 1  # what it costs to take a step out of the schedule and put one in, in labels
_MOST_HINDERERS = 3
_LEAST_GAIN = 0.5  # seconds
_LEAST_HOPE = 0.02  # below this, an attempt is not worth its work


class Improver:
    def __init__(self, schedule: Schedule, planner: Planner, seed: int) -> None:
        self._schedule, self._planner, self._random = schedule, planner, Random(seed)
        self._failures: dict[Plan, tuple[float, int]] = {}  # in a row, while the plan's end stayed the same

    def run(self) -> None:
        search = self._planner.search
        working = [plan for plan in self._schedule.plans.values() if plan.active and _is_open(plan)]
        limit = search.work + min(_WORK * len(working), _MOST_WORK)
        self._failures = {plan: self._failures[plan] for plan in working if plan in self._failures}
        hopes = {plan: self._hope(plan) for plan in working}
        while hopes and search.work < limit:
            plan = max(hopes, key=hopes.__getitem__)
            if hopes[plan] < _LEAST_HOPE:
                return
            failures = self._failed(plan)
            way = self._planner.way(plan, plan.released, self._random) if failures else None
            group = [plan, *self._hinderers(plan, way)] if way else [plan]
            search.work += _WORK_A_STEP * sum(len(member.steps) for member in group)
            if not self._replan(group):
                self._failures[plan] = (_done_at(plan), failures + 1)
            hopes.update((member, self._hope(member)) for member in group if member in hopes)

    def _failed(self, plan: Plan) -> int:
        end, count = self._failures.get(plan, (NEVER, 0))
        return count if end == _done_at(plan) else 0

    def _hope(self, plan: Plan) -> float:
        """What another attempt may gain: the plan's delay, of which each failure makes less seem within reach."""
        delay = _done_at(plan) - self._planner.least_end(plan)
        return delay * plan.weight / (1 + self._failed(plan)) ** 2 if delay >= _LEAST_GAIN else 0.0

    def _hinderers(self, plan: Plan, way: Way) -> list[Plan]:
        """Some of those that it would meet on that way, or wait for on its present one."""
        queues = self._schedule.queues
        found: dict[Plan, None] = {}
        for zone, enter, leave, _ in way.visits:
            for passage in queues[zone]:
                if passage.enter < leave and enter < passage.leave and _can_yield(passage):
                    found[passage.plan] = None
        for before, step in zip(plan.steps[plan.released :], plan.steps[plan.released + 1 :], strict=False):
            if step.start > before.end:
                for passage in step.enters:
                    ahead = self._schedule.ahead(passage)
                    found.update((other.plan, None) for other in ahead if other.leave > before.end)
        others = [other for other in found if other is not plan and other.active and other.whole]
        return self._random.sample(others, min(len(others), self._random.randint(1, _MOST_HINDERERS)))

    def _loosen(self, plan: Plan) -> None:
        """Withdraws the plan, and counts on the vehicle to leave what it holds as soon as it could."""
        end, start = plan.steps[plan.released], self._planner.search.departure(plan, plan.released)
        moves = end.roadmap.leaving[end.place]
        soonest = min((end.roadmap.turn_time(end.heading, move) + move.clear_time for move in moves), default=NEVER)
        self._schedule.withdraw(plan, plan.released)
        self._schedule.set_leave(end.stay, min(end.stay.leave, start + soonest))

    def _replan(self, group: list[Plan]) -> bool:
        """Says whether anything was gained."""
        schedule, planner = self._schedule, self._planner
        scored = [plan for plan in group if _is_open(plan)]
        least = {plan: planner.least_end(plan) for plan in scored}
        allowance = sum((_done_at(plan) - least[plan]) * plan.weight for plan in scored)
        with schedule.transaction() as change:
            for plan in group[1:]:
                self._loosen(plan)
            for plan in group:
                if not planner.reroute(plan, least[plan] + allowance / plan.weight if plan in least else NEVER):
                    return False
                if plan in least:
                    allowance -= (_done_at(plan) - least[plan]) * plan.weight
            change.keep = allowance >= 0
        return change.keep and allowance >= _LEAST_GAIN


def _can_yield(passage: Passage) -> bool:
    return passage.enter > HELD or passage is passage.plan.steps[passage.plan.released].stay


def _is_open(plan: Plan) -> bool:
    return plan.last_stop() > plan.released and plan.whole


def _done_at(plan: Plan) -> float:
    return plan.steps[plan.last_stop()].end
