"""The layout as one vehicle type may drive it, empty or loaded. A place is the number of a node."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise

from controller.model.geometry import turn_between
from controller.model.layout import Lane, Node
from controller.model.vehicles import SHARP_TURN, VehicleType
from controller.traffic.floor.action_times import ActionTimes
from controller.traffic.floor.areas import Shape
from controller.traffic.floor.closed_ways import ClosedWays
from controller.traffic.floor.distances import Distances, Places
from controller.traffic.floor.moves import Move
from controller.traffic.ticks import NEVER, whole_ticks


class Roadmap:
    """The moves that one vehicle type may make, empty or loaded, and the distances over them.

    `tables` and `turning_tables` say how many tables of each kind to keep, as for `Distances`.
    """

    def __init__(
        self,
        vehicle_type: VehicleType,
        loaded: bool,
        lanes: Sequence[Lane],
        places: dict[str, int],
        first_zone: int,
        tables: int | None = None,
        turning_tables: int | None = None,
    ) -> None:
        self.type = vehicle_type
        self.shape = Shape(vehicle_type, vehicle_type.loaded_body if loaded else vehicle_type.body)
        self.first_zone = first_zone  # the zone of a place is this plus the place
        self.zones = list(range(first_zone, first_zone + len(places)))  # by place
        self.size = len(places)
        self._tables = tables
        self._turning_tables = turning_tables
        self.type_lanes = lanes  # for both loads: a vehicle may arrive with one and turn with the other
        self.moves: list[Move] = []
        self.leaving: list[list[Move]] = [[] for _ in places]
        for lane in lanes:
            if lane.admits(vehicle_type.name, loaded):
                source = places[lane.start.id]
                target = places[lane.end.id]
                move = Move(lane, source, target, self.zones[target], vehicle_type.speed)
                if vehicle_type.turn_speed:
                    move.key = len(self.moves)
                self.moves.append(move)
                self.leaving[source].append(move)
        # Braking to a stand and getting up to speed again take this much longer than driving through.
        self.stop_time = whole_ticks(vehicle_type.speed / vehicle_type.acceleration) if vehicle_type.acceleration else 0
        self.turn_between = lru_cache(4096)(self._turn_between)
        self.all_lanes = Distances(self.size, _links(self.moves), tables)
        self.version = 0  # goes up whenever a move is barred, opened or given another time

    @cached_property
    def open_lanes(self) -> Distances:
        closed = {move for move in self.moves if move.closed}
        all_lanes = self.all_lanes
        if not closed:
            return all_lanes
        ways = ClosedWays(closed, self.leaving, self.arriving)
        moves = (one for one in self.moves if one not in closed)
        return Distances(self.size, _links(moves), self._tables, lambda goals: ways.amend(all_lanes.to(goals)))

    def closures_changed(self) -> None:
        self.version += 1
        self.__dict__.pop("open_lanes", None)

    def set_waits(self, times: ActionTimes) -> None:
        """Gives each move the wait for its required actions, and drops the distances if any wait has changed."""
        changed = False
        for move in self.moves:
            lane = move.lane
            if lane.actions or lane.start.actions:
                standing = times.before_lane(self.type.name, lane)
                wait = 0.0 if standing is None else standing + self.stop_time
                changed |= wait != move.wait
                move.set_wait(wait)
        if changed:
            self.all_lanes = Distances(self.size, _links(self.moves), self._tables)
            self.__dict__.pop("_turning", None)
            self.closures_changed()

    def turn_time(self, heading: float | None, move: Move) -> float:
        return self.turn_between(heading, move.first_heading)

    def time_to_leave(self, place: int, heading: float | None) -> float:
        """Returns the least time in which a vehicle that stands at the place can be clear of it."""
        return min((self.turn_time(heading, move) + move.clear_time for move in self.leaving[place]), default=NEVER)

    def with_turns_to(self, goals: Places) -> Sequence[float]:
        """Returns the time with turns from each move's end, by its key, to the nearest goal if all lanes were open."""
        if not self.type.turn_speed:
            return self.all_lanes.to(goals)
        return self._turning.to(tuple([move.key for goal in goals for move in self.arriving[goal]]))

    @cached_property
    def arriving(self) -> list[list[Move]]:
        arriving: list[list[Move]] = [[] for _ in self.leaving]
        for move in self.moves:
            arriving[move.target].append(move)
        return arriving

    @cached_property
    def on_circuit(self) -> list[bool]:
        """For each place, whether it is left when all dead ends are taken away, so that one can drive on from it."""
        neighbours = [{move.target for move in moves} for moves in self.leaving]
        for move in self.moves:
            neighbours[move.target].add(move.source)
        tips = [place for place, others in enumerate(neighbours) if len(others) == 1]
        for tip in tips:
            while neighbours[tip]:
                other = neighbours[tip].pop()
                neighbours[other].discard(tip)
                if len(neighbours[other]) == 1:
                    tips.append(other)
        return [bool(others and moves) for others, moves in zip(neighbours, self.leaving, strict=True)]

    @cached_property
    def _turning(self) -> Distances:
        links = (
            (move.key, onward.key, self.turn_between(move.last_heading, onward.first_heading) + onward.duration)
            for move in self.moves
            for onward in self.leaving[move.target]
        )
        return Distances(len(self.moves), links, self._turning_tables)

    def _turn_between(self, heading: float | None, other: float | None) -> float:
        if not self.type.turn_speed or heading is None or other is None:
            return 0.0
        turn = abs(turn_between(heading, other))
        return whole_ticks(turn / self.type.turn_speed) + self.stop_time if turn > SHARP_TURN else 0.0


def _links(moves: Iterable[Move]) -> Iterator[tuple[int, int, float]]:
    return ((move.source, move.target, move.duration) for move in moves)


def with_added_nodes(lane: Lane, spacing: float) -> Iterator[Lane]:
    """Cuts a long straight lane into parts. Each direction gets nodes of its own, so nobody turns round at one."""
    start = lane.start
    end = lane.end
    count = math.floor(lane.path.length / spacing)
    if count < 2 or lane.curve or lane.actions or start.map_id != end.map_id:
        yield lane
        return
    added = (
        Node(f"{lane.id}:{part}of{count}", *lane.path.point_at(lane.path.length * part / count), start.map_id)
        for part in range(1, count)
    )
    for part, (first, second) in enumerate(pairwise((start, *added, end)), 1):
        yield replace(lane, id=f"{lane.id}:{part}:{count}", start=first, end=second)
