"""Rates the places where an idle vehicle could wait, by the way from there to the next pickup.

What the other idle vehicles cover already counts for little, so they spread out (greedy p-median).
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.traffic.interface import Places, Roadmap

NO_WAY = 1e4  # seconds

# Against a second that the next pickup waits for the nearest vehicle:
_BACKUP_SHARE = 0.2  # a second to it from this vehicle, which counts when the nearest is taken
_DRIVING_SHARE = 0.1  # a second of the drive to the place


class PickupCover:
    """The times from every place to some stations, given by their places, and the share of the pickups at each."""

    def __init__(self, roadmap: Roadmap, shares: Mapping[Places, float]) -> None:
        self.stations = [places[0] for places in shares]
        self._shares = np.array(list(shares.values()))
        columns = np.array([roadmap.open_lanes.array_to(places) for places in shares], dtype=np.float32)
        self.times = np.minimum(columns.T, np.float32(NO_WAY))  # a row for each place

    def costs(self, places: ArrayLike, others: Sequence[int], drive: ArrayLike) -> NDArray[np.float64]:
        """Returns what it costs to wait at each of the places, `drive` seconds away, while others wait at theirs."""
        own = self.times[np.asarray(places)]
        waits = np.minimum(own, self._covered(others)) + _BACKUP_SHARE * own
        return np.asarray(waits @ self._shares + _DRIVING_SHARE * np.asarray(drive))

    def saving(self, place: int, others: Sequence[int]) -> float:
        """Returns by how much a vehicle at the place shortens the mean way to the next pickup."""
        return float(np.maximum(self._covered(others) - self.times[place], 0) @ self._shares)

    def _covered(self, others: Sequence[int]) -> NDArray[np.float32]:
        return np.asarray(self.times[list(others)].min(axis=0, initial=NO_WAY))
