"""The service with a real database, and a core so plain that each test can say what it will do."""

import asyncio
import math
import threading
from contextlib import asynccontextmanager
from unittest.mock import Mock

import pytest

from adapters.store.sqlite import open_store
from controller.model.commands import Announce, Answer, Halt, Reject, SaveDocument, SaveRequest
from controller.model.events import Cancel, Instruct, Pause, Submit, VehicleHalted, VehicleOffline
from controller.model.requests import Request, RequestRecord, State
from controller.service.clock import Clock
from controller.service.inbox import Inbox, Malformed
from controller.service.loop import Service
from controller.service.ports import StoreError
from tests.support.waiting import until

pytestmark = pytest.mark.anyio


class PlainCore:
    """It accepts each new id. VehicleHalted delivers all that is open; VehicleOffline saves and halts."""

    next_wake = math.inf

    def __init__(self):
        self.open, self.jobs, self.events = {}, [], []

    def step(self, events, now):
        if self.next_wake <= now:
            self.next_wake, events = math.inf, [*events, VehicleOffline("woken")]
        self.events += events
        return [command for event in events for command in self.answer(event, now)]

    def answer(self, event, now):
        match event:
            case Submit(request, finished) if known := finished or self.open.get(request.id):
                yield Announce(known, repeat=True)
            case Submit(request):
                self.open[request.id] = record = RequestRecord(request, now)
                self.jobs.append(request.id)
                yield from (Announce(record), SaveRequest(record))
            case VehicleHalted():
                while self.open:
                    record = RequestRecord(self.open.popitem()[1].request, 0, State.DELIVERED, finished_at=now)
                    yield from (Announce(record), SaveRequest(record))
            case VehicleOffline(vehicle):
                yield from (Halt(vehicle), SaveDocument(vehicle, {}))
            case Instruct(ticket):
                yield Answer(ticket)


class World:
    """All the ports. It notes what happens in one list."""

    next_wake = math.inf

    def __init__(self, store, limit):
        self.store, self.core, self.inbox, self.clock = store, PlainCore(), Inbox(limit), Clock()
        self.log, self.writable, self.readable = [], True, True
        self.service = Service(
            self.core, self.inbox, self.clock, store=self, fleet=self, callers=self, worker=None, monitor=Mock()
        )

    def commit(self, saves):
        assert threading.current_thread() is not threading.main_thread()
        if not self.writable:
            raise StoreError("disk full")
        self.store.commit(saves)
        self.log.append("commit")

    def find(self, ids):
        if not self.readable:
            raise StoreError("disk gone")
        return self.store.find(ids)

    def command(self, command, now):
        self.log.append(command)

    def flush(self, now):
        self.log.append("flush")

    def reply(self, reply):
        self.log.append(reply)

    def said(self, kind):
        return [entry for entry in self.log if isinstance(entry, kind)]

    async def accept(self, name):
        self.inbox.post(request(name))
        await until(lambda: any(status.record.id == name for status in self.said(Announce)))
        self.log.clear()


def request(name):
    return Request(name, "a", "b")


@asynccontextmanager
async def serving(folder, limit=10_000):
    with open_store(folder, "hall") as store:
        world = World(store, limit)
        world.task = asyncio.create_task(world.service.run())
        await until(lambda: world.log)
        world.log.clear()
        yield world
        world.service.stop()
        await world.task


async def test_a_step_is_committed_in_one_batch_before_anything_goes_out(tmp_path):
    async with serving(tmp_path) as world:
        world.inbox.hear([VehicleOffline("a"), VehicleOffline("b")])
        await until(lambda: "flush" in world.log)
        assert world.log == ["commit", Halt("a"), Halt("b"), "flush"]


async def test_the_core_is_woken_when_it_asks(tmp_path):
    async with serving(tmp_path) as world:
        world.core.next_wake = world.clock() + 0.05
        world.inbox.wake()
        assert await until(lambda: world.said(Halt)) == [Halt("woken")]


async def test_a_repeat_that_comes_with_the_delivery_makes_no_second_job(tmp_path):
    async with serving(tmp_path) as world:
        await world.accept("r1")
        world.inbox.hear([VehicleHalted("a")])
        world.inbox.post(request("r1"))
        await until(lambda: len(world.said(Announce)) == 2)
        assert [status.record.state for status in world.said(Announce)] == [State.DELIVERED] * 2
        assert world.core.jobs == ["r1"]


async def test_an_unreadable_repeat_gets_the_stored_status_even_right_behind_the_original(tmp_path):
    async with serving(tmp_path) as world:
        for letter in (request("r1"), Malformed("r1", "bad due"), Malformed("r2", "bad due")):
            world.inbox.post(letter)
        assert await until(lambda: world.said(Reject)) == [Reject("r2", "bad due")]
        assert [status.error for status in world.said(Announce)] == [None, "bad due"]


async def test_vehicles_and_a_pause_overtake_a_flood_but_a_cancel_does_not(tmp_path):
    async with serving(tmp_path) as world:
        for number in range(1000):
            world.inbox.post(request(f"r{number}"))
        cancel, pause = Instruct("1", Cancel("r999")), Instruct("2", Pause())
        world.inbox.instruct(cancel)
        world.inbox.instruct(pause)
        world.inbox.hear([VehicleOffline("a")])
        await until(lambda: len(world.said(Answer)) == 2)
        assert world.core.events[:2] == [pause, VehicleOffline("a")]
        assert world.core.events[-1] == cancel
        assert len(world.core.jobs) == 1000


async def test_a_cancel_that_comes_too_late_says_so(tmp_path):
    async with serving(tmp_path) as world:
        await world.accept("r1")
        world.inbox.hear([VehicleHalted("a")])
        world.inbox.instruct(Instruct("1", Cancel("r1")))
        assert await until(lambda: world.said(Answer)) == [Answer("1", "request 'r1' has already ended as delivered")]


async def test_a_full_queue_refuses_for_now_but_never_a_known_id(tmp_path):
    async with serving(tmp_path, limit=3) as world:
        await world.accept("old")
        taken = [world.inbox.post(request(name)) for name in ("a", "b", "c", "old", "a", "late", "lost")]
        assert taken == [True] * 6 + [False]
        await until(lambda: len(world.said(Announce)) == 4)
        assert [(reject.request, reject.retry) for reject in world.said(Reject)] == [("late", True)]
        assert world.core.jobs == ["old", "a", "b", "c"]


async def test_a_failing_commit_lets_nothing_out_and_loses_nothing(tmp_path):
    async with serving(tmp_path) as world:
        await world.accept("old")
        world.writable = False
        world.inbox.post(request("held"))
        await until(lambda: world.service.hindrance)
        world.log.clear()
        world.inbox.hear([VehicleOffline("a")])
        world.inbox.instruct(Instruct("1", Pause()))
        for name in ("held", "old", "new"):
            world.inbox.post(request(name))
        await until(lambda: world.said(Reject))
        refusal, repeat, reject = world.log
        assert refusal.error
        assert (repeat.record.id, repeat.error) == ("old", None)
        assert (reject.request, reject.retry) == ("new", True)

        world.log.clear()
        world.writable = True
        await until(lambda: "flush" in world.log)
        assert world.log[:4] == ["commit", Announce(world.core.open["held"]), Halt("a"), "flush"]
        assert world.service.hindrance is None
        saved = world.store.load()
        assert ([record.id for record in saved.open_requests], saved.documents) == (["old", "held"], {"a": {}})


async def test_no_request_reaches_the_core_while_the_store_cannot_be_read(tmp_path):
    async with serving(tmp_path) as world:
        world.readable = False
        world.inbox.post(request("r1"))
        (reject,) = await until(lambda: world.said(Reject))
        assert reject.retry
        assert world.core.jobs == []


async def test_a_stop_tries_once_more_to_store(tmp_path):
    async with serving(tmp_path) as world:
        world.writable = False
        world.inbox.hear([VehicleOffline("a")])
        await until(lambda: world.service.hindrance)
        world.writable = True
    with open_store(tmp_path, "hall") as store:
        assert store.load().documents == {"a": {}}


async def test_an_exception_from_the_core_ends_the_service(tmp_path):
    with open_store(tmp_path, "hall") as store:
        world = World(store, 10)
        world.core.step = Mock(side_effect=KeyError("bug"))
        with pytest.raises(KeyError):
            await world.service.run()
    assert world.log == []
