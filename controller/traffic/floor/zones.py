"""Zones, and which of them conflict.

Each node has a zone for each shape: the area that the body covers there, turning included. Each lane is cut into
pieces. On the first piece a vehicle holds the zones of both of the lane's nodes, on the others that of its end.
Mostly this already keeps every other body off the piece, and the piece needs no zone of its own. It gets one only
where it is near something that those nodes are not: a lane that crosses it, runs beside it or meets it at a sharp
angle. That keeps the schedule small.

A layout can add conflicts: all zones of a block conflict, and so does a node where nobody may stop with all that
could hold a vehicle up there.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby, pairwise, product

import numpy as np
import shapely
from numpy.typing import NDArray

from controller.model.geometry import turn_between
from controller.model.layout import Block, Node
from controller.traffic.floor.areas import TOUCH, Area, Shape, hulls
from controller.traffic.floor.moves import Move, ZoneClaim
from controller.traffic.floor.roadmap import Roadmap

_ANY_WAY_ROUND = math.radians(120)  # for more than this, a vehicle might turn the other way
_REPORT_INTERVAL = 0.5  # a piece driven in less time would be left before anybody heard of it
_PIECE_LENGTH = 4.0
_MOST_PIECES = 12
_PATCHES_AT_ONCE = 2048  # all at once would take more memory than the result, and the process would keep it
_OUTWARDS = np.array([-1, -1, 1, 1])


@dataclass(slots=True)
class Patch:
    """A node's area, or that of a piece of a lane."""

    shape: Shape
    map_id: str
    known_area: Area | None  # None for a straight piece: there are many, and their outlines are seldom needed
    source_zone: int  # of the node, or of the lane's start
    move: Move | None = None
    since: float = 0.0  # how far along the lane the piece begins
    until: float = 0.0

    @property
    def holds(self) -> tuple[int, int]:
        """The node zones that a vehicle holds while it is here."""
        zone = self.move.zone if self.move else self.source_zone
        return zone if self.since else self.source_zone, zone

    @property
    def area(self) -> Area:
        if self.known_area:
            return self.known_area
        return self.shape.area(hulls(_corners([self]))[0], self.map_id)


class Zones:
    """Divides the floor into zones, and knows the area of each and the zones that it conflicts with."""

    def __init__(self, nodes: Sequence[Node], roadmaps: Sequence[Roadmap], blocks: Sequence[Block] = ()) -> None:
        self._nodes = nodes
        self._blocks = blocks
        self._widest = max((r.shape.radius for r in roadmaps), default=0.0)
        self._clearance = max((r.shape.clearance for r in roadmaps), default=0.0)
        self._turns: dict[int, list[tuple[float, float]]] = {}  # of the node zones that are no full disc
        # Node zones come first, so that a node's patch has the number of its zone.
        self.patches = [patch for roadmap in roadmaps for patch in self._node_patches(roadmap)]
        self._node_zones = len(self.patches)
        self.patches += [patch for roadmap in roadmaps for patch in self._lane_patches(roadmap)]
        self._bounds = self._measure()
        self._pieces: list[Patch] = []
        self.conflicts = self._find_conflicts()  # for each zone, itself first
        self._keep_exits_free(roadmaps)

    def near(self, areas: Iterable[Area], lanes: bool = True) -> Iterator[Patch]:
        """Yields the patches that conflict with any of the areas: those of nodes and, with `lanes`, those of lanes."""
        left, bottom, right, top = self._bounds[:, : None if lanes else self._node_zones]
        for area in areas:
            box = np.array(area.core.bounds) + (area.margin + self._clearance / 2) * _OUTWARDS
            found = np.flatnonzero((left <= box[2]) & (bottom <= box[3]) & (right >= box[0]) & (top >= box[1]))
            yield from (self.patches[n] for n in found if area.conflicts(self.patches[n].area))

    def allows_heading(self, zone: int, heading: float, slack: float) -> bool:
        """Returns whether a node's zone takes in a body with this heading, give or take the slack in radians."""
        turns = self._turns.get(zone)
        if turns is None:
            return True
        for start, end in turns:
            half = turn_between(start, end) / 2
            if abs(turn_between(start + half, heading)) <= abs(half) + slack:
                return True
        return False

    def area_of(self, zone: int) -> Area:
        return self._lasting_area(
            self.patches[zone] if zone < self._node_zones else self._pieces[zone - self._node_zones]
        )

    def pieces_of(self, move: Move) -> list[tuple[float, Area]]:
        """Returns the area of each piece of the move's lane, with the distance along it at which the piece ends."""
        return [(patch.until, self._lasting_area(patch)) for patch in self._patches_by_move.get(move, ())]

    @cached_property
    def _patches_by_move(self) -> dict[Move, list[Patch]]:
        patches = defaultdict(list)
        for patch in self.patches:
            if patch.move:
                patches[patch.move].append(patch)
        return patches

    @staticmethod
    def _lasting_area(patch: Patch) -> Area:
        patch.known_area = patch.area
        return patch.known_area

    def name(self, zone: int) -> str:
        if zone < self._node_zones:
            return f"node {self._nodes[zone % len(self._nodes)].id}"
        move = self._pieces[zone - self._node_zones].move
        assert move is not None
        return f"the lane from {move.lane.start.id} to {move.lane.end.id}"

    def _measure(self) -> NDArray[np.float64]:
        """Returns the left, bottom, right and top of each patch, with half the clearance."""
        bounds = np.empty((len(self.patches), 4))
        known = [(number, patch.known_area) for number, patch in enumerate(self.patches) if patch.known_area]
        for numbers, pieces in self._straight_pieces(range(len(self.patches))):
            x = (corners := _corners(pieces)).real
            y = corners.imag
            outline = np.stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)], axis=1)
            bounds[numbers] = outline + pieces[0].shape.tolerance * _OUTWARDS
        if known:
            margins = np.outer([area.margin for _, area in known], _OUTWARDS)
            bounds[[number for number, _ in known]] = shapely.bounds([area.core for _, area in known]) + margins
        return np.ascontiguousarray((bounds + self._clearance / 2 * _OUTWARDS).T)

    def _straight_pieces(self, numbers: Iterable[int]) -> Iterator[tuple[list[int], list[Patch]]]:
        """Yields the straight pieces among the numbered patches, with their numbers, in batches of one shape."""
        straight = (number for number in numbers if not self.patches[number].known_area)
        for _, group in groupby(straight, lambda number: self.patches[number].shape):
            alike = list(group)
            for offset in range(0, len(alike), _PATCHES_AT_ONCE):
                batch = alike[offset : offset + _PATCHES_AT_ONCE]
                yield batch, [self.patches[number] for number in batch]

    def _node_patches(self, roadmap: Roadmap) -> Iterator[Patch]:
        arriving = defaultdict(list)
        leaving = defaultdict(list)
        unknown = set()
        for lane in roadmap.type_lanes:
            if lane.path.headings:
                leaving[lane.start.id].append(lane.path.headings[0] + lane.orientation)
                arriving[lane.end.id].append(lane.path.headings[-1] + lane.orientation)
            else:
                unknown |= {lane.start.id, lane.end.id}
        shape = roadmap.shape
        points = shapely.points(np.array([(node.x, node.y) for node in self._nodes]).reshape(-1, 2))
        for zone, node, point in zip(roadmap.zones, self._nodes, points, strict=True):
            ins = arriving[node.id]
            outs = leaving[node.id]
            turns = list(product(ins or outs, outs or ins))
            if not turns or node.id in unknown or any(abs(turn_between(*turn)) > _ANY_WAY_ROUND for turn in turns):
                area = Area(point, shape.radius, shape.clearance, node.map_id)
            else:
                self._turns[zone] = turns
                area = shape.area(shape.turning((node.x, node.y), turns), node.map_id)
            yield Patch(shape, node.map_id, area, zone)

    def _lane_patches(self, roadmap: Roadmap) -> Iterator[Patch]:
        shape = roadmap.shape
        tails = {turn: shape.tail(turn) for turn in {move.lane.orientation for move in roadmap.moves}}
        for move in roadmap.moves:
            lane = move.lane
            source_zone = roadmap.zones[move.source]
            for start, end in self._cut(move, tails[lane.orientation]) if move.length else ():
                core = None
                if len(lane.path.headings) > 1:
                    # A little more than the piece, to take in a bend that lies just where it was cut.
                    core = shape.driving(lane.path.between(max(start - 1e-3, 0), end), lane.orientation)
                for map_id in dict.fromkeys((lane.start.map_id, lane.end.map_id)):
                    area = None if core is None else shape.area(core, map_id)
                    yield Patch(shape, map_id, area, source_zone, move, start, end)

    def _cut(self, move: Move, tail: float) -> Iterable[tuple[float, float]]:
        clear = self._widest + self._clearance + tail + 1e-3
        rest = move.length - clear
        if rest < move.speed * _REPORT_INTERVAL:
            return ((0.0, move.length),)
        move.clear_distance, move.clear_time = clear, move.time_for(clear)
        count = min(math.ceil(rest / _PIECE_LENGTH), _MOST_PIECES)
        return pairwise((0.0, *(clear + rest * n / count for n in range(count)), move.length))

    def _find_conflicts(self) -> list[tuple[int, ...]]:
        count = self._node_zones
        if not count:
            return []
        node_pairs = np.concatenate([self._touching(*pairs) for pairs in self._overlapping(count)])
        known = np.sort(np.concatenate([node_pairs @ (count, 1), node_pairs @ (1, count), [count * count]]))

        def conflict(a: NDArray[np.int64], b: NDArray[np.int64]) -> NDArray[np.bool_]:
            pairs = a * count + b
            return np.asarray((a == b) | (known[np.searchsorted(known, pairs)] == pairs))

        holds = np.fromiter((patch.holds for patch in self.patches), (np.int64, 2))
        sources = np.fromiter((patch.source_zone for patch in self.patches), np.int64)
        touching = [node_pairs]
        for first, second in self._overlapping(len(self.patches)):
            first = first[second >= count]
            second = second[second >= count]
            for mine, theirs in product((1, 0), repeat=2):
                unsafe = ~conflict(holds[first, mine], holds[second, theirs])
                first = first[unsafe]
                second = second[unsafe]
            # Nor can two vehicles meet head on: the later would have held its start while the other was bound for it.
            opposed = conflict(sources[first], holds[second, 1]) & conflict(holds[first, 1], sources[second])
            unsafe = ~opposed | (first < count)
            touching.append(self._touching(first[unsafe], second[unsafe]))
        return self._tabulate({*map(tuple, np.concatenate(touching).tolist()), *self._block_pairs()})

    def _overlapping(self, count: int) -> Iterator[NDArray[np.int64]]:
        """Yields the pairs among the first `count` patches that are on one map and whose bounds overlap.

        Each pair comes once, and they come a strip of floor at a time.
        """
        numbers: dict[str, int] = {}
        maps = np.array([numbers.setdefault(patch.map_id, len(numbers)) for patch in self.patches[:count]])
        order = np.argsort(self._bounds[0, :count], kind="stable")
        lefts = self._bounds[0, order]
        for offset in range(0, count, _PATCHES_AT_ONCE):
            right = self._bounds[2, order[offset : offset + _PATCHES_AT_ONCE]].max()
            near = order[offset : np.searchsorted(lefts, right, side="right")]  # the strip, and all that it may reach
            boxes = shapely.box(*self._bounds[:, near])
            own, other = shapely.STRtree(boxes).query(boxes[:_PATCHES_AT_ONCE])
            first = near[own[own < other]]
            second = near[other[own < other]]
            yield np.stack([np.minimum(first, second), np.maximum(first, second)])[:, maps[first] == maps[second]]

    def _block_pairs(self) -> Iterator[tuple[int, int]]:
        """Yields the pairs of patches that share a block.

        A lane's last piece stands for all of it, since a move claims that from its start.
        """
        if not self._blocks:
            return
        nodes = defaultdict(list)
        lanes = defaultdict(list)
        for number, patch in enumerate(self.patches):
            if patch.move is None:
                nodes[self._nodes[number % len(self._nodes)].id].append(number)
            elif patch.until == patch.move.length:
                lanes[patch.move.lane.id].append(number)
        for block in self._blocks:
            members = [*(nodes[node] for node in block.nodes), *(lanes[lane] for lane in block.lanes)]
            yield from combinations(sorted(number for member in members for number in member), 2)

    def _keep_exits_free(self, roadmaps: Sequence[Roadmap]) -> None:
        """Adds conflicts, so that a vehicle given a no-stopping node has nobody ahead up to the next stopping node.

        That is not done where the way forks: a vehicle at rest on one branch would then bar the other.
        """
        needs: dict[int, set[int]] = {}
        for roadmap in roadmaps:
            for place in (place for place, node in enumerate(self._nodes) if not node.stopping):
                needed = needs[roadmap.first_zone + place] = {roadmap.first_zone + place}
                pending = [place]
                while pending:
                    source = pending.pop()
                    if not self._nodes[source].stopping and not _forks(roadmap, source):
                        moves = roadmap.leaving[source]
                        pending += [move.target for move in moves if move.zone not in needed]
                        needed.update(zone for move in moves for zone in move.zones)
        needed_by = defaultdict(list)
        for zone, needed in needs.items():
            for other in needed:
                needed_by[other].append(zone)
        added = defaultdict(set)
        for zone, needed in needs.items():
            for near in {near for other in needed for near in self.conflicts[other]}:
                for other in (near, *needed_by[near]):
                    added[zone].add(other)
                    added[other].add(zone)
        for zone, others in added.items():
            self.conflicts[zone] += tuple(sorted(others.difference(self.conflicts[zone])))

    def _touching(self, first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray[np.int64]:
        size = len(self.patches)
        needed = np.union1d(first, second).tolist()
        cores = np.empty(size, dtype=object)
        margins = np.empty(size)
        clearances = np.empty(size)
        for number in needed:
            patch = self.patches[number]
            margins[number] = patch.shape.tolerance
            clearances[number] = patch.shape.clearance
            if patch.known_area:
                cores[number] = patch.known_area.core
                margins[number] = patch.known_area.margin
        for numbers, pieces in self._straight_pieces(needed):
            cores[numbers] = hulls(_corners(pieces))
        gap = margins[first] + margins[second] + np.maximum(clearances[first], clearances[second])
        near = shapely.distance(cores[first], cores[second]) < gap - TOUCH
        return np.stack([first[near], second[near]], axis=1)

    def _tabulate(self, pairs: set[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Gives a zone to each piece among the pairs of patches, and lists every zone's conflicts."""
        conflicts = [[zone] for zone in range(self._node_zones)]
        zones: dict[int, int] = {}
        for number in sorted({number for pair in pairs for number in pair if number >= self._node_zones}):
            patch = self.patches[number]
            assert patch.move is not None
            zones[number] = len(conflicts)
            patch.move.claims += (ZoneClaim(len(conflicts), patch.until, patch.move.time_for(patch.until)),)
            conflicts.append([len(conflicts)])
            self._pieces.append(patch)
        for first, second in sorted(pairs):
            one = zones.get(first, first)
            other = zones.get(second, second)
            conflicts[one].append(other)
            conflicts[other].append(one)
        return [tuple(row) for row in conflicts]


def _corners(pieces: Sequence[Patch]) -> NDArray[np.complex128]:
    """Returns the body's corners at both ends of each of the pieces, which are straight and of one shape."""
    runs = [(piece.move, piece.since, piece.until) for piece in pieces if piece.move]
    return pieces[0].shape.driving_straight(
        [complex(*move.lane.path.point_at(since)) for move, since, _ in runs],
        [complex(*move.lane.path.point_at(until)) for move, _, until in runs],
        [move.first_heading or 0.0 for move, _, _ in runs],
    )


def _forks(roadmap: Roadmap, place: int) -> bool:
    """Returns whether a vehicle that drives through the place has a choice of where to go."""
    exits = {move.target for move in roadmap.leaving[place]}
    if len(exits) != 2:
        return len(exits) > 2
    return {move.source for move in roadmap.arriving[place]} != exits
