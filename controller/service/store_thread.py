"""The store is called on a thread of its own, one call at a time, and nobody waits long for it.

Most calls end within a millisecond, and waiting for them keeps the service simple and quick. A call that takes longer
goes on alone, and its outcome is collected later. With a commit for most orders, `asyncio.to_thread` costs too much.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple, Self, TypeVar

from controller.service.alarm import Alarm

_Result = TypeVar("_Result")


class _Call(NamedTuple):
    function: Callable[[], object]
    handler: Callable[[asyncio.Future[Any]], None]
    outcome: asyncio.Future[Any]
    began: float


class StoreThread:
    """The thread works within a `with`. It calls `wake` when a call ends that nobody waits for any more."""

    def __init__(self, patience: float, wake: Callable[[], None]) -> None:
        self._patience = patience
        self._wake = wake
        self._queue: SimpleQueue[_Call | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="store", daemon=True)
        self._call: _Call | None = None
        self._alarm = Alarm()
        self._awaited = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.put(None)
        if not self.busy:
            self._thread.join()

    @property
    def busy(self) -> bool:
        """Says whether there is a call whose outcome has not been handled."""
        return self._call is not None

    @property
    def busy_for(self) -> float:
        """Returns the seconds since the present call began, or 0 if there is none."""
        return time.monotonic() - self._call.began if self._call else 0.0

    async def call(self, function: Callable[[], _Result], handler: Callable[[asyncio.Future[_Result]], None]) -> None:
        """Starts a call, and waits briefly. The handler gets the outcome here, or in a later `wait` or `collect`."""
        assert self._call is None
        self._call = _Call(function, handler, asyncio.get_running_loop().create_future(), time.monotonic())
        self._queue.put(self._call)
        await self.wait(self._patience)

    async def wait(self, longest: float) -> None:
        """Waits for the present call for at most so many seconds, and collects it if it has ended."""
        deadline = time.monotonic() + longest
        self._awaited = True
        while self._call and not self._call.outcome.done() and (left := deadline - time.monotonic()) > 0:
            self._alarm.forget_rings()
            await self._alarm.sleep(left)
        self._awaited = False
        self.collect()

    def collect(self) -> None:
        """Hands the outcome of the present call to its handler, if the call has ended."""
        if (call := self._call) and call.outcome.done():
            self._call = None
            call.handler(call.outcome)

    def _work(self) -> None:
        for call in iter(self._queue.get, None):
            try:
                settle = partial(call.outcome.set_result, call.function())
            except BaseException as error:
                settle = partial(call.outcome.set_exception, error)
            try:
                call.outcome.get_loop().call_soon_threadsafe(self._end, settle)
            except RuntimeError:  # the call has hung, and outlived the event loop
                return

    def _end(self, settle: Callable[[], None]) -> None:
        settle()
        if self._awaited:
            self._alarm.ring()
        else:
            self._wake()
