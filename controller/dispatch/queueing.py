"""Forecasts the waiting jobs: each goes to the vehicle that can be there first, with the charge that it takes.

A policy's schedule knows nothing of charging. Its times hold for a vehicle until a charge upsets that vehicle's agenda.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from controller.dispatch.station_turns import StationTurns
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Forecast, Job

_CLOSELY = 300  # jobs forecast one by one; those behind them are taken to go at the same pace
_MOST_CHARGES = 4  # that are compared for one job


class Ready(NamedTuple):
    """When and where a vehicle can set out for a job."""

    time: float
    place: int
    level: float | None = None  # to which it has charged there, if it has


class Scheduled(NamedTuple):
    """What a policy intends for a job."""

    vehicle: str
    forecast: Forecast


class Batteries(Protocol):
    """The charge of a queue's vehicles, as it will be after the jobs that have joined."""

    def ready(self, vehicle: str, job: Job, otherwise: Ready) -> Ready | None:
        """Returns the end of the charge that the job calls for, `otherwise` if it needs none, or None if none does."""

    def charge(self, vehicle: str, ready: Ready) -> None:
        """Books a charge that `ready` or `serve` has returned."""

    def serve(self, vehicle: str, job: Job, forecast: Forecast) -> Ready | None:
        """Books the job, and returns the end of the charge that must follow it, if one must."""

    def slow(self, pace: float, vehicles: int) -> float:
        """Books one more average job, and returns the seconds between two such jobs once charging is counted."""


class Queue:
    """A first-come, first-served projection of the fleet's work. The `charging` vehicles are in no schedule."""

    def __init__(
        self,
        available: Sequence[AvailableVehicle],
        travel: Travel,
        batteries: Batteries | None = None,
        charging: Sequence[AvailableVehicle] = (),
    ) -> None:
        vehicles = self._vehicles = [*available, *charging]
        self._travel = travel
        self._batteries = batteries
        self._numbers = {vehicle.id: number for number, vehicle in enumerate(vehicles)}
        self._free_at = np.array([vehicle.free_at for vehicle in vehicles])
        self._places = np.array([vehicle.place for vehicle in vehicles], dtype=np.int64)
        kinds = {vehicle.type.name: vehicle.type for vehicle in vehicles}.values()
        self._of_kind = [(kind, np.array([vehicle.type is kind for vehicle in vehicles])) for kind in kinds]
        self._upset = set(range(len(available), len(vehicles)))  # those for which charging has voided any schedule
        self.stations = StationTurns(travel)
        self._count = 0
        self._work = 0.0
        self._last: Forecast | None = None
        self.felt_charging = False  # whether charging has had a bearing on the job that joined last

    def occupy(self, vehicle: str, job: Job, forecast: Forecast) -> None:
        """Books the vehicle for the job, and for the charge that must follow it."""
        number = self._numbers[vehicle]
        self._free_at[number] = forecast.delivery
        self._places[number] = self._travel.places[job.target.id][0]
        if self._batteries and (charged := self._batteries.serve(vehicle, job, forecast)):
            self._charge(number, charged)

    def join(self, job: Job, scheduled: Scheduled | None = None) -> Forecast | None:
        """Adds the job behind all that joined before, and returns its forecast, or None if no vehicle can serve it."""
        if self._count >= _CLOSELY and self._last:
            forecast = self._extrapolate(job, self._last)
            return scheduled.forecast if scheduled and not self._upset else forecast
        turn = self._turn(job)
        if turn is None:
            return None
        number, ready = turn
        forecast = self._forecast(number, ready, job)
        self.felt_charging = bool(self._upset) or ready.level is not None
        if scheduled and (meant := self._numbers.get(scheduled.vehicle)) is not None:
            relieved = number in self._upset and forecast.pickup < scheduled.forecast.pickup
            if meant in self._upset or relieved or self._ready(meant, job) != self._free(meant):
                self._upset |= {meant, number}
            else:
                number, ready, forecast = meant, self._free(meant), scheduled.forecast
        if ready.level is not None:
            self._charge(number, ready)
        unhindered = forecast.delivery
        forecast = self.stations.book(number, self._vehicles[number].type, job, forecast)
        self._work += forecast.delivery - unhindered
        # A job that is released long after the vehicle is free leaves it to others meanwhile.
        self._work += self._forecast(number, ready, job, wait=False).delivery - ready.time
        self._count += 1
        self.occupy(self._vehicles[number].id, job, forecast)
        self._last = forecast
        return forecast

    def _extrapolate(self, job: Job, last: Forecast) -> Forecast:
        pace = self._work / self._count / len(self._vehicles)
        if self._batteries:
            slowed = self._batteries.slow(pace, len(self._vehicles))
            self.felt_charging |= slowed > pace
            pace = slowed
        self._last = Forecast(last.pickup + pace, last.delivery + pace)
        later = max(job.earliest_pickup - self._last.pickup, 0.0)
        return Forecast(self._last.pickup + later, self._last.delivery + later)

    def _turn(self, job: Job) -> tuple[int, Ready] | None:
        """Returns the vehicle that can be at the job's source first, and when and where it sets out."""
        travel = self._travel
        arrivals = np.full(len(self._vehicles), np.inf)
        for kind, mask in self._of_kind:
            if travel.loaded(kind, job.source, job.target) < np.inf:
                arrivals[mask] = self._free_at[mask] + travel.empty_matrix(kind, self._places[mask], [job.source])[:, 0]
        if job.vehicles is not None:
            arrivals[[vehicle.id not in job.vehicles for vehicle in self._vehicles]] = np.inf
        best = None
        soonest = inf
        charges = 0
        while arrivals.size and charges < _MOST_CHARGES and arrivals[number := int(arrivals.argmin())] < soonest:
            arrivals[number] = inf
            ready = self._ready(number, job)
            if ready is None:
                continue
            if ready.level is None:
                return number, ready
            charges += 1
            arrival = ready.time + travel.empty(self._vehicles[number].type, ready.place, job.source)
            if arrival < soonest:
                best = number, ready
                soonest = arrival
        return best

    def _free(self, number: int) -> Ready:
        return Ready(float(self._free_at[number]), int(self._places[number]))

    def _ready(self, number: int, job: Job) -> Ready | None:
        free = self._free(number)
        return self._batteries.ready(self._vehicles[number].id, job, free) if self._batteries else free

    def _charge(self, number: int, ready: Ready) -> None:
        assert self._batteries is not None
        self._batteries.charge(self._vehicles[number].id, ready)
        self._free_at[number] = ready.time
        self._places[number] = ready.place
        self._upset.add(number)

    def _forecast(self, number: int, ready: Ready, job: Job, wait: bool = True) -> Forecast:
        return self._travel.forecast(self._vehicles[number].type, ready.place, ready.time, job, wait)
