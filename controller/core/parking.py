"""Sends idle vehicles to parking places."""

from collections.abc import Iterable

from controller.core.pilot import Pilot
from controller.traffic.control import Traffic

_RETRY = 10.0


def park_idle(pilots: Iterable[Pilot], traffic: Traffic, park_after: float, now: float) -> None:
    """One that hinders nobody may wait where it is for a while, as the next job is often near the last."""
    resting, schedule = traffic.resting, traffic.schedule
    for pilot in pilots:
        plan = pilot.plan
        if pilot.job or plan is None or not plan.active or not plan.resting or now < pilot.parking_tried_at + _RETRY:
            continue
        plan.destination, here = (), plan.steps[0]
        if traffic.network.nodes[here.place].parking:
            continue
        if now >= pilot.idle_since + park_after or resting.in_the_way(here.roadmap, here.place):
            pilot.parking_tried_at, first_zone = now, here.roadmap.first_zone
            if any(not any(schedule.resting_in(first_zone + place)) for place in resting.parking):
                traffic.send(plan, resting.parking)
