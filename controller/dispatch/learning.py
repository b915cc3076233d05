"""Learns how much longer trips really take than on an empty floor: by turning, braking, traffic and slow vehicles.

It keeps ratios rather than times, so that what it has learned still holds when a closed lane changes the way.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_FLEET_MEMORY = 100  # trips after which an old one counts for little
_PAIR_MEMORY = 10
_FLEET_WEIGHT = 2  # the fleet's ratio weighs as much as this many trips between the same two places
_CAUTION = 60.0  # seconds of free flow that dilute the other load's ratio, as a first short trip is mostly turning
_OUTLIER = 3.0  # a trip counts as at most this many times as long as expected


@dataclass(slots=True)
class _Mean:
    real: float = 0.0
    free: float = 0.0
    trips: float = 0.0

    def add(self, real: float, free: float, memory: int) -> None:
        kept = 1 - 1 / memory
        self.real = self.real * kept + real
        self.free = self.free * kept + free
        self.trips = self.trips * kept + 1


class Learning:
    """Holds the ratios of real to free-flow travel time, for each vehicle type and load.

    A trip starts at a node and ends at a station. Only trips from a station's node also get a ratio for their pair.
    """

    def __init__(self) -> None:
        self._fleet: dict[tuple[str, bool], _Mean] = {}
        self._pairs: dict[tuple[str, bool, str], dict[str, _Mean]] = {}
        self._paces: dict[str, float] = {}
        self.unsaved = False

    def observe(
        self, kind: str, loaded: bool, origin: str | None, station: str, real: float, free: float, queued: float = 0.0
    ) -> None:
        """Records a trip that took `real` seconds and would take `free` on an empty floor.

        It was `queued` for a slow station for that many of them, which says nothing of trips to other stations.
        """
        if free <= 0:
            return
        driven = real - queued
        if (kind, loaded) in self._fleet:
            most = _OUTLIER * free * self.ratio(kind, loaded, origin, station)
            real = min(real, most)
            driven = min(driven, most)
        self._fleet.setdefault((kind, loaded), _Mean()).add(driven, free, _FLEET_MEMORY)
        if origin is not None:
            self._pairs.setdefault((kind, loaded, origin), {}).setdefault(station, _Mean()).add(
                real, free, _PAIR_MEMORY
            )
        self._paces.clear()
        self.unsaved = True

    def pace(self, kind: str) -> float:
        """Returns the fleet's ratio with a load or without, whichever is worse."""
        if kind not in self._paces:
            self._paces[kind] = max(self.ratio(kind, False), self.ratio(kind, True))
        return self._paces[kind]

    def ratio(self, kind: str, loaded: bool, origin: str | None = None, station: str = "") -> float:
        """Returns the expected ratio of real to free-flow time: the fleet's, blended with the pair's if known."""
        if fleet := self._fleet.get((kind, loaded)):
            usual = fleet.real / fleet.free
        else:
            other = self._fleet.get((kind, not loaded)) or _Mean()
            usual = (other.real + _CAUTION) / (other.free + _CAUTION)
        pair = self.known(kind, loaded, origin or "").get(station)
        if pair is None:
            return usual
        return (pair.trips * pair.real / pair.free + _FLEET_WEIGHT * usual) / (pair.trips + _FLEET_WEIGHT)

    def known(self, kind: str, loaded: bool, origin: str) -> Mapping[str, _Mean]:
        """Returns the means of the trips seen from the origin, by station."""
        return self._pairs.get((kind, loaded, origin), {})

    def document(self) -> dict[str, Any]:
        """Returns what has been learned in the form that is stored, which `restore` reads."""
        pairs = ((*key, station, mean) for key, means in self._pairs.items() for station, mean in means.items())
        return {
            "fleet": [[*key, mean.real, mean.free, mean.trips] for key, mean in self._fleet.items()],
            "pairs": [[*key, mean.real, mean.free, mean.trips] for *key, mean in pairs],
        }

    def restore(self, document: Mapping[str, Any]) -> None:
        self._paces.clear()
        for kind, loaded, *mean in document["fleet"]:
            self._fleet[kind, loaded] = _Mean(*mean)
        for kind, loaded, origin, station, *mean in document["pairs"]:
            self._pairs.setdefault((kind, loaded, origin), {})[station] = _Mean(*mean)
