import asyncio
import os
from functools import partial

from adapters.worker.process import WorkerProcess
from controller.model.commands import Compute


def results_of(*works):
    async def run():
        results = asyncio.Queue()
        worker = WorkerProcess(results.put_nowait)
        try:
            for ticket, work in enumerate(works):
                worker.start(Compute(ticket, work))
                yield (await results.get()).result
        finally:
            worker.close()

    async def gather():
        return [result async for result in run()]

    return asyncio.run(gather())


def test_work_is_done_in_another_process():
    (pid,) = results_of(os.getpid)
    assert pid not in (None, os.getpid())


def test_an_error_or_a_death_gives_no_result_and_the_next_work_is_done():
    assert results_of(partial(divmod, 1, 0), partial(os._exit, 1), partial(pow, 2, 3)) == [None, None, 8]
