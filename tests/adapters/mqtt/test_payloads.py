"""Whatever comes on a topic that we subscribe to is passed on, answered or counted, and does not crash the core."""

import json
import logging
from unittest.mock import Mock

from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.files.config import Address
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.mqtt.callers import MqttCallers
from adapters.mqtt.claim import QUESTION, Claim
from adapters.mqtt.link import Message
from adapters.mqtt.vehicles import MqttVehicles
from adapters.store.schema import decode_record, encode_record
from adapters.vda5050.gateway import Gateway
from controller.core import Core
from controller.model.commands import SaveDocument, SaveRequest, VehicleCommand
from controller.service.admission import admit
from controller.service.inbox import Inbox
from controller.service.limits import Throttle
from controller.service.ports import Reply

CONFIG = load_plant(example_path("minimal"))
UNDIALLED = Address("127.0.0.1", 0)
OWN, AGV = "guidepath/minimal", "uagv/v2/guidepath/agv1"
POSITION = {"x": 0, "y": 3, "theta": 0, "mapId": "floor", "positionInitialized": True}
STATE = {
    **{"orderId": "", "orderUpdateId": 0, "lastNodeId": "P", "lastNodeSequenceId": 0, "driving": False},
    **{"nodeStates": [], "edgeStates": [], "actionStates": [], "errors": [], "loads": [], "paused": False},
    **{"operatingMode": "AUTOMATIC", "agvPosition": POSITION, "safetyState": {"eStop": "NONE"}},
    **{"batteryState": {"batteryCharge": 80, "charging": False}, "timestamp": "2030-01-01T00:00:00Z"},
}
TRIP = {"from": "press", "to": "paint", "release": None, "due": None, "priority": 0, "early": False, "after": None}
GOOD = [
    (f"{OWN}/requests", {"id": "r2", "vehicle": None, "type": None, **TRIP}),
    (f"{OWN}/commands", {"id": "c", "command": "quote", **TRIP}),
    (f"{OWN}/commands", {"id": "c", "command": "change", "request": "r1", "due": "2030-01-01T00:00Z", "priority": 1}),
    (f"{OWN}/commands", {"id": "c", "command": "cancel", "request": "r1", "if_loaded": "divert", "to": "press"}),
    (f"{OWN}/commands", {"id": "c", "command": "close-lane", "from": "A", "to": "B"}),
    (f"{OWN}/commands", {"id": "c", "command": "set-policy", "policy": "nearest/earliest-due"}),
    (f"{OWN}/commands", {"id": "c", "command": "travel-times", "from": "press"}),
    *((f"{OWN}/commands", {"command": name, "vehicle": "agv1"}) for name in ("pause", "resume", "remove-vehicle")),
    (f"{AGV}/state", STATE),
    (f"{AGV}/state", STATE),
    ("uagv/v2/guidepath/stranger/state", STATE),
    (f"{AGV}/visualization", {"agvPosition": POSITION}),
    (f"{AGV}/connection", {"connectionState": "OFFLINE"}),
    (f"{AGV}/factsheet", {"protocolLimits": {"maxArrayLens": {"order.nodes": 2}, "timing": {"minOrderInterval": 1}}}),
]
WORDS = ["r1", "r2", "A", "press", "paint", "agv1", "carrier", "a/b", "\ud800", "", "MANUAL"]
TIMES = ["1970-01-01T00:00:00+23:59", "2999-12-31T23:59:59Z", "2027-01-15T08:00:30Z"]
VALUES = st.one_of(
    st.sampled_from([*WORDS, [], {}, [{}], ["r1"], None, True]),
    st.sampled_from([*TIMES, 1e308, -1e308, 1e155, 10**6, -(10**6), 0]),
    st.text(max_size=4),
    st.floats(),
    st.integers(),
)


@st.composite
def spoilt(draw, fields):
    """With one value replaced, at any depth."""
    key = draw(st.sampled_from(list(fields)))
    deeper = isinstance(fields[key], dict) and draw(st.booleans())
    return fields | {key: draw(spoilt(fields[key]) if deeper else VALUES)}


@st.composite
def messages(draw):
    topic, fields = draw(st.sampled_from(GOOD))
    moved = POSITION | {draw(st.sampled_from(["x", "y", "theta", "mapId"])): draw(VALUES)}
    elsewhere = fields | {"agvPosition": moved} if "agvPosition" in fields else fields
    documents = spoilt(fields) | st.sampled_from([fields, elsewhere])
    payload = draw(st.binary()) if draw(st.integers(0, 5)) == 5 else json.dumps(draw(documents)).encode()
    return Message(topic, payload)


class Bench:
    """The daemon's parts, without its connections."""

    def __init__(self):
        self.now, self.inbox, self.outcomes = 1.8e9, Inbox(), []
        self.core = Core(CONFIG.plant, now=self.now, durable=True)
        gateway = Gateway(CONFIG.plant.vehicles, CONFIG.vda5050, lambda: self.now)
        self.fleet = MqttVehicles(UNDIALLED, gateway, self.inbox, lambda: self.now, self.outcomes.append)
        self.callers = MqttCallers(UNDIALLED, "minimal", self.inbox, self.outcomes.append)
        self.callers.link.publish = self.outcomes.append
        self.inbox.hear = Mock(wraps=self.inbox.hear)

    def take(self, message):
        """Says in how many ways it was dealt with."""
        self.now += 0.7
        self.outcomes.clear()
        self.inbox.hear.reset_mock()
        (self.callers if message.topic.startswith(OWN) else self.fleet)._receive(message)
        events = [*self.inbox.take_events(), *(admit(inbound, {}, False) for inbound in self.inbox.take_requests(2))]
        passed_on = self.inbox.hear.call_count or len(events)
        ways = passed_on + len(self.outcomes)
        for command in self.core.step([event for event in events if not isinstance(event, Reply)], self.now):
            if isinstance(command, Reply):
                self.callers.reply(command)
            elif isinstance(command, VehicleCommand):
                self.fleet.command(command, self.now)
            elif isinstance(command, SaveRequest):
                assert decode_record(encode_record(command.record)) == command.record
            elif isinstance(command, SaveDocument):
                json.dumps(command.document)
        self.fleet.flush(self.now)
        return ways


@settings(max_examples=150)
@given(st.lists(messages(), min_size=3, max_size=8))
def test_any_bytes_are_dealt_with_once_and_leave_the_core_sound(sequence):
    bench = Bench()
    for _ in range(3):
        bench.take(Message(f"{AGV}/state", json.dumps(STATE | {"timestamp": None}).encode()))
    bench.take(Message(f"{OWN}/requests", json.dumps({"id": "r1", **TRIP}).encode()))
    for message in sequence:
        assert bench.take(message) == 1
        bench.core.check()


@given(st.binary(min_size=1) | spoilt({"instance": "i", "host": "h", "holds": True}).map(json.dumps).map(str.encode))
def test_any_bytes_are_a_claim_or_counted(payload):
    refused = []
    claim = Claim(UNDIALLED, "minimal", "own", refused.append)
    claim._receive(Message(f"{OWN}/claims/other", payload, retain=True))
    assert len(refused) + len(claim._rivals) + (payload == QUESTION) == 1


def test_a_flood_of_refusals_is_logged_in_part_and_the_rest_is_counted(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("controller.service.limits.time", Mock(monotonic=lambda: now[0]))
    throttle, line = Throttle(), logging.makeLogRecord({"msg": "message refused"})
    assert sum(throttle.filter(line) for _ in range(1000)) == 50
    assert throttle.filter(logging.makeLogRecord({"msg": "command received"}))
    now[0] += 1
    assert (throttle.filter(line), line.left_out) == (True, 950)
