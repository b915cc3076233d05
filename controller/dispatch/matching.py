"""Assigns for the least mean service time: a cheapest matching of jobs to vehicles that are free or will be.

It is made anew whenever something changes, so an assignment stands only once its pick is released. A job matched to
a busy vehicle simply waits for it.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from controller.dispatch.travel import Travel
from controller.dispatch.work import Carrier, Job

_LOADED_SHARE = 0.3  # short jobs first lowers the mean, but less than short empty runs do
_LOYALTY = 1.0  # seconds that a vehicle's present job counts as cheaper, so that small gains change nothing
_AGEING = 200.0  # a job that has waited n times this long counts as n³ seconds cheaper, so none starves
_PRIORITY = 1e4  # seconds for each step of priority
_IMPOSSIBLE = 1e12


def match(carriers: Sequence[Carrier], jobs: Sequence[Job], travel: Travel, now: float) -> dict[Carrier, Job]:
    jobs = _contenders(jobs, len(carriers))
    if not carriers or not jobs:
        return {}
    costs = _costs(carriers, jobs, travel, now)
    rows, columns = linear_sum_assignment(np.minimum(costs, _IMPOSSIBLE))
    return {
        carriers[row]: jobs[column] for row, column in zip(rows, columns, strict=True) if costs[row, column] < np.inf
    }


def _contenders(jobs: Sequence[Job], vehicles: int) -> list[Job]:
    """Of jobs that differ only in their age, the younger have no chance once there is an older for every vehicle."""
    seen: Counter[tuple[object, ...]] = Counter()
    kept = []
    for job in sorted(jobs, key=lambda job: job.release):
        kind = (job.source.id, job.target.id, job.priority, job.only_by)
        seen[kind] += 1
        if seen[kind] <= vehicles:
            kept.append(job)
    return kept


def _costs(carriers: Sequence[Carrier], jobs: Sequence[Job], travel: Travel, now: float) -> NDArray[np.float64]:
    costs = np.empty((len(carriers), len(jobs)))
    releases = np.array([job.release - now for job in jobs])
    of_type: dict[str, list[int]] = defaultdict(list)
    for row, carrier in enumerate(carriers):
        of_type[carrier.type.name].append(row)
    for rows in of_type.values():
        kind = carriers[rows[0]].type
        places, free_in = np.array([carriers[row].place for row in rows]), [carriers[row].free_at - now for row in rows]
        sources = {job.source.id: job.source for job in jobs}
        empty = {name: travel.empty_from(kind, places, station) for name, station in sources.items()}
        arrivals = np.array([empty[job.source.id] for job in jobs]).T + np.array(free_in)[:, None]
        loaded = np.array([travel.loaded(kind, job.source, job.target) for job in jobs])
        costs[rows] = np.maximum(arrivals, releases) + _LOADED_SHARE * loaded
    ranks = {priority: rank for rank, priority in enumerate(sorted({job.priority for job in jobs}))}
    costs -= (np.maximum(-releases, 0) / _AGEING) ** 3 + [_PRIORITY * ranks[job.priority] for job in jobs]
    columns = {job: column for column, job in enumerate(jobs)}
    for row, carrier in enumerate(carriers):
        if carrier.job in columns:
            costs[row, columns[carrier.job]] -= _LOYALTY
    for column, job in enumerate(jobs):
        if job.only_by or job.refused_by:
            costs[[not job.admits(carrier.id) for carrier in carriers], column] = np.inf
    return costs
