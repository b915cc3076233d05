"""A coarse view of the puzzle, which has few states however many vehicles there are.

Member 0 and the places next to it cut the layout into regions. Vehicles within a region can be rearranged without
passing it, so it matters only how many are in each. That is exact for vehicles of one size that take one node each on
two-way lanes, and a good guess elsewhere. A wrong guess can only miss a solution, as every shuffle is a real one.
"""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence

from controller.traffic.planning.puzzle import Covering, Puzzle, Shuffle

_OPEN_FLOOR = 100  # places; regions larger than this are not told apart


class Regions:
    """The regions of the layout while member 0 is at one place."""

    def __init__(self, puzzle: Puzzle, place: int, wanted: Iterable[int]) -> None:
        """Finds the zones near member 0 at the place.

        The `wanted` zones, which are to be cleared, count as near too.
        """
        self._puzzle = puzzle
        zones = {puzzle.zone(0, place)}.union(*(stride.zones for stride in puzzle.strides(0, place)))
        self._near = {other for zone in zones for other in puzzle.conflicts[zone]}.union(wanted)
        self._regions: dict[int, int] = {}

    def key(self, places: Sequence[int]) -> Hashable:
        return places[0], *sorted(self._region(member, places[member]) for member in range(1, len(places)))

    def shuffles(self, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        """Yields the shuffles of the members near member 0, and those that bring one near from each region."""
        puzzle = self._puzzle
        far = {}
        for member, place in enumerate(places):
            if puzzle.zone(member, place) in self._near:
                yield from puzzle.shuffles(member, places, covering)
            else:
                far[member] = place
        yield from self._arrivals(far, covering)

    def _arrivals(self, far: dict[int, int], covering: Covering) -> Iterator[Shuffle]:
        """Yields, for each free place near member 0, the shortest free way to it from each region."""
        puzzle = self._puzzle
        seen = set()
        ways: deque[tuple[int, int, int, Shuffle]] = deque(
            (member, self._region(member, place), place, ()) for member, place in far.items()
        )
        while ways:
            member, region, place, way = ways.popleft()
            if region < 0:
                continue  # there is room enough where it is
            for stride, others in puzzle.options(member, place, covering):
                zone = puzzle.zone(member, stride.target)
                if not others and (region, zone) not in seen:
                    seen.add((region, zone))
                    if zone in self._near:
                        yield (*way, (member, stride))
                    else:
                        ways.append((member, region, stride.target, (*way, (member, stride))))

    def _region(self, member: int, place: int) -> int:
        """Returns the region that the member is in at the place, named by one of its zones, or -1 for the open floor.

        A zone near member 0 is a region by itself.
        """
        puzzle = self._puzzle
        regions = self._regions
        first = puzzle.zone(member, 0)
        name = first + place
        if name in self._near or name in regions:
            return regions.get(name, name)
        found = {name}
        queue = deque([place])
        while queue and name >= 0:
            for stride in puzzle.strides(member, queue.popleft()):
                zone = first + stride.target
                if zone not in found and zone not in self._near:
                    if len(found) > _OPEN_FLOOR or regions.get(zone, 0) < 0:
                        name = -1
                    elif zone not in regions:
                        found.add(zone)
                        queue.append(stride.target)
        regions.update(dict.fromkeys(found, name))
        return name
