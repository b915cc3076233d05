"""The last resort: adds moves to the ends of plans, one after another, until a vehicle has got through."""

from collections.abc import Sequence
from functools import cached_property

from controller.model import budgets
from controller.traffic.floor.moves import Move
from controller.traffic.planning.deadlocks import DeadlockSearch
from controller.traffic.planning.legs import Advance, legs_left
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.rows import Rows
from controller.traffic.planning.shortening import shortened
from controller.traffic.planning.slots import Slots
from controller.traffic.planning.tails import withdraw_tails
from controller.traffic.reservations.plans import Hop, Plan, Stop
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_WORTH_REDOING = 5.0  # seconds to be gained, as vehicles that lose their idle tails may be left in the way


class Shuffling:
    """Has resting vehicles shuffle about, like the pieces of a sliding puzzle."""

    def __init__(self, schedule: Schedule, resting: RestingPlaces) -> None:
        self._schedule = schedule
        self._resting = resting
        self.work = 0  # shuffles tried since the start

    def serve(self, plan: Plan, budget: int) -> bool:
        """Extends the plan through its remaining stops and to its destination, or changes nothing."""
        advances = self._solve(plan, budget)
        if advances is None:
            return False
        if not self._serve_afresh(plan, advances, budget):
            self.append(advances)
        return True

    def append(self, advances: Sequence[Advance]) -> None:
        """Adds each advance at the end of its plan, after all others in its zones. Nobody may rest in those."""
        for advance in advances:
            for step in advance.steps:
                self._append(advance.plan, step)

    @cached_property
    def _slots(self) -> Slots:
        return Slots(self._schedule.network)

    def _serve_afresh(self, plan: Plan, advances: Sequence[Advance], budget: int) -> bool:
        """Serves the plan sooner than by the advances, by redoing what they would wait for, or changes nothing.

        Plans keep the moves that made way for a job after it has gone to another vehicle. Each new solution would come
        after all of those, so they would pile up.
        """
        schedule = self._schedule
        zones = dict.fromkeys(zone for advance in advances for zone in advance.zones)
        ahead = dict.fromkeys(reservation.plan for zone in zones for reservation in schedule.queues[zone])
        busy = sorted((other for other in ahead if other is not plan and _can_be_redone(other)), key=_done_at)
        redone = [*busy[-budgets.DEADLOCK_REDONE_JOBS :], plan]
        with schedule.transaction():  # only to see how long it takes
            self.append(advances)
            before = _cost(redone)
        with schedule.transaction() as afresh:
            if not withdraw_tails(schedule, ahead, redone):
                return False
            for each in redone:
                if each is plan or not each.whole:
                    if (solution := self._solve(each, budget)) is None:
                        return False
                    self.append(solution)
            afresh.keep = _cost(redone) < before - _WORTH_REDOING
        return afresh.keep

    def _solve(self, plan: Plan, budget: int) -> Sequence[Advance] | None:
        legs = legs_left(plan)
        if not legs:
            return ()
        rows = Rows(self._schedule, self._slots, plan)
        advances = rows.resolve(legs)
        self.work += rows.work
        if advances is None:
            search = DeadlockSearch(self._schedule, self._resting, plan, legs)
            advances = search.resolve(budget)
            self.work += search.work
        return None if advances is None else shortened(advances, plan, self._schedule.conflicts)

    def _append(self, plan: Plan, what: Move | Stop) -> None:
        schedule = self._schedule
        last = plan.steps[-1]
        zones = what.zones if isinstance(what, Move) else (what.roadmap.first_zone + last.place,)
        others = (
            reservation for zone in zones for reservation in schedule.queues[zone] if reservation.plan is not plan
        )
        start = max(last.end, schedule.now, *(reservation.leave for reservation in others))
        assert start < NEVER
        if isinstance(what, Move):
            lead = last.roadmap.turn_time(last.heading, what)
            hop = Hop(start, start + lead + what.duration, what, None, lead)
        else:
            start = max(start, what.not_before)
            hop = Hop(start, start + what.duration, None, what)
        schedule.extend(plan, [hop])


def _can_be_redone(plan: Plan) -> bool:
    return plan.movable and plan.whole and plan.last_stop() > plan.released and not (plan.lanes or plan.destination)


def _done_at(plan: Plan) -> float:
    return plan.steps[plan.last_stop() or -1].end


def _cost(plans: Sequence[Plan]) -> float:
    return sum(plan.weight * _done_at(plan) for plan in plans)
