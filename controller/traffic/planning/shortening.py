"""Takes the advances that achieve nothing out of a solution of the puzzle."""

from collections.abc import Sequence

from controller.traffic.planning.legs import Advance
from controller.traffic.reservations.plans import Plan, Stop

_Conflicts = Sequence[Sequence[int]]


def shortened(advances: Sequence[Advance], served: Plan, conflicts: _Conflicts) -> Sequence[Advance]:
    """Returns the solution without needless advances. The `served` plan makes the same stops and ends where it did."""
    while True:
        fewer = _without_idle_ends(_without_round_trips(advances, conflicts), served, conflicts)
        if len(fewer) == len(advances):
            return fewer
        advances = fewer


def _without_round_trips(advances: Sequence[Advance], conflicts: _Conflicts) -> list[Advance]:
    """Lets a vehicle stay where it would come back to, if nobody needs the room meanwhile."""
    kept = dict(enumerate(advances))
    trails: dict[Plan, list[int]] = {}  # the numbers of each vehicle's advances since its last stop
    left: dict[int, dict[Plan, int]] = {}  # for a zone, who could have stayed there, and by which advance it left
    for number, advance in enumerate(advances):
        plan = advance.plan
        for zone in advance.zones:
            for near in conflicts[zone]:
                if leavers := left.get(near):
                    left[near] = {plan: leavers[plan]} if plan in leavers else {}
        if isinstance(advance.steps[0], Stop):
            trails[plan] = []
            continue
        trail = trails.setdefault(plan, [])
        trail.append(number)
        left.setdefault(advance.source, {})[plan] = number
        since = left.get(advance.target, {}).get(plan)
        if since in kept and since >= trail[0]:
            while trail and trail[-1] >= since:
                del kept[trail.pop()]
    return list(kept.values())


def _without_idle_ends(advances: Sequence[Advance], served: Plan, conflicts: _Conflicts) -> list[Advance]:
    """Drops the last advances of each vehicle that gives way, back to one that makes room for another."""
    needed = {served}
    taken: set[int] = set()
    backwards = []
    for advance in reversed(advances):
        if advance.plan in needed or not taken.isdisjoint(conflicts[advance.source]):
            needed.add(advance.plan)
            taken.update(advance.zones)
            backwards.append(advance)
    return backwards[::-1]
