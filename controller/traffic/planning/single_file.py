"""Tells where vehicles drive in single file: on through lanes where nobody can overtake.

There plans are inserted by order, and dispatch counts congestion. On an open floor the search through free time
windows does better, as it has ways round to choose from and delays nobody.
"""

from collections.abc import Sequence

from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.ways import Way


class SingleFile:
    """Judges places, ways and whole roadmaps. All follows from the layout, and is worked out when first asked for."""

    def __init__(self, network: Network, resting: RestingPlaces) -> None:
        self._network = network
        self._resting = resting
        self._approaches: dict[tuple[Roadmap, int], bool] = {}
        self._roadmaps: dict[Roadmap, bool] = {}

    def leads_to_stations(self, roadmap: Roadmap) -> bool:
        """Returns whether at least half of the stations are reached in single file."""
        if roadmap not in self._roadmaps:
            network = self._network
            stations = network.layout.stations.values()
            count = sum(self._leads_to(roadmap, network.places_of(station)[0]) for station in stations)
            self._roadmaps[roadmap] = 2 * count >= max(len(stations), 1)
        return self._roadmaps[roadmap]

    def prevails_on(self, way: Way) -> bool:
        """Returns whether the way leads to a stop in single file, or runs so for at least half its length."""
        stops = (self._network.place_of(visit.zone) for visit in way.visits if visit.needed)
        return any(at and self._leads_to(*at) for at in stops) or self.prevails_in([one.zone for one in way.visits])

    def prevails_in(self, zones: Sequence[int]) -> bool:
        """Returns whether half of the zones are in single file. A narrow two-way passage in an open floor is not."""
        places = self._places(zones)
        count = sum(
            (len(roadmap.leaving[place]) == 1 or self.leads_to_stations(roadmap)) and self._is_at(roadmap, place)
            for roadmap, place in places
        )
        return 2 * count >= max(len(places), 1)

    def leaves_no_choice(self, way: Way) -> bool:
        """Returns whether most places of the way have only one way on."""
        places = self._places([visit.zone for visit in way.visits])
        return 2 * sum(len(roadmap.leaving[place]) == 1 for roadmap, place in places) > len(places)

    def _places(self, zones: Sequence[int]) -> list[tuple[Roadmap, int]]:
        return [at for zone in zones if (at := self._network.place_of(zone))]

    def _is_at(self, roadmap: Roadmap, place: int) -> bool:
        return roadmap.on_circuit[place] and self._resting.in_the_way(roadmap, place)

    def _leads_to(self, roadmap: Roadmap, place: int) -> bool:
        """Returns whether the place is in single file or, if it lies in a dead end, the mouth of that is."""
        if (roadmap, place) not in self._approaches:
            mouth = _nearest_on_circuit(roadmap, place)
            self._approaches[roadmap, place] = mouth is not None and self._is_at(roadmap, mouth)
        return self._approaches[roadmap, place]


def _nearest_on_circuit(roadmap: Roadmap, place: int) -> int | None:
    reached = [place]
    seen = {place}
    for here in reached:
        if roadmap.on_circuit[here]:
            return here
        fresh = {move.target for move in roadmap.leaving[here]} - seen
        seen |= fresh
        reached += sorted(fresh)
    return None
