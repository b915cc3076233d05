"""Runs the core's long computations in a process of their own, where they cannot hold up the event loop."""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

from controller.model.commands import Compute
from controller.model.events import Computed

log = logging.getLogger(__name__)


class WorkerProcess:
    """It is started when first needed, and again after it has died."""

    def __init__(self, deliver: Callable[[Computed], None]) -> None:
        self._deliver = deliver
        self._pool: ProcessPoolExecutor | None = None

    def start(self, command: Compute) -> None:
        loop = asyncio.get_running_loop()
        try:
            self._pool = self._pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _settle_in)
            future = self._pool.submit(command.work)
        except (BrokenExecutor, OSError) as error:
            future = Future()
            future.set_exception(error)
        began = loop.time()
        asyncio.wrap_future(future).add_done_callback(lambda done: self._end(command, done, loop.time() - began))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = None

    def _end(self, command: Compute, done: "asyncio.Future[object]", seconds: float) -> None:
        if done.cancelled():
            return
        if error := done.exception():
            log.error("replanning has failed; the rules decide until it works again", exc_info=error)
            self.close()
        self._deliver(Computed(command.ticket, None if error else done.result(), seconds))


def _settle_in() -> None:
    """It yields the processor to the daemon, leaves signals to it, and ends with it, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=end_with_parent, daemon=True).start()


def end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
