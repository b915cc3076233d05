"""Tells senders when to expect pickup and delivery, and what window a request could have."""

from collections import deque
from collections.abc import Iterable, Mapping
from math import inf

from controller.core.batteries.charging import Charging
from controller.core.batteries.needs import AWAITS_CHARGE
from controller.core.blame import Culprit
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.views.explaining import Explainer
from controller.core.work.dispatching import Dispatching
from controller.dispatch.queueing import Queue, Scheduled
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
        charging: Charging,
        explainer: Explainer,
        travel: Travel,
    ) -> None:
        self._vehicles = vehicles
        self._ledger = ledger
        self._dispatching = dispatching
        self._explainer = explainer
        self._charging = charging
        self._travel = travel
        self._queue: Queue | None = None  # as of the last forecast for the waiting jobs
        self._untold: deque[Job] = deque()  # what is left of the forecast under way
        self._growing: Queue | None = None  # and its queue so far
        self._agenda: object = None  # the policy's, from which `_scheduled` was made
        self._scheduled: dict[Job, Scheduled] = {}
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
        quoted = self._dispatching.quote(job, now)
        if quoted and not self._charging.matters:
            return quoted
        queue = self._fresh_queue(now)
        schedule = self._schedule() if quoted else {}
        waiting = in_turn([*self._ledger.waiting(), job])
        ahead = [each for each in waiting[: waiting.index(job)] if each not in schedule]
        if quoted:
            ahead += (each for each in waiting if each in schedule and schedule[each].forecast.pickup <= quoted.pickup)
        for each in self._in_order(ahead):
            queue.join(each, schedule.get(each))
        forecast = queue.join(job)
        return quoted if quoted and forecast and not queue.felt_charging else forecast

    def battery_queue(self, now: float) -> Queue | None:
        """Returns a queue that holds only the assigned jobs, or None if no battery has a bearing on forecasts."""
        return self._fresh_queue(now) if self._charging.matters else None

    def _schedule(self) -> Mapping[Job, Scheduled]:
        """Returns what the policy intends for the jobs whose turn it knows."""
        agenda = self._dispatching.agenda
        if agenda is not self._agenda:
            planned = self._dispatching.forecasts
            self._agenda = agenda
            self._scheduled = {
                job: Scheduled(name, planned[job]) for name, jobs in agenda.items() for job in jobs if job in planned
            }
        return self._scheduled

    def _in_order(self, jobs: Iterable[Job]) -> list[Job]:
        """Returns the jobs as they will be served: those of the policy's schedule, and then the others in turn."""
        planned = self._dispatching.forecasts
        return sorted(in_turn(jobs), key=lambda job: planned[job].pickup if job in planned else inf)

    def _begin(self, now: float) -> None:
        self._untold = deque(self._in_order(self._ledger.queued))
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
        queue = self._charging.queue(available, now)
        for number, each in enumerate(available):
            vehicle = self._vehicles[each.id]
            if vehicle.job and (forecast := vehicle.forecast()):
                queue.stations.book_planned(number, each.type, vehicle.job, forecast, vehicle.loaded)
                if each.job:
                    queue.occupy(each.id, each.job, forecast)
        return queue

    def _tell(self, jobs: Iterable[Job], queue: Queue | None, now: float) -> Queue | None:
        """Forecasts the jobs, and returns the queue with them in it. A queue is made only when it is needed."""
        reasons: dict[tuple[str, str, frozenset[str] | None], str | None] = {}
        planned = with_station_waits(self._dispatching.forecasts, self._travel, lambda: self._fresh_queue(now).stations)
        schedule = self._schedule()
        schedule_holds = planned.keys() >= self._ledger.queued.keys() and not self._charging.matters
        for job in jobs:
            with Culprit(request=job.id):
                trip = (job.source.id, job.target.id, job.vehicles)
                if trip not in reasons:
                    reasons[trip] = self._explainer.obstacle_to(job)
                forecast = planned.get(job)
                if reasons[trip] not in (None, AWAITS_CHARGE):
                    forecast = None
                elif not (forecast and schedule_holds):
                    queue = queue or self._fresh_queue(now)
                    forecast = queue.join(job, schedule.get(job))
                self._ledger.forecast(job.id, forecast, reasons[trip], now)
        return queue


def _pause(jobs: int) -> float:
    """Returns the time between two forecasts of a queue. The end of a long one is far off, and needs less news."""
    return max(INTERVAL, min(jobs / 2, 15), jobs / JOBS_A_SECOND)
