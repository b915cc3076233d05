"""Errors are planted in one vehicle's codec or link, behind the fleet that the service talks to."""

import json
from dataclasses import replace

import pytest

from adapters.files.config import Address
from adapters.mqtt.link import Message
from adapters.mqtt.vehicles import MqttVehicles
from adapters.vda5050.codec import Codec
from adapters.vda5050.conversation.breaker import RESET_INTERVAL
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.dialects import decoding
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.messages import State
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute, Halt, SetPaused
from controller.model.events import LinkFailed, VehicleReport
from controller.service.inbox import Inbox
from controller.service.limits import throttled_log
from tests.support.vda5050 import AGV, at, route

SETTINGS = Vda5050Settings(factsheet=False)
TICK = 0.1


@pytest.fixture(autouse=True)
def _no_allowance_shared_with_other_tests(monkeypatch):
    monkeypatch.setattr(throttled_log, "filters", [])


class Bench:
    """Two vehicles answer each instant action with a state. The core pauses and halts one whose link has failed."""

    def __init__(self):
        self.now = 100.0
        self.inbox = Inbox()
        self.events = []
        self.sent = []
        self.refused = []
        gateway = Gateway([AGV, replace(AGV, id="agv2")], {"carrier": SETTINGS}, lambda: self.now)
        self.fleet = MqttVehicles(Address("127.0.0.1", 1), gateway, self.inbox, lambda: self.now, self.refused.append)
        self.fleet.link.publish = self.sent.append
        self.run(1)
        self.sent.clear()
        self.events.clear()

    def report(self, vehicle):
        state = Codec(vehicle, SETTINGS, lambda: self.now).encode(State(last_node="A", pose=at("A")))
        self.fleet._receive(Message(*state))

    def run(self, seconds, chatter=None):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            if chatter:
                self.report(chatter)
            for event in self.inbox.take_events():
                self.events.append(event)
                if isinstance(event, LinkFailed):
                    self.fleet.command(SetPaused(event.vehicle, True), self.now)
                    self.fleet.command(Halt(event.vehicle), self.now)
            before = len(self.sent)
            self.fleet.flush(self.now)
            assert self.fleet.next_wake > self.now or not self.inbox.empty
            for message in self.sent[before:]:
                if message.topic.endswith("instantActions"):
                    self.report(message.topic.split("/")[3])

    def sent_to(self, vehicle):
        documents = [json.loads(message.payload) for message in self.sent if f"/{vehicle}/" in message.topic]
        return [each["actions"][0]["actionType"] if "actions" in each else "order" for each in documents]

    def heard(self, kind, vehicle):
        return [event for event in self.events if isinstance(event, kind) and event.vehicle == vehicle]


def break_for_agv1(monkeypatch, owner, method):
    whole = getattr(owner, method)

    def broken(self, *args):
        if (self._id if owner is VehicleLink else self._identity["serialNumber"]) == "agv1":
            raise ZeroDivisionError("planted")
        return whole(self, *args)

    monkeypatch.setattr(owner, method, broken)


def tracebacks(caplog):
    return [record for record in caplog.records if record.exc_info]


def test_one_error_resets_the_link_and_is_reported_at_once(monkeypatch, caplog):
    bench = Bench()
    bench.fleet.command(FollowRoute("agv1", route("o", "AB")), bench.now)
    bench.run(TICK)
    with monkeypatch.context() as patch:
        break_for_agv1(patch, VehicleLink, "hear")
        bench.report("agv1")
    assert bench.inbox.take_events() == [LinkFailed("agv1", "ZeroDivisionError: planted")]
    assert bench.refused == ["vehicles"]
    assert [(record.vehicle, record.exc_info[0]) for record in tracebacks(caplog)] == [("agv1", ZeroDivisionError)]
    bench.run(10)
    assert bench.sent_to("agv1") == ["order", "stateRequest"]  # the order is not repeated
    assert len(bench.heard(VehicleReport, "agv1")) == 1


@pytest.mark.parametrize("chatter", ["agv1", None], ids=["ten states a second", "states on request"])
@pytest.mark.parametrize(
    "broken",
    [
        [(Codec, "decode")],
        [(VehicleLink, "hear")],
        [(VehicleLink, "poll")],
        [(VehicleLink, "command")],
        [(VehicleLink, "command"), (VehicleLink, "reset")],
    ],
    ids=lambda broken: " and ".join(method for _, method in broken),
)
def test_a_lasting_error_pauses_the_vehicle_floods_nothing_and_spares_the_others(monkeypatch, caplog, broken, chatter):
    bench = Bench()
    for owner, method in broken:
        break_for_agv1(monkeypatch, owner, method)
    bench.fleet.command(Halt("agv1"), bench.now)
    bench.run(0.5, chatter)
    assert "startPause" in bench.sent_to("agv1")

    bench.fleet.command(FollowRoute("agv2", route("o", "AB")), bench.now)
    bench.run(49, chatter)
    resets = len(bench.heard(LinkFailed, "agv1"))
    assert resets == 50 / RESET_INTERVAL
    assert resets <= bench.sent_to("agv1").count("startPause")
    assert len(bench.sent_to("agv1")) <= 4 * resets
    assert len(tracebacks(caplog)) == 1
    assert len(caplog.records) <= 2
    assert "order" in bench.sent_to("agv2")
    assert bench.heard(VehicleReport, "agv2")
    assert not bench.heard(LinkFailed, "agv2")


def test_the_link_works_again_when_the_errors_end_and_keeps_a_pause_that_came_meanwhile(monkeypatch):
    bench = Bench()
    with monkeypatch.context() as patch:
        break_for_agv1(patch, VehicleLink, "hear")
        bench.report("agv1")
        bench.report("agv1")
        bench.fleet.command(SetPaused("agv1", True), bench.now)
    bench.now += RESET_INTERVAL
    bench.fleet.flush(bench.now)
    assert [type(event) for event in bench.inbox.take_events()] == [LinkFailed, LinkFailed]
    bench.sent.clear()
    bench.run(TICK, "agv1")
    assert bench.sent_to("agv1") == ["startPause"]
    assert bench.heard(VehicleReport, "agv1")


def test_an_error_in_encoding_does_not_keep_the_others_from_being_greeted(monkeypatch):
    bench = Bench()
    break_for_agv1(monkeypatch, Codec, "encode")
    bench.fleet._greet()
    bench.run(2 * TICK)
    assert bench.sent_to("agv2") == ["stateRequest"]
    assert len(bench.heard(LinkFailed, "agv1")) == 1


def test_an_error_over_an_unknown_vehicle_is_logged_once_and_its_messages_are_refused(monkeypatch, caplog):
    bench = Bench()
    monkeypatch.setattr(decoding, "part", lambda *_: 1 / 0)
    bench.run(3, "agv9")
    assert len(bench.refused) == 30
    assert [record.vehicle for record in tracebacks(caplog)] == ["guidepath/agv9"]
    assert bench.events == bench.sent == []
