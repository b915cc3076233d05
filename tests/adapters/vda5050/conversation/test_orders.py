import math
from dataclasses import replace

import pytest

from adapters.vda5050.conversation.orders import OrderWriter
from adapters.vda5050.messages import Action, OrderEdge, State
from adapters.vda5050.settings import Vda5050Settings
from controller.model.geometry import Curve
from controller.model.layout import Lane
from controller.model.routes import Route, Waypoint
from tests.support.vda5050 import CARRIER, NODES, PICK, at, route


def writer(vehicle_type=CARRIER, **settings):
    return OrderWriter(vehicle_type, Vda5050Settings(**settings))


def test_only_lanes_with_something_to_say_get_optional_fields():
    a, b, c = (NODES[name] for name in "ABC")
    curve = Curve.bezier(((4, 0), (6, 2), (8, 0)))
    special = Lane("BC", b, c, speed_limit=0.5, orientation=math.pi, curve=curve)
    waypoints = (Waypoint(a), Waypoint(b, Lane("AB", a, b)), Waypoint(c, special), Waypoint(c))
    assert writer().opening(Route("o", 0, waypoints, 1), at("A")).edges == [
        OrderEdge("AB", 1, True, "A", "B"),
        OrderEdge("BC", 3, False, "B", "C", 0.5, math.pi, curve),
        OrderEdge("C.stay", 5, False, "C", "C"),
    ]


def test_an_action_is_sent_on_release_with_the_stations_parameters_over_the_types():
    pick = replace(PICK, station=replace(PICK.station, parameters={"height": 1.1}))
    orders = writer(pick={"loadType": "EPAL", "height": 0})
    assert not orders.opening(route("o", "ABC", 1, action=pick), None).nodes[-1].actions
    update = orders.update(route("o", "ABC", action=pick), State("o"), 1)
    assert update.nodes[-1].actions == [Action("pick", "o.2", parameters={"loadType": "EPAL", "height": 1.1})]


@pytest.mark.parametrize(
    ("tolerance", "away", "deviations"),
    [(0.1, 0.02, [0.1, 0.1]), (0.1, 0.3, [0.35, 0.1]), (0, 0, [None, None]), (0, 0.2, [0.25, None])],
)
def test_only_the_origin_is_widened_and_only_as_far_as_the_vehicle(tolerance, away, deviations):
    order = writer(replace(CARRIER, tolerance=tolerance)).opening(route("o", "AB"), at("A", away))
    assert [node.position.deviation for node in order.nodes] == deviations


def test_the_stitching_node_is_sent_as_it_was_released():
    orders = writer()
    opening = orders.opening(route("o", "AB", 0), at("A", 0.3))
    assert orders.update(route("o", "AB"), State("o"), 0).nodes[0] == opening.nodes[0]


@pytest.mark.parametrize(("profile", "repeated"), [("standard", 1), ("vda-5050-lib", 0)])
def test_the_profile_decides_whether_the_stitching_nodes_actions_are_repeated(profile, repeated):
    orders = writer(profile=profile)
    orders.opening(route("o", "AB", action=PICK), None)
    assert len(orders.update(route("o", "ABC"), State("o"), 1).nodes[0].actions) == repeated
