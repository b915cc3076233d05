"""Inserts plans by order: followers wait for a leader, and resting vehicles are pushed on just as far as needed."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from itertools import pairwise

from controller.model import budgets
from controller.traffic.planning.order_search import UNWANTED, OrderSearch, Wanted
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.search import Effort, RestRule
from controller.traffic.planning.ways import Way
from controller.traffic.reservations.plans import Plan, Reservation, Step, Stop
from controller.traffic.reservations.retiming import Shift
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_LEAST_LAP = 10.0  # seconds by which a way must lead off for it to be worth reordering others
_MOST_LET_OUT = 3  # for one plan
_WAY_OUT = 10.0  # seconds before another needs a dead end, by which its occupant should have left it


class Pushing(Enum):
    """Whom a vehicle may push, of those whose plans end on a through lane."""

    ALL = auto()
    UNPARKED = auto()  # none from a parking place or a charger, or idle vehicles would drive each other out for ever
    WORKING = auto()  # of these, only one that has a job to end there


@dataclass(slots=True)
class _Wave:
    """One insertion, with the pushes that follow from it."""

    pushing: Pushing
    pushed: dict[Plan, None] = field(default_factory=dict)  # those that have yet to be given a way
    delay: float = 0.0  # the weighted seconds by which the work of all plans ends later


class Insertion:
    """Puts routes of `OrderSearch` into the schedule. Each method changes nothing unless it succeeds."""

    def __init__(self, schedule: Schedule, resting: RestingPlaces, effort: Effort) -> None:
        self._schedule = schedule
        self._resting = resting
        self._effort = effort
        self._inserted: dict[Plan, None] = {}  # those that may have steps of an insertion still to drive

    def serve(self, plan: Plan, way: Way) -> bool:
        """Plans through the plan's stops and to its destination. `way` is the quickest on an empty floor."""
        schedule = self._schedule
        with schedule.transaction() as change:
            self._clear_dead_ends(plan, way)
            change.keep = self._replan(plan, plan.released) is not None
        if change.keep:
            self._spare_laps(plan)
        return change.keep

    def send(self, plan: Plan, pushing: Pushing) -> bool:
        """Plans to the plan's destination, and clears no dead end for that."""
        rest = self._resting.among(plan.destination)
        return self._insert(plan, plan.released, rest, plan.stops_after(plan.released), UNWANTED, pushing) is not None

    def retire(self, plan: Plan, last: int, avoid: Set[int]) -> bool:
        """Replaces the steps after the index `last` by a way to a place nearby that is outside the zones to avoid."""
        return self._insert(plan, last, self._resting.nearby(avoid), ()) is not None

    def _clear_dead_ends(self, plan: Plan, way: Way) -> None:
        """Sends out those who rest in the dead ends on the way, since they cannot be pushed ahead."""
        schedule = self._schedule
        in_dead_end = schedule.network.in_dead_end
        avoid = {zone for visit in way.visits if in_dead_end(visit.zone) for zone in schedule.conflicts[visit.zone]}
        junction = way.visits[0]
        for visit in way.visits:
            if not in_dead_end(visit.zone):
                junction = visit
                continue
            for other in [reservation.plan for reservation in schedule.resting_in(visit.zone)]:
                if other is not plan and _will_move(other) and not self._may_push(Pushing.ALL, other):
                    last = max(other.released, other.last_stop())
                    self._insert(other, last, self._resting.nearby(avoid), (), Wanted(by=junction.enter - _WAY_OUT))

    def _spare_laps(self, plan: Plan) -> None:
        """Lets out ahead of the plan those for whom it drives past its dead ends, unless that costs more than it saves.

        One that is planned to come out behind the plan's followers leaves it no way to wait for the dead end.
        """
        schedule = self._schedule
        driving = {plan: _driving(plan)}
        delay = 0.0
        with schedule.transaction() as change:
            for _ in range(_MOST_LET_OUT):
                if (found := self._passed_occupant(plan)) is None:
                    break
                occupant, last, passing = found
                driving.setdefault(occupant, _driving(occupant))
                with schedule.transaction() as both:
                    first = self._replan(occupant, last, Wanted(passing))
                    if first is None or (second := self._replan(plan, plan.released)) is None:
                        break
                    both.keep = True
                delay += first + second
            change.keep = delay < sum(before - _driving(each) for each, before in driving.items())

    def _passed_occupant(self, plan: Plan) -> tuple[Plan, int, Reservation] | None:
        """Finds where the plan first leaves the way to its next stop, and who is to come out there after it.

        Returns that other plan, the index from which its way out begins, and the reservation that it waits for.
        """
        schedule = self._schedule
        stops = plan.stops_after(plan.released)
        for before, step in pairwise(plan.steps[plan.released : plan.last_stop()]):
            if step.stop:
                stops = stops[1:]
                continue
            distances = step.roadmap.open_lanes.to(stops[0].places)
            if distances[step.place] < distances[before.place] + _LEAST_LAP:
                continue
            for reservation in schedule.behind(before.stay):
                other = reservation.plan
                last = _way_out(other, other.index(reservation.step))
                if last is not None and other.movable and other.whole and not other.lanes:
                    return other, last, before.stay
        return None

    def _replan(self, plan: Plan, last: int, wanted: Wanted = UNWANTED) -> float | None:
        rest = self._resting.among(plan.destination) if plan.destination else self._resting.nearby()
        return self._insert(plan, last, rest, plan.stops_after(last), wanted)

    def _insert(
        self,
        plan: Plan,
        last: int,
        rest: RestRule,
        stops: Sequence[Stop],
        wanted: Wanted = UNWANTED,
        pushing: Pushing = Pushing.ALL,
    ) -> float | None:
        """Replaces the steps after the index `last`, and returns by how many weighted seconds all work ends later.

        It returns None if it finds no way for the plan, or for one that it pushes.
        """
        schedule = self._schedule
        wave = _Wave(pushing)
        with schedule.transaction() as change:
            if not self._place(wave, plan, last, rest, stops, wanted):
                return None
            for _ in range(budgets.PUSHES_PER_VEHICLE * len(schedule.plans)):
                if not wave.pushed:
                    break
                # The first to be caught up with goes first, as it will push the others in its turn.
                other = min(wave.pushed, key=lambda one: schedule.behind(one.steps[-1].stay)[0].enter)
                del wave.pushed[other]
                if not self._place(wave, other, len(other.steps) - 1, self._resting.nearby(), (), UNWANTED):
                    return None
            change.keep = not wave.pushed
        return wave.delay if change.keep else None

    def _place(self, wave: _Wave, plan: Plan, last: int, rest: RestRule, stops: Sequence[Stop], wanted: Wanted) -> bool:
        schedule = self._schedule
        done_before = plan.end_of_stops()[1]
        shift = Shift(schedule)
        for step in plan.steps[last + 1 :]:  # those who waited for these steps may now go sooner
            for reservation, _, _ in step.exits:
                shift.revisit_behind(reservation, reservation.leave)
        schedule.withdraw(plan, last)
        search = OrderSearch(schedule, self._effort, plan, partial(self._may_push, wave.pushing), wanted)
        route = search.route(rest, stops)
        if route is None:
            return False
        for other, leave in route.pushed.items():
            schedule.withdraw(other, len(other.steps) - 1)
            schedule.set_leave(other.steps[-1].stay, leave)
            wave.pushed[other] = None
        self._inserted[plan] = None
        schedule.insert(plan, route.hops, route.ranks)
        shift.inserted(plan.steps[last + 1 :])
        shift.run()
        self._effort.work += shift.visits // budgets.STEPS_PER_LABEL
        if plan.stops:
            wave.delay += (plan.end_of_stops()[1] - done_before) * plan.weight
        for step, old_start in shift.old_starts.items():
            if step.stop and (other := step.stay.plan) is not plan and step.stop is other.stops[-1]:
                wave.delay += (step.start - old_start) * other.weight
        return True

    def _may_push(self, pushing: Pushing, plan: Plan) -> bool:
        end = plan.steps[-1]
        if not (_will_move(plan) and end.roadmap.on_circuit[end.place]):
            return False
        settled = plan.reluctance > 0 or not plan.active or self._schedule.network.nodes[end.place].parking
        return pushing is Pushing.ALL or not (settled or (pushing is Pushing.WORKING and not plan.stops))

    def take_back_pushes(self) -> None:
        """Ends each plan that drives on only to let others by at the first place where nobody comes after it."""
        schedule = self._schedule
        self._inserted = {
            plan: None for plan in self._inserted if not plan.resting and schedule.plans.get(plan.vehicle.id) is plan
        }
        pending = dict(self._inserted)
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


def _will_move(plan: Plan) -> bool:
    """Returns whether the vehicle can be counted on to give way. One that is only suspended is, until it is frozen."""
    return not plan.frozen and plan.reluctance < NEVER


def _way_out(plan: Plan, index: int) -> int | None:
    """Returns the index after which the plan drives out of a dead end, if its step at this index is what leaves one."""
    last = None
    while index > plan.released and not (step := plan.steps[index - 1]).roadmap.on_circuit[step.place]:
        last = index = index - 1
        if step.stop:
            break
    return last


def _driving(plan: Plan) -> float:
    """Returns the seconds that the plan drives up to its last stop."""
    return sum(step.end - step.start for step in plan.steps[1 : plan.last_stop()] if step.move)
