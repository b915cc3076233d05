"""Withdraws idle tails: the steps at the ends of plans that lead to no stop or destination, and make way for none.

They are left over when the job that they made way for goes to another vehicle. They depend on each other, so that no
single one of them can be taken back, and whatever is added to the ends of the plans has to wait for them all.
"""

from collections.abc import Collection, Iterable

from controller.traffic.reservations.plans import Plan, Reservation
from controller.traffic.reservations.schedule import Schedule


def withdraw_tails(schedule: Schedule, involved: Iterable[Plan], redone: Collection[Plan]) -> bool:
    """Withdraws the idle tails of the involved plans and of all tangled with those, and returns whether there were any.

    The `redone` plans are about to be planned again, so all their steps that are not released count as idle.
    """
    ends = _tangled(schedule, involved, redone)
    # What stays in the plans needs all that are ahead of it to be left, which may keep more of a tail in its turn.
    pending = [
        reservation
        for plan, last in ends.items()
        for reservation in _from_end(plan, last)
        if any(_stays(other, ends) for other in schedule.behind(reservation))
    ]
    while pending:
        reservation = pending.pop()
        plan = reservation.plan
        if (last := ends.get(plan)) is not None:
            ends[plan] = _rest_from(schedule, plan, _leaving(reservation, last))
            for step in plan.steps[last + 1 : ends[plan] + 1]:
                pending += [other for entered in step.enters for other in schedule.ahead(entered)]
    cuts = {plan: last for plan, last in ends.items() if last < len(plan.steps) - 1}
    for plan, last in cuts.items():
        schedule.replace(plan, last, ())
    return bool(cuts)


def _tangled(schedule: Schedule, involved: Iterable[Plan], redone: Collection[Plan]) -> dict[Plan, int]:
    """Returns the plans whose tails are in question, each with the index of the last step that it needs for itself."""
    own: dict[Plan, int] = {}

    def own_end(plan: Plan) -> int:
        if plan not in own:
            own[plan] = _rest_from(schedule, plan, plan.released if plan in redone else _own_end(plan))
        return own[plan]

    pending = list(dict.fromkeys((*redone, *involved)))
    ends = {plan: own_end(plan) for plan in pending}
    for plan in pending:
        for reservation in _from_end(plan, ends[plan]):
            for other in schedule.queues[reservation.zone]:
                if other.plan not in ends and other.plan.index(other.step) > own_end(other.plan):
                    ends[other.plan] = own_end(other.plan)
                    pending.append(other.plan)
    return ends


def _own_end(plan: Plan) -> int:
    steps = plan.steps
    if not plan.movable:
        return len(steps) - 1
    last = max(plan.released, plan.last_stop())
    return next((index for index in range(last, len(steps)) if steps[index].place in plan.destination), last)


def _rest_from(schedule: Schedule, plan: Plan, index: int) -> int:
    """Returns the first index from this one on at which the plan can end."""
    network = schedule.network
    while index < len(plan.steps) - 1:
        place = plan.steps[index].place
        if network.can_rest(place) and network.nodes[place].stopping:
            break
        index += 1
    return index


def _from_end(plan: Plan, last: int) -> list[Reservation]:
    """Returns the reservation in which the step at the index `last` ends, and all that are entered after it."""
    return [plan.steps[last].stay, *(entered for step in plan.steps[last + 1 :] for entered in step.enters)]


def _stays(reservation: Reservation, ends: dict[Plan, int]) -> bool:
    plan = reservation.plan
    return plan not in ends or plan.index(reservation.step) <= ends[plan]


def _leaving(reservation: Reservation, last: int) -> int:
    """Returns the index of the step that leaves the reservation, or `last` if that is later."""
    plan = reservation.plan
    index = max(plan.index(reservation.step), last)
    while plan.steps[index].stay is reservation:
        index += 1
    return index
