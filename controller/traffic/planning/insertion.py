"""Inserts plans by order: followers wait for a leader, and resting vehicles are pushed on just as far as needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from controller.model import budgets
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.order_search import OrderSearch
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.search import Effort, Rest
from controller.traffic.reservations.plans import Plan, Step, Stop
from controller.traffic.reservations.retiming import Shift
from controller.traffic.reservations.schedule import Schedule


@dataclass(slots=True)
class _Wave:
    """One insertion, with the pushes that follow from it."""

    pushed: dict[Plan, None] = field(default_factory=dict)  # those that have yet to be given a way
    delay: float = 0.0  # the weighted seconds by which the work of others ends later


class Insertion:
    """Puts routes of `OrderSearch` into the schedule, and takes back pushes that have become needless."""

    def __init__(self, schedule: Schedule, resting: RestingPlaces, effort: Effort) -> None:
        self._schedule = schedule
        self._resting = resting
        self._effort = effort

    def insert(
        self, plan: Plan, last: int, rest: Callable[[Roadmap, int], Rest], stops: Sequence[Stop]
    ) -> float | None:
        """Replaces the steps after the index `last`, and returns the weighted seconds that this costs other plans.

        If it finds no way for the plan or for one that it pushes, it changes nothing and returns None.
        """
        schedule = self._schedule
        wave = _Wave()
        with schedule.transaction() as change:
            if not self._place(wave, plan, last, rest, stops):
                return None
            for _ in range(budgets.PUSHES_PER_VEHICLE * len(schedule.plans)):
                if not wave.pushed:
                    break
                # The first to be caught up with goes first, as it will push the others in its turn.
                other = min(wave.pushed, key=lambda one: schedule.behind(one.steps[-1].stay)[0].enter)
                del wave.pushed[other]
                if not self._place(wave, other, len(other.steps) - 1, self._resting.nearby(), ()):
                    return None
            change.keep = not wave.pushed
        return wave.delay if change.keep else None

    def _place(
        self, wave: _Wave, plan: Plan, last: int, rest: Callable[[Roadmap, int], Rest], stops: Sequence[Stop]
    ) -> bool:
        schedule = self._schedule
        shift = Shift(schedule)
        for step in plan.steps[last + 1 :]:  # those who waited for these steps may now go sooner
            for reservation, _, _ in step.exits:
                shift.revisit_behind(reservation, reservation.leave)
        schedule.withdraw(plan, last)
        route = OrderSearch(schedule, self._effort, plan, self.can_push).route(rest, stops)
        if route is None:
            return False
        for other, leave in route.pushed.items():
            schedule.withdraw(other, len(other.steps) - 1)
            schedule.set_leave(other.steps[-1].stay, leave)
            wave.pushed[other] = None
        schedule.insert(plan, route.hops, route.ranks)
        shift.inserted(plan.steps[last + 1 :])
        shift.run()
        self._effort.work += shift.visits // budgets.STEPS_PER_LABEL
        for step, old_start in shift.old_starts.items():
            if step.stop and (other := step.stay.plan) is not plan and step.stop is other.stops[-1]:
                wave.delay += (step.start - old_start) * other.weight
        return True

    def can_push(self, plan: Plan) -> bool:
        end = plan.steps[-1]
        return plan.movable and end.roadmap.on_circuit[end.place]

    def take_back_pushes(self) -> None:
        """Ends each plan that drives on only to let others by at the first place where nobody comes after it."""
        schedule = self._schedule
        pending = dict.fromkeys(schedule.plans.values())
        while pending:
            plan, _ = pending.popitem()
            if (last := self._first_rest(plan)) is not None:
                for step in plan.steps[last + 1 :]:
                    for reservation in step.enters:
                        pending.update((other.plan, None) for other in schedule.ahead(reservation))
                schedule.replace(plan, last, ())

    def _first_rest(self, plan: Plan) -> int | None:
        """Returns the index of the first step before the last at which the plan could end as well, if there is one."""
        steps = plan.steps
        resting = self._resting
        if len(steps) == plan.released + 1 or not resting.in_the_way(steps[-1].roadmap, steps[-1].place):
            return None
        first = max(plan.released, plan.last_stop())
        first = next((index for index in range(first, len(steps)) if steps[index].place in plan.destination), first)
        most = self._hindrance(steps[-1])
        for index in range(first, len(steps) - 1):
            if self._schedule.is_last(steps[index].stay) and self._can_end(steps[index], most):
                return index
        return None

    def _can_end(self, step: Step, most_hindrance: float) -> bool:
        return self._hindrance(step) <= most_hindrance and self._schedule.network.can_rest(step.place)

    def _hindrance(self, step: Step) -> float:
        return self._resting.hindrance(step.roadmap, step.place)
