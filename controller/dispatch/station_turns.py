"""Forecasts the waits at stations, which serve one vehicle at a time at each of their nodes."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Mapping
from math import inf
from operator import attrgetter
from typing import NamedTuple

from controller.dispatch.travel import Travel
from controller.dispatch.work import Forecast, Job
from controller.model.action_sites import SiteKind
from controller.model.layout import Station
from controller.model.vehicles import VehicleType

_UNKNOWN = -1  # a vehicle that a schedule's forecast does not name
_until = attrgetter("until")


class _Booking(NamedTuple):
    since: float
    until: float  # when another vehicle can have taken its place
    vehicle: int


class StationTurns:
    """Holds the spans of time for which each station's nodes are booked."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self._booked: dict[int, list[_Booking]] = defaultdict(list)  # by place, in order

    def book(self, vehicle: int, kind: VehicleType, job: Job, forecast: Forecast) -> Forecast:
        """Books the job's pick and drop at the first free times from those forecast, and returns these."""
        pickup = self._take(vehicle, kind, SiteKind.PICK, job.source, forecast.pickup)
        dropping = self._travel.network.action_times.at_station(kind.name, SiteKind.DROP, job.target)
        arrival = forecast.delivery - dropping + pickup - forecast.pickup
        return Forecast(pickup, self._take(vehicle, kind, SiteKind.DROP, job.target, arrival) + dropping)

    def book_planned(self, vehicle: int, kind: VehicleType, job: Job, planned: Forecast, loaded: bool) -> None:
        """Books the stations for what is left of a job under way, at the times of its plan."""
        if not loaded:
            self._take(vehicle, kind, SiteKind.PICK, job.source, planned.pickup)
        dropping = self._travel.network.action_times.at_station(kind.name, SiteKind.DROP, job.target)
        self._take(vehicle, kind, SiteKind.DROP, job.target, planned.delivery - dropping)

    def _take(self, vehicle: int, kind: VehicleType, handling: SiteKind, station: Station, arrival: float) -> float:
        network = self._travel.network
        roadmap = network.roadmap(kind, False)
        standing = network.action_times.at_station(kind.name, handling, station)
        turns = []
        for place in self._travel.places[station.id]:
            # The next vehicle sets off for the node only when this one has left it.
            ways = (move.duration + roadmap.time_to_leave(place, move.last_heading) for move in roadmap.arriving[place])
            changeover = min((time for time in ways if time < inf), default=0.0)
            length = standing + roadmap.stop_time + changeover
            turns.append((self._first_gap(vehicle, place, arrival, length), length, place))
        start, length, place = min(turns)
        insort(self._booked[place], _Booking(start, start + length, vehicle), key=_until)
        return start

    def _first_gap(self, vehicle: int, place: int, start: float, length: float) -> float:
        booked = self._booked[place]
        # A vehicle that picks where it has dropped need not make room for itself.
        for turn in booked[bisect_right(booked, start, key=_until) :]:
            if start + length <= turn.since:
                break
            if turn.vehicle != vehicle or vehicle == _UNKNOWN:
                start = turn.until
        return start


def with_station_waits(
    scheduled: Mapping[Job, Forecast], travel: Travel, turns: Callable[[], StationTurns]
) -> Mapping[Job, Forecast]:
    """Returns a schedule's forecasts with the waits at slow stations, which it does not know of.

    `turns` gives the bookings of the jobs under way. It is called only if a station is slower than the vehicles.
    """
    kinds = {roadmap.type.name: roadmap.type for roadmap in travel.network.roadmaps}.values()
    slow = {}
    for job in scheduled:
        for kind in kinds:
            carry = travel.carry(kind, job.source, job.target)
            if carry.at_stations > 0 and carry.plain < inf:
                slow[job] = kind
    if not slow:
        return scheduled
    stations = turns()
    in_order = sorted(slow, key=lambda job: scheduled[job].pickup)
    return {**scheduled, **{job: stations.book(_UNKNOWN, slow[job], job, scheduled[job]) for job in in_order}}
