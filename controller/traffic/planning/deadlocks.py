"""Joint search for a tight deadlock, where vehicles must shuffle about to let one of them through.

Every plan ends at rest, so the places where they end form a sliding puzzle without time. Any solution of it, one
move of one vehicle after another, can be added to the plans as it is: each move just comes last in its zones.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, Optional

from controller.model import budgets
from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.puzzle import Covering, Puzzle, Shuffle
from controller.traffic.planning.regions import Regions
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.ways import descend
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_GREED = 3.0
_SHUT_IN = 8.0  # moves that it is guessed to take until a vehicle can get past the one that it must make way for


class _State(NamedTuple):
    places: tuple[int, ...]
    cost: float
    before: Optional["_State"]
    shuffle: Shuffle


class DeadlockSearch:
    """Searches for the moves by which nearby resting vehicles let one plan through."""

    def __init__(
        self,
        schedule: Schedule,
        resting: RestingPlaces,
        plan: Plan,
        goals: Places,
        then: Roadmap,
        keep_clear: Set[int] = frozenset(),
    ) -> None:
        """Sets up the search for a way that takes the plan to one of the goals.

        There must be room there for the shape of `then`, and nobody may end in `keep_clear`.
        """
        self._schedule = schedule
        self._goals = goals
        self._then = then
        self._keep_clear = frozenset(keep_clear)
        self._distances = plan.steps[-1].roadmap.open_lanes.to(goals)
        self._members = self._gather(plan)
        self._puzzle = Puzzle(schedule, resting, self._members)
        self._ways: dict[int, tuple[set[int], int]] = {}
        self._escapes: dict[tuple[int, int], float] = {}
        self._regions: dict[int, Regions] = {}
        self.work = 0  # shuffles tried

    def resolve(self, budget: int) -> list[tuple[Plan, Move]] | None:
        puzzle = self._puzzle
        unsolved = self._schedule.unsolved
        if self._distances[puzzle.start[0]] == NEVER:
            return None
        deadlock = (
            self._key(puzzle.start),
            puzzle.fixed,
            self._then.version,
            self._goals,
            self._then,
            self._keep_clear,
        )
        budget = unsolved.allowance(deadlock, budget, self._schedule.now)
        if not budget:
            return None
        state = self._search(self._coarse_key, self._coarse_shuffles, budgets.DEADLOCK_COARSE_FACTOR * budget)
        limit = self.work + budget
        state = state or self._search(self._key, self._all_shuffles, budget)
        if state is None:
            unsolved.note(deadlock, budget if self.work >= limit else NEVER, self.work, self._schedule.now)
            return None
        moves: list[tuple[Plan, Move]] = []
        while state.before:
            moves[:0] = [(self._members[member], move) for member, stride in state.shuffle for move in stride.moves]
            state = state.before
        return moves

    def _gather(self, plan: Plan) -> list[Plan]:
        """Returns the plan, and the movable vehicles that rest nearest to its way."""
        last = plan.steps[-1]
        roadmap = last.roadmap
        members = {plan: None}
        if self._distances[last.place] == NEVER:
            return [plan]
        way = [last.place, *(move.target for move in descend(roadmap, last.place, self._distances, lambda _: 0))]
        near = roadmap.all_lanes.to(tuple(way))
        others = [other for other in self._schedule.plans.values() if other.movable]
        members.update(dict.fromkeys(sorted(others, key=lambda other: near[other.steps[-1].place])))
        on_way = sum(near[other.steps[-1].place] == 0 for other in members)
        return list(members)[: on_way + budgets.DEADLOCK_VEHICLES]

    def _search(
        self,
        key_of: Callable[[Sequence[int]], Hashable],
        shuffles: Callable[[Sequence[int], Covering], Iterator[Shuffle]],
        budget: int,
    ) -> _State | None:
        """Returns a solved state, or None if none is found within the budget.

        The search is best first, taking turns with the states that put a vehicle somewhere new, which get off plateaus.
        """
        puzzle = self._puzzle
        order = count()
        limit = self.work + budget
        best: list[tuple[float, int, _State]] = [(0.0, next(order), _State(puzzle.start, 0.0, None, ()))]
        novel: list[tuple[float, int, _State]] = []
        costs = {key_of(puzzle.start): 0.0}
        tried = set()
        expanded: set[Hashable] = set()
        while best and self.work < limit:
            state = heappop(novel if novel and len(expanded) % 2 else best)[2]
            covering = puzzle.covering(state.places)
            if self._solved(state.places, covering):
                return state
            if (key := key_of(state.places)) in expanded:
                continue
            expanded.add(key)
            for shuffle in shuffles(state.places, covering):
                self.work += 1
                moved = list(state.places)
                for member, stride in shuffle:
                    moved[member] = stride.target
                places = tuple(moved)
                cost = state.cost + len(shuffle)
                if self._distances[places[0]] < NEVER and cost < costs.get(key := key_of(places), NEVER):
                    costs[key] = cost
                    estimate, in_way = self._estimate(places)
                    entry = (cost + _GREED * estimate, next(order), _State(places, cost, state, shuffle))
                    heappush(best, entry)
                    if (step := (puzzle.zone(member, stride.target), member == 0, in_way)) not in tried:
                        tried.add(step)
                        heappush(novel, entry)
        return None

    def _key(self, places: Sequence[int]) -> Hashable:
        """Returns a key for the state, in which vehicles of one shape are interchangeable, except member 0."""
        zones = [roadmap.first_zone + place for roadmap, place in zip(self._puzzle.roadmaps, places, strict=True)]
        return zones[0], frozenset(zones)

    def _all_shuffles(self, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        for member in range(len(places)):
            yield from self._puzzle.shuffles(member, places, covering)

    def _coarse_key(self, places: Sequence[int]) -> Hashable:
        return self._regions_round(places[0]).key(places)

    def _coarse_shuffles(self, places: Sequence[int], covering: Covering) -> Iterator[Shuffle]:
        return self._regions_round(places[0]).shuffles(places, covering)

    def _regions_round(self, place: int) -> Regions:
        if place not in self._regions:
            wanted = self._way(place)[0] if place in self._goals else ()
            self._regions[place] = Regions(self._puzzle, place, wanted)
        return self._regions[place]

    def _solved(self, places: Sequence[int], covering: Covering) -> bool:
        puzzle = self._puzzle
        zone = self._then.first_zone + places[0]
        if places[0] not in self._goals or zone in puzzle.fixed or any(covering.get(zone, ())):
            return False
        return self._keep_clear.isdisjoint(puzzle.zone(member, place) for member, place in enumerate(places))

    def _way(self, place: int) -> tuple[set[int], int]:
        """Returns the zones in which another would bar member 0's way from the place, and how many moves it has."""
        if place not in self._ways:
            puzzle = self._puzzle
            moves = list(descend(puzzle.roadmaps[0], place, self._distances, lambda move: move.zone in puzzle.fixed))
            zones = [zone for move in moves for zone in move.zones]
            zones.append(self._then.first_zone + (moves[-1].target if moves else place))
            barring = {other for zone in zones for other in puzzle.conflicts[zone]}
            self._ways[place] = barring | self._keep_clear, len(moves)
        return self._ways[place]

    def _estimate(self, places: Sequence[int]) -> tuple[float, int]:
        """Returns an estimate of the moves still needed, and how many vehicles are in the way."""
        way, length = self._way(places[0])
        in_way = [member for member in range(1, len(places)) if self._puzzle.zone(member, places[member]) in way]
        return length + sum(self._escape(places[0], member, places[member]) for member in in_way), len(in_way)

    def _escape(self, mover: int, member: int, place: int) -> float:
        """Returns how many moves take the member off the way, without passing member 0."""
        puzzle = self._puzzle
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
