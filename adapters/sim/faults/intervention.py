"""What a person does to vehicles on the floor, taking care to cause no collision.

Nobody can stop a vehicle in time for what is put down just ahead of it. So the person first stops all that are near,
and lets them go when the controller has had time to hear of it. From then on, the controller must hold them back.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from random import Random

from adapters.sim.floor import Floor
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.vehicles import VehicleType

Story = Generator[float, None, None]  # yields the seconds until it goes on

_NOTICE = 20.0  # seconds that the controller is given
_LOOK_AGAIN = 5.0
_TRIES = 20
_AT_STATION = 1.0  # metres


def _radius(kind: VehicleType) -> float:
    bodies = (kind.body, kind.loaded_body)
    return max(math.hypot(body.length / 2 + abs(body.offset), body.width / 2) for body in bodies) + kind.clearance


class ManualIntervention:
    """A simulated person, who carries, turns, loads and unloads vehicles."""

    def __init__(self, plant: Plant, floor: Floor, random: Random, clock: Callable[[], float]) -> None:
        self._plant = plant
        self._floor = floor
        self._random = random
        self._clock = clock
        self.at_work = 0  # how many people keep vehicles stopped
        kinds = [vehicle.type for vehicle in plant.vehicles.values()]
        self._braking = max(kind.speed / kind.acceleration if kind.acceleration else 0.0 for kind in kinds)
        self._reach = max(kind.speed * (_NOTICE + 2 * self._braking) + 2 * _radius(kind) for kind in kinds)

    def carry(self, vehicle: SimulatedVehicle, node: str | None, *, onto_node: bool = False) -> Story:
        """Carries the vehicle to the node, or to any spot on its lanes, once there is room. It ends in automatic."""
        while True:
            spots = (self._spot(vehicle, node, onto_node) for _ in range(_TRIES))
            if found := next((spot for spot in spots if self._has_room(vehicle, spot[0])), None):
                with self._all_stopped_near(found[0], vehicle):
                    yield self._braking
                    if self._has_room(vehicle, found[0]):
                        self._put_down(vehicle, *found)
                        yield _NOTICE / 2
                        vehicle.set_manual(False, self._clock())
                        yield _NOTICE / 2
                        return
            yield _LOOK_AGAIN

    def change_load(self, vehicle: SimulatedVehicle, loaded: bool) -> Story:
        """Loads or unloads the vehicle. At a station it only unloads an idle one: the rest looks like an action."""
        while True:
            with self._all_stopped_near(vehicle.pose(self._clock()), None):
                had_order = vehicle.has_order
                yield self._braking + _LOOK_AGAIN  # by when an order that was on its way has come
                pose = vehicle.pose(self._clock())
                if bool(vehicle.loads) == loaded:
                    return
                confusing = self._at_station(pose) and (loaded or had_order or vehicle.has_order)
                if not confusing and (not loaded or self._has_room(vehicle, pose)):
                    self._floor.load_by_hand(vehicle.id, loaded, self._clock())
                    yield _NOTICE
                    return
            yield _LOOK_AGAIN

    def turn(self, vehicle: SimulatedVehicle, angle: float) -> Story:
        """Turns the vehicle on the spot, in automatic mode, once it has room and gives its position."""
        while True:
            with self._all_stopped_near(vehicle.pose(self._clock()), None):
                yield self._braking + _LOOK_AGAIN
                pose = vehicle.pose(self._clock())
                if self._has_room(vehicle, pose) and not (vehicle.quirks.no_position or vehicle.acting):
                    vehicle.quirks.wrong_map = 0.0
                    turned = pose._replace(theta=math.remainder(pose.theta + angle, math.tau))
                    vehicle.put_down(turned, self._clock(), vehicle.machine.order.last_node)
                    yield _NOTICE
                    return
            yield _NOTICE

    def _put_down(self, vehicle: SimulatedVehicle, pose: Pose, node: str) -> None:
        vehicle.set_manual(True, self._clock())
        vehicle.put_down(pose, self._clock(), node)
        vehicle.speak_again(self._clock())
        vehicle.quirks.gap = 0.0  # sparse states could outlast the time that the controller is given
        vehicle.quirks.wrong_map = 0.0

    @contextmanager
    def _all_stopped_near(self, pose: Pose, but: SimulatedVehicle | None) -> Iterator[None]:
        near = [other for other in self._floor.vehicles.values() if self._gap(other, pose) < self._reach]
        near = [other for other in near if other is not but]
        for other in near:
            other.press_stop(self._clock())
            other.quirks.gap = 0.0  # one that is not heard, or does not hear, could not be held back
            if other.on_floor:
                other.speak_again(self._clock())
        self.at_work += 1
        yield
        self.at_work -= 1
        for other in near:
            other.release_stop(self._clock())

    def _gap(self, vehicle: SimulatedVehicle, pose: Pose) -> float:
        its = vehicle.pose(self._clock())
        return math.dist(its[:2], pose[:2]) if its.map_id == pose.map_id else math.inf

    def _has_room(self, vehicle: SimulatedVehicle, pose: Pose) -> bool:
        kinds = self._plant.vehicles
        return all(
            self._gap(other, pose) > _radius(kinds[vehicle.id].type) + _radius(kinds[other.id].type)
            for other in self._floor.vehicles.values()
            if other is not vehicle
        )

    def _at_station(self, pose: Pose) -> bool:
        layout = self._plant.layout
        nodes = (layout.nodes[name] for station in layout.stations.values() for name in station.nodes)
        return any(math.dist((node.x, node.y), pose[:2]) < _AT_STATION for node in nodes)

    def _spot(self, vehicle: SimulatedVehicle, node: str | None, onto_node: bool) -> tuple[Pose, str]:
        """Returns a pose on a lane and the node there, if any. A vehicle that gives no position is put on a node."""
        kind = self._plant.vehicles[vehicle.id].type.name
        lanes = [lane for lane in self._plant.layout.lanes.values() if lane.path.headings]
        own = [lane for lane in lanes if lane.admits(kind, bool(vehicle.loads)) and node in (None, lane.start.id)]
        if not own:
            place = self._plant.layout.nodes[node or self._plant.vehicles[vehicle.id].start or ""]
            return Pose(place.x, place.y, 0.0, place.map_id), place.id
        lane = self._random.choice(own)
        between = not (node or onto_node or vehicle.quirks.no_position) and self._random.random() < 0.5
        along = self._random.uniform(0.1, 0.9) * lane.path.length if between else 0.0
        theta = math.remainder(lane.path.heading_at(along) + lane.orientation, math.tau)
        return Pose(*lane.path.point_at(along), theta, lane.start.map_id), "" if between else lane.start.id
