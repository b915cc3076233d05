"""Sends idle vehicles to parking places."""

from collections.abc import Mapping

from controller.core.ledger import Ledger
from controller.core.pilot import Pilot
from controller.dispatch.travel import Travel
from controller.model.plant import Plant
from controller.traffic.control import Traffic

_RETRY = 10.0


class Parking:
    def __init__(self, plant: Plant, pilots: Mapping[str, Pilot], traffic: Traffic, travel: Travel, ledger: Ledger):
        self._pilots, self._traffic, self._park_after = pilots, traffic, plant.dispatch.park_after

    def run(self, now: float) -> None:
        """One that hinders nobody may wait where it is for a while, as the next job is often near the last."""
        traffic, resting = self._traffic, self._traffic.resting
        for pilot in self._pilots.values():
            plan = pilot.plan
            if pilot.job or not (plan and plan.active and plan.resting) or now < pilot.parking_tried_at + _RETRY:
                continue
            plan.destination, here = (), plan.steps[0]
            if traffic.network.nodes[here.place].parking:
                continue
            if now >= pilot.idle_since + self._park_after or resting.in_the_way(here.roadmap, here.place):
                pilot.parking_tried_at, first_zone = now, here.roadmap.first_zone
                if any(not any(traffic.schedule.resting_in(first_zone + place)) for place in resting.parking):
                    traffic.send(plan, resting.parking)
