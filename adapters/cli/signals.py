"""A clean stop for the commands that run until they are told to end."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

Result = TypeVar("Result")


def run_until_signal(work: Callable[[asyncio.Event], Coroutine[Any, Any, Result]]) -> Result:
    """Runs `work(stop)`. SIGTERM or Ctrl-C sets `stop`, and a second signal ends the process at once."""

    async def watched() -> Result:
        stop = asyncio.Event()
        loop = asyncio.get_running_loop()

        def on_signal(number: int, _frame: object) -> None:
            signal.signal(number, signal.SIG_DFL)
            if not loop.is_closed():
                loop.call_soon_threadsafe(stop.set)

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, on_signal)
        return await work(stop)

    # aiomqtt watches its socket, which the default loop of Windows cannot do.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop if sys.platform == "win32" else None) as runner:
        return runner.run(watched())
