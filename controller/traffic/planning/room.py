"""Says with how large a fleet a vehicle can always drive on from a slot, wherever the others stand.

The *room* of a link is the number of slots that can be reached from its end without passing its start. A *run* is a
link, perhaps with further links that lead on into a dead end. Its slots are emptied while the vehicle stands at its
start. Each of them leads to all of the room, since a dead end is two-way. So while another vehicle is on the run and
the room has a free slot off the run, the row between the two can move up, which takes one vehicle off the run. That
never fails if the room, less the run, has a slot for each other vehicle.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple


class SlotRun(NamedTuple):
    """A way from a slot that can always be emptied in a fleet of up to `most` vehicles."""

    first: int  # the slot that it enters first
    last: int
    most: int


class SlotRoom:
    """Knows the runs from each slot. The links must lead from every slot to every other."""

    def __init__(self, links: Mapping[int, Collection[int]]) -> None:
        self._links = links
        self._outer: dict[int, int] = {}  # for a slot in a dead end, the next towards its mouth
        self._inner: dict[int, list[int]] = {slot: [] for slot in links}
        self._depths = dict.fromkeys(links, 0)  # how far the dead ends off a slot go
        self._sizes = dict.fromkeys(links, 1)  # how many slots they have, with the slot itself
        self._counted: dict[tuple[int, int], tuple[int, bool]] = {}  # the room found so far, and whether that is all
        self._find_dead_ends()

    def runs(self, slot: int, fleet: int) -> Iterator[SlotRun]:
        """Yields the runs from the slot. Their `most` is exact where it is less than the fleet."""
        for first in self._links[slot]:
            room = self._room(slot, first, fleet + self._depths[first])
            yield SlotRun(first, first, room)
            # Up to a junction, a longer run can do no more than one link after another.
            if sum(end != slot for end in self._links[first]) > 1:
                deeper = [(inner, room - 1) for inner in self._inner[first] if inner != slot]
                for last, most in deeper:
                    yield SlotRun(first, last, most)
                    deeper += [(inner, most - 1) for inner in self._inner[last]]

    def slots_of(self, run: SlotRun) -> list[int]:
        backwards = [run.last]
        while backwards[-1] != run.first:
            backwards.append(self._outer[backwards[-1]])
        return backwards[::-1]

    def is_tip(self, slot: int) -> bool:
        """Returns whether the slot is the far end of a dead end, so that nobody ever has to pass it."""
        return slot in self._outer and not self._inner[slot]

    def _find_dead_ends(self) -> None:
        neighbours = {slot: set(ends) for slot, ends in self._links.items()}
        for slot, ends in self._links.items():
            for end in ends:
                neighbours[end].add(slot)
        tips = [slot for slot, others in neighbours.items() if len(others) == 1]
        for tip in tips:
            for outer in neighbours[tip]:
                self._outer[tip] = outer
                self._inner[outer].append(tip)
                self._depths[outer] = max(self._depths[outer], self._depths[tip] + 1)
                self._sizes[outer] += self._sizes[tip]
                neighbours[outer].remove(tip)
                if len(neighbours[outer]) == 1:
                    tips.append(outer)

    def _room(self, slot: int, first: int, enough: int) -> int:
        """Returns the room of the link, or any part of it that is enough."""
        room, whole = self._counted.get((slot, first), (0, False))
        if room < enough and not whole:
            room, whole = self._counted[slot, first] = self._count(slot, first, enough)
        return room

    def _count(self, slot: int, first: int, enough: int) -> tuple[int, bool]:
        if self._outer.get(first) == slot:
            return self._sizes[first], True
        # Whatever can be reached at all lies beyond one of the slot's links, and only the dead ends off it are lost.
        everything = len(self._links) - self._sizes[slot]
        missing = {end for end in self._links[slot] if end != first and self._outer.get(end) != slot}
        found = [first]
        seen = {slot, first}
        for here in found:
            if not missing:
                return everything, True
            if len(found) >= enough:
                return len(found), False
            for end in self._links[here]:
                if end not in seen:
                    seen.add(end)
                    found.append(end)
                    missing.discard(end)
        return len(found), True
