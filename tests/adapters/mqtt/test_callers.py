"""A fault of ours in reading one message refuses that message, with a reason."""

import json
from unittest.mock import Mock

from adapters.files.config import Address
from adapters.mqtt import callers
from adapters.mqtt.link import Message
from controller.service.inbox import Inbox


def receive(topic, fields):
    """Returns the inbox, the payloads that were published, and the sources that were counted as refused."""
    inbox = Inbox()
    published = []
    refused = []
    mqtt = callers.MqttCallers(Address("127.0.0.1", 0), "hall", inbox, refused.append)
    mqtt.link.publish = lambda message: published.append(json.loads(message.payload))
    mqtt._receive(Message(f"guidepath/hall/{topic}", json.dumps(fields).encode()))
    return inbox, published, refused


def test_a_request_that_breaks_the_parser_is_refused_under_its_id(monkeypatch, caplog):
    monkeypatch.setattr(callers, "parse_request", Mock(side_effect=KeyError("bug")))
    inbox, _, refused = receive("requests", {"id": "r1"})
    (malformed,) = inbox.take_requests(5)
    assert (malformed.id, "internal error" in malformed.reason, refused) == ("r1", True, [])
    assert caplog.records[0].exc_info


def test_a_command_that_breaks_the_parser_is_answered(monkeypatch, caplog):
    monkeypatch.setattr(callers, "read_instruction", Mock(side_effect=KeyError("bug")))
    inbox, (answer,), _ = receive("commands", {"id": "c", "command": "pause"})
    assert (answer["ok"], "internal error" in answer["error"], inbox.empty) == (False, True, True)
    assert caplog.records[0].exc_info


def test_a_message_that_yields_no_id_is_counted(monkeypatch):
    monkeypatch.setattr(callers, "read_json_object", Mock(side_effect=RecursionError))
    assert [receive(topic, {})[2] for topic in ("requests", "commands")] == [["requests"], ["commands"]]
