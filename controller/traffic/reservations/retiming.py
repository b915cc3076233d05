"""Keeps planned times true to what the vehicles report, without changing the order of any reservations."""

from heapq import heappop, heappush

from controller.traffic.reservations.plans import HELD, Plan, Step
from controller.traffic.reservations.schedule import Schedule, by_entry
from controller.traffic.ticks import whole_ticks

_TOLERANCE = 1.5  # seconds that a vehicle may be off its plan before the plan is moved


def retime(schedule: Schedule) -> None:
    """Moves each plan that is off its time, and all that wait for it, to the earliest times that the order allows."""
    shift = _Shift(schedule)
    for plan in schedule.plans.values():
        if plan.frozen or plan.resting:
            continue
        step = plan.steps[1]
        if plan.released:
            end = _expected_end(plan, schedule.now)
            if abs(end - step.end) > _TOLERANCE:
                shift.move_released(plan, end)
        elif step.start < schedule.now - _TOLERANCE:
            shift.revisit(plan, step)
    shift.run()


def restart(schedule: Schedule, plan: Plan) -> None:
    """Times the released steps of a plan afresh."""
    if plan.released:
        shift = _Shift(schedule)
        shift.move_released(plan, _expected_end(plan, schedule.now))
        shift.run()


def _expected_end(plan: Plan, now: float) -> float:
    step = plan.steps[1]
    left = step.end - step.start
    if step.move and plan.progress:
        left = step.move.time_for(step.move.length - plan.progress)
    end = whole_ticks(plan.progress_at) + left
    return end if end >= now else now + min(left, 1.0)


class _Shift:
    """Visits steps in the order of their old times, in which each comes after all that it waits for."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._heap: list[tuple[float, int, str]] = []
        self._seen: set[Step] = set()
        self._disordered: set[int] = set()

    def revisit(self, plan: Plan, step: Step) -> None:
        if step not in self._seen:
            self._seen.add(step)
            heappush(self._heap, (step.start, step.number, plan.vehicle.id))

    def move_released(self, plan: Plan, first_end: float) -> None:
        start = first_end - (plan.steps[1].end - plan.steps[1].start)
        for step in plan.steps[1 : plan.released + 1]:
            self._move(step, start)
            start = step.end
        if plan.released + 1 < len(plan.steps):
            self.revisit(plan, plan.steps[plan.released + 1])

    def run(self) -> None:
        schedule = self._schedule
        while self._heap:
            _, number, vehicle = heappop(self._heap)
            plan = schedule.plans[vehicle]
            index = number - plan.steps[0].number
            step = plan.steps[index]
            start = max(plan.steps[index - 1].end, step.stop.not_before if step.stop else HELD, schedule.now)
            for reservation in step.enters:
                for other in schedule.queues[reservation.zone]:
                    if other is reservation:
                        break
                    if other.leave > start and other.plan is not plan:
                        start = other.leave
            if start != step.start:
                self._move(step, start)
                for reservation in step.enters:
                    reservation.enter = start
                    self._disordered.update(schedule.conflicts[reservation.zone])
                if index + 1 < len(plan.steps):
                    self.revisit(plan, plan.steps[index + 1])
        for zone in self._disordered:
            schedule.queues[zone].sort(key=by_entry)
            schedule.windows[zone] = None

    def _move(self, step: Step, start: float) -> None:
        step.start, step.end = start, start + (step.end - step.start)
        for reservation, after, _ in step.exits:
            touched_until = max(reservation.leave, start + after)
            self._schedule.set_leave(reservation, start + after)
            for other in self._schedule.behind(reservation):
                if other.enter > touched_until:
                    break
                self.revisit(other.plan, other.step)
