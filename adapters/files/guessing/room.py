"""How many vehicles a layout has room for, and where they start."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from adapters.files.guessing.reach import Reach
from adapters.files.layouts.draft import CRAWL
from controller.traffic.floor.network import Network

_MOST_TRIED = 150  # places; each try looks at the whole layout
_PLACES_A_VEHICLE = 3  # on a loop, where all can always move up


class Room:
    """Finds start places for a guessed fleet. `work` holds the places of the stations in use."""

    def __init__(self, network: Network, reach: Reach, work: Collection[int]) -> None:
        self._network = network
        self._reach = reach
        self._work = sorted(work)
        self._size = len(reach.nodes)
        self._roadmap = network.roadmap(reach.kind, loaded=False)
        moves = [move for roadmap in network.roadmaps for move in roadmap.moves if move.speed >= CRAWL]
        self._numbers = {move: number for number, move in enumerate(moves)}
        self._ends = np.array([(move.source, move.target) for move in moves], dtype=np.int32).reshape(-1, 2)
        home = set(reach.home)
        self._ways = {(move.source, move.target) for move in moves if move.source in home and move.target in home}

    @property
    def mostly_two_way(self) -> bool:
        return 2 * sum((end, start) in self._ways for start, end in self._ways) > len(self._ways)

    def starts(self, most: int, wishes: Sequence[int]) -> list[int]:
        """Returns up to `most` start places: first those that are out of everybody's way, then others.

        There is room for at least one more vehicle than there are places out of the way, as it needs none while the
        others have theirs.
        """
        candidates = self._candidates(wishes)
        chosen: list[int] = []
        for place in islice((place for place in candidates if place not in self._work), _MOST_TRIED):
            if len(chosen) < most and self._is_free(place, chosen) and self._leaves_way([*chosen, place]):
                chosen.append(place)
        room = min(most, max(len(chosen) + self._room_at_stations(chosen), self._room_on_loop(most)))
        for place in candidates:
            if len(chosen) < room and self._is_free(place, chosen):
                chosen.append(place)
        return chosen

    def _candidates(self, wishes: Sequence[int]) -> list[int]:
        nodes = self._reach.nodes
        neighbours = Counter(place for way in {tuple(sorted(way)) for way in self._ways} for place in way)

        def rank(place: int) -> tuple[bool, ...]:
            return place not in wishes, not nodes[place].parking, not nodes[place].charger, neighbours[place] > 1

        places = [place for place in self._reach.home if nodes[place].stopping] or self._reach.home
        return sorted(places, key=rank)

    def _is_free(self, place: int, others: Sequence[int]) -> bool:
        first = self._roadmap.first_zone
        return {first + other for other in others}.isdisjoint(self._network.zones.conflicts[first + place])

    def _leaves_way(self, places: Sequence[int]) -> bool:
        """Returns whether each vehicle can get to all the work and back while the others stand still."""
        if not self._work:
            return False
        for place in places:
            parts = self._parts(self._ends[self._open([other for other in places if other != place])])
            if len(set(parts[[place, *self._work]])) > 1:
                return False
        parts = self._parts(self._ends[self._open(places)])
        return len(set(parts[self._work])) == 1 and self._is_free(places[-1], self._work)

    def _room_at_stations(self, aside: Sequence[int]) -> int:
        """Returns how many vehicles, at least one, can do without a place aside.

        Stations that can be passed serve as sidings, if enough stay free. Two may be just the ends of one lane.
        """
        sidings = 0
        for place in self._work:
            others = [other for other in self._work if other != place]
            parts = self._parts(self._ends[self._open([place, *aside])])
            sidings += self._is_free(place, others) and len(set(parts[others])) == 1
        return max((sidings + 1) // 2, 1)

    def _open(self, standing: Sequence[int]) -> np.ndarray:
        """Returns, for each move, whether vehicles at these places leave it free."""
        network = self._network
        free = np.ones(len(self._numbers), dtype=bool)
        zones = (zone for place in standing for zone in network.zones.conflicts[self._roadmap.first_zone + place])
        barred = (move for zone in zones for move in network.entering.get(zone, ()))
        free[[self._numbers[move] for move in barred if move in self._numbers]] = False
        return free

    def _parts(self, ends: np.ndarray) -> np.ndarray:
        graph = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(self._size, self._size))
        return np.asarray(connected_components(graph, connection="strong")[1])

    def _room_on_loop(self, most: int) -> int:
        """Returns how many vehicles fit on the largest one-way loop.

        They never meet head on there, so they need no places aside.
        """
        one_way = np.array(sorted(way for way in self._ways if way[::-1] not in self._ways), dtype=np.int32)
        parts = self._parts(one_way.reshape(-1, 2))
        loop = np.flatnonzero(parts == np.bincount(parts).argmax()).tolist()
        apart: list[int] = []
        for place in loop:
            if len(apart) < most * _PLACES_A_VEHICLE and self._reach.nodes[place].stopping:
                apart += [place] * self._is_free(place, apart)
        return len(apart) // _PLACES_A_VEHICLE
