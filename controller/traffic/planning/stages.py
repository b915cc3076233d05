"""One leg of a plan as a stage of the puzzle: when it is solved, and how far from that a state is."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence

from controller.traffic.planning.legs import PlanLeg
from controller.traffic.planning.puzzle import Covering, Puzzle, Shuffle
from controller.traffic.planning.regions import Regions
from controller.traffic.planning.ways import descend
from controller.traffic.ticks import NEVER

_SHUT_IN = 8.0  # moves that it is guessed to take until a vehicle can get past the one that it must make way for


class Stage:
    """The puzzle while member 0 drives one leg. It is solved with room for the stop, and nobody in `keep_clear`."""

    def __init__(self, puzzle: Puzzle, leg: PlanLeg, keep_clear: frozenset[int]) -> None:
        self.puzzle = puzzle
        self.leg = leg
        self._keep_clear = keep_clear
        self._distances = leg.roadmap.open_lanes.to(leg.goals)
        self._ways: dict[int, tuple[set[int], int]] = {}
        self._escapes: dict[tuple[int, int], float] = {}
        self._regions: dict[int, Regions] = {}

    def has_way(self, places: Sequence[int]) -> bool:
        """Returns whether member 0 could get to a goal if it were alone."""
        return self._distances[places[0]] < NEVER

    def key(self, places: Sequence[int]) -> Hashable:
        """Returns a key for the state, in which vehicles of one shape are interchangeable, except member 0."""
        zones = [roadmap.first_zone + place for roadmap, place in zip(self.puzzle.roadmaps, places, strict=True)]
        return zones[0], frozenset(zones)

    def all_shuffles(self, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        for member in range(len(places)):
            yield from self.puzzle.shuffles(member, places, covering)

    def coarse_key(self, places: Sequence[int]) -> Hashable:
        return self._regions_round(places[0]).key(places)

    def coarse_shuffles(self, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        return self._regions_round(places[0]).shuffles(places, covering)

    def _regions_round(self, place: int) -> Regions:
        if place not in self._regions:
            wanted = self._way(place)[0] if place in self.leg.goals else ()
            self._regions[place] = Regions(self.puzzle, place, wanted)
        return self._regions[place]

    def solved(self, places: Sequence[int], covering: Covering) -> bool:
        puzzle = self.puzzle
        zone = self.leg.then.first_zone + places[0]
        if places[0] not in self.leg.goals or zone in puzzle.fixed or any(covering.get(zone, ())):
            return False
        return self._keep_clear.isdisjoint(puzzle.zone(member, place) for member, place in enumerate(places))

    def _way(self, place: int) -> tuple[set[int], int]:
        """Returns the zones in which another would bar member 0's way from the place, and how many moves it has."""
        if place not in self._ways:
            puzzle = self.puzzle
            moves = list(descend(puzzle.roadmaps[0], place, self._distances, lambda move: move.zone in puzzle.fixed))
            zones = [zone for move in moves for zone in move.zones]
            zones.append(self.leg.then.first_zone + (moves[-1].target if moves else place))
            barring = {other for zone in zones for other in puzzle.conflicts[zone]}
            self._ways[place] = barring | self._keep_clear, len(moves)
        return self._ways[place]

    def estimate(self, places: Sequence[int]) -> tuple[float, int]:
        """Returns an estimate of the moves still needed, and how many vehicles are in the way."""
        way, length = self._way(places[0])
        in_way = [member for member in range(1, len(places)) if self.puzzle.zone(member, places[member]) in way]
        return length + sum(self._escape(places[0], member, places[member]) for member in in_way), len(in_way)

    def _escape(self, mover: int, member: int, place: int) -> float:
        """Returns how many moves take the member off the way, without passing member 0."""
        puzzle = self.puzzle
        key = (mover, puzzle.zone(member, place))
        if key not in self._escapes:
            way, length = self._way(mover)
            body = puzzle.conflicts[puzzle.zone(0, mover)]
            queue = deque([(place, 0)])
            seen = {place}
            self._escapes[key] = _SHUT_IN + length
            while queue:
                here, moves = queue.popleft()
                if puzzle.zone(member, here) not in way:
                    self._escapes[key] = moves
                    break
                for stride in puzzle.strides(member, here):
                    if stride.target not in seen and stride.zones.isdisjoint(body):
                        seen.add(stride.target)
                        queue.append((stride.target, moves + 1))
        return self._escapes[key]
