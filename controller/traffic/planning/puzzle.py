"""The sliding puzzle that resting vehicles make: who can move where, with no regard to time.

Its pieces are the members, by number. Member 0 is the one to get through.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.resting import RestingPlaces


class Stride(NamedTuple):
    """The moves from one place to the next at which a vehicle can rest."""

    moves: Sequence[Move]
    zones: frozenset[int]  # all that they take
    target: int


Shuffle = tuple[tuple[int, Stride], ...]  # strides of members, one after another
Covering = dict[int, list[int]]  # for a zone, the members that keep others out of it


class Puzzle:
    """Knows the strides that each member can make, and which other members are in their way."""

    def __init__(
        self, network: Network, resting: RestingPlaces, roadmaps: Sequence[Roadmap], fixed: frozenset[int]
    ) -> None:
        self._network = network
        self._resting = resting
        self.conflicts = network.zones.conflicts
        self.roadmaps = roadmaps  # of the members
        self.fixed = fixed  # the zones that the other vehicles keep the members out of
        self._strides: dict[tuple[Roadmap, int, bool], list[Stride]] = {}

    def zone(self, member: int, place: int) -> int:
        return self.roadmaps[member].first_zone + place

    def covering(self, places: Sequence[int]) -> Covering:
        covering: Covering = {}
        for member, place in enumerate(places):
            for zone in self.conflicts[self.zone(member, place)]:
                covering.setdefault(zone, []).append(member)
        return covering

    def strides(self, member: int, place: int) -> list[Stride]:
        """Returns the member's strides from the place that only other members can bar.

        A member that merely gives way is never sent into a trap.
        """
        roadmap = self.roadmaps[member]
        strides = self._strides.get((roadmap, place, not member))
        if strides is None:
            strides = self._strides[roadmap, place, not member] = []
            for first in roadmap.leaving[place]:
                moves = self._network.onward(roadmap, first)
                stride = Stride(moves, frozenset(zone for move in moves for zone in move.zones), moves[-1].target)
                barred = any(move.closed for move in moves) or not self.fixed.isdisjoint(stride.zones)
                if not barred and (not member or self._resting.can_return(roadmap, place, stride.target)):
                    strides.append(stride)
        return strides

    def shuffles(self, member: int, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        """Yields the member's possible strides, each after the strides of others that clear its way."""
        for stride, others in self.options(member, places[member], covering):
            if not others:
                yield ((member, stride),)
            elif len(others) == 1 and (pushed := self._push(places, covering, (member, stride), others.pop())):
                yield pushed

    def options(self, member: int, place: int, covering: Covering) -> Iterator[tuple[Stride, set[int]]]:
        """Yields the member's strides, each with the other members that are in its way."""
        for stride in self.strides(member, place):
            others = {other for zone in stride.zones if zone in covering for other in covering[zone]}
            others.discard(member)
            yield stride, others

    def _push(self, places: Sequence[int], covering: Covering, wish: tuple[int, Stride], first: int) -> Shuffle | None:
        """Returns the shortest row of strides that clears the way for the stride `wish` and ends in it, or None."""
        rows: deque[tuple[int, Shuffle]] = deque([(first, (wish,))])
        seen = {wish[0], first}
        while rows:
            member, row = rows.popleft()
            for stride, others in self.options(member, places[member], covering):
                if not others:
                    if self._fits(longer := ((member, stride), *row)):
                        return longer
                elif len(others) == 1 and (other := others.pop()) not in seen:
                    seen.add(other)
                    rows.append((other, ((member, stride), *row)))
        return None

    def _fits(self, row: Shuffle) -> bool:
        """Returns whether each member of the row has moved far enough for those after it."""
        taken: set[int] = set()
        for member, stride in row:
            if not taken.isdisjoint(stride.zones):
                return False
            taken.update(self.conflicts[self.zone(member, stride.target)])
        return True
