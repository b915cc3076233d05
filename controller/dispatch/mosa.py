"""The default policy."""

from collections import Counter
from collections.abc import Sequence
from math import inf

from controller.dispatch.matching import match
from controller.dispatch.travel import Travel
from controller.dispatch.work import Carrier, Decision, Job

_REVISION_INTERVAL = 1.0


class Mosa:
    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self.decisions: Counter[str] = Counter()

    def decide(self, carriers: Sequence[Carrier], waiting: Sequence[Job], now: float) -> Decision:
        jobs = [job for job in waiting if job.release <= now] + [carrier.job for carrier in carriers if carrier.job]
        decision = Decision(again_at=min((job.release for job in waiting if job.release > now), default=inf))
        if jobs:
            decision.again_at = min(decision.again_at, (now // _REVISION_INTERVAL + 1) * _REVISION_INTERVAL)
        matched = match(carriers, jobs, self._travel, now)
        for carrier in carriers:
            if carrier.free and matched.get(carrier) is not carrier.job:
                decision.changes[carrier.id] = matched.get(carrier)
                self.decisions["plan"] += carrier in matched
        return decision
