"""Assigns for the least mean service time: a cheapest matching of jobs to vehicles that are free or will be.

It is made anew whenever something changes, so an assignment stands only once its pick is released. A job matched to
a busy vehicle simply waits for it.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import inf
from statistics import fmean

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from controller.dispatch.policies.surcharges import Surcharges
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Job

_LOADED_SHARE = 0.3  # short jobs first lowers the mean, but less than short empty runs do
_ONWARD_SHARE = 0.5  # of the cost of the jobs that could follow, when there are more jobs than vehicles
_ONWARD_CHOICES = 2
_LOYALTY = 1.0  # seconds that a vehicle's present job counts as cheaper, so that small gains change nothing
_AGEING = 300.0  # a job that has waited n times this long counts as n³ seconds cheaper, so none of its priority starves


def match(
    vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job], travel: Travel, surcharges: Surcharges, now: float
) -> dict[AvailableVehicle, Job]:
    """Returns the cheapest matching of vehicles to jobs. Every job must be past its earliest pickup.

    The jobs of the highest priority are matched first, and those of each lower one with the vehicles that are left.
    """
    jobs = _contenders(jobs, len(vehicles))
    if not vehicles or not jobs:
        return {}
    costs, say = _costs(vehicles, jobs, travel, now)
    surcharges.begin_decision(now)
    matched: dict[AvailableVehicle, Job] = {}
    rows = list(range(len(vehicles)))
    by_priority: dict[int, list[int]] = defaultdict(list)
    for column in np.flatnonzero(costs.min(axis=0) < inf).tolist():
        by_priority[jobs[column].priority].append(column)
    for _, columns in sorted(by_priority.items(), reverse=True):
        own = costs[np.ix_(rows, columns)]
        surcharges.add(own, [vehicles[row] for row in rows], [jobs[column] for column in columns])
        if len(columns) > len(rows):
            own *= say[rows, None]
        matched.update((vehicles[rows[row]], jobs[columns[column]]) for row, column in _cheapest(own))
        rows = [row for row in rows if vehicles[row] not in matched]
        if not rows:
            break
    return matched


def _cheapest(costs: NDArray[np.float64]) -> list[tuple[int, int]]:
    """Returns the rows and columns of the cheapest among the largest matchings. No pair has an infinite cost."""
    bounded = costs
    if costs.max() == inf:
        possible = costs < inf
        impossible = 1 + 2 * len(costs) * np.abs(costs[possible]).max(initial=0)  # dearer than any other matching
        bounded = np.where(possible, costs, impossible)
    rows, columns = linear_sum_assignment(bounded)
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if costs[pair] < inf]


def _contenders(jobs: Sequence[Job], vehicles: int) -> list[Job]:
    """Returns the jobs that could be matched, oldest first.

    Of jobs that differ only in age, no more are kept than there are vehicles.
    """
    by_age = sorted(jobs, key=lambda job: job.earliest_pickup)
    if len(jobs) <= vehicles:
        return by_age
    seen: Counter[tuple[object, ...]] = Counter()
    kept = []
    for job in by_age:
        kind = (job.source.id, job.target.id, job.priority, job.vehicles)
        seen[kind] += 1
        if seen[kind] <= vehicles:
            kept.append(job)
    return kept


def _costs(
    vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job], travel: Travel, now: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Returns the cost of each vehicle for each job, and how much each vehicle's wishes count in a backlog."""
    costs = np.empty((len(vehicles), len(jobs)))
    free_in = np.array([vehicle.free_at - now for vehicle in vehicles])
    backlog = len(jobs) > len(vehicles)
    typical_job = 1.0
    of_type: dict[str, list[int]] = defaultdict(list)
    for row, vehicle in enumerate(vehicles):
        of_type[vehicle.type.name].append(row)
    for rows in of_type.values():
        kind = vehicles[rows[0]].type
        loaded = [travel.loaded(kind, job.source, job.target) for job in jobs]
        # In single file, long trips that are left to the end of a backlog cost whole laps.
        share = 0.0 if vehicles[rows[0]].traffic_cost else _LOADED_SHARE
        shares = np.array([share * time if time < inf else inf for time in loaded])
        ends = [travel.places[job.target.id][0] for job in jobs] if backlog else []
        empty = travel.empty_matrix(kind, [vehicles[row].place for row in rows] + ends, [job.source for job in jobs])
        approach = empty[: len(rows)]
        own = slice(None) if len(of_type) == 1 else rows
        costs[own] = free_in[own, None] + approach + shares
        endurance = [vehicles[row].endurance for row in rows]
        if min(endurance) < inf:
            after = [time + travel.to_charger(kind, job.target) for time, job in zip(loaded, jobs, strict=True)]
            if min(endurance) < approach.max() + max(after):
                costs[own] += np.where(approach + np.array(after) <= np.array(endurance)[:, None], 0, inf)
        if backlog and (possible := [time for time in loaded if time < inf]):
            typical_job = max(typical_job, fmean(possible))
            costs[own] += _ONWARD_SHARE * _onward(empty[len(rows) :] + shares, typical_job)
    costs -= [((now - job.earliest_pickup) / _AGEING) ** 3 for job in jobs]
    columns = {job: column for column, job in enumerate(jobs)}
    for row, vehicle in enumerate(vehicles):
        if vehicle.job in columns:
            costs[row, columns[vehicle.job]] -= _LOYALTY
    for column, job in enumerate(jobs):
        if job.vehicles is not None or job.refused_by:
            costs[[not job.admits(vehicle.id) for vehicle in vehicles], column] = inf
    # New jobs will have come by the time that a busy vehicle is free.
    return costs, np.exp(-np.minimum(free_in / typical_job, 10))


def _onward(following: NDArray[np.float64], typical_job: float) -> NDArray[np.float64]:
    """Returns, for each job, the mean cost of the best few jobs to follow it.

    The cost is capped, because a job that nothing can follow must still be done.
    """
    np.fill_diagonal(following, inf)
    count = min(_ONWARD_CHOICES, len(following) - 1)
    best = np.partition(following, count, axis=1)[:, :count].mean(axis=1)
    return np.asarray(np.minimum(best, 3 * typical_job))
