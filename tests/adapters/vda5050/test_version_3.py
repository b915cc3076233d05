"""These tests cover what version 3.0 changes in the codec, in the simulated vehicle and in the link."""

import json
from dataclasses import replace

import pytest

from adapters.sim.vehicles.abilities import Abilities
from adapters.vda5050 import messages as m
from adapters.vda5050.codec import Codec
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute
from controller.model.events import RouteLost, VehicleOffline
from controller.model.geometry import Curve, Pose
from tests.support.drawings import Scene, plant
from tests.support.errands import ROW
from tests.support.sim_bench import Bench, order
from tests.support.vda5050 import AGV, at, route, validate

V3 = Vda5050Settings(version="3.0.0")
NODES = [
    m.OrderNode("A", 0, True, m.NodePosition(0, 0, "floor", 0.1), [m.Action("pick", "p", retriable=True)]),
    m.OrderNode("B", 2, True, m.NodePosition(4, 0, "floor", 0.5, None, (0.1, 1.0)), []),
]
ORDER = m.Order("o", 0, NODES, [m.OrderEdge("AB", 1, True, "A", "B", 0.5, 3.0, None, [], False)])
STATE = m.State(
    "o",
    nodes=[],
    edges=[],
    actions=[
        m.ActionState("p", m.ActionStatus.RETRIABLE, "pick", "no pallet"),
        m.ActionState("i", m.ActionStatus.FINISHED, instant=True),
    ],
    pose=Pose(1, 2, 3, "floor"),
    mode=m.Mode.TEACH_IN,
    battery=40.0,
    errors=[m.Error("LOST", critical=True)],
    emergency_stop=m.EmergencyStop.REMOTE,
)
SHEET = m.Factsheet(
    "tug", 2, 1, 1.5, 1, 1, 0.5, 0.2, {"pick": ["NODE"]}, m.Limits(900, 8, True, 5, 4), frozenset({m.Option.ROTATION})
)


def codec():
    return Codec("agv1", V3, lambda: 1_700_000_000.25)


@pytest.mark.parametrize("message", [ORDER, STATE, SHEET, *map(m.Connection, m.ConnectionState)], ids=repr)
def test_a_message_passes_the_schema_and_comes_back(testdata, message):
    topic, payload, *_ = codec().encode(message)
    validate(testdata, topic, payload)
    back = codec().decode(topic, payload)
    assert (replace(back, stamp=None) if hasattr(back, "stamp") else back) == message


def test_optional_fields_have_their_new_names():
    """The names are checked here, since the schemas let a misspelt one pass."""
    topic, payload, *_ = codec().encode(ORDER)
    sent = json.loads(payload)
    assert (topic, sent["timestamp"]) == ("vda5050/v3/guidepath/agv1/order", "2023-11-14T22:13:20.250Z")
    assert sent["nodes"][0]["nodePosition"]["allowedDeviationXY"] == {"a": 0.1, "b": 0.1, "theta": 0}
    edge = {"edgeId": "AB", "sequenceId": 1, "released": True, "actions": [], "orientation": 3}
    assert sent["edges"] == [edge | {"maximumSpeed": 0.5, "reachOrientationBeforeEntering": True}]
    state = json.loads(codec().encode(STATE).payload)
    assert (state["mobileRobotPosition"]["localized"], state["actionStates"][0]["actionResult"]) == (True, "no pallet")
    strings = json.loads(codec().encode(SHEET).payload)["protocolLimits"]["maximumStringLengths"]
    assert strings == {"maximumMessageLength": 900, "maximumIdLength": 8, "idNumericalOnly": True}


def test_a_trajectory_needs_only_its_control_points():
    topic, payload, *_ = codec().encode(ORDER)
    sent = json.loads(payload)
    sent["edges"][0]["trajectory"] = {"controlPoints": [{"x": 0, "y": 0}, {"x": 2, "y": 1}, {"x": 4, "y": 0}]}
    curve = codec().decode(topic, json.dumps(sent).encode()).edges[0].trajectory
    assert curve == Curve(1, (0, 0, 0.5, 1, 1), ((0, 0), (2, 1), (4, 0)), (1, 1, 1))


@pytest.fixture
def bench():
    return Bench(abilities=Abilities(3))


@pytest.mark.parametrize(
    ("second", "error"),
    [
        (order((0, 0), id="other"), "OTHER_ORDER_ACTIVE"),
        (order((9, 0), first=1), "OUTDATED_ORDER_UPDATE"),
        (order((9, 0), (9, 1), first=1, update=1), "SAME_ORDER_UPDATE_ID"),
        (order((9, 0), first=1, update=2, actions={1: ["fly"]}), "INVALID_ORDER_ACTION"),
    ],
)
def test_the_vehicle_refuses_in_the_new_words(bench, second, error):
    bench.send(order((0, 0), (9, 0))).send(order((9, 0), first=1, update=1)).send(second)
    assert [each.type for each in bench.state.errors] == [error]


def test_a_cancelled_order_takes_no_update(bench):
    bench.send(order((0, 0), (9, 0))).ask("cancelOrder")
    bench.send(order((9, 0), (9, 1), first=1, update=1)).ask("cancelOrder")
    assert [each.type for each in bench.state.errors] == ["ORDER_UPDATE_FOLLOWING_CANCEL", "NO_ORDER_TO_CANCEL"]


@pytest.mark.parametrize(("tilt", "errors"), [(0.0, []), (1.5, ["START_NODE_OUT_OF_RANGE"])])
def test_the_first_node_is_reached_within_its_ellipse(bench, tilt, errors):
    wish = order((0.8, 0), (9, 0))
    wish.nodes[0].position.deviation = 1.0
    wish.nodes[0].position.ellipse = (0.2, tilt)
    assert [each.type for each in bench.send(wish).state.errors] == errors


@pytest.mark.parametrize(("answer", "status"), [("retry", "FINISHED"), ("skipRetry", "FAILED")])
def test_a_retriable_action_waits_for_the_master(bench, answer, status):
    wish = order((0, 0), (1, 0), actions={0: ["pick"]})
    wish.nodes[0].actions[0].retriable = True
    bench.vehicle.fail_next()
    assert (bench.send(wish).run(60).status("pick0"), bench.state.last_node) == ("RETRIABLE", "n0")
    bench.send(m.InstantActions([m.Action(answer, "i", parameters={"actionId": "pick0"})])).run(70)
    assert (bench.status("pick0"), bench.state.last_node) == (status, "n1")


def test_a_hibernating_vehicle_hears_only_its_waking(bench):
    bench.ask("startHibernation")
    bench.send(order((0, 0), (1, 0))).run(100)
    assert bench.sent[-1] == (0, m.Connection(m.ConnectionState.HIBERNATING))
    bench.ask("stopHibernation")
    assert (bench.sent[-2][1], bench.state.order_id) == (m.Connection(m.ConnectionState.ONLINE), "")


@pytest.mark.parametrize("message", [m.Connection(m.ConnectionState.HIBERNATING), m.State(mode=m.Mode.STARTUP)])
def test_a_vehicle_that_sleeps_or_starts_up_is_offline(message):
    assert VehicleLink(AGV, V3).hear(message, 0)[0] == [VehicleOffline("agv1")]


def test_a_critical_error_ends_the_route():
    link = VehicleLink(AGV, V3)
    link.command(FollowRoute("agv1", route("r", "AB")), 0)
    state = m.State("r", 0, "A", 0, [m.ElementState("B", 2, True)], pose=at("A"), errors=STATE.errors)
    assert link.hear(state, 1)[0][-1] == RouteLost("agv1", "r", "the vehicle cannot go on with the order (LOST)")


def test_an_offer_to_retry_is_declined():
    (sent,) = VehicleLink(AGV, V3).hear(m.State(actions=STATE.actions), 0)[1]
    assert (sent.actions[0].type, sent.actions[0].parameters) == ("skipRetry", {"actionId": "p"})


def test_instant_actions_do_not_pile_up():
    scene = Scene(plant(ROW, ["p1"]), vda5050={"carrier": V3})
    scene.wait(1000)
    scene.vehicles["agv1"].introduce(scene.now)
    listed = [action.type for action in scene.vehicles["agv1"].poll(scene.now)[-1].actions]
    assert (listed[0], len(listed) <= 10) == ("clearInstantActions", True)
