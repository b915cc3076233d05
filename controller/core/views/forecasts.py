"""Tells senders when to expect pickup and delivery, and what window a request could have."""

from collections import deque
from collections.abc import Iterable, Mapping
from math import inf

from controller.core.blame import Culprit
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.views.explaining import Explainer
from controller.core.work.dispatching import Dispatching
from controller.dispatch.queueing import Queue
from controller.dispatch.station_turns import with_station_waits
from controller.dispatch.travel import Travel
from controller.dispatch.work import Forecast, Job, in_turn
from controller.model import budgets

INTERVAL = 2.0  # seconds between two forecasts for everything
JOBS_A_SECOND = 250  # many are forecast less often
_SHORT_QUEUE = 20  # jobs; a newcomer to a longer one is just put at its end, until the next forecast
_JOB_WORK = 25  # the fixed cost of forecasting a job, counted in vehicles


class Forecasts:
    """Keeps the forecasts of assigned and queued jobs up to date, and quotes for new ones."""

    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        ledger: Ledger,
        dispatching: Dispatching,
        explainer: Explainer,
        travel: Travel,
    ) -> None:
        self._vehicles = vehicles
        self._ledger = ledger
        self._dispatching = dispatching
        self._explainer = explainer
        self._travel = travel
        self._queue: Queue | None = None  # as of the last forecast for the waiting jobs
        self._untold: deque[Job] = deque()  # what is left of the forecast under way
        self._growing: Queue | None = None  # and its queue so far
        self._vehicles_due = self._queue_due = -inf

    def run(self, now: float) -> None:
        if now >= self._vehicles_due:
            self._vehicles_due = now + INTERVAL
            for vehicle in self._vehicles.values():
                if vehicle.job:
                    with Culprit(request=vehicle.job.id):
                        reason = self._explainer.hold_up(vehicle)
                        self._ledger.forecast(vehicle.job.id, None if reason else vehicle.forecast(), reason, now)
        if now >= self._queue_due and not self._untold:
            self._queue_due = now + _pause(len(self._ledger.queued))
            self._begin(now)

    def welcome(self, now: float) -> None:
        """Puts a forecast into the first status of each new request. A step with none goes on with the others."""
        newcomers = self._ledger.newcomers()
        if not newcomers:
            if self._untold:
                self._go_on(now)
            return
        waiting = []
        for job in newcomers:
            vehicle = self._vehicles.get(self._ledger.records[job.id].vehicle or "")
            if vehicle:
                self._ledger.forecast(job.id, vehicle.forecast(), None, now)
            else:
                waiting.append(job)
        if waiting and max(len(self._ledger.queued), len(self._vehicles)) <= _SHORT_QUEUE:
            self._begin(now)
        elif waiting:
            self._queue = self._tell(waiting, self._queue, now)
            if self._untold:
                self._untold += waiting

    def quote(self, job: Job, now: float) -> Forecast | None:
        """Returns when one more job would be served, and changes nothing."""
        if forecast := self._dispatching.quote(job, now):
            return forecast
        queue = self._fresh_queue(now)
        waiting = in_turn([*self._ledger.waiting(), job])
        for ahead in waiting[: waiting.index(job)]:
            queue.join(ahead)
        return queue.join(job)

    def _begin(self, now: float) -> None:
        self._untold = deque(in_turn(self._ledger.queued))
        self._growing = None
        self._go_on(now)

    def _go_on(self, now: float) -> None:
        count = min(len(self._untold), 1 + budgets.STEP_FORECAST_PAIRS // (len(self._vehicles) + _JOB_WORK))
        jobs = [self._untold.popleft() for _ in range(count)]
        self._growing = self._tell([job for job in jobs if job in self._ledger.queued], self._growing, now)
        if not self._untold:
            self._queue = self._growing

    def _fresh_queue(self, now: float) -> Queue:
        available = self._dispatching.available_vehicles(now)
        queue = Queue(available, self._travel)
        for number, each in enumerate(available):
            vehicle = self._vehicles[each.id]
            if vehicle.job and (forecast := vehicle.forecast()):
                queue.stations.book_planned(number, each.type, vehicle.job, forecast, vehicle.loaded)
                if each.job:
                    queue.occupy(number, each.job, forecast.delivery)
        return queue

    def _tell(self, jobs: Iterable[Job], queue: Queue | None, now: float) -> Queue | None:
        """Forecasts the jobs, and returns the queue with them in it. A queue is made only when it is needed."""
        reasons: dict[tuple[str, str, frozenset[str] | None], str | None] = {}
        planned = with_station_waits(self._dispatching.forecasts, self._travel, lambda: self._fresh_queue(now).stations)
        all_planned = planned.keys() >= self._ledger.queued.keys()
        for job in jobs:
            with Culprit(request=job.id):
                trip = (job.source.id, job.target.id, job.vehicles)
                if trip not in reasons:
                    reasons[trip] = self._explainer.obstacle_to(job)
                forecast = planned.get(job)
                if not reasons[trip] and not (forecast and all_planned):
                    queue = queue or self._fresh_queue(now)
                    queued = queue.join(job)
                    forecast = forecast or queued
                self._ledger.forecast(job.id, None if reasons[trip] else forecast, reasons[trip], now)
        return queue


def _pause(jobs: int) -> float:
    """Returns the time between two forecasts of a queue. The end of a long one is far off, and needs less news."""
    return max(INTERVAL, min(jobs / 2, 15), jobs / JOBS_A_SECOND)
