"""The time that plans allow for required actions, picks and drops: the stated one, until a better one is known."""

from collections.abc import Iterable, Iterator

from controller.model.action_sites import ActionSite, SiteKind
from controller.model.layout import Lane, Layout, Station, blocking_time
from controller.model.vehicles import VehicleType
from controller.traffic.ticks import whole_ticks

_LONGEST = 86_400.0  # seconds; beside much longer times, a table of distances would round short lanes away


class ActionTimes:
    """Holds the time of each site, in whole ticks. Only the `Network` changes them, as its moves include them."""

    def __init__(self, layout: Layout, kinds: Iterable[VehicleType]) -> None:
        self._stated: dict[ActionSite, float] = {}
        for kind in kinds:
            for site, seconds in _stated_times(layout, kind):
                self._stated[site] = _planned(seconds)
        self._times = dict(self._stated)

    def __iter__(self) -> Iterator[ActionSite]:
        return iter(self._times)

    def __contains__(self, site: ActionSite) -> bool:
        return site in self._times

    def stated(self, site: ActionSite) -> float:
        return self._stated[site]

    def at(self, site: ActionSite) -> float:
        """Returns the time allowed at the site, which is 0 if nothing is done there."""
        return self._times.get(site, 0.0)

    def allow(self, site: ActionSite, seconds: float) -> None:
        self._times[site] = _planned(seconds)

    def before_lane(self, vehicle_type: str, lane: Lane) -> float | None:
        """Returns how long a vehicle stands before it may drive the lane, or None if it need not stop.

        A node's actions count towards leaving it: they are done in passing, and again by each route that starts there.
        """
        sites = ActionSite(vehicle_type, SiteKind.NODE, lane.start.id), ActionSite(vehicle_type, SiteKind.LANE, lane.id)
        times = [self._times[site] for site in sites if site in self._times]
        return sum(times) if times else None

    def at_station(self, vehicle_type: str, handling: SiteKind, station: Station) -> float:
        """Returns how long a vehicle stands for a pick or a drop, with what the station's node requires before it."""
        first = min(self.at(ActionSite(vehicle_type, SiteKind.NODE, node)) for node in station.nodes)
        return first + self.at(ActionSite(vehicle_type, handling, station.id))


def _planned(seconds: float) -> float:
    return whole_ticks(min(seconds, _LONGEST))


def _stated_times(layout: Layout, kind: VehicleType) -> Iterator[tuple[ActionSite, float]]:
    for what, places in ((SiteKind.NODE, layout.nodes), (SiteKind.LANE, layout.lanes)):
        for name, place in places.items():
            admitted = place.types is None or kind.name in place.types
            if place.actions and admitted and (seconds := blocking_time(place.actions, kind.name)) is not None:
                yield ActionSite(kind.name, what, name), seconds
    for station in layout.stations.values():
        yield ActionSite(kind.name, SiteKind.PICK, station.id), station.time_to_pick(kind)
        yield ActionSite(kind.name, SiteKind.DROP, station.id), station.time_to_drop(kind)
