"""Forecasts the waiting jobs that no policy has scheduled: each goes to the vehicle that can be there first."""

from collections.abc import Sequence

import numpy as np

from controller.dispatch.station_turns import StationTurns
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Forecast, Job

_CLOSELY = 300  # jobs forecast one by one; those behind them are taken to go at the same pace


class Queue:
    """A first-come, first-served projection of the fleet's work."""

    def __init__(self, vehicles: Sequence[AvailableVehicle], travel: Travel) -> None:
        self._vehicles = vehicles
        self._travel = travel
        self._free_at = np.array([vehicle.free_at for vehicle in vehicles])
        self._places = np.array([vehicle.place for vehicle in vehicles], dtype=np.int64)
        kinds = {vehicle.type.name: vehicle.type for vehicle in vehicles}.values()
        self._of_kind = [(kind, np.array([vehicle.type is kind for vehicle in vehicles])) for kind in kinds]
        self.stations = StationTurns(travel)
        self._count = 0
        self._work = 0.0
        self._last: Forecast | None = None

    def occupy(self, vehicle: int, job: Job, until: float) -> None:
        """Books the vehicle for the job, so that it is next free at the job's target at `until`."""
        self._free_at[vehicle] = until
        self._places[vehicle] = self._travel.places[job.target.id][0]

    def join(self, job: Job) -> Forecast | None:
        """Adds the job behind all that joined before, and returns its forecast, or None if no vehicle can serve it."""
        if self._count >= _CLOSELY and self._last:
            pace = self._work / self._count / len(self._vehicles)
            self._last = Forecast(self._last.pickup + pace, self._last.delivery + pace)
            later = max(job.earliest_pickup - self._last.pickup, 0.0)
            return Forecast(self._last.pickup + later, self._last.delivery + later)
        turn = self._turn(job)
        if turn is None:
            return None
        vehicle, forecast = turn
        # A job that is released long after the vehicle is free leaves it to others meanwhile.
        unhurried = self._travel.forecast(
            self._vehicles[vehicle].type, int(self._places[vehicle]), float(self._free_at[vehicle]), job, wait=False
        )
        unhindered = forecast.delivery
        forecast = self.stations.book(vehicle, self._vehicles[vehicle].type, job, forecast)
        self._count += 1
        self._work = self._work + unhurried.delivery + forecast.delivery - unhindered - self._free_at[vehicle]
        self.occupy(vehicle, job, forecast.delivery)
        self._last = forecast
        return forecast

    def _turn(self, job: Job) -> tuple[int, Forecast] | None:
        travel = self._travel
        arrivals = np.full(len(self._vehicles), np.inf)
        for kind, mask in self._of_kind:
            if travel.loaded(kind, job.source, job.target) < np.inf:
                arrivals[mask] = self._free_at[mask] + travel.empty_matrix(kind, self._places[mask], [job.source])[:, 0]
        if job.vehicles is not None:
            arrivals[[vehicle.id not in job.vehicles for vehicle in self._vehicles]] = np.inf
        if not np.isfinite(arrivals).any():
            return None
        first = int(arrivals.argmin())
        kind = self._vehicles[first].type
        place = int(self._places[first])
        free_at = float(self._free_at[first])
        return first, travel.forecast(kind, place, free_at, job)
