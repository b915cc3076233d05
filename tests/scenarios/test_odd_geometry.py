"""Bodies of two sizes, and lanes that are short, of no length, or curved."""

from dataclasses import replace

import pytest

from controller.model.geometry import Curve
from controller.model.layout import Node
from controller.model.vehicles import Body
from tests.support.drawings import CARRIER, Scene, changed_lanes, drawn, lane, layout, plant

WIDE = replace(CARRIER, name="wide", body=Body(2.0, 2.0), loaded_body=Body(2.0, 2.0))


def floor(points, *roads):
    nodes = {name: Node(name, x, y, "floor") for name, (x, y) in points.items()}
    ends = [(nodes[road[n]], nodes[road[n + 1]]) for road in roads for n in range(len(road) - 1)]
    return layout(nodes.values(), [lane(*pair) for start, end in ends for pair in ((start, end), (end, start))])


def service_times(floor, starts, *trips):
    scene = Scene(plant(floor, starts))
    for number, trip in enumerate(trips, 1):
        scene.move(*trip, vehicle=f"agv{number}")
    return scene.delivers_all().max_service_time


def test_small_vehicles_pass_in_a_narrows_where_a_wide_one_must_have_it_alone():
    narrows = floor(
        {
            "A": (0, -3),
            "1": (3, 0),
            "2": (12, 0),
            "B": (15, -3),
            "C": (0, 4.7),
            "3": (3, 1.7),
            "4": (12, 1.7),
            "D": (15, 4.7),
        },
        "A12B",
        "C34D",
    )
    alone = service_times(narrows, "A", "AB")
    assert service_times(narrows, "AD", "AB", "DC") == alone
    assert service_times(narrows, [("A", WIDE), "D"], "AB", "DC") > alone + 5


def test_a_vehicle_longer_than_the_lanes_is_followed_at_its_own_length():
    names = "ABcdefghijklmnopqrstuwxyCD"
    dense = floor({name: (0.5 * n, 0) for n, name in enumerate(names)} | {"E": (-3, 0), "F": (16, 0)}, f"E{names}F")
    long = replace(CARRIER, body=Body(2.0, 0.8), loaded_body=Body(2.0, 0.8))
    scene = Scene(plant(dense, "AE", long))
    scene.move("A", "F", vehicle="agv1")
    scene.move("E", "C", vehicle="agv2")
    scene.until(lambda: scene.where("agv1")[0] > 10)
    assert 2.2 <= scene.where("agv1")[0] - scene.where("agv2")[0] < 6
    scene.delivers_all()


@pytest.mark.parametrize("joined", [True, False], ids=["joined by a lane", "not joined"])
def test_two_nodes_at_one_position_take_one_vehicle_at_a_time(joined):
    points = {"A": (-3, 0), "1": (0, 0), "B": (3, 0), "C": (0, -3), "2": (0, 0), "D": (0, 3)}
    cross = floor(points, "A1B", "C2D", *["12"] * joined)
    assert service_times(cross, "AC", "AB", "CD") > service_times(cross, "A", "AB") + 1
    if joined:
        assert service_times(cross, "A", "AD") == pytest.approx(service_times(cross, "A", "AB"), abs=0.01)


def test_a_curve_that_swings_out_to_another_lane_is_not_driven_beside_a_vehicle_there():
    straight = drawn("""
    A-----------B

    C-----------D
    """)
    bow = Curve.bezier(((0, 0), (4.5, -5), (9, 0)))
    curved = changed_lanes(straight, "A-B", curve=bow)
    assert service_times(straight, "AD", "AB", "DC") == service_times(straight, "A", "AB")
    assert service_times(curved, "AD", "AB", "DC") > service_times(curved, "A", "AB") + 1
