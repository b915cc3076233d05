"""Tells what must wait for what, by the order in the schedule alone."""

from collections.abc import Iterable

from controller.traffic.reservations.plans import Reservation, Step
from controller.traffic.reservations.schedule import Schedule


def held_up_by(schedule: Schedule, first: Iterable[Step], horizon: float) -> set[Reservation]:
    """Returns the reservations that cannot be left until one of the steps has started, directly or through others.

    Times rise along every wait, so it follows no step that is planned to start at the horizon or later. The place
    where a plan ends counts as left by a step after its last.
    """
    queues = schedule.queues
    held_up: set[Reservation] = set()
    seen: set[Step] = set()
    pending = list(first)
    while pending:
        step = pending.pop()
        plan = step.stay.plan
        steps = plan.steps
        index = step.number - steps[0].number
        while index < len(steps) and (step := steps[index]).start < horizon and step not in seen:
            seen.add(step)
            index += 1
            left = [leaving.reservation for leaving in step.exits]
            if index == len(steps):
                left.append(step.stay)
            for reservation in left:
                held_up.add(reservation)
                queue = queues[reservation.zone]
                for other in queue[queue.index(reservation) + 1 :]:
                    if other.enter >= horizon:
                        break
                    if other.plan is not plan:
                        pending.append(other.step)
    return held_up
