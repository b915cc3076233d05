"""A codec turns one vehicle's messages into MQTT topics and bytes and back, for the master and for the vehicle."""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from adapters.vda5050.dialects import decoding, encoding
from adapters.vda5050.dialects.fields import Cause, Json, Refused, parse
from adapters.vda5050.dialects.version2 import Dialect
from adapters.vda5050.dialects.version3 import Dialect3
from adapters.vda5050.messages import Connection, Factsheet, InstantActions, Message, Order, State, Visualization
from adapters.vda5050.profiles import PROFILE_TABLE
from adapters.vda5050.settings import Vda5050Settings

__all__ = ["Cause", "Codec", "Publication", "Refused", "Subscription", "fleet_subscription", "read"]


class Publication(NamedTuple):
    topic: str
    payload: bytes
    qos: int = 0
    retain: bool = False


class Subscription(NamedTuple):
    topic: str
    qos: int


class _Channel(NamedTuple):
    name: str
    read: Callable[[Json, Dialect], Message]
    qos: int = 0
    retain: bool = False


_CHANNELS: dict[type[Message], _Channel] = {
    Order: _Channel("order", decoding.order),
    InstantActions: _Channel("instantActions", decoding.instant_actions),
    State: _Channel("state", decoding.state),
    Visualization: _Channel("visualization", decoding.visualization),
    Connection: _Channel("connection", decoding.connection, qos=1, retain=True),
    Factsheet: _Channel("factsheet", decoding.factsheet, retain=True),
}


_DIALECTS = {2: Dialect, 3: Dialect3}
_compact_json = json.JSONEncoder(check_circular=False, allow_nan=False, separators=(",", ":")).encode


def _dialect(settings: Vda5050Settings) -> Dialect:
    return _DIALECTS[settings.major](PROFILE_TABLE[settings.profile])


def read(settings: Vda5050Settings, kind: type[Message], payload: bytes) -> Message:
    """Reads a message from any vehicle of this version. Raises Refused if it cannot be used."""
    return _CHANNELS[kind].read(parse(payload), _dialect(settings))


def _topic(settings: Vda5050Settings, manufacturer: str, serial: str, kind: type[Message]) -> str:
    return f"{settings.interface}/v{settings.major}/{manufacturer}/{serial}/{_CHANNELS[kind].name}"


def fleet_subscription(settings: Vda5050Settings, kind: type[Message]) -> Subscription:
    """Returns the subscription to one kind of message from every vehicle on the interface, configured or not."""
    return Subscription(_topic(settings, "+", "+", kind), _CHANNELS[kind].qos)


class Codec:
    """This encodes and decodes one vehicle's messages. `clock` gives the seconds since the epoch, for the headers."""

    def __init__(self, serial: str, settings: Vda5050Settings, clock: Callable[[], float]) -> None:
        self._identity = {"version": settings.version, "manufacturer": settings.manufacturer, "serialNumber": serial}
        self._dialect = _dialect(settings)
        self._clock = clock
        self._topics = {kind: _topic(settings, settings.manufacturer, serial, kind) for kind in _CHANNELS}
        self._readers = {topic: _CHANNELS[kind].read for kind, topic in self._topics.items()}
        self._sent = dict.fromkeys(_CHANNELS, 0)

    def topic(self, kind: type[Message]) -> str:
        return self._topics[kind]

    def encode(self, message: Message) -> Publication:
        """Returns the message as it is published. Each call takes the topic's next headerId."""
        kind = type(message)
        moment = datetime.fromtimestamp(self._clock(), UTC).isoformat(timespec="microseconds")
        document = {
            "headerId": self._sent[kind] % 2**32,
            "timestamp": moment[: moment.index(".") + 1 + self._dialect.second_digits] + "Z",
            **self._identity,
            **encoding.body(message, self._dialect),
        }
        if kind is Visualization:
            document |= self._dialect.visualization_header(max(self._sent[State] - 1, 0) % 2**32)
        self._sent[kind] += 1
        payload = _compact_json(document).encode()
        return Publication(self._topics[kind], payload, _CHANNELS[kind].qos, _CHANNELS[kind].retain)

    def decode(self, topic: str, payload: bytes) -> Message:
        """Reads a message, or raises Refused. The topic says which vehicle is meant, whatever the header says."""
        reader = self._readers.get(topic)
        if reader is None:
            raise Refused(Cause.UNKNOWN_TOPIC, f"{topic[:200]!r} is no topic of this vehicle")
        return reader(parse(payload), self._dialect)
