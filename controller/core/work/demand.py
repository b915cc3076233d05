"""Estimates where the next pickups are likely to be: by the plant's flows, the open requests and recent history."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice

from controller.dispatch.work import Job
from controller.model.plant import Flow

_PERIOD = 900.0  # seconds; every weight is a number of pickups in about this time
_OPEN_WEIGHT = 3.0  # a request that is known for certain, against one that is merely likely
_MOST_OPEN = 1000
_MOST_STATIONS = 64


class LikelyPickups:
    """Weighs the stations by how many pickups are to be expected at each soon."""

    def __init__(self, flows: Iterable[Flow]) -> None:
        self._expected: dict[str, float] = {}
        for flow in flows:
            self._expected[flow.source] = self._expected.get(flow.source, 0.0) + flow.per_hour * _PERIOD / 3600
        self._history: dict[str, tuple[float, float]] = {}  # a count, as of a time

    def picked(self, station: str, now: float) -> None:
        self._history[station] = self._recent(station, now) + 1, now

    def weights(self, waiting: Iterable[Job], now: float) -> dict[str, float]:
        """Returns how many pickups to expect at each of the busiest stations, in about a quarter of an hour."""
        weights = Counter[str]()
        weights.update(self._expected)
        weights.update({station: self._recent(station, now) for station in self._history})
        for job in islice(waiting, _MOST_OPEN):
            weights.update({job.source.id: _OPEN_WEIGHT / (1 + max(job.earliest_pickup - now, 0.0) / _PERIOD)})
        return {station: weight for station, weight in weights.most_common(_MOST_STATIONS) if weight > 0}

    def _recent(self, station: str, now: float) -> float:
        count, then = self._history.get(station, (0.0, now))
        return float(count * 0.5 ** ((now - then) / _PERIOD))
