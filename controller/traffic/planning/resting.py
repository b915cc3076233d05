"""Where a vehicle may come to rest, and how much it is in the way there."""

from collections import Counter
from collections.abc import Set
from heapq import heappop, heappush

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.search import Rest, RestRule
from controller.traffic.ticks import NEVER

# In seconds that a vehicle would drive to rest at a parking place instead.
_PARKED_ON_CHARGER = 4.0
_AT_STATION = 8.0
_ASIDE = 20.0
_IN_THE_WAY = 300.0
_BETWEEN_NODES = 600.0

_NEARBY_SHARE = 0.05  # of those costs, for a vehicle that can be pushed on from wherever it rests

_SMALL_DETOUR = 6.0  # seconds; a vehicle that others can pass at this cost is not in their way


class RestingPlaces:
    """Rates each place by how much a vehicle that rests there hinders others."""

    def __init__(self, network: Network, linger: bool) -> None:
        self._network = network
        self._linger = linger  # whether a vehicle may stay at the station where it is
        self.parking: Places = tuple(place for place, node in enumerate(network.nodes) if node.parking)
        self._stations = {place for station in network.layout.stations.values() for place in network.places_of(station)}
        self._favoured: Places = tuple(sorted({*self.parking, *self._stations}))
        self._costs: dict[tuple[Roadmap, int], float] = {}
        self._homes: dict[Roadmap, int] = {}

    def anywhere(self, avoid: Set[int] = frozenset()) -> RestRule:
        """Returns a rule for resting at the best place whose zone is not among those to avoid."""

        def rest(roadmap: Roadmap, origin: int) -> Rest:
            def cost(place: int) -> float:
                if roadmap.first_zone + place in avoid or not self.can_return(roadmap, origin, place):
                    return NEVER
                hindrance = self.hindrance(roadmap, place)
                return 0.0 if self._linger and place == origin and hindrance == _AT_STATION else hindrance

            return Rest(cost, roadmap.all_lanes.to(self._favoured), _ASIDE)

        return rest

    def nearby(self, avoid: Set[int] = frozenset()) -> RestRule:
        """Returns a rule like `anywhere`, by which a vehicle goes only a little farther for a better place."""

        def rest(roadmap: Roadmap, origin: int) -> Rest:
            cost, distances, _ = self.anywhere(avoid)(roadmap, origin)
            return Rest(lambda place: _NEARBY_SHARE * cost(place), distances, 0.0)

        return rest

    def among(self, places: Places) -> RestRule:
        wanted = frozenset(places)

        def rest(roadmap: Roadmap, origin: int) -> Rest:
            def cost(place: int) -> float:
                return 0.0 if place in wanted and self.can_return(roadmap, origin, place) else NEVER

            return Rest(cost, roadmap.open_lanes.to(places), NEVER)

        return rest

    def can_return(self, roadmap: Roadmap, origin: int, place: int) -> bool:
        """Returns whether the place is no trap: it is connected both ways with `origin`, or with the most stations."""
        component = roadmap.all_lanes.component
        if roadmap not in self._homes:
            counts = Counter(component[station] for station in sorted(self._stations))
            self._homes[roadmap] = max(counts, key=counts.__getitem__, default=-1)
        return component[place] in (component[origin], self._homes[roadmap])

    def in_the_way(self, roadmap: Roadmap, place: int) -> bool:
        return self.hindrance(roadmap, place) >= _IN_THE_WAY

    def hindrance(self, roadmap: Roadmap, place: int) -> float:
        cost = self._costs.get((roadmap, place))
        if cost is None:
            node = self._network.nodes[place]
            if node.parking:
                cost = _PARKED_ON_CHARGER if node.charger else 0.0
            elif not node.stopping:
                cost = NEVER
            elif self._network.is_added(place):
                cost = _BETWEEN_NODES if self._network.can_rest(place) else NEVER
            elif not self._can_be_passed(roadmap, place):
                cost = _IN_THE_WAY
            else:
                cost = _AT_STATION if place in self._stations and not node.charger else _ASIDE
            self._costs[roadmap, place] = cost
        return cost

    def _can_be_passed(self, roadmap: Roadmap, place: int) -> bool:
        """Returns whether a vehicle at the place leaves others of its kind every station, and a short way round."""
        zones = self._network.zones.conflicts[roadmap.first_zone + place]
        covered = {zone - roadmap.first_zone for zone in zones if 0 <= zone - roadmap.first_zone < roadmap.size}
        if any(other != place and other in self._stations for other in covered):
            return False
        entering = (move for zone in zones for move in self._network.entering.get(zone, ()))
        barred = {move for move in entering if move in roadmap.leaving[move.source]}
        barred.update(move for other in covered for move in roadmap.leaving[other])
        entries = {move.source for move in barred} - covered
        exits = {move.target for move in barred} - covered
        limit = 2 * max((move.duration for move in barred), default=0.0) + _SMALL_DETOUR
        return all(_reaches(roadmap, entry, exits, barred, limit) for entry in entries)


def _reaches(roadmap: Roadmap, start: int, goals: set[int], barred: set[Move], limit: float) -> bool:
    missing = set(goals)
    seen = set()
    heap = [(0.0, start)]
    while heap and missing:
        time, place = heappop(heap)
        if place not in seen and time <= limit:
            seen.add(place)
            missing.discard(place)
            for move in roadmap.leaving[place]:
                if move not in barred:
                    heappush(heap, (time + move.duration, move.target))
    return not missing
