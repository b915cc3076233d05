"""These metrics are read from the core at a scrape. That holds up the event loop, so no wait is explained."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from controller.core import Core
from controller.model.requests import NEXT_STATES
from controller.model.views import Activity

_DECISIONS = ("workcenter", "vehicle", "revision")
_WORST_NODES = 10  # a layout has too many nodes to give each a counter
_RECENT = 900.0  # seconds


class Readings:
    def __init__(self, core: Core, clock: Callable[[], float]) -> None:
        self._core = core
        self._clock = clock

    def collect(self) -> Iterator[Metric]:
        now = self._clock()
        yield from self._requests(now)
        yield from self._vehicles(now)
        yield from self._traffic(now)
        yield from self._dispatch()
        alerts = Counter(alert.kind for alert in self._core.show.alerts(now))
        yield _labelled("alerts_active", "Alerts that have not passed.", "kind", alerts)

    def _requests(self, now: float) -> Iterator[Metric]:
        records = self._core.show.records
        states = Counter(record.state for record in records)
        by_state = {state.value: states[state] for state, following in NEXT_STATES.items() if following}
        overdue = sum((due := record.due) is not None and due < now for record in records)
        age = max(now - min((record.earliest_pickup for record in records), default=now), 0)
        yield _labelled("requests_open", "Requests that have not ended.", "state", by_state)
        yield _single("requests_overdue", "Open requests whose due time has passed.", overdue)
        yield _single("oldest_request_age_seconds", "Time since the earliest release of an open request.", age)

    def _vehicles(self, now: float) -> Iterator[Metric]:
        vehicles = self._core.show.vitals()
        activities = Counter(vehicle.activity for vehicle in vehicles)
        present = [vehicle for vehicle in vehicles if vehicle.activity is not Activity.ABSENT]
        charge = {v.id: v.battery / 100 for v in present if v.battery is not None}
        ages = {v.id: now - v.heard_at for v in present if v.heard_at is not None}
        yield _labelled("vehicles", "Vehicles by what they do.", "activity", {a.value: activities[a] for a in Activity})
        yield _labelled("vehicle_battery_ratio", "Charge as last reported, from 0 to 1.", "vehicle", charge)
        yield _labelled("vehicle_state_age_seconds", "Time since the vehicle last reported.", "vehicle", ages)

    def _traffic(self, now: float) -> Iterator[Metric]:
        show = self._core.show
        driven = {"empty": self._core.distance(loaded=False), "loaded": self._core.distance(loaded=True)}
        worst = dict(islice(show.congestion.by_node(_RECENT, now).items(), _WORST_NODES))
        yield _labelled("distance_meters_total", "Length of the lanes that the fleet has driven.", "load", driven)
        yield _labelled("vehicle_blocked_seconds_total", "Time that it has stood blocked.", "vehicle", show.blocked)
        yield _labelled("node_recently_blocked_seconds", "In the last 15 minutes, at the worst nodes.", "node", worst)

    def _dispatch(self) -> Iterator[Metric]:
        decisions = {**dict.fromkeys(_DECISIONS, 0), **self._core.decisions}
        gain = self._core.replanning_gain
        yield _labelled("dispatch_decisions_total", "Dispatch decisions.", "kind", decisions)
        yield _single("replanning_gain_seconds_total", "Weighted deviation that replanning expects to save.", gain)


def _kind(name: str) -> type[CounterMetricFamily | GaugeMetricFamily]:
    return CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily


def _single(name: str, text: str, value: float) -> Metric:
    return _kind(name)(f"guidepath_{name}", text, value)


def _labelled(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    family = _kind(name)(f"guidepath_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
