import json

from hypothesis import given
from hypothesis import strategies as st

from adapters.files.config import Address
from adapters.mqtt.callers import MqttCallers
from adapters.mqtt.link import Message
from controller.service.inbox import Inbox

KEYS = st.sampled_from(["id", "from", "to", "due", "priority", "vehicle", "command", "request", "after", "if_loaded"])
VALUES = st.one_of(
    st.sampled_from(["r1", "pause", "cancel", "change", "quote", "close-lane", "a/b", "\ud800", [], {}, None, True]),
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
