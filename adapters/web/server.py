"""Uvicorn runs as a guest on the daemon's event loop."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator, Callable, Iterator

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

from adapters.files.config import Address

DEFAULT_ADDRESS = Address("127.0.0.1", 8080)
MOST_CONNECTIONS = 512  # so that the store and the broker's links never lack a file descriptor


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Captures no signals, as they are the daemon's."""
        yield


class HttpConnection(H11Protocol):
    """This connection drops a client that has stopped sending or reading, on which Uvicorn would wait for ever."""

    patience = 15.0  # seconds between two looks; one that is stuck at the same point in both is dropped

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._drains = 0
        self._stuck_at: object = None
        self._look()
        if len(self.connections) > MOST_CONNECTIONS:
            transport.abort()

    def resume_writing(self) -> None:
        self._drains += 1
        super().resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _look(self) -> None:
        call = self.cycle
        stuck = call is None or call.response_complete or call.more_body or self.flow.write_paused
        point = (call, self._drains) if stuck else None
        if stuck and point == self._stuck_at:
            self.transport.abort()
        self._stuck_at = point
        self._timer = self.loop.call_later(self.patience, self._look)


@contextlib.asynccontextmanager
async def http_server(app: FastAPI, listener: socket.socket, end_streams: Callable[[], None]) -> AsyncIterator[None]:
    config = uvicorn.Config(
        app,
        http=HttpConnection,
        log_config=None,
        log_level=logging.WARNING,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,  # the log names the peer, not whom it claims to speak for
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]), name="http")
    try:
        yield
    finally:
        end_streams()
        server.should_exit = True
        await serving
