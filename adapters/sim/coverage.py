"""Checks the third invariant against what is really on the floor: each vehicle holds space that covers its body.

The controller cannot know what a person has done to a vehicle before a credible state has told it. Until then, the body
to be covered is the one from just before the person's deed.
"""

import cmath
from collections.abc import Mapping

from adapters.sim.vehicles.vehicle import SimulatedVehicle
from controller.core import Core
from controller.model.events import VehicleReport
from controller.model.geometry import Point, Pose
from controller.model.plant import Plant
from controller.model.vehicles import Body


class Uncovered(AssertionError):
    pass


class Coverage:
    def __init__(self, plant: Plant, vehicles: Mapping[str, SimulatedVehicle]) -> None:
        self._types = {name: vehicle.type for name, vehicle in plant.vehicles.items()}
        self._maps = {node.map_id for node in plant.layout.nodes.values()}
        self._vehicles = vehicles
        self._told: dict[str, int] = {}  # how many of a person's deeds the coming step learns of

    def reported(self, report: VehicleReport, deeds: int) -> None:
        """Notes a report that is on its way to the core, from a state that was sent after so many deeds."""
        if report.pose.map_id in self._maps if report.pose else report.node:
            self._told[report.vehicle] = max(deeds, self._told.get(report.vehicle, 0))

    def check(self, core: Core, now: float) -> None:
        """Raises Uncovered unless the core, just after a step, covers every vehicle."""
        for name, vehicle in self._vehicles.items():
            told = self._told.get(name, 0)
            untold = next((deed for deed in vehicle.deeds if deed.number > told), None)
            pose, loaded = (untold.pose, untold.loaded) if untold else (vehicle.pose(now), bool(vehicle.loads))
            kind = self._types[name]
            if not core.covers(name, _corners(kind.loaded_body if loaded else kind.body, pose), pose.map_id):
                load = "loaded" if loaded else "empty"
                raise Uncovered(f"at {now:.3f} s, {name} is {load} at {pose}, outside the space that it holds")

    def end_step(self, stored: bool) -> None:
        """Forgets the deeds that the core has learnt of, unless it was killed before it could store them."""
        for name, told in self._told.items() if stored else ():
            deeds = self._vehicles[name].deeds
            while deeds and deeds[0].number <= told:
                deeds.popleft()
        self._told.clear()


def _corners(body: Body, pose: Pose) -> list[Point]:
    heading = cmath.rect(1.0, pose.theta)
    centre = complex(pose.x, pose.y) + body.offset * heading
    signs = ((1, 1), (1, -1), (-1, -1), (-1, 1))
    corners = (centre + complex(along * body.length, across * body.width) / 2 * heading for along, across in signs)
    return [(corner.real, corner.imag) for corner in corners]
