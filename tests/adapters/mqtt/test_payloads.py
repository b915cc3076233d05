import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.config import Address
from adapters.mqtt.callers import MqttCallers
from adapters.mqtt.link import Message
from adapters.mqtt.payloads import json_message, read_instruction, status_fields
from controller.model.commands import Announce, Reject
from controller.model.events import Cancel, CloseLane, OpenLane, Pause, RemoveVehicle, Resume
from controller.model.requests import Request, RequestRecord, State
from controller.service.inbox import Inbox


@pytest.mark.parametrize(
    ("fields", "instruction"),
    [
        ({"command": "cancel", "request": 17, "id": "c1"}, Cancel("17")),
        ({"command": "pause"}, Pause()),
        ({"command": "resume", "vehicle": "agv1"}, Resume("agv1")),
        ({"to": "B", "from": "A", "command": "close-lane"}, CloseLane("A", "B")),
        ({"command": "open-lane", "from": "A", "to": "B"}, OpenLane("A", "B")),
        ({"command": "remove-vehicle", "vehicle": "agv1"}, RemoveVehicle("agv1")),
    ],
)
def test_commands(fields, instruction):
    assert read_instruction(fields) == instruction


@pytest.mark.parametrize(
    ("fields", "mend"),
    [
        ({}, "'command' is missing"),
        ({"command": "close_lane"}, "did you mean 'close-lane'"),
        ({"command": "resume", "vehical": "agv1"}, "did you mean 'vehicle'"),
        ({"command": "resume", "vehicle": None}, "vehicle: None is no name"),
        ({"command": "close-lane", "from": "A"}, "'to' is missing"),
    ],
)
def test_a_bad_command_names_the_mend(fields, mend):
    with pytest.raises(ValueError, match=mend):
        read_instruction(fields)


def status(reply):
    return json.loads(json_message("t", status_fields(reply)).payload)


def test_a_status_has_only_the_fields_that_apply():
    request = Request("r1", "a", "b")
    assert status(Announce(RequestRecord(request, 0, eta=math.inf))) == {"id": "r1", "state": "queued"}
    assert status(Announce(RequestRecord(request, 0, State.LOADED, "agv1", 86400.7, "waits"), "differs")) == {
        "id": "r1",
        "state": "loaded",
        "vehicle": "agv1",
        "eta": "1970-01-02T00:00:01Z",
        "reason": "waits",
        "error": "differs",
    }
    assert status(Reject("r1", "no")) == {"id": "r1", "state": "rejected", "reason": "no"}
    assert status(Reject("r1", "full", retry=True))["retry"] is True


KEYS = st.sampled_from(["id", "from", "to", "due", "priority", "vehicle", "command", "request"])
VALUES = st.one_of(
    st.sampled_from(["r1", "pause", "cancel", "close-lane", "a/b", "\ud800", [], {}, None, True]),
    st.text(max_size=4),
    st.floats(),
    st.integers(),
)
PAYLOADS = st.binary() | st.dictionaries(KEYS, VALUES, max_size=4).map(lambda fields: json.dumps(fields).encode())


@given(st.sampled_from(["requests", "commands"]), PAYLOADS)
def test_any_bytes_are_passed_on_or_answered_or_counted(topic, payload):
    inbox, outcomes = Inbox(), []
    callers = MqttCallers(Address("never-dialled.invalid", 1), "hall", inbox, outcomes.append)
    callers.link.publish = outcomes.append
    callers._receive(Message(f"guidepath/hall/{topic}", payload))
    assert len([*outcomes, *inbox.take_events(), *inbox.take_letters(2)]) == 1
