"""Allocates and frees the space that vehicles take up, by where they are. It believes what it is told.

A vehicle holds space in three ways. Its plan holds zones. If its heading is not the planned one, the plan also holds a
*protrusion*: floor outside those zones that nobody else could be given anyway. Whatever else it takes up is an
*obstacle*, which bars every lane near it.
"""

import math
from collections.abc import Sequence
from itertools import chain

import shapely

from controller.model.commands import Document
from controller.model.geometry import Point, Pose, turn_between
from controller.model.layout import Node
from controller.model.plant import TrafficSettings
from controller.model.vehicles import SHARP_TURN, Vehicle, VehicleType
from controller.traffic import stored
from controller.traffic.floor.areas import Area, Shape
from controller.traffic.floor.enclosure import encloses
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.detours import Detours
from controller.traffic.planning.repair import Repair
from controller.traffic.reservations.closures import Bar, ClosureCause, Closures
from controller.traffic.reservations.floor_space import FloorSpace
from controller.traffic.reservations.locating import Locator, Rejoin
from controller.traffic.reservations.plans import Hop, Plan, Step
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.reservations.tracking import AT_NODE, SWING, Tracking
from controller.traffic.ticks import NEVER

_OBSTACLE_MARGIN = 0.05  # metres that a body may move before it is measured again
_LEAST_PROGRESS = 1e-3  # metres


class Occupancy:
    def __init__(
        self, schedule: Schedule, closures: Closures, detours: Detours, repair: Repair, settings: TrafficSettings
    ) -> None:
        self._schedule = schedule
        self._network = schedule.network
        self._closures = closures
        self._detours = detours
        self._repair = repair
        self._space = FloorSpace(schedule, closures)
        self._locator = Locator(schedule, closures, self._space, settings.rejoin_distance)
        self.tracking = Tracking(self._network, settings.off_track)
        self.maps = tuple(dict.fromkeys(node.map_id for node in self._network.nodes))
        self.obstacles_revision = 0  # rises whenever an obstacle comes, moves or goes

    # Plans

    def allocate(self, vehicle: Vehicle, loaded: bool, pose: Pose) -> Plan | None:
        """Returns a plan for a vehicle that stands at a node, or None if it does not or cannot have that node."""
        roadmap = self._network.roadmap(vehicle.type, loaded)
        place = self._locator.place_at(roadmap, pose)
        if place is None:
            return None
        zone = roadmap.first_zone + place
        protrusion = None
        if not self._network.zones.allows_heading(zone, pose.theta, SWING / roadmap.shape.radius):
            protrusion = self._setting_off(roadmap.shape, pose, [zone])
            if not self._space.is_spare(vehicle.id, protrusion, [zone], own_obstacle=False):
                return None
        if plan := self._allocate(vehicle, roadmap, place, pose.theta):
            plan.protrusion = protrusion
        return plan

    def allocate_node(self, vehicle: Vehicle, loaded: bool, node: Node) -> Plan | None:
        """Returns a plan for a vehicle that gives no position and stands at the node, unless another holds that."""
        roadmap = self._network.roadmap(vehicle.type, loaded)
        plan = self._allocate(vehicle, roadmap, self._network.places[node.id], None)
        disc = roadmap.shape.disc(node.x, node.y, node.map_id)
        # Where there is no room to turn, such a vehicle must have been put down along a lane.
        if plan and self._space.is_spare(vehicle.id, disc, [plan.steps[0].stay.zone]):
            plan.protrusion = disc
        return plan

    def _allocate(self, vehicle: Vehicle, roadmap: Roadmap, place: int, heading: float | None) -> Plan | None:
        if not self._locator.is_free(vehicle.id, roadmap.first_zone + place):
            return None
        plan = self._schedule.allocate(vehicle, place, roadmap, heading)
        self.obstruct(vehicle.id, ())
        if self._schedule.behind(plan.steps[0].stay):
            self._detours.clear_the_way()
        return plan

    def rejoin(self, vehicle: Vehicle, loaded: bool, pose: Pose, origin_id: str) -> tuple[Plan, Sequence[Area]] | None:
        """Returns a plan whose one step, released, leads from the pose to a node, and the floor that it sweeps.

        The vehicle is an obstacle on all of that floor. If no way is clear, this asks those who rest in one to move.
        """
        schedule = self._schedule
        roadmap = self._network.roadmap(vehicle.type, loaded)
        barred: list[Rejoin] = []
        for rejoin in self._locator.rejoins(roadmap, pose, origin_id):
            if self._locator.is_clear(vehicle.id, rejoin):
                plan = schedule.allocate(vehicle, rejoin.move.target, roadmap, rejoin.move.last_heading)
                end = plan.steps[0]
                hop = Hop(schedule.now, schedule.now + rejoin.move.duration, rejoin.move)
                step = Step(1, hop, end.place, roadmap, end.heading)
                step.stay = end.stay
                plan.steps.append(step)
                plan.released = 1
                plan.progress_at = schedule.now
                self._closures.obstruct(vehicle.id, rejoin.footprint)
                self._detours.clear_the_way()
                return plan, rejoin.footprint.areas
            barred.append(rejoin)
        for rejoin in barred:
            if self._locator.can_be_cleared(vehicle.id, rejoin) and self._repair.make_room(rejoin.zones):
                break
        return None

    def document(self, plan: Plan) -> Document:
        """Returns what must be stored of the plan for `restore`."""
        return stored.plan_document(self._network, plan)

    def restore(self, vehicle: Vehicle, loaded: bool, document: Document, make_stop: stored.StopMaker) -> Plan | None:
        """Returns a plan with all that a vehicle held before a restart, or None if the plant no longer fits that."""
        schedule = self._schedule
        roadmap = self._network.roadmap(vehicle.type, document.get("loaded", loaded))
        found = stored.stored_steps(self._network, roadmap, document, make_stop)
        if found is None:
            return None
        plan = schedule.allocate(vehicle, found[0], roadmap, None)
        for what in found[1]:
            start = plan.steps[-1].end
            move, stop = (what, None) if isinstance(what, Move) else (None, what)
            schedule.extend(plan, [Hop(start, start + what.duration, move, stop)])
            schedule.grant(plan)
            plan.stops += [stop] if stop else []
            if move and plan.released == 1:
                self._advance(plan, document["progress"], schedule.now)
        if any(other.plan is not plan for reservation in plan.held() for other in schedule.queues[reservation.zone]):
            schedule.free(plan)  # the zones have grown so that two conflict
            return None
        if plan.released:
            for step, entry in zip(plan.steps, (document, *document["steps"]), strict=True):
                step.waypoint = entry["waypoint"]
        if "protrusion" in document:
            plan.protrusion = stored.stored_area(document["protrusion"])
        plan.progress_at = schedule.now
        return plan

    def free(self, plan: Plan) -> None:
        """Frees all that the plan holds, and ends it."""
        self._schedule.free(plan)
        self._closures.remove(ClosureCause(Bar.FROZEN, plan.vehicle.id))

    def take_back(self, plan: Plan) -> None:
        """Leaves the plan only its released moves, for a vehicle that is known to have lost its route."""
        if plan.released_action:
            plan.released -= 1
        plan.stops = []
        plan.destination = ()
        plan.lanes = None
        self._schedule.cut(plan, plan.released)

    # Progress

    def follow(self, plan: Plan, pose: Pose, now: float, *, frees: bool) -> bool:
        """Returns whether the plan can hold the empty body at this pose. If so, it `frees` what that has left."""
        tracking = self.tracking
        distance, aligned = tracking.distance_along(plan, pose)
        onward = distance > plan.progress  # which shows it on track
        if not (onward or tracking.is_on_track(plan, pose)):
            return False
        if not (aligned or tracking.faces_as_planned(plan, pose)):
            return self._protrude(plan, pose)
        if onward and frees and (move := plan.steps[1].move):
            # Only its report ends a move: the zones that it leaves at the very end stay held until then.
            short = distance if distance < move.length else math.nextafter(move.length, 0)
            if short > plan.progress + _LEAST_PROGRESS:
                self._advance(plan, short, now)
        if plan.protrusion and aligned and distance > AT_NODE:
            plan.protrusion = None
        return True

    def _protrude(self, plan: Plan, pose: Pose) -> bool:
        """Lets the plan hold a body that faces an unplanned way, if the floor that it takes for that is spare."""
        shape = plan.steps[0].roadmap.shape
        name = plan.vehicle.id
        if zones := [step.stay.zone for step in self.tracking.steps_near(plan, pose)]:
            area = self._setting_off(shape, pose, zones)
            spare = self._space.is_spare(name, area, zones)
        else:
            area = shape.standing(pose)
            zones = [reservation.zone for reservation in plan.held()]
            spare = self._space.is_spare(name, area, zones, plan.steps[1].move if plan.released else None)
            if not spare:
                return self.covers(name, shape.outline(pose), pose.map_id)
        if spare:
            plan.protrusion = area
        return spare

    def _setting_off(self, shape: Shape, pose: Pose, zones: Sequence[int]) -> Area:
        """Returns the floor that a vehicle needs at a node that it faces across. It may turn either way to leave."""
        steers = any(self._network.zones.allows_heading(zone, pose.theta, SHARP_TURN) for zone in zones)
        return shape.standing(pose) if steers else shape.disc(pose.x, pose.y, pose.map_id)

    def _advance(self, plan: Plan, distance: float, now: float) -> None:
        plan.progress = distance
        plan.progress_at = now
        self._schedule.stirred[plan] = None
        self._schedule.leave(plan.steps[1], distance)

    def finish_step(self, plan: Plan, now: float) -> None:
        """Ends the step under way, and frees all that the vehicle has left with it."""
        step = plan.steps[1]
        self._schedule.leave(step, NEVER)
        step.end = min(step.end, self._schedule.now)
        del plan.steps[0]
        if step.stop:
            del plan.stops[0]
        elif plan.protrusion and step.move and step.move.length:
            plan.protrusion = None
        plan.released -= 1
        plan.progress = 0.0
        plan.progress_at = now
        self._schedule.stirred[plan] = None

    # Bodies

    def body(self, kind: VehicleType, loaded: bool, pose: Pose, heading_known: bool) -> Area:
        """Returns the floor that a vehicle takes up at the pose, and wherever `has_moved` does not notice."""
        shape = self._shape(kind, loaded)
        area = shape.standing(pose) if heading_known else shape.disc(pose.x, pose.y, pose.map_id)
        return area._replace(margin=area.margin + _OBSTACLE_MARGIN)

    def disc(self, pose: Pose, radius: float) -> Area:
        return Area(shapely.Point(pose.x, pose.y), radius, 0.0, pose.map_id)

    def largest_radius(self, kinds: Sequence[VehicleType]) -> float:
        """Returns the radius of the largest disc that any of the types turns in, loaded or not."""
        return max((Shape(kind, body).radius for kind in kinds for body in (kind.body, kind.loaded_body)), default=0.0)

    def has_moved(self, kind: VehicleType, before: Pose, pose: Pose) -> bool:
        """Returns whether any part of the body may have moved by more than a position wavers."""
        radius = max(self._shape(kind, loaded).radius for loaded in (False, True))
        moved = math.dist(before[:2], pose[:2]) + radius * abs(turn_between(before.theta, pose.theta))
        return moved >= _OBSTACLE_MARGIN or before.map_id != pose.map_id

    def has_room_for_load(self, plan: Plan) -> bool:
        """Returns whether the zones that the plan holds for the step under way are those of a loaded vehicle."""
        kind = plan.vehicle.type
        if kind.loaded_body == kind.body:
            return True
        loaded = self._network.roadmap(kind, True)
        return plan.steps[0].roadmap is loaded or (plan.released > 0 and plan.steps[1].roadmap is loaded)

    def loaded_sweep(self, plan: Plan) -> list[Area]:
        """Returns the floor that the vehicle would sweep if it drove its released steps with a load."""
        return self._space.swept_areas(plan, self._shape(plan.vehicle.type, True))

    def is_on_lanes(self, area: Area) -> bool:
        """Returns whether the area is too near to any node or lane for a vehicle to pass."""
        return any(self._network.zones.near([area]))

    def _shape(self, kind: VehicleType, loaded: bool) -> Shape:
        return self._network.roadmap(kind, loaded).shape

    # Obstacles

    def obstruct(self, name: str, areas: Sequence[Area]) -> None:
        """Makes the areas the named vehicle's obstacle, in place of any that it had. With none, it is no obstacle."""
        closures = self._closures
        if not areas:
            self.obstacles_revision += name in closures.obstacles
            closures.remove(ClosureCause(Bar.OBSTACLE, name))
            return
        self.obstacles_revision += 1
        revision = self._network.closures_revision
        closures.obstruct(name, closures.footprint(areas))
        if self._network.closures_revision != revision:
            self._detours.clear_the_way()

    def obstacle(self, name: str) -> Sequence[Area]:
        found = self._closures.obstacles.get(name)
        return found.areas if found else ()

    def intruder(self, plan: Plan) -> str | None:
        """Returns the name of an obstacle in the space that the plan holds, or None."""
        for name, other in self._closures.obstacles.items():
            meets = other.hinders(plan) or (plan.protrusion and any(map(plan.protrusion.conflicts, other.areas)))
            if meets and name != plan.vehicle.id:
                return name
        return None

    def covers(self, name: str, outline: Sequence[Point], map_id: str) -> bool:
        """Returns whether all that the vehicle holds takes in a body with these corners."""
        plan = self._schedule.plans.get(name)
        areas = chain(self._space.held_areas(plan) if plan else (), self.obstacle(name))
        return encloses((area for area in areas if area.map_id == map_id), outline, AT_NODE + SWING)
