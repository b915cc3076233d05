from dataclasses import replace

from controller.model.plant import Flow
from tests.support.drawings import Scene, plant

HALL = """
    A---1---2-----------3-----------4---5---B
        |   |           |           |   |
        p1  p2          p3          p4  p5
"""


def parked(scene):
    scene.comes_to_rest()
    return {scene.stands_at(name) for name in scene.vehicles}


def with_flows(starts, *flows):
    return Scene(replace(plant(HALL, starts, park_after=20), flows=flows))


def test_a_vehicle_parks_where_the_flows_begin():
    assert parked(with_flows(["B"], Flow("A", "B", 10))) == {"p1"}


def test_vehicles_spread_out_over_the_demand():
    west, east = sorted(parked(with_flows(["p1", "p2"], Flow("A", "B", 12), Flow("B", "A", 10))))
    assert (west, east) in (("p1", "p5"), ("p2", "p5"))


def test_a_vehicle_parks_near_a_request_that_is_still_to_come():
    scene = with_flows(["p1"])
    scene.move("B", "A", earliest_pickup=5000)
    assert parked(scene) == {"p5"}


def test_a_vehicle_parks_where_loads_were_picked_of_late():
    scene = with_flows(["p3"])
    scene.until_delivered(scene.move("A", "B"))
    assert parked(scene) == {"p1"}


def test_with_nothing_known_a_vehicle_takes_the_nearest_place_or_keeps_its_own():
    assert parked(with_flows(["B", "p2"])) == {"p5", "p2"}
