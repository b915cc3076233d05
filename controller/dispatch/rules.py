"""Dispatch by a pair of rules (Egbelu and Tanchoco, 1984, as Shen, 1995, gives them).

A request that finds idle vehicles chooses one of them by the workcenter-initiated rule. A vehicle that finds waiting
requests chooses one of them by the vehicle-initiated rule. The lowest score wins, and nothing is revised.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from controller.dispatch.travel import Travel
from controller.dispatch.work import Carrier, Decision, Job


class Pairing(NamedTuple):
    carrier: Carrier
    job: Job
    empty_time: float
    loaded_time: float


Rule = Callable[[Pairing], float]

WORKCENTER_RULES: dict[str, Rule] = {"nearest": lambda pairing: pairing.empty_time}
VEHICLE_RULES: dict[str, Rule] = {"nearest": lambda pairing: pairing.empty_time}


class RulePair:
    def __init__(self, workcenter: Rule, vehicle: Rule, travel: Travel) -> None:
        self._workcenter, self._vehicle, self._travel = workcenter, vehicle, travel
        self._passed_over: set[Job] = set()

    def decide(self, carriers: Sequence[Carrier], waiting: Sequence[Job], now: float) -> Decision:
        decision = Decision(again_at=min((job.release for job in waiting if job.release > now), default=inf))
        idle = sorted((c for c in carriers if c.free and not c.job), key=lambda carrier: carrier.idle_since)
        jobs = dict.fromkeys(job for job in waiting if job.release <= now)
        for carrier in list(idle):
            offers = self._pairings([carrier], [job for job in jobs if job in self._passed_over])
            if offers:
                job = min(offers, key=lambda offer: (-offer.job.priority, self._vehicle(offer))).job
                decision.changes[carrier.id] = job
                idle.remove(carrier)
                del jobs[job]
        for job in sorted((job for job in jobs if job not in self._passed_over), key=lambda job: -job.priority):
            if offers := self._pairings(idle, [job]):
                carrier = min(offers, key=self._workcenter).carrier
                decision.changes[carrier.id] = job
                idle.remove(carrier)
                del jobs[job]
        self._passed_over = set(jobs)
        return decision

    def _pairings(self, carriers: Sequence[Carrier], jobs: Sequence[Job]) -> list[Pairing]:
        empty, loaded = self._travel.empty, self._travel.loaded
        pairings = (
            Pairing(one, job, empty(one.type, one.place, job.source), loaded(one.type, job.source, job.target))
            for one in carriers
            for job in jobs
            if job.admits(one.id) and self._travel.in_range(one, job)
        )
        return [pairing for pairing in pairings if pairing.empty_time + pairing.loaded_time < inf]
