"""A vehicle has limits, and every message to it is watched."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from adapters.vda5050.codec import Codec
from adapters.vda5050.conversation.aliases import Aliases
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.messages import Factsheet, InstantActions, Limits, Option, Order, State
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute
from controller.model.events import Outcome, VehicleMismatch
from tests.support.drawings import CARRIER, Scene, changed_lanes, drawn, plant
from tests.support.errands import ROW
from tests.support.sim_bench import Bench
from tests.support.vda5050 import AGV, NODES, PICK, at, route

SETTINGS = Vda5050Settings()
SHORT = Limits(id_length=5, numeric_ids=True)
CODEC = Codec("agv1", SETTINGS, lambda: 0.0)


def limited(monkeypatch, sheet, floor=ROW):
    """Returns the scene, and what the vehicle gets and when. Its long brakes ask for a long base."""
    monkeypatch.setattr("adapters.sim.vehicles.abilities.Abilities.factsheet", lambda *_: sheet)
    scene = Scene(plant(floor, ["p1"], replace(CARRIER, acceleration=0.1, tolerance=0.1)))
    got = []
    vehicle = scene.vehicles["agv1"]
    vehicle.introduce(0)
    scene.wait(1)
    receive = vehicle.receive
    vehicle.receive = lambda message, now: (got.append((now, message)), receive(message, now))
    scene.move("A", "C")
    return scene, got


def orders(got):
    return [message for _, message in got if isinstance(message, Order)]


@pytest.mark.parametrize(
    ("limits", "nodes"),
    [
        (Limits(order_nodes=3), 3),
        (Limits(order_edges=1), 2),
        (Limits(order_nodes=1), 2),
        (Limits(state_nodes=2), 3),
        (Limits(state_edges=1), 2),
    ],
)
def test_orders_are_shortened(monkeypatch, limits, nodes):
    scene, got = limited(monkeypatch, Factsheet(limits=limits))
    scene.delivers_all()
    assert max(len(order.nodes) for order in orders(got)) <= nodes


def test_messages_keep_their_length_and_their_distance(monkeypatch):
    scene, got = limited(monkeypatch, Factsheet(min_order_interval=9, limits=Limits(message_length=900)))
    scene.delivers_all()
    assert 600 < max(len(CODEC.encode(order).payload) for order in orders(got)) <= 900
    times = [time for time, message in got if isinstance(message, Order)]
    assert min(later - earlier for earlier, later in pairwise(times)) == pytest.approx(9)


def test_ids_are_short_numbers(monkeypatch):
    scene, got = limited(monkeypatch, Factsheet(limits=SHORT))
    scene.until_delivered("r1")
    assert scene.stands_at("agv1") == "C"
    elements = [element for order in orders(got) for element in (*order.nodes, *order.edges)]
    holders = elements + [message for _, message in got if isinstance(message, InstantActions)]
    ids = {each.id for each in (*orders(got), *elements, *(action for each in holders for action in each.actions))}
    assert all(name.isdecimal() and len(name) <= 5 for name in ids)
    assert {"1", "5"} < ids  # those that fit are kept


@pytest.mark.parametrize("sheet_first", [True, False])
def test_stand_ins_are_understood_after_a_restart(sheet_first):
    bench = Bench()
    wish = FollowRoute("agv1", route("run-1", "ABC", action=PICK))
    link = VehicleLink(AGV, SETTINGS, nodes=NODES)
    link.hear(Factsheet(limits=SHORT), 0)
    link.hear(State(pose=at("A")), 0)
    bench.send(*link.command(wish, 0)).run(60)
    link = VehicleLink(AGV, SETTINGS, nodes=NODES)
    steps = [lambda: link.hear(Factsheet(limits=SHORT), 60), lambda: link.command(wish, 60)]
    for step in steps if sheet_first else reversed(steps):
        step()
    (report,), answers = link.hear(bench.state, 61)
    assert (report.route, report.node, report.outcome, answers) == ("run-1", "C", Outcome.FINISHED, [])


def test_no_two_nodes_share_a_stand_in():
    names = [f"node-{number}" for number in range(3000)] + ["1234"]
    nodes = [replace(NODES["A"], id=name) for name in names]
    before, after = (Aliases(Limits(id_length=4), order) for order in (names, names[::-1]))
    link = VehicleLink(AGV, SETTINGS)
    link.hear(State(pose=at("A")), 0)
    sent = before.outward(*link.command(FollowRoute("agv1", route("r", nodes)), 0))
    assert [after.inward(State(last_node=node.id)).last_node for node in sent.nodes] == names


@pytest.mark.parametrize("limit", [0.5, 9.0])
def test_a_speed_limit_is_dropped_only_where_it_is_none(monkeypatch, limit):
    floor = changed_lanes(drawn(ROW), "3-4", speed_limit=limit)
    scene, got = limited(monkeypatch, Factsheet(unsupported=frozenset(Option)), floor)
    scene.wait(150)
    assert not any(edge.max_speed for order in orders(got) for edge in order.edges)
    assert not any(node.position.deviation for order in orders(got) for node in order.nodes)
    assert any(edge.id == "3-4" for order in orders(got) for edge in order.edges) == (limit > CARRIER.speed)
    assert any("lane 3-4 needs a speed limit" in alert for alert in scene.alerts()) == (limit < CARRIER.speed)


def test_a_vehicle_that_is_not_as_configured_raises_an_alert(monkeypatch):
    scene, _ = limited(monkeypatch, Factsheet(length=1.2, width=1.1, speed=2, actions={"pick": ["NODE"]}))
    assert scene.alerts() == [
        "By the factsheet of agv1, its width is 1.1 m, where the plant file has 0.8; its speed is 2 m/s, where the"
        " plant file has 1.5; it cannot drop at a node. Check the vehicle type carrier."
    ]


@pytest.mark.parametrize("heeded", [True, False])
def test_a_missing_factsheet_is_asked_for_three_times(heeded):
    gateway = Gateway([AGV], {"carrier": Vda5050Settings(factsheet=heeded)}, lambda: 0.0)
    sent = [each for now in range(60) for each in gateway.receive(*CODEC.encode(State())[:2], now)[1]]
    assert [json.loads(each.payload)["actions"][0]["actionType"] for each in sent] == ["factsheetRequest"] * 3 * heeded
    events, _ = gateway.receive(*CODEC.encode(Factsheet(length=9))[:2], 60)
    assert [type(event) for event in events] == [VehicleMismatch] * heeded
