"""Improves delayed routes within a budget of work (after MAPF-LNS: Li, Chen, Harabor, Stuckey and Koenig, 2021).

A delayed vehicle is replanned ahead of the few that hinder it, and the result is kept unless it is later in sum.
Keeping an equal result shifts the hindrance, which often lets a later attempt gain.
"""

from random import Random
from typing import NamedTuple

from controller.model import budgets
from controller.traffic.planning.planner import Planner
from controller.traffic.planning.ways import Way
from controller.traffic.reservations.plans import HELD, Plan, Reservation, Stop
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_MOST_HINDERERS = 3
_LOOKS_AT_ONCE = 100
_LEAST_GAIN = 0.5  # seconds
_ATTEMPTS = 0.5  # for one delay, for each vehicle that has a job: among few there is little else to try


class _Failures(NamedTuple):
    """Attempts in a row that gained nothing for a plan. They are forgotten when it has new work or more delay."""

    stop: Stop
    delay: float
    attempts: float
    groups: frozenset[frozenset[Plan]]  # those that were replanned together, which is not tried again


class Improver:
    """Replans the most delayed vehicles together with those that hinder them, a small piece of work at a time."""

    def __init__(self, schedule: Schedule, planner: Planner, seed: int) -> None:
        self._schedule = schedule
        self._planner = planner
        self._random = Random(seed)
        self._failures: dict[Plan, _Failures] = {}
        self._credit = float(budgets.IMPROVEMENT_MOST_LABELS_FOR_FLEET)
        self._allowed = 0
        self._working: list[Plan] = []
        self._unseen: list[Plan] = []
        self._hopes: dict[Plan, float] = {}

    def begin_round(self) -> None:
        """Begins a round with a new allowance, and drops what is left of the last. Call this once a second."""
        working = [plan for plan in self._schedule.plans.values() if plan.active and _is_open(plan)]
        most = min(budgets.IMPROVEMENT_MOST_LABELS_PER_SECOND * len(working), budgets.IMPROVEMENT_MOST_LABELS_FOR_FLEET)
        self._working = working
        if working:
            self._credit = min(
                self._credit + budgets.IMPROVEMENT_LABELS_PER_SECOND * len(working),
                budgets.IMPROVEMENT_SECONDS_SAVED * most,
            )
        self._hopes = {}
        self._allowed = most
        self._unseen = working[::-1] if self._credit > 0 else []
        if self._failures:
            self._failures = {plan: self._failures[plan] for plan in working if plan in self._failures}

    @property
    def has_work(self) -> bool:
        return bool(self._unseen or self._hopes) and self._credit > 0 and self._allowed > 0

    def work(self, most: float) -> None:
        """Does one small piece of work: a look at some plans, or one attempt, which is given up after `most` labels."""
        if self._unseen:
            self._reckon(self._unseen[: -_LOOKS_AT_ONCE - 1 : -1])
            del self._unseen[-_LOOKS_AT_ONCE:]
            return
        effort = self._planner.effort
        plan = max(self._hopes, key=self._hopes.__getitem__)
        group = [plan]
        gain = 0.0
        before = effort.work
        if plan.active and _is_open(plan):
            with effort.at_most(most):
                group, gain = self._attempt(plan, _ATTEMPTS * len(self._working))
        spent = effort.work - before + sum(len(member.steps) for member in group)  # to take them out and put them in
        self._credit += budgets.IMPROVEMENT_LABELS_PER_SECOND_GAINED * len(self._working) * gain - spent
        self._allowed -= spent
        self._reckon(group)

    def _reckon(self, plans: list[Plan]) -> None:
        for plan in plans:
            if plan.active and _is_open(plan) and (hope := self._hope(plan)):
                self._hopes[plan] = hope
            else:
                self._hopes.pop(plan, None)

    def _attempt(self, plan: Plan, most_attempts: float) -> tuple[list[Plan], float]:
        """Tries once to reduce the plan's delay, and returns the plans concerned and the gain."""
        delay = self._delay(plan)
        attempts = self._attempts(plan, delay)
        group = [plan]
        tried = self._failures[plan].groups if attempts else frozenset()
        way = self._planner.way(plan, plan.released, self._random)
        if way is None or _done_at(plan) - way.end < _LEAST_GAIN:  # what looked like delay is turning
            attempts = NEVER
        else:
            if self._planner.single_file.leaves_no_choice(way):  # most delay is then queueing, which no order shortens
                most_attempts = 1
                delay = NEVER  # nor is more delay a reason to try again
            group += self._hinderers(plan, way)
            if frozenset(group) not in tried and (gain := self._replan(group)) >= _LEAST_GAIN:
                self._failures.pop(plan, None)
                return group, gain
        self._failures[plan] = _Failures(
            plan.stops[-1], delay, attempts + 1 if attempts + 1 < most_attempts else NEVER, tried | {frozenset(group)}
        )
        return group, 0.0

    def _delay(self, plan: Plan) -> float:
        return _done_at(plan) - self._planner.least_end(plan)

    def _attempts(self, plan: Plan, delay: float) -> float:
        known = self._failures.get(plan)
        if known is None or known.stop is not plan.stops[-1]:
            return 0
        # A stop or two more or less than planned moves the delay without changing who hinders whom.
        return known.attempts if delay < known.delay + _LEAST_GAIN + 2 * plan.steps[0].roadmap.stop_time else 0

    def _hope(self, plan: Plan) -> float:
        """Returns what another attempt may gain: the plan's weighted delay, discounted for each failed attempt."""
        delay = self._delay(plan)
        return delay * plan.weight / (1 + self._attempts(plan, delay)) ** 2 if delay >= _LEAST_GAIN else 0.0

    def _hinderers(self, plan: Plan, way: Way) -> list[Plan]:
        """Returns a random few of the plans that this one would meet on that way, or waits for on its present one."""
        queues = self._schedule.queues
        found: dict[Plan, None] = {}
        for zone, enter, leave, _ in way.visits:
            for reservation in queues[zone]:
                if (
                    reservation.enter < leave
                    and enter < reservation.leave
                    and reservation.plan is not plan
                    and _can_yield(reservation)
                ):
                    found[reservation.plan] = None
        for before, step in zip(plan.steps[plan.released :], plan.steps[plan.released + 1 :], strict=False):
            if step.start > before.end:
                for reservation in step.enters:
                    ahead = self._schedule.ahead(reservation)
                    found.update((other.plan, None) for other in ahead if other.leave > before.end)
        others = [other for other in found if other.active and other.whole and not (other.reluctance and other.resting)]
        return self._random.sample(others, min(len(others), self._random.randint(1, _MOST_HINDERERS)))

    def _loosen(self, plan: Plan) -> None:
        """Withdraws the plan, and counts on the vehicle to leave what it holds as soon as it could."""
        end = plan.steps[plan.released]
        start = self._planner.search.departure(plan, plan.released)
        soonest = end.roadmap.time_to_leave(end.place, end.heading)
        self._schedule.withdraw(plan, plan.released)
        self._schedule.set_leave(end.stay, min(end.stay.leave, start + soonest))

    def _replan(self, group: list[Plan]) -> float:
        """Replans the group in order, and returns the weighted seconds gained.

        A worse result is undone, and gains 0.
        """
        schedule = self._schedule
        planner = self._planner
        scored = [plan for plan in group if _is_open(plan)]
        least = {plan: planner.least_end(plan) for plan in scored}
        allowance = sum((_done_at(plan) - least[plan]) * plan.weight for plan in scored)
        with schedule.transaction() as change:
            for plan in group[1:]:
                self._loosen(plan)
            for plan in group:
                if not planner.reroute(plan, least[plan] + allowance / plan.weight if plan in least else NEVER):
                    return 0.0
                if plan in least:
                    allowance -= (_done_at(plan) - least[plan]) * plan.weight
            change.keep = allowance >= 0
        return allowance if change.keep else 0.0


def _can_yield(reservation: Reservation) -> bool:
    return reservation.enter > HELD or reservation is reservation.plan.steps[reservation.plan.released].stay


def _is_open(plan: Plan) -> bool:
    """Returns whether the plan serves all its stops, and the last is not yet released."""
    return bool(plan.stops) and (last := plan.last_stop()) > plan.released and plan.steps[last].stop is plan.stops[-1]


def _done_at(plan: Plan) -> float:
    return plan.steps[plan.last_stop()].end
