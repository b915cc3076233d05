"""The round that a vehicle would drive if it patrolled the stations, for the first-encountered rule.

From each station it leads to the nearest that is not yet visited. On a single loop that is the loop itself.
"""

import numpy as np

from controller.dispatch.travel import Travel
from controller.model.layout import Station
from controller.model.vehicles import VehicleType


class Patrol:
    """One vehicle type's round of all stations."""

    def __init__(self, travel: Travel, kind: VehicleType) -> None:
        roadmap = travel.network.roadmap(kind, False)
        names = list(travel.places)
        origins = np.array([travel.places[name][0] for name in names])
        between = np.empty((len(names), len(names)), dtype=np.float32)
        soonest = np.full(roadmap.size, np.inf)
        joins_at = np.zeros(roadmap.size, dtype=np.intp)  # for each place, the station that is reached first
        for number, name in enumerate(names):
            times = roadmap.all_lanes.array_to(travel.places[name])
            between[:, number] = times[origins]
            joins_at[times < soonest] = number
            soonest = np.minimum(soonest, times)
        stops = np.zeros(len(names), dtype=np.intp)
        here = 0
        left = np.arange(1, len(names))
        for stop in range(1, len(names)):
            here = left[between[here, left].argmin()]
            stops[here] = stop
            left = left[left != here]
        self._stops: dict[str, int] = dict(zip(names, stops.tolist(), strict=True))
        self._joins: list[int] = stops[joins_at].tolist()

    def stops_before(self, place: int, station: Station) -> int:
        """Returns how many stations a vehicle that sets out from the place passes before it comes to this one."""
        return (self._stops[station.id] - self._joins[place]) % len(self._stops)


class Patrols:
    """The patrols of all vehicle types. Each is worked out when first asked for, and closed lanes do not change it."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self._patrols: dict[str, Patrol] = {}

    def of(self, kind: VehicleType) -> Patrol:
        if kind.name not in self._patrols:
            self._patrols[kind.name] = Patrol(self._travel, kind)
        return self._patrols[kind.name]
