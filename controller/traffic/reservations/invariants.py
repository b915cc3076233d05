"""Checks the schedule's two invariants, safe and live, from the plans alone. Tests call it after every event.

The third invariant, covered, belongs to the core: see `controller.core.location`.
"""

from collections import defaultdict
from itertools import pairwise

from controller.traffic.reservations.closures import Closures
from controller.traffic.reservations.plans import HELD, Plan, Reservation
from controller.traffic.reservations.schedule import Schedule, by_entry
from controller.traffic.ticks import NEVER


class BrokenInvariant(Exception):
    """An invariant does not hold. The message says which, and where."""


def check(schedule: Schedule, closures: Closures, detours_to_come: bool) -> None:
    through: dict[int, list[Reservation]] = defaultdict(list)
    for plan in schedule.plans.values():
        _check_plan(plan)
        barred = any(step.move and step.move.closed for step in plan.steps[plan.released + 1 :])
        _require(detours_to_come or not barred, f"not live: {plan.vehicle.id} plans to drive a barred lane")
        can_stay = plan.released == len(plan.steps) - 1 or schedule.network.can_rest(plan.steps[-1].place)
        _require(can_stay, f"not live: {plan.vehicle.id} is sent to rest inside a two-way lane")
        for reservation in plan.reservations():
            through[reservation.zone].append(reservation)
    expected: dict[int, set[Reservation]] = defaultdict(set)
    for zone, reservations in through.items():
        for other_zone in schedule.conflicts[zone]:
            expected[other_zone].update(reservations)
            for reservation in reservations:
                for other in through.get(other_zone, ()):
                    if other.plan is not reservation.plan:
                        _check_pair(schedule, reservation, other)
    for zone, queue in enumerate(schedule.queues):
        if queue or zone in expected:
            in_order = queue == sorted(queue, key=by_entry)
            _require(in_order and set(queue) == expected[zone], f"the queue of zone {zone} does not match the plans")
            cached = schedule.windows[zone]
            _require(cached is None or list(cached) == schedule.free_windows(zone), f"zone {zone} has stale windows")
    for name, footprint in closures.obstacles.items():
        _require(all(move.closed for move in footprint.moves), f"a lane through {name} is open")


def _check_pair(schedule: Schedule, reservation: Reservation, other: Reservation) -> None:
    """Raises BrokenInvariant if two conflicting reservations are both held, or overlap in time.

    Reservations in order of time, each left by a step that starts before it ends, can form no cycle of waits.
    """
    held = reservation.enter == other.enter == HELD
    if held or (reservation.enter < other.leave and other.enter < reservation.leave):
        names = f"{reservation.plan.vehicle.id} and {other.plan.vehicle.id}"
        zone = schedule.network.zones.name(other.zone)
        raise BrokenInvariant(f"unsafe: {names} both hold {zone}" if held else f"not live: {names} overlap in {zone}")


def _check_plan(plan: Plan) -> None:
    name = plan.vehicle.id
    steps = plan.steps
    held = set(plan.held())
    _require(
        all((p.enter == HELD) == (p in held) for p in plan.reservations()), f"unsafe: {name} holds less than it may use"
    )
    _require(steps[-1].stay.leave == NEVER, f"not live: the plan of {name} does not end at rest")
    served = [step.stop for step in steps[1:] if step.stop]
    _require(served == plan.stops[: len(served)], f"the plan of {name} serves the wrong stops")
    _require(not plan.frozen or plan.released == len(steps) - 1, f"not live: {name} is frozen but has steps to come")
    for index, (before, step) in enumerate(pairwise(steps), 1):
        _require(not step.move or step.move.source == before.place, f"the plan of {name} jumps")
        if not plan.frozen:
            timed = all(reservation.leave == step.start + after > step.start for reservation, after, _ in step.exits)
            _require(timed, f"not live: {name} leaves a zone at the wrong time")
        if index > plan.released:
            timed = step.start >= before.end and all(reservation.enter == step.start for reservation in step.enters)
            _require(timed, f"not live: the times of {name} are out of order")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise BrokenInvariant(fault)
