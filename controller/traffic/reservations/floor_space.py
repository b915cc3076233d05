"""Judges floor that lies outside a vehicle's zones: whether it is free to use, and what a plan holds in all."""

from collections.abc import Collection, Iterator

from controller.traffic.floor.areas import Area, Shape
from controller.traffic.floor.moves import Move
from controller.traffic.floor.zones import Patch
from controller.traffic.reservations.closures import Closures
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule


class FloorSpace:
    def __init__(self, schedule: Schedule, closures: Closures) -> None:
        self._schedule = schedule
        self._closures = closures
        self._network = schedule.network

    def is_spare(
        self, vehicle: str, area: Area, zones: Collection[int], move: Move | None = None, own_obstacle: bool = True
    ) -> bool:
        """Returns whether nobody else can be in the area while the vehicle holds these zones and is on this move.

        With `own_obstacle`, the vehicle's own obstacle is to stay, and keeps others away too.
        """
        conflicts = self._schedule.conflicts
        kept_out = {other for zone in zones for other in conflicts[zone]}
        own = self._closures.obstacles.get(vehicle) if own_obstacle else None

        start = move.zone - move.target + move.source if move else None  # the zone of the lane's start

        def is_out_of_reach(patch: Patch) -> bool:
            if not kept_out.isdisjoint(patch.holds):
                return True
            if patch.move is None:
                return own is not None and patch.source_zone in own.zones
            if any(claim.zone in kept_out and claim.distance >= patch.until for claim in patch.move.claims):
                return True
            # Two vehicles cannot meet head on: the later would have held its start while the other was bound for it.
            opposed = patch.source_zone in kept_out and start in conflicts[patch.move.zone]
            return opposed or (own is not None and patch.move in own.moves)

        obstacles = (
            each for name, other in self._closures.obstacles.items() if name != vehicle for each in other.areas
        )
        if self.meets_protrusion(vehicle, area) or any(map(area.conflicts, obstacles)):
            return False
        return all(map(is_out_of_reach, self._network.zones.near([area])))

    def meets_protrusion(self, vehicle: str, area: Area) -> bool:
        """Returns whether the area is too near to what another vehicle takes up outside its zones."""
        plans = self._schedule.plans.items()
        return any(plan.protrusion and name != vehicle and area.conflicts(plan.protrusion) for name, plan in plans)

    def held_areas(self, plan: Plan) -> Iterator[Area]:
        """Yields the floor of the plan's released lanes from where the vehicle is, and of the nodes that it holds."""
        zones = self._network.zones
        for index, step in enumerate(plan.steps[1 : plan.released + 1]):
            if step.move:
                passed = 0.0 if index else plan.progress
                yield from (area for until, area in zones.pieces_of(step.move) if until > passed)
        for reservation in plan.held():
            yield zones.area_of(reservation.zone)
        if plan.protrusion:
            yield plan.protrusion

    def swept_areas(self, plan: Plan, shape: Shape) -> list[Area]:
        """Returns the floor that another shape would sweep on the plan's released steps, turning any way at nodes."""
        nodes = self._network.nodes
        areas = []
        for index, step in enumerate(plan.steps[: plan.released + 1]):
            node = nodes[step.place]
            if index or not plan.progress:
                areas.append(shape.disc(node.x, node.y, node.map_id))
            if index and step.move and step.move.length:
                lane = step.move.lane
                ahead = lane.path.between(plan.progress if index == 1 else 0.0, lane.path.length)
                sweep = shape.driving(ahead if ahead.headings else lane.path, lane.orientation)
                areas += [shape.area(sweep, name) for name in dict.fromkeys((lane.start.map_id, lane.end.map_id))]
        return areas
