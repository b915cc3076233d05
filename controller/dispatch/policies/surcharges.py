"""Adds to the costs of a matching what traffic would add to the pairs that may be chosen.

An estimate takes far longer than a distance, so only the cheapest few pairs get one. The others count as the worst of
those, which keeps a pair from winning just because nobody has looked at it.
"""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from controller.dispatch.work import AvailableVehicle, Job
from controller.model import budgets

_TRIPS_PER_VEHICLE = 8
_VEHICLES_PER_JOB = 4
_REVIEW_INTERVAL = 10.0
# Seconds that a job counts as cheaper for the vehicle that has it, and as much again for each time that it has changed
# hands. Estimates move as plans change, and a revision in single file replans many vehicles.
_LOYALTY = 10.0
_BLIND_LOYALTY = 120.0  # for a pair that was chosen for its traffic, and has no estimate this time


class Surcharges:
    """Makes a limited number of estimates for each decision, and for standing assignments only now and then."""

    def __init__(self) -> None:
        self._left = 0
        self._reviewing = False
        self._reviewed_at = -inf

    def begin_decision(self, now: float) -> None:
        self._left = budgets.STEP_TRAFFIC_ESTIMATES
        self._reviewing = now >= self._reviewed_at + _REVIEW_INTERVAL
        if self._reviewing:
            self._reviewed_at = now

    def add(self, costs: NDArray[np.float64], vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job]) -> None:
        """Changes the costs, which have a row for each vehicle and a column for each job."""
        if not any(vehicle.traffic_cost for vehicle in vehicles):
            return
        columns = {job: column for column, job in enumerate(jobs)}
        holders = {columns[one.job]: row for row, one in enumerate(vehicles) if one.job in columns}
        looked_at = set()
        if len(jobs) > len(vehicles):  # the vehicles choose, first those that have nothing yet
            for row in sorted(range(len(vehicles)), key=lambda row: vehicles[row].job is not None):
                if vehicles[row].free and self._left > 0 and (self._reviewing or not vehicles[row].job):
                    self._add_to_row(costs[row], vehicles[row], jobs)
                    looked_at.add(row)
        else:
            for column in sorted(range(len(jobs)), key=holders.__contains__):
                if self._left > 0 and (self._reviewing or column not in holders):
                    self._add_to_column(costs[:, column], vehicles, jobs[column], holders.get(column))
                    looked_at.add(holders.get(column, -1))
        for column, row in holders.items():
            costs[row, column] -= _LOYALTY * (1 + jobs[column].revisions) if row in looked_at else _BLIND_LOYALTY

    def _add_to_row(self, costs: NDArray[np.float64], vehicle: AvailableVehicle, jobs: Sequence[Job]) -> None:
        known = {_trip(vehicle.job): self._estimate(vehicle, vehicle.job)} if vehicle.job else {}
        for column in np.argsort(costs, kind="stable").tolist():
            if costs[column] == inf or len(known) >= _TRIPS_PER_VEHICLE:
                break
            if _trip(jobs[column]) not in known:
                known[_trip(jobs[column])] = self._estimate(vehicle, jobs[column])
        worst = max(known.values(), default=0.0)
        costs += [known.get(_trip(job), worst) for job in jobs]

    def _add_to_column(
        self, costs: NDArray[np.float64], vehicles: Sequence[AvailableVehicle], job: Job, holder: int | None
    ) -> None:
        rows = {*np.argsort(costs, kind="stable")[:_VEHICLES_PER_JOB].tolist(), *(() if holder is None else (holder,))}
        known = {row: self._estimate(vehicles[row], job) for row in rows if costs[row] < inf}
        worst = max(known.values(), default=0.0)
        costs += [known.get(row, worst) for row in range(len(vehicles))]

    def _estimate(self, vehicle: AvailableVehicle, job: Job) -> float:
        self._left -= 1
        return vehicle.traffic_cost(job) if vehicle.traffic_cost else 0.0


def _trip(job: Job) -> tuple[str, str]:
    return job.source.id, job.target.id
