"""When waiting jobs will be served, where no policy has said: each by the vehicle that can be there first."""

from collections.abc import Sequence

import numpy as np

from controller.dispatch.travel import Travel
from controller.dispatch.work import Carrier, Forecast, Job

_CLOSELY = 300  # jobs; those behind them are just taken to go at the same pace


class Queue:
    def __init__(self, carriers: Sequence[Carrier], travel: Travel) -> None:
        self._carriers, self._travel = carriers, travel
        self._free_at = np.array([carrier.free_at for carrier in carriers])
        self._places = np.array([carrier.place for carrier in carriers], dtype=np.int64)
        kinds = {carrier.type.name: carrier.type for carrier in carriers}.values()
        self._of_kind = [(kind, np.array([carrier.type is kind for carrier in carriers])) for kind in kinds]
        self._count, self._work = 0, 0.0
        self._last: Forecast | None = None

    def occupy(self, carrier: int, job: Job, until: float) -> None:
        self._free_at[carrier], self._places[carrier] = until, self._travel.places[job.target.id][0]

    def join(self, job: Job) -> Forecast | None:
        """The job's turn after all that have joined before it, which it then takes."""
        if self._count >= _CLOSELY and self._last:
            pace = self._work / self._count / len(self._carriers)
            self._last = Forecast(self._last.pickup + pace, self._last.delivery + pace)
            later = max(job.release - self._last.pickup, 0.0)
            return Forecast(self._last.pickup + later, self._last.delivery + later)
        turn = self._turn(job)
        if turn is None:
            return None
        carrier, forecast = turn
        # A job that is released long after the vehicle is free leaves it to others meanwhile.
        unhurried = self._travel.forecast(
            self._carriers[carrier].type, int(self._places[carrier]), float(self._free_at[carrier]), job, wait=False
        )
        self._count, self._work = self._count + 1, self._work + unhurried.delivery - self._free_at[carrier]
        self.occupy(carrier, job, forecast.delivery)
        self._last = forecast
        return forecast

    def _turn(self, job: Job) -> tuple[int, Forecast] | None:
        travel, arrivals = self._travel, np.full(len(self._carriers), np.inf)
        for kind, mask in self._of_kind:
            if travel.loaded(kind, job.source, job.target) < np.inf:
                arrivals[mask] = self._free_at[mask] + travel.empty_matrix(kind, self._places[mask], [job.source])[:, 0]
        if job.vehicles is not None:
            arrivals[[carrier.id not in job.vehicles for carrier in self._carriers]] = np.inf
        if not np.isfinite(arrivals).any():
            return None
        first = int(arrivals.argmin())
        kind, place, free_at = self._carriers[first].type, int(self._places[first]), float(self._free_at[first])
        return first, travel.forecast(kind, place, free_at, job)
