"""The released jobs that wait for a vehicle, as arrays, so that a rule scores thousands of them at once."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Job
from controller.model.layout import Station

Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Offers:
    """The jobs that one idle vehicle could do. Each array has an entry for each."""

    vehicle: AvailableVehicle
    now: float
    stations: Sequence[Station]
    job: Indices  # its number in the backlog
    source: Indices  # into `stations`
    empty: Numbers
    loaded: Numbers
    earliest_pickup: Numbers
    due: Numbers  # infinite where there is none
    queue: Numbers  # how many jobs wait at its source

    def by_station(self, score: Callable[[Station], float]) -> Numbers:
        """Gives each job the score of its source."""
        return np.array([score(station) for station in self.stations], dtype=float)[self.source]


class Backlog:
    """The waiting jobs, from which idle vehicles take one after another.

    `jobs` are in the order in which they win ties.
    """

    def __init__(self, jobs: Sequence[Job], travel: Travel, now: float) -> None:
        self._jobs = jobs
        self._travel = travel
        self._now = now
        self._source, firsts = _grouped(jobs, (job.source.id for job in jobs))
        self._stations = [job.source for job in firsts]
        self._restriction, self._restricted = _grouped(jobs, ((job.vehicles, job.refused_by) for job in jobs))
        self._earliest_pickup = np.array([job.earliest_pickup for job in jobs], dtype=float)
        self._due = np.array([inf if job.due is None else job.due for job in jobs], dtype=float)
        self._priority = np.array([job.priority for job in jobs])
        self._waiting = np.ones(len(jobs), dtype=bool)
        self._loaded: dict[str, Numbers] = {}

    def within_reach(self, vehicles: Iterable[AvailableVehicle]) -> list[Job]:
        """Returns the jobs that any of the vehicles could do, whatever its battery."""
        reached = np.zeros(len(self._jobs), dtype=bool)
        for vehicle in vehicles:
            if not reached.all() and (offers := self.offers(vehicle)):
                reached[offers.job] = True
        return [self._jobs[number] for number in np.flatnonzero(reached).tolist()]

    def offers(self, vehicle: AvailableVehicle) -> Offers | None:
        """Returns the jobs still waiting that the vehicle could do, whatever its battery, or None if there are none."""
        travel = self._travel
        kind = vehicle.type
        allowed = self._waiting & np.array([job.admits(vehicle.id) for job in self._restricted])[self._restriction]
        if not allowed.any():
            return None
        if kind.name not in self._loaded:
            self._loaded[kind.name] = np.array([travel.loaded(kind, job.source, job.target) for job in self._jobs])
        loaded = self._loaded[kind.name]
        empty = np.array([travel.empty(kind, vehicle.place, station) for station in self._stations])[self._source]
        able = np.flatnonzero(allowed & (empty + loaded < inf))
        if not able.size:
            return None
        source = self._source[able]
        queue = np.bincount(self._source[self._waiting])[source].astype(float)
        columns = empty[able], loaded[able], self._earliest_pickup[able], self._due[able], queue
        return Offers(vehicle, self._now, self._stations, able, source, *columns)

    def take_best(self, offers: Offers, scores: Numbers) -> Job | None:
        """Removes and returns the best job that the vehicle's battery lasts for, or None if there is none.

        The best has the highest priority, and then the lowest score.
        """
        ranking: list[int] = offers.job[np.lexsort((scores, -self._priority[offers.job]))].tolist()
        for number in ranking:
            if self._travel.in_range(offers.vehicle, self._jobs[number]):
                self._waiting[number] = False
                return self._jobs[number]
        return None


def _grouped(jobs: Sequence[Job], keys: Iterable[Hashable]) -> tuple[Indices, list[Job]]:
    """Returns the number of each job's group, and the first job of each group."""
    numbers: dict[Hashable, int] = {}
    groups = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
    return groups, [jobs[first] for first in np.unique(groups, return_index=True)[1]]
