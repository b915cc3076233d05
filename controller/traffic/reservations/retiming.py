"""Keeps planned times true to what the vehicles report, without changing the order of any reservations."""

from collections.abc import Iterable
from heapq import heappop, heappush

from controller.traffic.reservations.invariants import BrokenInvariant
from controller.traffic.reservations.plans import Plan, Reservation, Step
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER, whole_ticks

_TOLERANCE = 1.5  # seconds that a vehicle may be off its plan before the plan is moved
_MOST_VISITS = 1000  # for each step that is moved; only waits that form a cycle could take more


def retime(schedule: Schedule) -> int:
    """Moves each plan that is off its time, and all that wait for it, to the earliest times that the order allows.

    Returns how many steps it has looked at for that.
    """
    shift = Shift(schedule)
    for plan in schedule.plans.values():
        if plan.frozen or plan.resting:
            continue
        step = plan.steps[1]
        if plan.released:
            end = _expected_end(plan, schedule.now)
            if abs(end - step.end) > _TOLERANCE:
                shift.move_released(plan, end)
        elif step.start < schedule.now - _TOLERANCE:
            shift.revisit(step)
    shift.run()
    return shift.visits


def restart(schedule: Schedule, plan: Plan) -> None:
    """Times the released steps of a plan afresh."""
    if plan.released:
        shift = Shift(schedule)
        shift.move_released(plan, _expected_end(plan, schedule.now))
        shift.run()


def _expected_end(plan: Plan, now: float) -> float:
    step = plan.steps[1]
    left = step.end - step.start
    if step.move and plan.progress:
        left = step.move.time_for(step.move.length - plan.progress)
    end = whole_ticks(plan.progress_at) + left
    return end if end >= now else now + min(left, 1.0)


class Shift:
    """Gives some steps, and all that wait for them, the earliest times that the order allows.

    It visits steps in the order of their old times, in which each comes after all that it waits for. Only steps that
    were inserted by order break that rule, and what waits for them may then be visited again.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._heap: list[tuple[float, int, int, Step]] = []
        self._pending: set[Step] = set()
        self.old_starts: dict[Step, float] = {}  # of the steps that it has moved
        self.visits = 0

    def revisit(self, step: Step) -> None:
        if step not in self._pending:
            self._pending.add(step)
            self.visits += 1
            heappush(self._heap, (self.old_starts.get(step, step.start), step.number, self.visits, step))

    def inserted(self, steps: Iterable[Step]) -> None:
        """Takes in new steps, whose times may overlap those of others."""
        for step in steps:
            self.old_starts[step] = step.start
            self.revisit(step)
            for reservation, _, _ in step.exits:
                self.revisit_behind(reservation, reservation.leave)

    def revisit_behind(self, reservation: Reservation, until: float) -> None:
        """Revisits the steps that wait for the reservation and are planned to start by then."""
        queue = self._schedule.queues[reservation.zone]
        if queue[-1] is not reservation:
            plan = reservation.plan
            for other in queue[queue.index(reservation) + 1 :]:
                if other.enter <= until and other.plan is not plan:
                    self.revisit(other.step)

    def move_released(self, plan: Plan, first_end: float) -> None:
        start = first_end - (plan.steps[1].end - plan.steps[1].start)
        for step in plan.steps[1 : plan.released + 1]:
            self._move(step, start)
            start = step.end
        if plan.released + 1 < len(plan.steps):
            self.revisit(plan.steps[plan.released + 1])

    def run(self) -> None:
        schedule = self._schedule
        queues = schedule.queues
        heap = self._heap
        schedule.before_retiming(self.old_starts)
        while heap:
            step = heappop(heap)[3]
            self._pending.remove(step)
            plan = step.stay.plan
            steps = plan.steps
            index = step.number - steps[0].number
            start = steps[index - 1].end
            if start < schedule.now:
                start = schedule.now
            if step.stop and start < step.stop.not_before:
                start = step.stop.not_before
            for reservation in step.enters:
                for other in queues[reservation.zone]:
                    if other is reservation:
                        break
                    if other.leave > start and other.plan is not plan:
                        start = other.leave
            if start == NEVER:
                raise BrokenInvariant(f"not live: {plan.vehicle.id} waits for a vehicle that never leaves")
            if start != step.start:
                self._move(step, start)
                if index + 1 < len(steps):
                    self.revisit(steps[index + 1])
                if self.visits > _MOST_VISITS * len(self.old_starts):
                    raise BrokenInvariant(f"not live: the waits of {plan.vehicle.id} form a cycle")
        schedule.sort_queues(self.old_starts)

    def _move(self, step: Step, start: float) -> None:
        old = step.start
        self.old_starts.setdefault(step, old)
        earlier_by = old - start if old > start else 0.0
        for reservation in self._schedule.set_start(step, start):
            self.revisit_behind(reservation, reservation.leave + earlier_by)
