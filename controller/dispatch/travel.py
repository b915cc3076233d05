"""Travel times between vehicles and stations, on an empty floor. They are infinite where a type cannot serve."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from controller.model.layout import Station
from controller.model.vehicles import VehicleType
from controller.traffic.closures import Closures
from controller.traffic.network import Network


class Travel:
    def __init__(self, network: Network, closures: Closures) -> None:
        self.network, self._closures = network, closures
        self._version = closures.version
        self.places = {name: network.places_of(station) for name, station in network.layout.stations.items()}
        self._loaded: dict[tuple[str, str, str], float] = {}

    def empty(self, kind: VehicleType, place: int, station: Station) -> float:
        return self.network.roadmap(kind, False).open_lanes.to(self.places[station.id])[place]

    def empty_matrix(
        self, kind: VehicleType, places: Sequence[int], stations: Sequence[Station]
    ) -> NDArray[np.float32]:
        """A row for each place, and a column for each station."""
        distances, rows = self.network.roadmap(kind, False).open_lanes, np.array(places)
        names = dict.fromkeys(station.id for station in stations)
        columns = {name: distances.array_to(self.places[name])[rows] for name in names}
        return np.array([columns[station.id] for station in stations]).T

    def loaded(self, kind: VehicleType, source: Station, target: Station) -> float:
        """From the start of the pick to the end of the drop."""
        if self._version != self._closures.version:
            self._version = self._closures.version
            self._loaded.clear()
        key = (kind.name, source.id, target.id)
        time = self._loaded.get(key)
        if time is None:
            distances = self.network.roadmap(kind, True).open_lanes.to(self.places[target.id])
            time = self._loaded[key] = kind.pick_time + self._least(kind, source, target, distances) + kind.drop_time
        return time

    def connected(self, kind: VehicleType, source: Station, target: Station) -> bool:
        """Whether the type could carry a load between them if nothing were closed."""
        distances = self.network.roadmap(kind, True).all_lanes.to(self.places[target.id])
        return self._least(kind, source, target, distances) < inf

    def _least(self, kind: VehicleType, source: Station, target: Station, distances: Sequence[float]) -> float:
        if not (source.admits(kind.name) and target.admits(kind.name)):
            return inf
        return min(distances[place] for place in self.places[source.id])
