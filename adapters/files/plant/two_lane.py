"""The layout and the fleet that a plant file's `two_lane` stands for."""

from collections.abc import Collection

from adapters.files.formats.mistakes import Mistake
from adapters.files.plant.schema import TwoLaneLayout, VehicleEntry
from controller.model.layout import Layout
from controller.model.plant import Plant, TwoLane
from controller.model.vehicles import VehicleType
from controller.traffic.two_lane.clearance import ClearanceError, check_clearance
from controller.traffic.two_lane.geometry import park, two_lane_layout


def build_two_lane(entry: TwoLaneLayout, types: Collection[VehicleType]) -> tuple[TwoLane, Layout]:
    system = TwoLane(**dict(entry.two_lane))
    try:
        check_clearance(system, types)
    except ClearanceError as error:
        raise Mistake(("layout", "two_lane", error.measure), str(error)) from None
    return system, two_lane_layout(system, types, entry.map_id)


def one_vehicle_a_park(system: TwoLane, types: Collection[str]) -> list[VehicleEntry]:
    if len(types) > 1:
        fix = "list the `vehicles`, such as {id: agv1, type: TYPE, start: P1}, or keep one type"
        raise Mistake(("vehicle_types",), f"there are {len(types)}, so it is not clear what stands in the parks; {fix}")
    (only,) = types
    return [VehicleEntry(id=f"agv{station}", type=only, start=park(station)) for station in system.numbers]


def check_waves(plant: Plant) -> None:
    trail = ("traffic", "routing")
    if plant.two_lane is None:
        raise Mistake(trail, "waves need a `two_lane` layout; use one, or write continuous")
    if len(plant.vehicles) > plant.two_lane.stations:
        counts = f"there are {len(plant.vehicles)} vehicles and {plant.two_lane.stations} parks"
        raise Mistake(trail, f"waves need a park for each vehicle, but {counts}; list fewer, or write continuous")
