"""The floor that both shells put their vehicles on. It sees what they really do."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from adapters.sim.collisions import Collision, CollisionCheck
from adapters.sim.trace import TraceWriter
from adapters.sim.vehicles.abilities import Abilities, layout_actions
from adapters.sim.vehicles.delays import Delays
from adapters.sim.vehicles.durations import Durations
from adapters.sim.vehicles.motion import Motion
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050.settings import Vda5050Settings
from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.vehicles import Body, Vehicle


class StartError(ValueError):
    """The plant's vehicles cannot be put on the floor. The message says why, and gives the fix."""


@dataclass(frozen=True, slots=True)
class Handled:
    """A pick or a drop that a vehicle has done."""

    vehicle: str
    picked: bool
    node: str
    began: float
    ended: float


class Floor:
    """Holds the simulated vehicles, measures their work and finds their collisions.

    Making one raises StartError unless every vehicle has a start of its own to stand on.
    """

    def __init__(
        self,
        plant: Plant,
        *,
        interval: float,
        on_the_beat: bool = False,
        delays: float = 0.0,
        seed: int = 0,
        trace: TraceWriter | None = None,
        on_handled: Callable[[Handled], None] | None = None,
        on_unloaded: Callable[[str], None] | None = None,
        vda5050: Mapping[str, Vda5050Settings] | None = None,
    ) -> None:
        """Puts the vehicles on their starts at time 0. `interval` and `on_the_beat` go to each SimulatedVehicle."""
        self.empty_distance = self.loaded_distance = 0.0
        self.working_time = 0.0  # of all vehicles together: moving, picking or dropping
        self.handling_time = 0.0  # the part of that in picks and drops
        self._trace = trace
        self._on_handled = on_handled
        self._on_unloaded = on_unloaded
        self._moves: dict[str, tuple[Motion, bool]] = {}
        self._watcher: Callable[[str, Motion, bool], None] | None = None
        self._check = CollisionCheck({name: vehicle.type.clearance for name, vehicle in plant.vehicles.items()}, 0.0)
        actions = layout_actions(plant.layout)
        durations = Durations(plant.layout)
        abilities = {
            kind: Abilities(vda5050[kind].major if vda5050 else 2, actions, durations) for kind in plant.vehicle_types
        }
        self.vehicles = {
            name: SimulatedVehicle(
                plant.vehicles[name],
                pose,
                self,
                0.0,
                Delays(delays, f"{seed}/{name}", 0.0),
                interval,
                abilities[plant.vehicles[name].type.name],
                on_the_beat,
            )
            for name, pose in _start_poses(plant).items()
        }
        for clash in self.collisions(0.0):
            first = plant.vehicles[clash.first]
            second = plant.vehicles[clash.second]
            raise StartError(
                f"{first.id} at {first.start} and {second.id} at {second.start} start nearer to each other"
                " than their clearance; give one of them another `start`"
            )

    @property
    def check_due(self) -> float:
        """The time by which to ask for the collisions, so that the memory stays bounded."""
        return self._check.due

    def collisions(self, now: float) -> list[Collision]:
        """Returns all collisions so far."""
        for vehicle in self.vehicles.values():
            vehicle.advance(now)
        self._check.check(now)
        return self._check.found

    def catch_up(self, now: float) -> None:
        """Counts the moves that are still under way into the distances and the working time."""
        for name, vehicle in self.vehicles.items():
            pose = vehicle.pose(now)
            move, loaded = self._moves[name]
            self._count(name, Motion(now, *pose, move.course, move.speed_at(now), move.acceleration, move.spin), loaded)

    def watch(self, watcher: Callable[[str, Motion, bool], None]) -> None:
        """Gives the watcher each vehicle's present move and all later ones, with whether the vehicle is loaded."""
        self._watcher = watcher
        for vehicle, (move, loaded) in self._moves.items():
            watcher(vehicle, move, loaded)

    def load_by_hand(self, vehicle: str, loaded: bool, now: float) -> None:
        self.vehicles[vehicle].set_load(loaded, now)
        if self._on_unloaded and not loaded:
            self._on_unloaded(vehicle)

    def moved(self, vehicle: str, move: Motion, body: Body, loaded: bool) -> None:
        self._count(vehicle, move, loaded)
        self._check.record(vehicle, move, body)
        if self._trace:
            self._trace.moved(vehicle, move)
        if self._watcher:
            self._watcher(vehicle, move, loaded)

    def handled(self, vehicle: str, picked: bool, node: str, began: float, ended: float) -> None:
        self.working_time += ended - began
        self.handling_time += ended - began
        if self._on_handled:
            self._on_handled(Handled(vehicle, picked, node, began, ended))

    def _count(self, vehicle: str, move: Motion, loaded: bool) -> None:
        before, was_loaded = self._moves.get(vehicle) or (move, loaded)
        self._moves[vehicle] = move, loaded
        if before.moving:
            self.working_time += move.start - before.start
            if was_loaded:
                self.loaded_distance += before.distance_at(move.start)
            else:
                self.empty_distance += before.distance_at(move.start)


def _start_poses(plant: Plant) -> dict[str, Pose]:
    """Returns each vehicle's first pose: as if it had come by a lane that it may use, or else were to leave by one."""
    if not plant.vehicles:
        raise StartError("there is none to simulate; add one, such as {id: agv1, type: carrier, start: P1}")
    # For each node: whether the lane leaves it, the types that it admits, and the heading that it gives.
    choices: dict[str, list[tuple[bool, frozenset[str] | None, float]]] = {}
    for lane in plant.layout.lanes.values():
        if headings := lane.path.headings:
            choices.setdefault(lane.end.id, []).append((False, lane.types, headings[-1] + lane.orientation))
            choices.setdefault(lane.start.id, []).append((True, lane.types, headings[0] + lane.orientation))

    def pose(vehicle: Vehicle) -> Pose:
        node = plant.layout.nodes.get(vehicle.start or "")
        if node is None:
            raise StartError(f"{vehicle.id} has no node to be simulated from; give it a `start`")
        _, _, theta = min(
            choices.get(node.id, ()),
            key=lambda choice: (choice[1] is not None and vehicle.type.name not in choice[1], choice[0]),
            default=(False, None, 0.0),
        )
        return Pose(node.x, node.y, math.remainder(theta, math.tau), node.map_id)

    return {name: pose(vehicle) for name, vehicle in plant.vehicles.items()}
