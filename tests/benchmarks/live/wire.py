"""Just enough MQTT to record a broker's traffic and to play it back, at a cost that disturbs no measurement."""

import socket
import struct
import threading
import time
from bisect import bisect_right
from itertools import accumulate

_CONNECT, _PUBLISH, _SUBSCRIBE = 0x10, 0x30, 0x82


def _text(text):
    return struct.pack(">H", len(text)) + text.encode()


def _packet(kind, body):
    length, rest = bytearray(), len(body)
    while rest > 127:
        rest, low = divmod(rest, 128)
        length.append(low | 128)
    return bytes([kind, *length, rest]) + body


def publication(topic, payload):
    return _packet(_PUBLISH, _text(topic) + payload)


def connect(port, name):
    """With no keep-alive."""
    link = socket.create_connection(("127.0.0.1", port))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.sendall(_packet(_CONNECT, _text("MQTT") + bytes([4, 2, 0, 0]) + _text(name)))
    link.recv(4)
    return link


class Wiretap:
    """Notes when bytes arrive, and reads them only afterwards."""

    def __init__(self, port):
        self._link, self._chunks = connect(port, "wiretap"), []
        self._link.sendall(_packet(_SUBSCRIBE, b"\0\1" + _text("#") + b"\0"))
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while chunk := self._link.recv(1 << 16):
            self._chunks.append((time.monotonic(), chunk))

    def stop(self):
        self._link.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._link.close()

    def messages(self):
        """Time, topic and payload of each."""
        data = b"".join(chunk for _, chunk in self._chunks)
        ends, at = list(accumulate(len(chunk) for _, chunk in self._chunks)), 0
        while at + 5 < len(data):
            kind, length, shift = data[at], 0, 0
            while data[(at := at + 1)] > 127:
                length, shift = length | (data[at] & 127) << shift, shift + 7
            start = at + 1
            at = start + (length | data[at] << shift)
            if kind & 0xF0 == _PUBLISH and at <= len(data):
                payload = start + 2 + int.from_bytes(data[start : start + 2])
                yield self._chunks[bisect_right(ends, at - 1)][0], data[start + 2 : payload].decode(), data[payload:at]
