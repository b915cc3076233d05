"""The reservation schedule: plan with time windows, execute by order.

A plan's reservations say from when until when its vehicle will be in each zone. Reservations of conflicting zones by
different vehicles never overlap in time, so their times put them in order, and that order is all that execution goes
by: a step is released when every reservation ahead of those it enters has been reported left.

Safe: a released reservation enters at minus infinity, so none is ever put ahead of it, and none behind it is released
until it is gone. No clock is involved.

Live: a step waits only for the step before it, and for reservations left by steps that are planned to start strictly
earlier. So the waits form no cycle, however late the vehicles run. Every plan ends in a reservation that is never left,
behind which nothing can be, so nobody waits for a vehicle that has come to rest.

Times that have gone stale thus cost efficiency and nothing else; `retiming` keeps them true.
"""

from bisect import insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from controller.model.vehicles import Vehicle
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.plans import HELD, Exit, Hop, Plan, Reservation, Step
from controller.traffic.reservations.unsolved import Unsolved
from controller.traffic.ticks import NEVER, TICK

Windows = Sequence[tuple[float, float]]

ALWAYS: Windows = ((-NEVER, NEVER),)
by_entry = attrgetter("enter")


@dataclass(slots=True)
class Transaction:
    """A group of changes to the schedule, which are undone unless `keep` is set."""

    keep: bool = False


class _Replaced(NamedTuple):
    """How to undo a change to the end of a plan: what came after the index `last`, and when that step was left."""

    plan: Plan
    last: int
    steps: list[Step]
    leave: float


class Schedule:
    """Holds all plans, and for each zone the queue of reservations that bear on it."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.conflicts = network.zones.conflicts
        self.now = 0.0
        self.plans: dict[str, Plan] = {}
        # For each zone, the reservations of it and of all zones that conflict with it, in order.
        self.queues: list[list[Reservation]] = [[] for _ in self.conflicts]
        self.windows: list[Windows | None] = [ALWAYS] * len(self.conflicts)  # None until next asked for
        self.stirred: dict[Plan, None] = {}  # those that may now be released further
        self.changed: dict[Plan, None] = {}  # those with new steps
        self.unsolved = Unsolved()
        self._undo: list[_Replaced | Mapping[Step, float]] = []
        self._depth = 0

    def free_windows(self, zone: int, ignoring: Plan | None = None) -> Windows:
        windows = []
        free = -NEVER
        for reservation in self.queues[zone]:
            if reservation.plan is not ignoring:
                if reservation.enter > free:
                    windows.append((free, reservation.enter))
                if reservation.leave > free:
                    free = reservation.leave
        if free < NEVER:
            windows.append((free, NEVER))
        return windows

    def ahead(self, reservation: Reservation) -> Iterator[Reservation]:
        """Yields the reservations of other vehicles that must be left before this one is entered."""
        for other in self.queues[reservation.zone]:
            if other is reservation:
                return
            if other.plan is not reservation.plan:
                yield other

    def behind(self, reservation: Reservation) -> list[Reservation]:
        queue = self.queues[reservation.zone]
        if queue[-1] is reservation:
            return []
        return [other for other in queue[queue.index(reservation) + 1 :] if other.plan is not reservation.plan]

    def is_last(self, reservation: Reservation) -> bool:
        """Returns whether no other vehicle comes after the reservation."""
        for other in reversed(self.queues[reservation.zone]):
            if other is reservation or other.plan is not reservation.plan:
                break
        return other is reservation

    def soonest_leave(self, plan: Plan) -> float:
        """Returns when the vehicle could have left the place where its plan ends, if nobody were in its way."""
        end = plan.steps[-1]
        return max(end.end, self.now) + end.roadmap.time_to_leave(end.place, end.heading)

    def resting_in(self, zone: int) -> Iterator[Reservation]:
        return (reservation for reservation in self.queues[zone] if reservation.leave == NEVER)

    def allocate(self, vehicle: Vehicle, place: int, roadmap: Roadmap, heading: float | None) -> Plan:
        """Adds and returns a plan that rests at the place. The caller clears away whatever this puts behind it."""
        plan = self.plans[vehicle.id] = Plan(vehicle)
        step = Step(0, Hop(self.now, self.now, None), place, roadmap, heading)
        step.stay = Reservation(plan, step, roadmap.first_zone + place, HELD)
        plan.steps.append(step)
        self._add(step.stay)
        return plan

    def free(self, plan: Plan) -> None:
        for reservation in plan.reservations():
            self._remove(reservation)
        plan.active = False
        del self.plans[plan.vehicle.id]
        self.changed.pop(plan, None)

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Undoes every withdrawal, extension and shift of times made within it, unless told to keep them. They nest."""
        mark = len(self._undo)
        transaction = Transaction()
        self._depth += 1
        try:
            yield transaction
        finally:
            self._depth -= 1
            while not transaction.keep and len(self._undo) > mark:
                self._revert(self._undo.pop())
            self._settle()

    def withdraw(self, plan: Plan, last: int) -> None:
        """Takes out the steps after the index `last`. The plan does not end at rest until it is extended."""
        assert last >= plan.released
        self._undo.append(_Replaced(plan, last, plan.steps[last + 1 :], plan.steps[last].stay.leave))
        self._strip(plan, last)

    def extend(self, plan: Plan, hops: Iterable[Hop]) -> None:
        """Adds the hops, which must fit the free windows, and makes the plan rest where they end."""
        self._undo.append(_Replaced(plan, len(plan.steps) - 1, [], plan.steps[-1].stay.leave))
        for hop in hops:
            self._append(plan, _next_step(plan, hop))
        self.set_leave(plan.steps[-1].stay, NEVER)
        self._settle()

    def insert(self, plan: Plan, hops: Sequence[Hop], ranks: Sequence[float]) -> None:
        """Extends the plan by hops that need not fit in time. Each comes after all that are left by its rank.

        The caller must shift the times until they agree with that order, within the same transaction.
        """
        first = len(plan.steps)
        self._undo.append(_Replaced(plan, first - 1, [], plan.steps[-1].stay.leave))
        for hop, rank in zip(hops, ranks, strict=True):
            step = _next_step(plan, hop)
            for reservation in step.enters:
                reservation.enter = rank - TICK / 2
            self._append(plan, step)
        for step in plan.steps[first:]:
            for reservation in step.enters:
                reservation.enter = step.start
        self.set_leave(plan.steps[-1].stay, NEVER)

    def replace(self, plan: Plan, last: int, hops: Iterable[Hop]) -> None:
        self.withdraw(plan, last)
        self.extend(plan, hops)

    def cut(self, plan: Plan, last: int) -> None:
        """Makes the plan rest by the index `last`, and likewise cuts all that would have come through there."""
        pending = [(plan, plan.steps[last].number)]
        while pending:
            plan, number = pending.pop()
            if number <= plan.steps[-1].number:
                last = number - plan.steps[0].number
                while last > plan.released and not self.network.can_rest(plan.steps[last].place):
                    last -= 1
                self.replace(plan, last, ())
                pending += [(other.plan, other.step.number - 1) for other in self.behind(plan.steps[-1].stay)]

    def grant(self, plan: Plan) -> None:
        """Releases the plan's next step."""
        plan.released += 1
        for reservation in plan.steps[plan.released].enters:
            reservation.enter = HELD
            for zone in self.conflicts[reservation.zone]:
                queue = self.queues[zone]
                if queue[0] is not reservation:
                    queue.remove(reservation)
                    queue.insert(0, reservation)
                self.windows[zone] = None

    def leave(self, step: Step, distance: float) -> bool:
        """Frees what the vehicle has left by that distance along the step, and returns whether anything was freed."""
        exits = step.exits
        step.exits = ()
        for leaving in exits:
            if leaving.distance <= distance:
                self._remove(leaving.reservation)
            else:
                step.exits += (leaving,)
        return len(step.exits) < len(exits)

    def set_leave(self, reservation: Reservation, time: float) -> None:
        reservation.leave = time
        for zone in self.conflicts[reservation.zone]:
            self.windows[zone] = None

    def before_retiming(self, old_starts: Mapping[Step, float]) -> None:
        """Takes the record that will be kept of the steps that are moved, so that a transaction can move them back."""
        if self._depth:
            self._undo.append(old_starts)

    def set_start(self, step: Step, start: float) -> list[Reservation]:
        """Moves the step in time, and returns the reservations that are left at another time for it.

        The queues keep their order until `sort_queues` is called.
        """
        later_by = start - step.start
        step.start = start
        step.end += later_by
        for reservation in step.enters:
            if reservation.enter != HELD:
                reservation.enter = start
        left = []
        for reservation, after, _ in step.exits:
            reservation.leave = start + after
            left.append(reservation)
        stay = step.stay
        if step is stay.plan.steps[-1] and stay.leave < NEVER:  # it is being pushed, and has no way on yet
            stay.leave += later_by
            left.append(stay)
        return left

    def sort_queues(self, moved: Iterable[Step]) -> None:
        """Brings the queues and windows in which these steps have reservations up to date with their times."""
        zones = set()
        for step in moved:
            zones.add(step.stay.zone)
            for leaving in step.exits:
                zones.add(leaving.reservation.zone)
        for zone in {other for own in zones for other in self.conflicts[own]}:
            self.queues[zone].sort(key=by_entry)
            self.windows[zone] = None

    def _revert(self, change: _Replaced | Mapping[Step, float]) -> None:
        if isinstance(change, _Replaced):
            self._strip(change.plan, change.last)
            self.set_leave(change.plan.steps[-1].stay, change.leave)
            for step in change.steps:
                self._append(change.plan, step)
        else:
            for step, start in change.items():
                self.set_start(step, start)
            self.sort_queues(change)

    def _settle(self) -> None:
        if not self._depth:
            for change in self._undo:
                if isinstance(change, _Replaced):
                    self.changed[change.plan] = self.stirred[change.plan] = None
            self._undo.clear()

    def _append(self, plan: Plan, step: Step) -> None:
        plan.steps.append(step)
        for reservation in step.enters:
            self._add(reservation)
        for reservation, after, _ in step.exits:
            self.set_leave(reservation, step.start + after)

    def _strip(self, plan: Plan, last: int) -> None:
        for step in plan.steps[last + 1 :]:
            for reservation in step.enters:
                self._remove(reservation)
        del plan.steps[last + 1 :]

    def _add(self, reservation: Reservation) -> None:
        for zone in self.conflicts[reservation.zone]:
            insort(self.queues[zone], reservation, key=by_entry)
            self.windows[zone] = None

    def _remove(self, reservation: Reservation) -> None:
        for zone in self.conflicts[reservation.zone]:
            self.queues[zone].remove(reservation)
            self.windows[zone] = None
        if reservation.waiters:
            self.stirred.update(dict.fromkeys(reservation.waiters))
            reservation.waiters = ()


def _next_step(plan: Plan, hop: Hop) -> Step:
    before = plan.steps[-1]
    move = hop.move
    if move:
        heading = before.heading if move.last_heading is None else move.last_heading
        step = Step(before.number + 1, hop, move.target, before.roadmap, heading)
        step.stay = Reservation(plan, step, move.zone, hop.start)
        step.enters = (step.stay,)
        step.exits = (Exit(before.stay, hop.lead + move.clear_time, move.clear_distance),)
        for zone, distance, time in move.claims:
            step.enters += (Reservation(plan, step, zone, hop.start),)
            step.exits += (Exit(step.enters[-1], hop.lead + time, distance),)
        return step
    assert hop.stop is not None
    step = Step(before.number + 1, hop, before.place, hop.stop.roadmap, before.heading)
    step.stay = before.stay
    if step.roadmap is not before.roadmap:  # the load changes the shape, so it holds both zones meanwhile
        step.stay = Reservation(plan, step, step.roadmap.first_zone + step.place, hop.start)
        step.enters = (step.stay,)
        step.exits = (Exit(before.stay, hop.end - hop.start, NEVER),)
    return step
