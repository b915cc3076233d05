"""This module defines what /metrics shows. Label values come from enums or the plant file, never from a message."""

import asyncio
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version

import prometheus_client as prometheus

from adapters.metrics.readings import Readings
from controller.core import Core
from controller.model.commands import Announce, Command, Reject
from controller.model.requests import RequestRecord, RequestState

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REQUEST_BUCKETS = (5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300, 450, 600, 900, 1200, 1800, 3600, 7200)
_DEVIATION_BUCKETS = (0, 1, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)  # the first counts those on time
_WORK_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_REPLANNING_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
_OUTCOMES = (RequestState.DELIVERED, RequestState.CANCELLED, RequestState.FAILED)
_SOURCES = ("requests", "commands", "vehicles", "claims")
_LAG_INTERVAL = 0.1


class Metrics:
    """This is the service's monitor. It counts what happens; what the core knows anyway is read at each scrape."""

    def __init__(self, core: Core, clock: Callable[[], float]) -> None:
        self._open = {record.id for record in core.show.records}
        self._registry = prometheus.CollectorRegistry()
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        prometheus.ProcessCollector(registry=self._registry)
        self._readings = Readings(core, clock)
        self._registry.register(self._readings)
        build = prometheus.Info("guidepath_build", "The running version.", registry=self._registry)
        build.info({"version": version("guidepath")})

        counter = self._counter
        histogram = self._histogram
        self._accepted = counter("requests_accepted", "Requests stored and acknowledged.")
        self._finished = counter("requests_finished", "Requests that have ended.", "outcome", _OUTCOMES)
        self._rejected = counter("requests_rejected", "Requests answered as rejected.", "retry", ("false", "true"))
        self._refused = counter("messages_refused", "Messages of no use, left unanswered.", "source", _SOURCES)
        self._commit_failures = counter("commit_failures", "Commits to the store that failed.")
        self._hangs = counter("store_hangs", "Calls to the store that took so long that requests were refused.")
        self._store_available = prometheus.Gauge(
            "guidepath_store_available", "0 while the store hangs or fails.", registry=self._registry
        )
        self._store_available.set(1)
        self._improvement = counter("improvement_seconds", "CPU time spent on better routes while nothing waited.")
        self._disconnections = counter("broker_disconnections", "Times that the vehicles' broker link has ended.")
        self._wait = histogram("request_wait", "From release to pickup, of delivered requests.", _REQUEST_BUCKETS)
        self._service = histogram("request_service", "From release to delivery.", _REQUEST_BUCKETS)
        self._deviation = histogram("request_deviation", "From its time window, of a delivery.", _DEVIATION_BUCKETS)
        self._replanning = histogram("replanning_duration", "Time that a replanning takes.", _REPLANNING_BUCKETS)
        self._reaction = histogram("reaction", "From a vehicle's message to the orders that follow.", _WORK_BUCKETS)
        self._step = histogram("step_duration", "Time that the core takes for a batch of events.", _WORK_BUCKETS)
        self._commit = histogram("commit_duration", "Time that a commit to the store takes.", _WORK_BUCKETS)
        self._lag = histogram("loop_lag", "By how much a timer of the event loop is late.", _WORK_BUCKETS)

    def watch(self, *, ready: Callable[[], bool], connected: Callable[[], bool]) -> None:
        for name, text, read in (
            ("guidepath_ready", "1 while requests are taken.", ready),
            ("guidepath_broker_connected", "1 while the controller is connected to its broker.", connected),
        ):
            prometheus.Gauge(name, text, registry=self._registry).set_function(read)

    async def measure_lag(self) -> None:
        """Measures how late the event loop's timers are, until it is cancelled."""
        while True:
            due = time.perf_counter() + _LAG_INTERVAL
            await asyncio.sleep(_LAG_INTERVAL)
            self._lag.observe(max(time.perf_counter() - due, 0))

    def render(self) -> bytes:
        return prometheus.generate_latest(self._registry)

    def stepped(self, seconds: float) -> None:
        self._step.observe(seconds)

    def reacted(self, seconds: float) -> None:
        self._reaction.observe(seconds)

    def replanned(self, seconds: float) -> None:
        self._replanning.observe(seconds)

    def improved(self, cpu_seconds: float) -> None:
        self._improvement.inc(cpu_seconds)

    def committed(self, seconds: float) -> None:
        self._commit.observe(seconds)

    def commit_failed(self) -> None:
        self._commit_failures.inc()

    def store_hung(self) -> None:
        self._hangs.inc()

    def store_available(self, available: bool) -> None:
        self._store_available.set(available)

    def disconnected(self) -> None:
        self._disconnections.inc()

    def refused(self, source: str) -> None:
        self._refused.labels(source).inc()

    def carried_out(self, command: Command) -> None:
        match command:
            case Announce(record, repeat=False):
                self._count(record)
            case Reject(retry=retry):
                self._rejected.labels(str(retry).lower()).inc()

    def _count(self, record: RequestRecord) -> None:
        if record.id not in self._open:
            self._open.add(record.id)
            self._accepted.inc()
        if record.finished:
            self._open.remove(record.id)
            self._finished.labels(record.state.value).inc()
        if record.state is RequestState.DELIVERED and record.picked_at is not None and record.finished_at is not None:
            self._wait.observe(max(record.picked_at - record.earliest_pickup, 0))
            self._service.observe(max(record.finished_at - record.earliest_pickup, 0))
            # One without a window cannot miss it, and would flatter the share of those on time.
            if (record.due is not None or record.request.early) and record.deviation is not None:
                self._deviation.observe(record.deviation)

    def _counter(self, name: str, text: str, label: str = "", values: Sequence[str] = ()) -> prometheus.Counter:
        counter = prometheus.Counter(f"guidepath_{name}", text, [label] if label else [], registry=self._registry)
        for value in values:
            counter.labels(value)  # so that a rate sees the first increase
        return counter

    def _histogram(self, name: str, text: str, buckets: Sequence[float]) -> prometheus.Histogram:
        return prometheus.Histogram(f"guidepath_{name}_seconds", text, buckets=buckets, registry=self._registry)
