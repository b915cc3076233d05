"""Releases steps by order and reported progress, just far enough ahead that a free vehicle never brakes."""

from collections.abc import Callable
from heapq import heappop, heappush

from controller.traffic.reservations.plans import Plan, Reservation, Step
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_ROUNDING = 1e-6


class Release:
    """Releases each plan's next steps when its vehicle needs them and no reservation is ahead of theirs."""

    def __init__(self, schedule: Schedule, link_delay: float) -> None:
        self._schedule = schedule
        self._link_delay = link_delay
        self._timers: list[tuple[float, str]] = []
        self._due: dict[str, float] = {}  # each report corrects a vehicle's timer, and only the latest counts

    @property
    def next_wake(self) -> float:
        while self._timers and self._due[self._timers[0][1]] != self._timers[0][0]:
            heappop(self._timers)
        return self._timers[0][0] if self._timers else NEVER

    def run(self, now: float, withheld: bool, held_back: Callable[[Plan], bool]) -> list[Plan]:
        """Releases what can be, and returns the plans concerned. Those `held_back` are looked at again next time."""
        schedule = self._schedule
        while self._timers and self.next_wake <= now:
            if plan := schedule.plans.get(heappop(self._timers)[1]):
                schedule.stirred[plan] = None
        if withheld or not schedule.stirred:
            return []
        stirred = schedule.stirred
        schedule.stirred = {}
        released = []
        for plan in stirred:
            if not (plan.stops or plan.released or plan.resting) and held_back(plan):
                schedule.stirred[plan] = None
            elif plan.active and self._extend(plan, now):
                released.append(plan)
        return released

    def first_ahead(self, step: Step) -> Reservation | None:
        for reservation in step.enters:
            for other in self._schedule.ahead(reservation):
                return other
        return None

    def _extend(self, plan: Plan, now: float) -> bool:
        before = plan.released
        self._due[plan.vehicle.id] = NEVER
        while plan.released + 1 < len(plan.steps):
            if plan.released and plan.steps[plan.released].stop:
                break  # a vehicle may drive on after an action has failed, so nothing goes past an unfinished one
            step = plan.steps[plan.released + 1]
            if step.move and step.move.closed:
                break  # its detour is yet to be found
            due = step.stop.not_before if step.stop else self._needed_at(plan)
            if due > now:
                if due < NEVER:
                    self._due[plan.vehicle.id] = due
                    heappush(self._timers, (due, plan.vehicle.id))
                break
            if other := self.first_ahead(step):
                if plan not in other.waiters:
                    other.waiters += (plan,)
                break
            if not plan.released:
                plan.progress_at = now
            self._schedule.grant(plan)
        return plan.released > before

    def _needed_at(self, plan: Plan) -> float:
        """Returns when the vehicle must have its next lane, or NEVER if it will report a node before that."""
        if not plan.released:
            return -NEVER
        kind = plan.vehicle.type
        move = plan.steps[1].move
        beyond = 0.0
        assert move is not None  # nothing is released past a stop
        for step in plan.steps[2 : plan.released + 1]:
            if step.move and step.move.wait:
                return NEVER  # it stops there anyway, and what lies beyond need not be held while it waits
            beyond += step.move.length if step.move else 0.0
        spare = beyond - kind.braking_distance - kind.speed * self._link_delay
        if spare > -_ROUNDING:
            return NEVER
        sets_off = plan.progress_at if plan.progress else plan.progress_at + move.wait
        return sets_off + (spare + move.length - plan.progress) / move.speed
