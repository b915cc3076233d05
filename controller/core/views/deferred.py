"""Tells what to expect of the jobs that no vehicle may have yet: they follow others, or pause after a failed pick."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from math import inf

from controller.core.blame import Culprit
from controller.core.requests.ledger import Ledger
from controller.core.views.forecasts import INTERVAL, JOBS_A_SECOND, Forecasts
from controller.dispatch.queueing import Queue
from controller.dispatch.travel import Travel
from controller.dispatch.work import Forecast, Job
from controller.model import budgets
from controller.model.plant import Plant

_MOST_NAMED = 3
_MOST_PLAYED = 100  # jobs of a round for which the batteries are played forward


class DeferredForecasts:
    """Forecasts the jobs that follow other requests or pause after a failed pick."""

    def __init__(self, plant: Plant, ledger: Ledger, forecasts: Forecasts, travel: Travel) -> None:
        self._plant = plant
        self._ledger = ledger
        self._forecasts = forecasts
        self._travel = travel
        self._kinds = {vehicle.type.name: vehicle.type for vehicle in plant.vehicles.values()}
        self._due = -inf

    def forecast(self, now: float) -> None:
        """Forecasts the deferred jobs. Call it after the other forecasts, from which these follow."""
        ledger = self._ledger
        awaited = self._ledger.precedence.awaited
        if not (awaited or ledger.pausing):
            return
        queue = None
        if now >= self._due:
            queue = self._forecasts.battery_queue(now)
            self._due = now + max(INTERVAL, len(awaited) / JOBS_A_SECOND)
            for name, retry_at in ledger.pausing.items():
                job = ledger.jobs[name]
                ledger.forecast(name, self._from(job, job.source.id, retry_at), ledger.records[name].reason, now)
            names = list(awaited)
        else:
            names = ledger.new_followers()
        fresh: dict[str, Forecast | None] = {}  # as small changes are not recorded, and would add up along a chain
        most_played = min(_MOST_PLAYED, 1 + budgets.STEP_FORECAST_PAIRS // max(len(self._plant.vehicles), 1))
        played: set[Job] = set()
        for name in names:
            with Culprit(request=name):
                forecast = self.following(ledger.jobs[name], awaited[name], fresh)
                if forecast and queue and len(played) < most_played:
                    forecast = self._with_charging(name, forecast, queue, played)
                fresh[name] = forecast
                ledger.forecast(name, forecast, _reason(awaited[name]), now)

    def _with_charging(self, name: str, soonest: Forecast, queue: Queue, played: set[Job]) -> Forecast:
        """Returns the forecast, put off for any charging that the request and those before it call for."""
        ledger = self._ledger
        for earlier in ledger.precedence.awaited[name]:
            if (job := ledger.jobs.get(earlier)) and job in ledger.queued and job not in played:
                played.add(job)
                queue.join(job)
        job = ledger.jobs[name]
        played.add(job)
        forecast = queue.join(replace(job, earliest_pickup=soonest.pickup, early=False))
        return max(forecast, soonest) if forecast and queue.felt_charging else soonest

    def following(self, job: Job, earlier: Iterable[str], fresh: Mapping[str, Forecast | None]) -> Forecast | None:
        """Returns the forecast if a vehicle sets out from where the last of the `earlier` requests is delivered."""
        ends = []
        for name in earlier:
            record = self._ledger.records[name]
            forecast = fresh.get(name)
            delivery = (forecast and forecast.delivery) if name in fresh else record.eta
            if delivery is None or record.diverted_to:
                return None
            ends.append((delivery, record.request.target))
        delivery, station = max(ends)
        return self._from(job, station, delivery) or self._from(job, job.source.id, delivery)

    def _from(self, job: Job, station: str, time: float) -> Forecast | None:
        travel = self._travel
        vehicles = self._plant.vehicles
        names = self._kinds if job.vehicles is None else {vehicles[name].type.name for name in job.vehicles}
        forecasts = (travel.forecast(self._kinds[name], travel.places[station][0], time, job) for name in names)
        return min((forecast for forecast in forecasts if forecast.delivery < inf), default=None)


def _reason(awaited: Mapping[str, None]) -> str:
    more = f" and {len(awaited) - _MOST_NAMED} more" if len(awaited) > _MOST_NAMED else ""
    return f"waits for the delivery of {', '.join(map(repr, islice(awaited, _MOST_NAMED)))}{more}"
