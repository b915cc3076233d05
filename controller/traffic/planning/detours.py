"""When a way is barred, the plans that lead through there go round, or are cut back to where they can wait.

Many detours would make too long a step, so they are found a few at a time. A plan that waits for its
detour is still in order with all others, and is not released into a barred lane.
"""

from controller.model import budgets
from controller.traffic.planning.planner import Planner
from controller.traffic.reservations.closures import Closures
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER


class Detours:
    """Leads the plans whose way is barred round the closure, at once or in turns."""

    def __init__(self, schedule: Schedule, planner: Planner, closures: Closures) -> None:
        self._schedule = schedule
        self._planner = planner
        self._closures = closures
        self.waiting: list[Plan] = []
        self._called: dict[Plan, None] = {}  # each has one turn, so that the waiting ends however often things change

    def clear_the_way(self) -> None:
        """Changes every plan that leads over a barred lane, or behind a vehicle that will not leave."""
        if not self.put_off():
            barred = self._barred()
            for plan in barred:
                self._lead_round(plan)
            self._end()

    def put_off(self) -> bool:
        """Queues the barred plans if they are many and none must be changed now, and returns whether any then wait."""
        if self._behind_resters() or len(barred := self._barred()) <= budgets.STEP_DETOURS:
            return False
        self.waiting += (plan for plan in barred if plan not in self._called)
        self._called.update(dict.fromkeys(barred))
        return bool(self.waiting)

    def go_on(self) -> None:
        """Finds the detour of the next waiting plan. After the last, it cuts back the plans that are still barred."""
        plan = self.waiting.pop(0)
        if plan.active and self._first_barred(plan):
            self._lead_round(plan)
        if not self.waiting:
            self._end()

    def _lead_round(self, plan: Plan) -> None:
        if plan.active and not self._planner.reroute(plan):
            plan.destination = ()
            self._planner.retire_in_windows(plan, plan.released)

    def _end(self) -> None:
        for plan in self._barred():
            if index := self._first_barred(plan):
                self._schedule.cut(plan, index - 1)
        self._schedule.stirred.update(self._called)  # a lane may have opened again while they waited before it
        self.waiting = []
        self._called = {}

    def _barred(self) -> list[Plan]:
        """Returns the barred plans, the last in a queue first, as it hinders those ahead who must turn back."""
        schedule = self._schedule
        suspects = self._behind_resters()
        for move in self._closures.moves():
            suspects.update(
                reservation.plan for reservation in schedule.queues[move.zone] if reservation.step.move is move
            )
        firsts = {plan: self._first_barred(plan) for plan in schedule.plans.values() if plan in suspects}
        return sorted((plan for plan in firsts if firsts[plan]), key=lambda plan: -plan.steps[firsts[plan]].start)

    def _behind_resters(self) -> set[Plan]:
        schedule = self._schedule
        stays = (plan.held() if plan.frozen else (plan.steps[-1].stay,) for plan in schedule.plans.values())
        return {
            other.plan
            for reservations in stays
            for reservation in reservations
            for other in schedule.behind(reservation)
        }

    def _first_barred(self, plan: Plan) -> int:
        for index in range(plan.released + 1, len(plan.steps)):
            step = plan.steps[index]
            ahead = (other for reservation in step.enters for other in self._schedule.ahead(reservation))
            if (step.move and step.move.closed) or any(other.leave == NEVER for other in ahead):
                return index
        return 0
