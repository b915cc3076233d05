import math
from itertools import combinations

import pytest

from adapters.files.errors import InputError
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant


def reachable(layout, start):
    """Without driving through a parking place or a charger."""
    seen, frontier = {start}, [start]
    for node in frontier:
        for lane in layout.lanes.values():
            if lane.start.id == node and lane.end.id not in seen:
                seen.add(lane.end.id)
                frontier += [] if lane.end.parking or lane.end.charger else [lane.end.id]
    return seen


@pytest.mark.parametrize("name", ["hall", "minimal"])
def test_parked_vehicles_block_no_route(name):
    plant = load_plant(example_path(name)).plant
    assert all(plant.layout.nodes[vehicle.start].parking for vehicle in plant.vehicles.values())
    assert all(reachable(plant.layout, node) == set(plant.layout.nodes) for node in plant.layout.nodes)


def test_loaded_vehicles_can_turn_at_any_two_nodes_of_the_hall():
    plant = load_plant(example_path("hall")).plant
    kind = plant.vehicle_types["carrier"]
    needed = math.hypot(kind.loaded_body.length, kind.loaded_body.width) + 2 * kind.tolerance + kind.clearance
    assert min(math.dist((a.x, a.y), (b.x, b.y)) for a, b in combinations(plant.layout.nodes.values(), 2)) > needed


def test_an_unknown_example():
    with pytest.raises(InputError, match="did you mean 'hall'"):
        example_path("hal")
