"""Finds where the layout is too tight for two vehicles. The zones keep such places safe, at the cost of waiting."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from controller.checking.findings import Finding, counted, examples, unique
from controller.model.geometry import Point
from controller.model.layout import Lane, Node
from controller.model.plant import Plant
from controller.traffic.floor.areas import TOUCH, Area
from controller.traffic.floor.network import Network
from controller.traffic.two_lane.clearance import limits

_ABREAST = math.cos(math.radians(30))  # lanes at a smaller angle run side by side
_LOOKS = (0.5, 0.25, 0.75, 0.05, 0.95)  # where along a lane to look for another beside it
_JUNCTION = 3  # neighbours


class _Strip(NamedTuple):
    """A lane, with its opposite if it has one, and the size of the widest vehicle that drives on it."""

    lane: Lane
    half_width: float
    clearance: float


class _Near(NamedTuple):
    """A node, and another node or a lane, whose areas conflict."""

    distance: float
    node: Node
    other: Node | Lane
    point: Point  # the nearest point of `other`
    areas: tuple[Area, Area]

    def __str__(self) -> str:
        other = self.other.id if isinstance(self.other, Node) else f"the lane from {_name(self.other)}"
        return f"{self.node.id} and {other} {_lack(self.distance, self.distance + self._missing())}"

    def _missing(self) -> float:
        """Returns how far the node must move, straight away from the other, for the areas to part."""
        own, other = self.areas
        away = math.atan2(self.node.y - self.point[1], self.node.x - self.point[0])

        def conflicts(by: float) -> bool:
            return own._replace(core=translate(own.core, by * math.cos(away), by * math.sin(away))).conflicts(other)

        low = 0.0
        high = 1.0
        while conflicts(high):
            low = high
            high = 2 * high
        while high - low > TOUCH:
            middle = (low + high) / 2
            low, high = (middle, high) if conflicts(middle) else (low, middle)
        return high


def spacing_findings(network: Network) -> Iterator[Finding]:
    beside, crossing = _lane_pairs(_strips(network))
    if beside:
        beside.sort(key=lambda pair: pair[2] - pair[3])
        cases = (f"{_name(one)} and {_name(other)} {_lack(gap, need)}" for one, other, gap, need in beside)
        yield Finding(
            "lanes-too-close",
            f"Vehicles cannot pass each other on {counted(len(beside), 'pair')} of lanes, and take turns: "
            f"{examples(cases, len(beside), '; ')}.",
            "Move the lanes apart by that much, or reduce the width, the tolerance or the clearance.",
            lanes=unique(lane.id for pair in beside for lane in pair[:2]),
        )
    if crossing:
        cases = (f"{_name(one)} and {_name(other)}" for one, other in crossing)
        yield Finding(
            "lanes-cross",
            f"Lanes cross or touch with no node in common at {counted(len(crossing), 'place')}, where vehicles take "
            f"turns and cannot turn off: {examples(cases, len(crossing), '; ')}.",
            "Add a node there if they should, or a `map_id` if the lanes are on different floors.",
            lanes=unique(lane.id for pair in crossing for lane in pair),
        )
    told = {_ends(lane) for pair in beside for lane in pair[:2]} | {_ends(lane) for pair in crossing for lane in pair}
    yield from _node_findings(network, told)


def two_lane_notes(plant: Plant) -> list[str]:
    """Returns notes on how much room the junction-clearance conditions leave.

    They are never findings, because a plant file that fails a condition is refused.
    """
    if (system := plant.two_lane) is None:
        return []
    length = max(body.length for kind in plant.vehicle_types.values() for body in (kind.body, kind.loaded_body))
    least, shortest, longest = limits(system, length)
    holds = f"holds for vehicles {length:g} m long"
    return [
        f"Junction-clearance condition 1 {holds}: the spacing is {system.spacing:g} m, "
        f"and must be at least {round(least, 3):g} m.",
        f"Junction-clearance condition 2 {holds}: the bridge is {system.bridge:g} m, "
        f"and at this spacing must be {round(shortest, 3):g} to {round(max(shortest, longest), 3):g} m.",
    ]


def _name(lane: Lane) -> str:
    return f"{lane.start.id} to {lane.end.id}"


def _ends(lane: Lane) -> frozenset[str]:
    return frozenset((lane.start.id, lane.end.id))


def _lack(distance: float, needed: float) -> str:
    """Words the distance that there is and the one needed.

    The need is rounded up, so that the figure shown is enough.
    """
    missing, needed = (math.ceil(value * 100 - 1e-3) / 100 for value in (needed - distance, needed))
    return f"are {distance:.2f} m apart and need {needed:.2f} m ({missing:.2f} m more)"


def _strips(network: Network) -> list[_Strip]:
    strips: dict[object, _Strip] = {}
    for roadmap in network.roadmaps:
        shape = roadmap.shape
        turns = {move.lane.orientation for move in roadmap.moves}
        halves = {turn: max(shape.tail(turn + math.pi / 2), shape.tail(turn - math.pi / 2)) for turn in turns}
        for move in roadmap.moves:
            lane = network.layout.lanes[network.whole_lane(move.lane)]
            half = halves[move.lane.orientation]
            if lane.path.length and lane.start.map_id == lane.end.map_id:
                known = strips.get(key := (_ends(lane), round(lane.path.length, 3)), _Strip(lane, 0.0, 0.0))
                strips[key] = _Strip(known.lane, max(half, known.half_width), max(shape.clearance, known.clearance))
    return list(strips.values())


def _lane_pairs(strips: Sequence[_Strip]) -> tuple[list[tuple[Lane, Lane, float, float]], list[tuple[Lane, Lane]]]:
    """Returns the lane pairs that run too close side by side, with actual and needed gap, and those that cross."""
    beside: list[tuple[Lane, Lane, float, float]] = []
    crossing: list[tuple[Lane, Lane]] = []
    if not strips:
        return beside, crossing
    owners = [number for number, strip in enumerate(strips) for _ in strip.lane.path.points]
    lines = shapely.linestrings([point for strip in strips for point in strip.lane.path.points], indices=owners)
    reach = max(2 * strip.half_width + strip.clearance for strip in strips)
    pairs = shapely.STRtree(lines).query(lines, "dwithin", reach - TOUCH)
    ends = np.array([(each.lane.start.id, each.lane.end.id, each.lane.start.map_id) for each in strips], dtype=object)
    first = ends[pairs[0]]
    second = ends[pairs[1]]
    joined = (first[:, :2, None] == second[:, None, :2]).any(axis=(1, 2))
    pairs = pairs[:, (pairs[0] < pairs[1]) & ~joined & (first[:, 2] == second[:, 2])]
    for a, b, meet in zip(*pairs.tolist(), shapely.intersects(lines[pairs[0]], lines[pairs[1]]), strict=True):
        one = strips[a]
        other = strips[b]
        needed = one.half_width + other.half_width + max(one.clearance, other.clearance)
        if meet:
            crossing.append((one.lane, other.lane))
        elif (gap := min(_gap(one.lane, other.lane), _gap(other.lane, one.lane))) < needed - TOUCH:
            beside.append((one.lane, other.lane, gap, needed))
    return beside, crossing


def _gap(lane: Lane, other: Lane) -> float:
    """Returns the distance between the centre lines where the lanes run side by side, or infinity if they never do."""
    path = lane.path
    gap = math.inf
    for share in _LOOKS:
        along, away = other.path.project(*path.point_at(share * path.length))
        if TOUCH < along < other.path.length - TOUCH and away < gap:
            angle = path.heading_at(share * path.length) - other.path.heading_at(along)
            gap = away if abs(math.cos(angle)) > _ABREAST else gap
    return gap


def _node_findings(network: Network, told: set[frozenset[str]]) -> Iterator[Finding]:
    neighbours = defaultdict(set)
    for lane in network.layout.lanes.values():
        neighbours[lane.start.id].add(lane.end.id)
        neighbours[lane.end.id].add(lane.start.id)
    groups = defaultdict(list)
    for near in sorted(_near_nodes(network), key=lambda near: near.distance):
        if isinstance(near.other, Node):
            at_junction = max(len(neighbours[near.node.id]), len(neighbours[near.other.id])) >= _JUNCTION
            groups["junction-clearance" if at_junction else "nodes-too-close"].append(near)
        elif _ends(near.other) not in told:
            groups["node-near-lane"].append(near)
    for kind, problem, fix in (
        (
            "junction-clearance",
            "A vehicle that stands at a node is not clear of a junction, so that the two act as one, in {}",
            "Move the node away from the junction by that much, above all if vehicles handle loads or park there.",
        ),
        (
            "nodes-too-close",
            "Two nodes have room for only one vehicle, and act as one, in {}",
            "Move them apart by that much if each should hold a vehicle; along one lane it does no harm.",
        ),
        (
            "node-near-lane",
            "A vehicle that stands or turns at a node bars a lane that passes by, in {}",
            "Move the node away from the lane by that much.",
        ),
    ):
        if found := groups[kind]:
            cases = examples(map(str, found), len(found), "; ")
            nodes = unique(each.id for near in found for each in (near.node, near.other) if isinstance(each, Node))
            yield Finding(kind, f"{problem.format(counted(len(found), 'case'))}: {cases}.", fix, nodes)


def _near_nodes(network: Network) -> Iterator[_Near]:
    """Yields the nodes whose area conflicts with that of another node or a lane.

    They are taken from the zones' conflicts, without those that come from a block or a rule. The largest shapes stand
    for all.
    """
    zones = network.zones
    nodes = network.nodes
    size = len(network.nodes)
    roadmaps = sorted(network.roadmaps, key=lambda roadmap: -roadmap.shape.radius)
    used = {
        roadmap.first_zone + place: None
        for roadmap in roadmaps
        for move in roadmap.moves
        for place in (move.source, move.target)
        if not network.is_added(place)
    }
    pieces = defaultdict(list)
    for patch in zones.patches:
        if patch.move and patch.move.claims:
            pieces[patch.move].append(patch.area)
    seen: set[object] = set()
    for zone in used:
        node = nodes[zone % size]
        area = zones.patches[zone].area
        for other in sorted(zones.conflicts[zone], key=lambda other: other // size != zone // size):
            if other in used and other % size != zone % size:
                second = nodes[other % size]
                its = zones.patches[other].area
                if (key := frozenset((node.id, second.id))) not in seen and area.conflicts(its):
                    seen.add(key)
                    point = second.x, second.y
                    yield _Near(math.dist((node.x, node.y), point), node, second, point, (area, its))
            elif other >= size * len(roadmaps):
                (move,) = network.entering[other]
                lane = network.layout.lanes[network.whole_lane(move.lane)]
                if node.id in _ends(lane) or (node.id, _ends(lane)) in seen:
                    continue
                if any(map(area.conflicts, pieces[move])):
                    seen.add((node.id, _ends(lane)))
                    along, away = lane.path.project(node.x, node.y)
                    swept = pieces[move][0]._replace(core=shapely.union_all([each.core for each in pieces[move]]))
                    yield _Near(away, node, lane, lane.path.point_at(along), (area, swept))
