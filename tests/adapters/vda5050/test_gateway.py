import json
from dataclasses import replace

import pytest

from adapters.vda5050.codec import Cause, Codec, Refused
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.messages import State
from adapters.vda5050.settings import Vda5050Settings
from controller.model.events import VehicleMoved, VehicleOffline, VehicleReport
from tests.support.peer import PEER_SETTINGS
from tests.support.vda5050 import AGV, CARRIER


def gateway(*serials):
    return Gateway([replace(AGV, id=serial) for serial in serials], {"carrier": PEER_SETTINGS}, lambda: 0.0)


def test_each_interface_is_subscribed_once_and_each_vehicle_asked_for_its_state():
    tug = replace(AGV, id="tug1", type=replace(CARRIER, name="tug"))
    settings = {"carrier": PEER_SETTINGS, "tug": Vda5050Settings(interface="yard")}
    fleet = Gateway([AGV, replace(AGV, id="agv2"), tug], settings, lambda: 0.0)
    assert len(fleet.subscriptions()) == 8
    assert {("uagv/v2/+/+/state", 0), ("yard/v2/+/+/connection", 1)} < set(fleet.subscriptions())
    asked = [f"{name}/instantActions" for name in ("uagv/v2/peer/agv1", "uagv/v2/peer/agv2", "yard/v2/guidepath/tug1")]
    assert [each.topic for each in fleet.reconnected(10)] == asked
    assert (fleet.poll(10.5), fleet.next_poll) == ([], 11)
    assert [each.topic for each in fleet.poll(11)] == asked


def test_a_vehicle_that_keeps_reporting_is_never_due_for_a_poll():
    fleet = gateway("agv1")
    vehicle = Codec("agv1", PEER_SETTINGS, lambda: 0.0)
    for now in range(1, 100):
        fleet.receive(*vehicle.encode(State())[:2], now)
        assert fleet.poll(now) == []
        assert fleet.next_poll > now + 1


@pytest.mark.parametrize(
    ("topic", "cause"),
    [
        ("uagv/v2/peer/agv9/state", Cause.UNKNOWN_VEHICLE),
        ("uagv/v2/acme/agv1/state", Cause.UNKNOWN_VEHICLE),
        ("uagv/v2/peer/agv1/order", Cause.UNKNOWN_TOPIC),
        ("x" * 9000, Cause.UNKNOWN_TOPIC),
        ("uagv/v2/peer/agv1/state", Cause.MALFORMED),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(topic, cause):
    with pytest.raises(Refused) as refusal:
        gateway("agv1").receive(topic, b"{}", 0)
    assert refusal.value.cause is cause
    assert len(str(refusal.value)) < 300


@pytest.fixture(scope="module")
def captured(testdata):
    """Returns each message recorded from vda-5050-lib, as its topic, its content and the events that it gave."""
    fleet = gateway("agv1", *"fgikm")
    heard = []
    for now, line in enumerate((testdata / "vda5050/captures/vda-5050-lib.jsonl").read_text().splitlines()):
        topic, content = json.loads(line).values()
        events, _ = fleet.receive(topic, json.dumps(content).encode(), now)
        heard.append((topic.rpartition("/")[2], content, events))
    return heard


def test_every_captured_message_gives_its_event(captured):
    kinds = {"state": [VehicleReport], "visualization": [VehicleMoved], "connection": [VehicleOffline], "factsheet": []}
    assert len(captured) == 161
    for name, content, events in captured:
        assert list(map(type, events)) == ([] if content.get("connectionState") == "ONLINE" else kinds[name])


@pytest.mark.parametrize(
    ("serial", "header", "expected"),
    [
        ("agv1", 0, {"route": None, "node": "A", "busy": False, "loaded": None, "battery": 60}),
        ("agv1", 8, {"route": "o1", "reached": 1, "busy": True, "loaded": True}),
        ("agv1", 17, {"reached": 3, "busy": True}),  # no nodes are left, but the drop is
        ("agv1", 20, {"reached": 3, "busy": False, "loaded": False}),
        ("agv1", 21, {"reached": 3}),  # the stitching node is listed again
        ("agv1", 30, {"route": "o2", "reached": 0}),  # the sequence number is still 8
        ("agv1", 35, {"charging": True, "busy": False}),
        ("agv1", 40, {"condition": "paused", "driving": False}),
        ("agv1", 46, {"reached": 0, "busy": False, "condition": "ready"}),  # cancelled
        ("agv1", 61, {"route": "o7", "node": "T", "reached": 0}),
        ("agv1", 80, {"route": "o9", "reached": 2, "driving": True}),  # after the broker's restart
        ("m", 11, {"reached": 1, "node": "A", "loaded": True}),
    ],
)
def test_captured_states_read_as_the_vehicle_meant_them(captured, serial, header, expected):
    states = {(c["serialNumber"], c["headerId"]): events[0] for name, c, events in captured if name == "state"}
    assert {key: getattr(states[serial, header], key) for key in expected} == expected
