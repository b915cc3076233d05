"""What /metrics shows. No label takes its values from a message: they come from enums or from the plant file."""

import collections
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Protocol

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from controller.model.commands import Alert, Announce, Command, Reject
from controller.model.requests import NEXT_STATES, RequestRecord, State
from controller.model.views import Activity, VehicleView

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REQUEST_BUCKETS = (5, 10, 20, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600)
_WORK_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5)
_OUTCOMES = (State.DELIVERED, State.CANCELLED, State.FAILED)
_SOURCES = ("requests", "commands", "vehicles", "claims")


class CoreView(Protocol):
    @property
    def decisions(self) -> Mapping[str, int]: ...

    def vehicles(self) -> Sequence[VehicleView]: ...

    def open_requests(self) -> Sequence[RequestRecord]: ...


class Metrics:
    """The service's monitor. Gauges are read from the core at each scrape, so they cost nothing in between."""

    def __init__(self, core: CoreView, clock: Callable[[], float]) -> None:
        self._core, self._clock = core, clock
        self._open = {record.id for record in core.open_requests()}
        self._alerts: dict[str, set[str]] = {}
        self._registry = prometheus.CollectorRegistry()
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        prometheus.ProcessCollector(registry=self._registry)
        self._registry.register(self)
        build = prometheus.Info("guidepath_build", "The running version.", registry=self._registry)
        build.info({"version": version("guidepath")})

        self._accepted = self._counter("requests_accepted", "Requests stored and acknowledged.")
        self._finished = self._counter("requests_finished", "Requests that have ended.", "outcome", _OUTCOMES)
        self._rejected = self._counter(
            "requests_rejected", "Requests answered as rejected.", "retry", ("false", "true")
        )
        self._refused = self._counter("messages_refused", "Messages of no use, left unanswered.", "source", _SOURCES)
        self._commit_failures = self._counter("commit_failures", "Commits to the store that failed.")
        self._wait = self._histogram("request_wait", "From release to pickup, of delivered requests.", _REQUEST_BUCKETS)
        self._service = self._histogram("request_service", "From release to delivery.", _REQUEST_BUCKETS)
        self._step = self._histogram("step_duration", "Time that the core takes for a batch of events.", _WORK_BUCKETS)
        self._commit = self._histogram("commit_duration", "Time that a commit to the store takes.", _WORK_BUCKETS)

    def watch(self, *, ready: Callable[[], bool], connected: Callable[[], bool]) -> None:
        for name, text, read in (
            ("guidepath_ready", "1 while requests are taken.", ready),
            ("guidepath_broker_connected", "1 while the controller is connected to its broker.", connected),
        ):
            prometheus.Gauge(name, text, registry=self._registry).set_function(read)

    def render(self) -> bytes:
        return prometheus.generate_latest(self._registry)

    def stepped(self, seconds: float) -> None:
        self._step.observe(seconds)

    def committed(self, seconds: float) -> None:
        self._commit.observe(seconds)

    def commit_failed(self) -> None:
        self._commit_failures.inc()

    def refused(self, source: str) -> None:
        self._refused.labels(source).inc()

    def carried_out(self, command: Command) -> None:
        match command:
            case Announce(record, repeat=False):
                self._count(record)
            case Reject(retry=retry):
                self._rejected.labels(str(retry).lower()).inc()
            case Alert(kind, subject, active=True):
                self._alerts.setdefault(kind, set()).add(subject)
            case Alert(kind, subject):
                self._alerts.get(kind, set()).discard(subject)

    def collect(self) -> Iterator[Metric]:
        vehicles, now = self._core.vehicles(), self._clock()
        states = collections.Counter(record.state for record in self._core.open_requests())
        activities = collections.Counter(vehicle.activity for vehicle in vehicles)
        by_state = {state.value: states[state] for state, following in NEXT_STATES.items() if following}
        charge = {v.id: v.battery / 100 for v in vehicles if v.battery is not None}
        ages = {v.id: now - v.heard_at for v in vehicles if v.heard_at is not None}
        alerts = {kind: len(subjects) for kind, subjects in self._alerts.items()}
        yield _family("requests_open", "Requests that have not ended.", "state", by_state)
        yield _family("vehicles", "Vehicles by what they do.", "activity", {a.value: activities[a] for a in Activity})
        yield _family("vehicle_battery_ratio", "Charge as last reported, from 0 to 1.", "vehicle", charge)
        yield _family("vehicle_state_age_seconds", "Time since the vehicle last reported.", "vehicle", ages)
        yield _family("alerts_active", "Alerts that have not passed.", "kind", alerts)
        yield _family("dispatch_decisions_total", "Dispatch decisions.", "kind", self._core.decisions)

    def _count(self, record: RequestRecord) -> None:
        if record.id not in self._open:
            self._open.add(record.id)
            self._accepted.inc()
        if record.finished:
            self._open.remove(record.id)
            self._finished.labels(record.state.value).inc()
        if record.state is State.DELIVERED and record.picked_at is not None and record.finished_at is not None:
            self._wait.observe(max(record.picked_at - record.release, 0))
            self._service.observe(max(record.finished_at - record.release, 0))

    def _counter(self, name: str, text: str, label: str = "", values: Sequence[str] = ()) -> prometheus.Counter:
        counter = prometheus.Counter(f"guidepath_{name}", text, [label] if label else [], registry=self._registry)
        for value in values:
            counter.labels(value)  # so that a rate sees the first increase
        return counter

    def _histogram(self, name: str, text: str, buckets: Sequence[float]) -> prometheus.Histogram:
        return prometheus.Histogram(f"guidepath_{name}_seconds", text, buckets=buckets, registry=self._registry)


def _family(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"guidepath_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
