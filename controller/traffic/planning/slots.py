"""The layout as a board of slots, on which all vehicles are alike and each takes one slot.

Slots are places at which vehicles of any type and load can all stand at once. A link leads from one slot to another
if every vehicle can drive there without coming near a third. Each slot can be reached from every other by links.
Where nodes are well apart and open to all, every node is a slot and every lane a link.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from controller.traffic.floor.distances import Distances
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.room import SlotRoom

Link = dict[Roadmap, Sequence[Move]]


class Slots:
    """Chooses the slots, and knows their links and the way by which a vehicle elsewhere gets on to a slot."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._conflicts = network.zones.conflicts
        self._stations = {place for station in network.layout.stations.values() for place in network.places_of(station)}
        self._near: dict[int, set[int]] = defaultdict(set)  # for a zone, the slots whose vehicles could bar it
        links = {slot: self._links_from(slot) for slot in self._choose()}
        part = Distances(len(network.nodes), [(slot, end, 1.0) for slot in links for end in links[slot]]).component
        main = self._with_most_stations({slot: part[slot] for slot in links})
        self.links = {slot: {end: links[slot][end] for end in links[slot] if part[end] == part[slot]} for slot in main}
        self.room = SlotRoom(self.links)
        self._flows: dict[Roadmap, dict[int, Move]] = {}

    def way_on(self, roadmap: Roadmap, place: int) -> Sequence[Move] | None:
        """Returns the moves from the place to a next slot, or None if there are none that keep off all other slots."""
        for move in roadmap.leaving[place]:
            if move.target in self.links and not self.barring(roadmap, [move]):
                return [move]
        flow = self._flow(roadmap)
        if place not in flow:
            return None
        moves = [flow[place]]
        while moves[-1].target not in self.links and len(moves) <= len(flow):
            moves.append(flow[moves[-1].target])
        if moves[-1].target == place or moves[-1].target not in self.links:
            return None  # two links of the circuit share a node, where the flow takes a short cut
        near = {zone % roadmap.size for zone in self.barring(roadmap, moves)}
        return moves if all(other == moves[-1].target or other not in self.links for other in near) else None

    def barring(self, roadmap: Roadmap, moves: Sequence[Move]) -> set[int]:
        """Returns the node zones in which another vehicle can stand and bar the moves."""
        node_zones = roadmap.size * len(self._network.roadmaps)
        near = {other for move in moves for zone in move.zones for other in self._conflicts[zone] if other < node_zones}
        return near.difference(self._conflicts[roadmap.first_zone + moves[0].source])

    def _with_most_stations(self, parts: dict[int, object]) -> list[int]:
        counts = Counter(part for place, part in parts.items() if place in self._stations)
        best = max(counts, key=counts.__getitem__, default=None)
        return [place for place, part in parts.items() if part == best]

    def _choose(self) -> list[int]:
        """Chooses slots greedily: first the places that vehicles are sent to, then junctions, then the rest."""
        network = self._network
        roadmaps = network.roadmaps

        def rank(place: int) -> tuple[bool, bool, int]:
            ends = {end for moves in (roadmaps[0].leaving, roadmaps[0].arriving) for end in _ends(moves[place])}
            return place not in self._stations, not network.nodes[place].charger, -max(len(ends), 3)

        parts: dict[int, object] = {
            place: tuple(roadmap.all_lanes.component[place] for roadmap in roadmaps)
            for place, node in enumerate(network.nodes)
            if node.stopping and network.can_rest(place) and roadmaps
        }
        slots = []
        for place in sorted(self._with_most_stations(parts), key=rank):
            zones = [roadmap.first_zone + place for roadmap in roadmaps]
            if not any(zone in self._near for zone in zones):
                slots.append(place)
                for zone in zones:
                    for other in self._conflicts[zone]:
                        self._near[other].add(place)
        return slots

    def _links_from(self, slot: int) -> dict[int, Link]:
        links: dict[int, Link] = defaultdict(dict)
        for roadmap in self._network.roadmaps:
            for moves in self._drives_from(roadmap, slot):
                links[moves[-1].target].setdefault(roadmap, moves)
        return {end: link for end, link in links.items() if len(link) == len(self._network.roadmaps)}

    def _drives_from(self, roadmap: Roadmap, slot: int) -> Iterator[Sequence[Move]]:
        """Yields the drives to other slots that come near no third one, those of the fewest moves first."""
        drives: deque[tuple[int, tuple[Move, ...], frozenset[int]]] = deque([(slot, (), frozenset([slot]))])
        seen = {(slot, drives[0][2])}
        while drives:
            place, moves, passed = drives.popleft()
            for move in roadmap.leaving[place]:
                near = passed.union(*[self._near.get(zone, ()) for zone in move.zones])
                if len(near) <= 2 and move.target != slot and (move.target, near) not in seen:
                    seen.add((move.target, near))
                    if move.target in near:
                        yield (*moves, move)
                    else:
                        drives.append((move.target, (*moves, move), near))

    def _flow(self, roadmap: Roadmap) -> dict[int, Move]:
        """Returns a move for each place that leads to the slots, such that all flow into one circuit.

        Vehicles that all go with the flow do not meet head on.
        """
        if roadmap not in self._flows:
            flow = self._flows[roadmap] = {}
            if self._circuit:
                for slot, end in pairwise(self._circuit):
                    flow.update((move.source, move) for move in self.links[slot][end][roadmap])
                places = list(flow)
                for place in places:
                    for move in roadmap.arriving[place]:
                        if move.source not in flow:
                            flow[move.source] = move
                            places.append(move.source)
        return self._flows[roadmap]

    @cached_property
    def _circuit(self) -> list[int]:
        """The slots of a long round trip, with the first again at the end: the longest that one walk comes upon."""
        longest: list[int] = []
        trail = list(self.links)[:1]
        depths = dict.fromkeys(trail, 0)  # -1 once the walk has turned back from the slot
        ends = [iter(self.links[slot]) for slot in trail]
        while trail:
            end = next(ends[-1], None)
            if end is None:
                depths[trail.pop()] = -1
                ends.pop()
            elif end not in depths:
                depths[end] = len(trail)
                trail.append(end)
                ends.append(iter(self.links[end]))
            elif 0 <= depths[end] <= len(trail) - len(longest):
                longest = [*trail[depths[end] :], end]
        return longest


def _ends(moves: Sequence[Move]) -> Iterator[int]:
    return (end for move in moves for end in (move.source, move.target))
