import asyncio
import os
import time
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


def test_replanning_needs_no_library():
    code = "__import__('controller.dispatch.scheduling.solve') and list(__import__('sys').modules)"
    (modules,) = results_of(partial(eval, code))
    assert not {"numpy", "typer", "asyncio", "multiprocessing"} & set(modules)


def test_work_that_hangs_gives_way_to_the_next():
    async def run():
        results = asyncio.Queue()
        worker = WorkerProcess(results.put_nowait)
        worker.start(Compute(1, partial(time.sleep, 3600)))
        await asyncio.sleep(0.1)
        worker.start(Compute(2, partial(len, bytes(1_000_000))))
        computed = await results.get()
        worker.close()
        return computed.ticket, computed.result

    assert asyncio.run(run()) == (2, 1_000_000)
