"""The thread on which the store is called. With a commit for most orders, the cost of `asyncio.to_thread` shows."""

import asyncio
import threading
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, Self, TypeVar, TypeVarTuple

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class StoreThread:
    """It works within a `with`, whose end waits for the call in hand, so that the store can then be closed."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], object], asyncio.Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="store", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._calls.put(None)
        self._thread.join()

    def call(self, function: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> asyncio.Future[_Result]:
        outcome = asyncio.get_running_loop().create_future()
        self._calls.put((partial(function, *arguments), outcome))
        return outcome

    def _work(self) -> None:
        for function, outcome in iter(self._calls.get, None):
            try:
                settle = partial(outcome.set_result, function())
            except BaseException as error:
                settle = partial(outcome.set_exception, error)
            outcome.get_loop().call_soon_threadsafe(_unless_cancelled, outcome, settle)


def _unless_cancelled(outcome: asyncio.Future[Any], settle: Callable[[], None]) -> None:
    if not outcome.cancelled():
        settle()
