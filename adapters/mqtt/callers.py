"""The integration interface takes requests and commands, and gives statuses, answers and the controller's presence.

It has a connection of its own, so that a flood of requests is never ahead of a vehicle's state on the wire.
"""

from collections.abc import Callable
from itertools import count

from adapters.files.config import Address
from adapters.files.demand.requests import RequestError, parse_request, read_json_object
from adapters.mqtt.link import Link, Message
from adapters.mqtt.payloads import Topics, json_message
from adapters.wire.commands import read_command_id, read_instruction
from adapters.wire.replies import result_fields, status_fields
from controller.model.commands import Answer
from controller.model.events import Instruct, Question
from controller.service.inbox import InboundRequest, Inbox, Malformed, Retained
from controller.service.limits import throttled_log
from controller.service.ports import Reply

_TOO_MANY = "too many commands wait; send this again later"
_INTERNAL_ERROR = "the controller has met an internal error in reading this message; its log has the details"


class MqttCallers:
    """These are the callers over MQTT. `refused` counts an unanswered message by source: "requests" or "commands"."""

    def __init__(self, broker: Address, plant: str, inbox: Inbox, refused: Callable[[str], None]) -> None:
        self._topics = topics = Topics(plant)
        self._inbox = inbox
        self._refused = refused
        self._tickets = count(1)
        self._command_ids: dict[str, str] = {}  # the caller's, by ticket
        self._online = json_message(topics.controller, {"state": "online"})._replace(retain=True)
        self._offline = json_message(topics.controller, {"state": "offline"})._replace(retain=True)
        self.link = Link(
            broker,
            "guidepath-requests",
            subscriptions=[(topics.requests, 1), (topics.commands, 1), (topics.controller, 1)],
            on_message=self._receive,
            on_connect=self._say_online,
            on_close=self._say_offline,
            will=self._offline,
        )
        self._closing = False

    def reply(self, reply: Reply) -> None:
        if isinstance(reply, Answer):
            result = None if reply.result is None else result_fields(reply.result)
            self._answer(self._command_ids.pop(reply.ticket, None), reply.error, result, retry=reply.retry)
        else:
            fields = status_fields(reply)
            self.link.publish(json_message(self._topics.status(str(fields["id"])), fields))

    def _say_online(self) -> None:
        self._closing = False
        self.link.publish(self._online)

    def _say_offline(self) -> None:
        self._closing = True
        self.link.publish(self._offline)

    def _receive(self, message: Message) -> None:
        if message.topic == self._topics.requests:
            self._receive_request(message)
        elif message.topic == self._topics.commands:
            self._receive_command(message)
        elif message.payload == self._offline.payload and not (message.retain or self._closing):
            self._say_online()  # the will of an earlier connection, whose end the broker has noticed only now

    def _receive_request(self, message: Message) -> None:
        inbound: InboundRequest
        fields: dict[str, object] = {}
        try:
            fields = read_json_object(message.payload)
            request = parse_request(fields)
            inbound = Retained(request) if message.retain else request
        except RequestError as error:
            if error.request_id is None:
                self._refuse("requests", error.reason)
                return
            inbound = Malformed(error.request_id, error.reason)
        except Exception:
            throttled_log.exception("cannot read a message", extra={"source": "requests"})
            if (request_id := _usable_id(fields)) is None:
                self._refuse("requests", _INTERNAL_ERROR)
                return
            inbound = Malformed(request_id, _INTERNAL_ERROR)
        if not self._inbox.post(inbound):
            self._refused("requests")

    def _receive_command(self, message: Message) -> None:
        if message.retain:
            self._refuse("commands", "a retained command would run again at each connection; send it without retain")
            return
        command_id = None
        try:
            fields = read_json_object(message.payload)
            command_id = read_command_id(fields)
            instruction = read_instruction(fields)
            if command_id is None and isinstance(instruction, Question):
                raise ValueError("a question needs an 'id', under which it is answered")
        except ValueError as error:
            self._refuse_command(command_id, str(error))
            return
        except Exception:
            throttled_log.exception("cannot read a message", extra={"source": "commands"})
            self._refuse_command(command_id, _INTERNAL_ERROR)
            return
        if not isinstance(instruction, Question):
            throttled_log.info("command received", extra={"command": fields})
        ticket = str(next(self._tickets))
        if not self._inbox.instruct(Instruct(ticket, instruction)):
            self._refuse_command(command_id, _TOO_MANY, retry=True)
        elif command_id is not None:
            self._command_ids[ticket] = command_id

    def _refuse_command(self, command_id: str | None, reason: str, *, retry: bool = False) -> None:
        if command_id is None:
            self._refuse("commands", reason)
        else:
            self._answer(command_id, reason, retry=retry)

    def _answer(
        self, command_id: str | None, error: str | None, result: dict[str, object] | None = None, *, retry: bool = False
    ) -> None:
        if error is not None:
            throttled_log.warning("command refused", extra={"id": command_id, "reason": error})
        if command_id is not None:
            fields = {"id": command_id, "ok": error is None, "error": error, "retry": retry or None, "result": result}
            self.link.publish(json_message(self._topics.answer(command_id), fields))

    def _refuse(self, source: str, reason: str) -> None:
        throttled_log.warning("message refused", extra={"source": source, "reason": reason})
        self._refused(source)


def _usable_id(fields: dict[str, object]) -> str | None:
    """Returns the message's id, if it has one that can be part of a topic."""
    try:
        return read_command_id(fields)
    except Exception:  # the fault that brought us here may lie in reading the id
        return None
