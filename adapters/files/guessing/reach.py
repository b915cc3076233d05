"""Where one vehicle type can get to and back from, and which sample flows it can serve there."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple, TypeVar

from adapters.files.layouts.draft import CRAWL
from controller.model.layout import Handling, Lane, Layout, Station
from controller.model.vehicles import VehicleType
from controller.traffic.floor.distances import Distances

_MOST_FLOWS = 6
_MOST_TRIED = 12  # stations on either side of a flow

_Item = TypeVar("_Item")


class StationTrip(NamedTuple):
    source: str
    target: str
    start: int  # places
    end: int
    time: float


class Reach:
    """Where one vehicle type can go.

    Its `home` is the part of the layout that suits the stations best, and that an empty vehicle can roam.
    """

    def __init__(self, layout: Layout, kind: VehicleType, stations: Collection[Station]) -> None:
        self.kind = kind
        self.nodes = list(layout.nodes.values())
        self.places = {name: place for place, name in enumerate(layout.nodes)}
        self._stations = [station for station in stations if station.admits(kind.name)]
        usable = [lane for lane in layout.lanes.values() if (lane.speed_limit or CRAWL) >= CRAWL]
        empty, loaded = ([lane for lane in usable if lane.admits(kind.name, load)] for load in (False, True))
        self._empty = self._distances(empty)
        self._loaded = self._distances(loaded)
        self._part = self._distances(empty + loaded).component
        served = Counter(part for s in self._stations for part in {self._part[self.places[n]] for n in s.nodes})
        sizes = Counter(self._empty.component)
        self._anchor = max(
            range(len(self.nodes)),
            key=lambda place: (
                self.nodes[place].types is None or kind.name in (self.nodes[place].types or ()),
                self.nodes[place].stopping,
                served[self._part[place]] if served[self._part[place]] > 1 else 0,
                sizes[self._empty.component[place]],
            ),
        )
        own = self._empty.component[self._anchor]
        self.home = [place for place, part in enumerate(self._empty.component) if part == own]

    def _distances(self, lanes: Sequence[Lane]) -> Distances:
        speed = self.kind.speed
        places = self.places
        times = (
            lane.path.length / min(speed, lane.speed_limit or speed) + lane.stated_wait(self.kind.name) + 1e-3
            for lane in lanes
        )
        moves = [(places[lane.start.id], places[lane.end.id], time) for lane, time in zip(lanes, times, strict=True)]
        return Distances(len(self.nodes), moves)

    def trips(self) -> list[StationTrip]:
        """Returns a few trips that are spread over the stations, and that a vehicle can do in any order."""
        here = self._part[self._anchor]
        spots = [
            (station, near[0])
            for station in self._stations
            if (near := [place for node in station.nodes if self._part[place := self.places[node]] == here])
        ]
        back = self._empty.to((self._anchor,))
        targets = [(s.id, place) for s, place in spots if s.handling is not Handling.PICK and back[place] < math.inf]
        sources = [(s.id, place) for s, place in spots if s.handling is not Handling.DROP]
        targets = _spread(targets, _MOST_TRIED)
        trips: list[StationTrip] = []
        used: Counter[str] = Counter()
        for index, (source, start) in enumerate(_spread(sources, _MOST_TRIED)):
            if self._empty.to((start,))[self._anchor] < math.inf:
                # Start half way round, as neighbours in a file are often neighbours on the floor.
                turn = (index + len(targets) // 2) % max(len(targets), 1)
                options = [
                    StationTrip(source, target, start, end, time)
                    for target, end in targets[turn:] + targets[:turn]
                    if target != source and (time := self._loaded.to((end,))[start]) < math.inf
                ]
                if options:
                    trips.append(min(options, key=lambda trip: (trip.start == trip.end, used[trip.target])))
                    used[trips[-1].target] += 1
        return _spread(trips, _MOST_FLOWS)

    def cycle_time(self, trips: Sequence[StationTrip]) -> float:
        """Returns the mean time that one vehicle alone needs for a request, with the drive to it."""
        empty = fmean(self._empty.to((after.start,))[before.end] for before, after in product(trips, repeat=2))
        stations = {station.id: station for station in self._stations}
        picking = fmean(stations[trip.source].time_to_pick(self.kind) for trip in trips)
        dropping = fmean(stations[trip.target].time_to_drop(self.kind) for trip in trips)
        return empty + fmean(trip.time for trip in trips) + picking + dropping

    def far_apart(self, first: int | None) -> list[int]:
        """Returns two distant places for stations, between which a load can be taken, or an empty list."""
        spots = [place for place in self.home if self.nodes[place].stopping]
        spots = [place for place in spots if not self.nodes[place].charger] or spots
        parts = Counter(self._loaded.component[place] for place in spots)
        if first not in self.home or parts[self._loaded.component[first or 0]] < 2:
            first = max(spots, key=lambda place: parts[self._loaded.component[place]], default=None)
            first = None if first is None else self._farthest(first, self.home)
        second = None if first is None else self._farthest(first, spots)
        if second == first and first is not None:
            second = self._farthest(first, self.home)
        return [] if first is None or second is None or first == second else [first, second]

    def _farthest(self, place: int, among: Sequence[int]) -> int:
        times = self._loaded.to((place,))
        part = self._loaded.component
        near = [other for other in among if part[other] == part[place] and self.nodes[other].stopping]
        return max(near, key=lambda other: times[other], default=place)


def _spread(items: Sequence[_Item], most: int) -> list[_Item]:
    count = min(most, len(items))
    return [items[index * len(items) // count] for index in range(count)]
