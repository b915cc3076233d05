"""The embedded broker serves the demo and first steps. It listens on loopback only."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator

from amqtt.broker import Broker

from adapters.files.config import Address

DEFAULT_ADDRESS = Address("127.0.0.1", 1883)

_CONFIG = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_CLOSING_TIME = 2.0


@contextlib.asynccontextmanager
async def embedded_broker(listener: socket.socket) -> AsyncIterator[None]:
    """Serves MQTT on a socket that the caller has bound, so that nobody can take the port in between."""
    broker = Broker(dict(_CONFIG))
    clients: set[asyncio.Task[None]] = set()

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await broker.stream_connected(reader, writer, "default")
        finally:
            writer.close()

    def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(serve(reader, writer))
        clients.add(task)
        task.add_done_callback(clients.discard)

    await broker.start()
    server = await asyncio.start_server(accept, sock=listener)
    try:
        yield
    finally:
        server.close()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), _CLOSING_TIME)
        for task in clients:
            task.cancel()
        await asyncio.gather(*clients, return_exceptions=True)
