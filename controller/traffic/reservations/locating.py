"""Finds how a vehicle that stands somewhere gets onto its roadmap: it is at a node, or can drive to one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import shapely

from controller.model.geometry import Curve, Pose, turn_between
from controller.model.layout import Node
from controller.traffic.floor.areas import Area
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.closures import Closures, Footprint
from controller.traffic.reservations.floor_space import FloorSpace
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.reservations.tracking import AT_NODE

_ALIGNED = 0.05  # radians that count as no turn
_MOST_BACKTRACK = 0.5


class Rejoin(NamedTuple):
    """A move from where the vehicle stands to a node, and all that it sweeps."""

    move: Move
    footprint: Footprint

    @property
    def zones(self) -> tuple[int, ...]:
        return (self.move.zone, *sorted(self.footprint.zones))


class Locator:
    """`reach` is how far from a lane, in metres, the floor is taken to be free to drive on."""

    def __init__(self, schedule: Schedule, closures: Closures, space: FloorSpace, reach: float) -> None:
        self._schedule = schedule
        self._closures = closures
        self._network = schedule.network
        self._space = space
        self._reach = reach

    def place_at(self, roadmap: Roadmap, pose: Pose) -> int | None:
        """Returns the place at which a vehicle with this pose stands, or None if it is at none where it can rest."""
        patches = self._network.zones.near([roadmap.shape.disc(pose.x, pose.y, pose.map_id)], lanes=False)
        places = [patch.holds[0] - roadmap.first_zone for patch in patches if patch.shape is roadmap.shape]
        places = [place for place in places if self._network.can_rest(place)]
        places.sort(key=lambda place: (self._distance(place, pose), not roadmap.leaving[place], place))
        near = bool(places) and self._distance(places[0], pose) <= max(roadmap.shape.tolerance, AT_NODE)
        return places[0] if near else None

    def is_free(self, vehicle: str, zone: int) -> bool:
        """Whether no other vehicle holds it, or anything in conflict with it, or stands in it."""
        held = (reservation for reservation in self._schedule.queues[zone] if reservation.enter == -math.inf)
        obstacles = (footprint for name, footprint in self._closures.obstacles.items() if name != vehicle)
        return not any(held) and not any(zone in footprint.zones for footprint in obstacles)

    def can_be_cleared(self, vehicle: str, rejoin: Rejoin) -> bool:
        """Whether no other obstacle is in its way."""
        return not any(
            rejoin.move.zone in other.zones or any(a.conflicts(b) for a in other.areas for b in rejoin.footprint.areas)
            for name, other in self._closures.obstacles.items()
            if name != vehicle
        )

    def is_clear(self, vehicle: str, rejoin: Rejoin) -> bool:
        return (
            self.is_free(vehicle, rejoin.move.zone)
            and self.can_be_cleared(vehicle, rejoin)
            and not any(rejoin.footprint.hinders(plan) for plan in self._schedule.plans.values())
            and not any(self._space.meets_protrusion(vehicle, area) for area in rejoin.footprint.areas)
        )

    def rejoins(self, roadmap: Roadmap, pose: Pose, origin_id: str) -> Iterator[Rejoin]:
        """Ways along the lanes nearby to their ends, those that need no turning first."""
        origin = Node(origin_id, pose.x, pose.y, pose.map_id)
        near = self._closures.footprint([Area(shapely.Point(pose.x, pose.y), self._reach, 0.0, pose.map_id)])
        options: list[tuple[float, bool, float, int, Move, Move]] = []
        for move in near.moves:
            along, away = move.lane.path.project(pose.x, pose.y)
            at_end = along >= move.length - 1e-6
            if move in roadmap.leaving[move.source] and away <= (_MOST_BACKTRACK if at_end else self._reach):
                rest = move.lane.path.between(along, move.length).points
                curve = _polyline(((pose.x, pose.y), *rest[1:])) if len(rest) > 2 else None
                last = self._network.onward(roadmap, move)[-1]
                # It may have halted a little past a node without having done what is required there.
                start = replace(origin, actions=move.lane.start.actions) if along <= self._reach else origin
                lane = replace(last.lane, id=f"{origin_id}-lane", start=start, curve=curve)
                if lane.path.length > AT_NODE:
                    onto = Move(lane, last.target, last.target, last.zone, roadmap.type.speed)
                    turn = _turn(pose.theta, onto.first_heading)
                    options.append((round(away, 1), turn > math.pi / 4, onto.length, len(options), onto, move))
        for *_, onto, move in sorted(options):
            shape = roadmap.shape
            end = onto.lane.end
            areas = [shape.area(shape.driving(onto.lane.path, onto.lane.orientation), pose.map_id)]
            if _turn(pose.theta, onto.first_heading) > _ALIGNED:
                areas.append(shape.disc(pose.x, pose.y, pose.map_id))
            if _turn(onto.last_heading, move.last_heading) > _ALIGNED:
                areas.append(shape.disc(end.x, end.y, end.map_id))
            yield Rejoin(onto, self._closures.footprint([shape.standing(pose), *areas]))

    def _distance(self, place: int, pose: Pose) -> float:
        node = self._network.nodes[place]
        return math.hypot(node.x - pose.x, node.y - pose.y)


def _turn(heading: float | None, other: float | None) -> float:
    return math.pi if heading is None or other is None else abs(turn_between(heading, other))


def _polyline(points: tuple[tuple[float, float], ...]) -> Curve:
    inner = tuple(index / (len(points) - 1) for index in range(len(points)))
    return Curve(1, (0.0, *inner, 1.0), points, (1.0,) * len(points))
