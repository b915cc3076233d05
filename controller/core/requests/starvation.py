"""Notices the requests that higher priorities keep waiting, from what was really picked, and so under any policy."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Mapping
from heapq import nlargest
from math import inf
from typing import NamedTuple

from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.plant import Plant, Routing
from controller.model.requests import RequestRecord

PASSED_OVER = "waits, as requests of higher priority keep going first"

_PATIENCE = 120.0  # seconds of waiting that need no explaining
_RECENT = 4  # picks that are remembered of each vehicle and station
_LEAST_PICKS = 2  # one urgent request starves nobody
# The share of recent picks that higher priorities must have. Once said, less will do, or statuses would flicker.
_SHARE_TO_BEGIN = 0.75
_SHARE_TO_GO_ON = 0.5


class _Seen(NamedTuple):
    """A pick, or the receipt of a request."""

    time: float
    priority: int


class Starvation:
    """Remembers the priorities of the last few picks. The work to judge a job grows with the fleet, not the queue."""

    def __init__(self, plant: Plant, travel: Travel, jobs: Mapping[str, Job]) -> None:
        self._travel = travel
        self._jobs = jobs
        self._vehicles = plant.vehicles
        self._types = {vehicle.type.name: vehicle.type for vehicle in plant.vehicles.values()}
        self._in_waves = plant.traffic.routing is Routing.WAVES
        self._picks: dict[tuple[str, str], deque[_Seen]] = defaultdict(lambda: deque(maxlen=_RECENT))
        self._highest_picked = -inf
        self._arrivals: list[_Seen] = []  # those that no later one has equalled, so in falling order of priority
        self._highest_open = _Seen(-inf, 0)  # as of that time

    def received(self, job: Job, now: float) -> None:
        while self._arrivals and self._arrivals[-1].priority <= job.priority:
            self._arrivals.pop()
        self._arrivals.append(_Seen(now, job.priority))

    def picked(self, job: Job, vehicle: str, now: float) -> None:
        self._highest_picked = max(self._highest_picked, job.priority)
        for key in (("vehicle", vehicle), *self._stations(job)):
            self._picks[key].append(_Seen(now, job.priority))

    def passed_over_since(self, job: Job, record: RequestRecord, now: float) -> float | None:
        """Returns the time of the first of the recent picks that show the waiting job to be starved, or else None."""
        waits_since = max(record.earliest_pickup, record.received_at)
        if job.priority >= self._highest_picked or now < waits_since + _PATIENCE or not self._is_outranked(job, now):
            return None
        share = _SHARE_TO_GO_ON if record.reason == PASSED_OVER else _SHARE_TO_BEGIN
        for keys in (self._able(job), *([key] for key in self._stations(job))):
            picks = (pick for key in keys for pick in self._picks.get(key, ()) if pick.time >= waits_since)
            recent = nlargest(max(_RECENT, len(keys)), picks)
            higher = sum(pick.priority > job.priority for pick in recent)
            if higher >= max(_LEAST_PICKS, share * len(recent)):
                return recent[-1].time
        return None

    def higher_came_since(self, job: Job, time: float) -> bool:
        higher = bisect_left(self._arrivals, -job.priority, key=lambda arrival: -arrival.priority)
        return higher > 0 and self._arrivals[higher - 1].time >= time

    def _is_outranked(self, job: Job, now: float) -> bool:
        """Returns whether a released request of higher priority is open."""
        if self._highest_open.time != now:
            released = (other.priority for other in self._jobs.values() if other.earliest_pickup <= now)
            self._highest_open = _Seen(now, max(released, default=job.priority))
        return self._highest_open.priority > job.priority

    def _able(self, job: Job) -> list[tuple[str, str]]:
        kinds = {name for name, kind in self._types.items() if self._travel.connected(kind, job.source, job.target)}
        names = self._vehicles if job.vehicles is None else job.vehicles
        return [("vehicle", name) for name in names if self._vehicles[name].type.name in kinds]

    def _stations(self, job: Job) -> tuple[tuple[str, str], ...]:
        """Returns what the job contends for besides vehicles: a wave takes one load from a station, and one to it."""
        return (("from", job.source.id), ("to", job.target.id)) if self._in_waves else ()
