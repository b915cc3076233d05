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


ROW = """
    1>>>A>>>2>>>3>>>4>>>B>>>5
    ^       ^               v
    6<<<7<<<8<<<9<<<a<<<b<<<c
    ^                       v
    p1<<p2<<p3<<p4<<p5<<<<<<d
"""


def test_the_first_in_a_row_of_parking_places_leaves_and_the_others_move_up():
    scene = Scene(plant(ROW, ["p1", "p2", "p3"], park_after=0))
    request = scene.move("A", "B")
    scene.delivers_all()
    scene.comes_to_rest()
    assert scene.records[request].vehicle == "agv1"
    assert [scene.stands_at(name) for name in scene.vehicles] == ["p3", "p1", "p2"]


def test_a_vehicle_that_comes_to_a_row_pushes_nobody_out_of_it():
    scene = Scene(replace(plant(ROW, ["p4", "p5", "B"], park_after=0), flows=(Flow("A", "B", 10),)))
    scene.comes_to_rest()
    assert [scene.stands_at(name) for name in scene.vehicles] == ["p1", "p2", "p3"]
    assert "6" not in scene.released_to("agv1")


LAY_BYS = """
        a>>>A>>>b       c>>>B>>>d
        ^       v       ^       v
    1>>>2>>>>>>>3>>>>>>>4>>>>>>>5>>>6---p1
    ^                               v
    9<<<<<<<<<<<8<<<<<<<C<<<<<<<<<<<7---p2
"""


def busy_plant(park_after):
    scene = Scene(plant(LAY_BYS, ["p1", "p2"], park_after=park_after))
    for number in range(6):
        scene.move("A", "B", at=50 * number)
    return scene


def test_a_spare_vehicle_stands_by_while_requests_keep_coming_and_parks_when_they_end():
    scene = busy_plant(park_after=120)
    scene.run_until(249)
    assert "A" in {scene.stands_at(name) for name in scene.vehicles}
    scene.delivers_all()
    scene.wait(130)
    assert parked(scene) == {"p1", "p2"}


def test_with_park_after_zero_nobody_stands_by():
    scene = busy_plant(park_after=0)
    scene.run_until(249)
    assert {scene.stands_at(name) for name in scene.vehicles} <= {"p1", "p2", None}


def test_a_vehicle_that_goes_to_park_drives_nobody_out_of_a_parking_place():
    ring = """
        p1
        |
    1---2---A---4---5---6
    |                   |
    h                   7---p2
    |                   |
    g---f---B---e---9---8
    """
    assert parked(Scene(plant(ring, ["p1", "1"], park_after=5))) == {"p1", "p2"}


def test_a_vehicle_that_goes_to_park_pushes_nobody_off_a_place_on_the_lane():
    ring = """
    1>>>p1>>3>>>A>>>p2>>5
    ^                   v
    g<<<f<<<B<<<e<<<d<<<8
    """
    scene = Scene(plant(ring, ["p1", "1"], park_after=5))
    scene.comes_to_rest()
    assert scene.released_to("agv1") <= {"3", "A", "p2"}
