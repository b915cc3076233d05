"""This module names the topics of docs/integration.md. Their payloads are read and written by adapters.wire."""

import json
from collections.abc import Mapping

from adapters.mqtt.link import Message


class Topics:
    def __init__(self, plant: str) -> None:
        root = f"guidepath/{plant}"
        self.requests = f"{root}/requests"
        self.commands = f"{root}/commands"
        self.controller = f"{root}/controller"
        self._root = root

    def status(self, request_id: str) -> str:
        return f"{self._root}/status/{request_id}"

    def claim(self, home: str) -> str:
        return f"{self._root}/claims/{home}"

    def answer(self, command_id: str) -> str:
        return f"{self._root}/answers/{command_id}"


def json_message(topic: str, fields: Mapping[str, object]) -> Message:
    """Makes a JSON message of QoS 1. A field that is None is left out."""
    return Message(topic, json.dumps({key: value for key, value in fields.items() if value is not None}).encode(), 1)
