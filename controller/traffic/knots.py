"""Joint search for a tight knot, where vehicles must shuffle about to let one of them through.

Every plan ends at rest, so the places where they end form a sliding puzzle without time. Any solution of it, one
move of one vehicle after another, can be added to the plans as it is: each move just comes last in its zones.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, Optional

from controller.traffic.distances import Places
from controller.traffic.plans import Plan
from controller.traffic.resting import RestingPlaces
from controller.traffic.roadmap import Move, Roadmap
from controller.traffic.schedule import Schedule
from controller.traffic.ticks import NEVER
from controller.traffic.ways import descend

_MOST_MEMBERS = 24
_GREED = 3.0
_SHUT_IN = 8.0  # moves that it is guessed to take until a vehicle can get past the one that it must make way for

_Shuffle = tuple[tuple[int, Move], ...]  # moves by the number of the member; member 0 is the one to get through


class _State(NamedTuple):
    places: tuple[int, ...]
    cost: float
    before: Optional["_State"]
    shuffle: _Shuffle


class Knot:
    def __init__(self, schedule: Schedule, resting: RestingPlaces, plan: Plan, goals: Places, then: Roadmap) -> None:
        """Gets the plan to one of the goals, where it must also have room for the shape of `then`."""
        self._schedule, self._resting, self._goals, self._then = schedule, resting, goals, then
        self._distances = plan.steps[-1].roadmap.open_lanes.to(goals)
        self._members = self._gather(plan)
        self._roadmaps = [member.steps[-1].roadmap for member in self._members]
        self._start = tuple(member.steps[-1].place for member in self._members)
        self._fixed = {
            zone
            for other in schedule.plans.values()
            if other not in self._members
            for passage in (other.held() if other.frozen else (other.steps[-1].stay,))
            for zone in schedule.conflicts[passage.zone]
        }
        self._ways: dict[int, tuple[set[int], int]] = {}
        self._escapes: dict[tuple[int, int], float] = {}
        self.work = 0

    def untie(self, budget: int) -> list[tuple[Plan, Move]] | None:
        if self._distances[self._start[0]] == NEVER:
            return None
        # Few vehicles matter as a rule, and leaving the others be keeps the search narrow.
        for everyone in (False, True):
            if state := self._search(everyone, self.work + budget):
                moves: list[tuple[Plan, Move]] = []
                while state.before:
                    moves[:0] = [(self._members[member], move) for member, move in state.shuffle]
                    state = state.before
                return moves
        return None

    def _gather(self, plan: Plan) -> list[Plan]:
        """The plan, and the movable vehicles that rest nearest to its way."""
        last = plan.steps[-1]
        roadmap, members = last.roadmap, {plan: None}
        if self._distances[last.place] == NEVER:
            return [plan]
        way = [last.place, *(move.target for move in descend(roadmap, last.place, self._distances, lambda _: 0))]
        near = roadmap.all_lanes.to(tuple(way))
        others = [other for other in self._schedule.plans.values() if other.active and not other.frozen]
        members.update(dict.fromkeys(sorted(others, key=lambda other: near[other.steps[-1].place])))
        on_way = sum(near[other.steps[-1].place] == 0 for other in members)
        return list(members)[: on_way + _MOST_MEMBERS]

    def _search(self, everyone: bool, work_limit: int) -> _State | None:
        """Best first, taking turns with the states that put a vehicle somewhere new, which get off plateaus."""
        start, order = _State(self._start, 0.0, None, ()), count()
        best: list[tuple[float, int, _State]] = [(0.0, next(order), start)]
        novel: list[tuple[float, int, _State]] = []
        seen, expanded, tried = {self._key(start.places)}, set(), set()
        while best and self.work < work_limit:
            _, number, state = heappop(novel if novel and self.work % 2 else best)
            if number in expanded:
                continue
            expanded.add(number)
            self.work += 1
            covering = self._covering(state.places)
            if self._solved(state.places, covering):
                return state
            for shuffle in self._shuffles(state.places, covering, everyone):
                moved = list(state.places)
                for member, move in shuffle:
                    moved[member] = move.target
                places = tuple(moved)
                if (key := self._key(places)) not in seen:
                    seen.add(key)
                    estimate, in_way = self._estimate(places)
                    cost = state.cost + len(shuffle)
                    entry = (cost + _GREED * estimate, next(order), _State(places, cost, state, shuffle))
                    heappush(best, entry)
                    if (step := (shuffle[-1][1].zone, shuffle[-1][0] == 0, in_way)) not in tried:
                        tried.add(step)
                        heappush(novel, entry)
        return None

    def _zone(self, member: int, place: int) -> int:
        return self._roadmaps[member].first_zone + place

    def _key(self, places: Sequence[int]) -> tuple[int, frozenset[int]]:
        """Two other vehicles of one shape are interchangeable."""
        return places[0], frozenset(self._zone(member, places[member]) for member in range(1, len(places)))

    def _covering(self, places: Sequence[int]) -> dict[int, list[int]]:
        covering: dict[int, list[int]] = {}
        for member, place in enumerate(places):
            for zone in self._schedule.conflicts[self._zone(member, place)]:
                covering.setdefault(zone, []).append(member)
        return covering

    def _solved(self, places: Sequence[int], covering: dict[int, list[int]]) -> bool:
        zone = self._then.first_zone + places[0]
        if places[0] not in self._goals or zone in self._fixed or any(covering.get(zone, ())):
            return False
        # Left at an added node of a two-way lane, a vehicle could neither go on past another nor turn round.
        return not any(
            place != start and self._schedule.network.is_added(place) and len(self._lanes_at(member, place)) > 1
            for member, (place, start) in enumerate(zip(places, self._start, strict=True))
        )

    def _lanes_at(self, member: int, place: int) -> list[int]:
        """The added nodes of this shape at the very spot of the place."""
        nodes, first = self._schedule.network.nodes, self._roadmaps[member].first_zone
        near = (zone - first for zone in self._schedule.conflicts[first + place] if 0 <= zone - first < len(nodes))
        return [p for p in near if abs(nodes[p].x - nodes[place].x) + abs(nodes[p].y - nodes[place].y) < 1e-6]

    def _options(self, member: int, place: int, covering: dict[int, list[int]]) -> Iterator[tuple[Move, set[int]]]:
        """The member's moves, each with the other members that are in its way."""
        roadmap = self._roadmaps[member]
        for move in roadmap.leaving[place]:
            zones = move.zones
            if move.closed or not self._fixed.isdisjoint(zones):
                continue
            if member:
                allowed = self._resting.can_return(roadmap, place, move.target)
            else:
                allowed = self._distances[move.target] < NEVER
            if allowed:
                yield move, {other for zone in zones for other in covering.get(zone, ())} - {member}

    def _shuffles(self, places: Sequence[int], covering: dict[int, list[int]], everyone: bool) -> Iterator[_Shuffle]:
        way, _ = self._way(places[0])
        for member, place in enumerate(places):
            if everyone or not member or place != self._start[member] or self._zone(member, place) in way:
                for move, others in self._options(member, place, covering):
                    if not others:
                        yield ((member, move),)
                    elif len(others) == 1 and (pushed := self._push(places, covering, (member, move), others.pop())):
                        yield pushed

    def _push(
        self, places: Sequence[int], covering: dict[int, list[int]], wish: tuple[int, Move], first: int
    ) -> _Shuffle | None:
        """The shortest row of vehicles that can each move up one lane, so that the wish can come true."""
        rows: deque[tuple[int, _Shuffle]] = deque([(first, (wish,))])
        seen = {wish[0], first}
        while rows:
            member, row = rows.popleft()
            for move, others in self._options(member, places[member], covering):
                longer = ((member, move), *row)
                if not others and self._fits(longer):
                    return longer
                if len(others) == 1 and (other := others.pop()) not in seen:
                    seen.add(other)
                    rows.append((other, longer))
        return None

    def _fits(self, row: _Shuffle) -> bool:
        """Whether each of the row has moved far enough for those after it."""
        taken: set[int] = set()
        for _, move in row:
            if not taken.isdisjoint(move.zones):
                return False
            taken.update(self._schedule.conflicts[move.zone])
        return True

    def _way(self, place: int) -> tuple[set[int], int]:
        """The zones in which another would bar member 0's way from the place, and the moves of that way."""
        if place not in self._ways:
            moves = list(descend(self._roadmaps[0], place, self._distances, lambda move: move.zone in self._fixed))
            zones = [zone for move in moves for zone in move.zones]
            zones.append(self._then.first_zone + (moves[-1].target if moves else place))
            self._ways[place] = {other for zone in zones for other in self._schedule.conflicts[zone]}, len(moves)
        return self._ways[place]

    def _estimate(self, places: Sequence[int]) -> tuple[float, int]:
        """The moves still needed, and how many vehicles are in the way."""
        way, length = self._way(places[0])
        in_way = [member for member in range(1, len(places)) if self._zone(member, places[member]) in way]
        return length + sum(self._escape(places[0], member, places[member]) for member in in_way), len(in_way)

    def _escape(self, mover: int, member: int, place: int) -> float:
        """The moves that take the member off the way, without passing member 0."""
        key = (mover, self._zone(member, place))
        if key not in self._escapes:
            way, length = self._way(mover)
            body = self._schedule.conflicts[self._zone(0, mover)]
            queue, seen = deque([(place, 0)]), {place}
            self._escapes[key] = _SHUT_IN + length
            while queue:
                here, moves = queue.popleft()
                if self._zone(member, here) not in way:
                    self._escapes[key] = moves
                    break
                for move, _ in self._options(member, here, {}):
                    if move.target not in seen and move.zone not in body:
                        seen.add(move.target)
                        queue.append((move.target, moves + 1))
        return self._escapes[key]
