"""The core's long computations run in a process of their own, where they cannot hold up the event loop.

That is a bare interpreter on two pipes. `multiprocessing` would import the command line again, and start a second
process to track its semaphores.
"""

import asyncio
import logging
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from adapters.worker.child import HEADER, framed
from controller.model.commands import Compute
from controller.model.events import Computed

log = logging.getLogger(__name__)

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from adapters.worker.child import serve; serve()"


class WorkerProcess:
    """The process is started when first needed, and again after it has died. New work replaces unfinished work."""

    def __init__(self, deliver: Callable[[Computed], None]) -> None:
        self._deliver = deliver
        self._child: subprocess.Popen[bytes] | None = None
        self._task: asyncio.Task[None] | None = None

    def start(self, command: Compute) -> None:
        if self._task:
            self.close()
        self._task = asyncio.create_task(self._compute(command), name="replanning")

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None
        self._end_child()

    async def _compute(self, command: Compute) -> None:
        loop = asyncio.get_running_loop()
        began = loop.time()
        result = None
        try:
            self._child = self._child or _spawn()
            result = await asyncio.to_thread(_ask, self._child, command.work)
        except Exception:
            log.exception("replanning has failed; the rules decide until it works again")
            self._end_child()
        self._task = None
        self._deliver(Computed(command.ticket, result, loop.time() - began))

    def _end_child(self) -> None:
        if self._child:
            self._child.kill()
            with suppress(OSError), self._child:  # closes its pipes, and waits for it
                pass
        self._child = None


def _spawn() -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-c", _PROGRAM, *sys.path]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _ask(child: "subprocess.Popen[bytes]", work: Callable[[], object]) -> object:
    assert child.stdin is not None
    assert child.stdout is not None
    child.stdin.write(framed(work))
    child.stdin.flush()
    header = child.stdout.read(HEADER.size)
    if len(header) < HEADER.size:
        raise ChildProcessError("the replanning process has died")
    result, trouble = pickle.loads(child.stdout.read(*HEADER.unpack(header)))
    if trouble:
        raise ChildProcessError(trouble)
    return result
