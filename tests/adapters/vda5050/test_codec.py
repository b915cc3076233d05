import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.vda5050 import messages as m
from adapters.vda5050.codec import Cause, Codec, Refused
from adapters.vda5050.dialects.fields import MAX_PAYLOAD
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.settings import PROFILES, VERSIONS, Vda5050Settings
from controller.model.commands import FollowRoute
from controller.model.geometry import Curve, Pose
from tests.support.vda5050 import AGV, PICK, route, validate

ARC = Curve(2, (0, 0, 0, 1, 1, 1), ((0, 0), (4, 0), (4, 4)), (1, 0.7, 1))
NODES = [
    m.OrderNode("A", 0, True, m.NodePosition(0, 0, "floor", 0.1, 1.0), []),
    m.OrderNode("B", 2, True, m.NodePosition(4, 4, "floor"), [m.Action("pick", "o.1", parameters={"height": 0.4})]),
    m.OrderNode("C", 4, False, None, []),
]
EDGES = [
    m.OrderEdge("AB", 1, True, "A", "B", 0.5, None, ARC, []),
    m.OrderEdge("BC", 3, False, "B", "C", None, math.pi, None, [], False),
]
ORDER = m.Order("o", 3, NODES, EDGES)
STATE = m.State(
    "o",
    3,
    "A",
    0,
    [m.ElementState("B", 2, True)],
    [m.ElementState("AB", 1, True)],
    [m.ActionState("o.1", m.ActionStatus.FAILED, "pick", "no pallet")],
    Pose(1, 2, 3, "floor"),
    m.Velocity(1.0),
    driving=True,
    loads=[m.Load("L1", "EPAL"), m.Load()],
    battery=55.5,
    errors=[m.Error("motor", True, "zu heiß", (("orderId", "o"),)), m.Error("lamp")],
    emergency_stop=m.EmergencyStop.REMOTE,
)
MESSAGES = [
    ORDER,
    m.InstantActions([m.Action(kind, f"{kind}-1") for kind in m.ActionType]),
    STATE,
    m.Visualization(Pose(1, 2, 3, "floor"), m.Velocity(1.0)),
    *(m.Connection(state) for state in m.ConnectionState if state is not m.ConnectionState.HIBERNATING),
    m.Factsheet("carrier", 1.2, 0.8, 1.5, 0.5, 0.5, 0.1, 0.2, {"pick": ["NODE"]}),
]
BARE = [m.State(), m.Visualization(None), m.Factsheet(), m.Visualization(Pose(0, 0, 7.0, "floor"))]
NOON = 1_700_000_000.259


def codec(**options):
    return Codec("agv1", Vda5050Settings(**options), lambda: NOON)


def document(message, **options):
    return json.loads(codec(**options).encode(message).payload)


def read_state(**changes):
    return codec().decode(codec().topic(m.State), json.dumps({**document(STATE), **changes}).encode())


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("profile", PROFILES)
def test_every_message_passes_the_official_schema(testdata, version, profile):
    for message in MESSAGES + BARE:
        topic, payload, *_ = codec(version=version, profile=profile).encode(message)
        validate(testdata, topic, payload)
        assert b"null" not in payload


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: type(message).__name__)
def test_a_message_comes_back_as_it_was_sent(message):
    back = codec().decode(*codec().encode(message)[:2])
    assert (replace(back, stamp=None) if hasattr(back, "stamp") else back) == message


def test_headers_count_per_topic_and_name_the_vehicle():
    ours = codec(manufacturer="acme", interface="site/uagv", version="2.1.0")
    sent = [ours.encode(message) for message in (ORDER, STATE, ORDER, MESSAGES[4], MESSAGES[-1])]
    assert [json.loads(each.payload)["headerId"] for each in sent] == [0, 0, 1, 0, 0]
    assert [(each.qos, each.retain) for each in sent[2:]] == [(0, False), (1, True), (0, True)]
    assert sent[0].topic == "site/uagv/v2/acme/agv1/order"
    header = {
        "timestamp": "2023-11-14T22:13:20.25Z",
        "version": "2.1.0",
        "manufacturer": "acme",
        "serialNumber": "agv1",
    }
    assert header.items() <= json.loads(sent[0].payload).items()


def test_the_peer_profile_adds_its_spellings():
    assert set(document(MESSAGES[1], profile="vda-5050-lib")) - set(document(MESSAGES[1])) == {"instantActions"}
    position = document(ORDER, profile="vda-5050-lib")["nodes"][0]["nodePosition"]
    assert position["allowedDeviationXy"] == position["allowedDeviationXY"] == 0.1
    assert "allowedDeviationXy" not in document(ORDER)["nodes"][0]["nodePosition"]


def test_knots_are_scaled_to_the_range_of_the_standard():
    edge = replace(EDGES[0], trajectory=replace(ARC, knots=(2, 2, 2, 6, 6, 6)))
    assert document(replace(ORDER, edges=[edge]))["edges"][0]["trajectory"]["knotVector"] == [0, 0, 0, 1, 1, 1]


def test_nulls_and_unknown_keys_are_tolerated():
    state = read_state(**dict.fromkeys(document(STATE)), vendor={"x": 1})
    assert (state.order_id, state.nodes, state.pose, state.loads, state.battery) == ("", [], None, None, None)


def test_unknown_enum_values_read_as_the_cautious_choice():
    state = read_state(
        operatingMode="DANCING",
        safetyState={"eStop": "BUMPER"},
        actionStates=[{"actionId": 7, "actionStatus": "PONDERING"}],
    )
    assert (state.mode, state.emergency_stop) == (m.Mode.MANUAL, m.EmergencyStop.MANUAL)
    assert state.actions == [m.ActionState("7", m.ActionStatus.RUNNING)]


@pytest.mark.parametrize(
    "flaw", [{"x": math.nan}, {"y": math.inf}, {"x": 10**400}, {"theta": None}, {"positionInitialized": False}]
)
def test_a_flawed_position_is_no_position(flaw):
    state = read_state(agvPosition={**document(STATE)["agvPosition"], **flaw})
    assert (state.pose, state.order_id) == (None, "o")


def test_text_in_another_encoding_does_not_cost_the_state():
    payload = json.dumps(document(STATE), ensure_ascii=False).encode("latin-1")
    assert codec().decode(codec().topic(m.State), payload).errors[0].fatal


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", Cause.NOT_JSON),
        (b"[" * 100_000, Cause.NOT_JSON),
        (b" " * (MAX_PAYLOAD + 1), Cause.TOO_LARGE),
        (b"[]", Cause.MALFORMED),
        (b"{}", Cause.MALFORMED),
        (b'{"orderId": "o", "nodeStates": [{"nodeId": "B"}]}', Cause.MALFORMED),
        (b'{"orderId": "o", "nodeStates": "B"}', Cause.MALFORMED),
    ],
    ids=["empty", "deep", "large", "list", "bare", "half a node", "no list"],
)
def test_an_unusable_state_is_refused_with_its_cause(payload, cause):
    with pytest.raises(Refused) as refusal:
        codec().decode(codec().topic(m.State), payload)
    assert refusal.value.cause is cause


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just("0001-01-01T00:00+23:00"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def slots(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from slots(inner)


@settings(max_examples=600)
@given(st.sampled_from([STATE] * 6 + [ORDER] * 3 + MESSAGES), st.data())
def test_any_damage_gives_a_message_or_a_short_refusal(message, data):
    damaged = document(message)
    holder, key = data.draw(st.sampled_from(list(slots(damaged))))
    holder[key] = data.draw(VALUES)
    payload = json.dumps(damaged).encode()
    if data.draw(st.integers(0, 9)) == 9:
        payload = payload[: data.draw(st.integers(0, len(payload)))] + data.draw(st.binary(max_size=8))
    topic = codec().topic(type(message))
    gateway = Gateway([AGV], {"carrier": Vda5050Settings()}, lambda: NOON)
    gateway.command(FollowRoute("agv1", route("o", "ABC", action=PICK)), 0)
    try:
        outcome = codec().decode(topic, payload)
        if not isinstance(outcome, m.ToVehicle):
            gateway.receive(topic, payload, 1)
    except Refused as refusal:
        outcome = str(refusal)
    assert gateway.take_failures() == []
    assert type(outcome) is type(message) or len(outcome) < 200
