"""The service with a real database, and a core so plain that each test can say what it will do."""

import asyncio
import math
import threading
from contextlib import asynccontextmanager
from dataclasses import dataclass
from unittest.mock import Mock

from adapters.store.sqlite import open_store
from controller.model.commands import Announce, Answer, Halt, SaveDocument, SaveRequest, SetPaused
from controller.model.events import Instruct, Pause, Resume, Submit, VehicleHalted, VehicleOffline
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.clock import Clock
from controller.service.inbox import Inbox
from controller.service.limits import History, RequestLimits, StoreTimes
from controller.service.loop import Service
from controller.service.ports import StoreError
from tests.support.waiting import PATIENCE, until

# A busy machine must not make a commit late in a test that is about something else.
PATIENT = StoreTimes(patience=PATIENCE, hang=PATIENCE, retry_pause=0.05, stop=PATIENCE)


@dataclass
class Say:
    """This event makes the plain core give the commands."""

    commands: list


class PlainCore:
    """It accepts each new id. VehicleHalted delivers all that is open; VehicleOffline saves and halts."""

    next_wake = math.inf
    wants_spare_time = False

    def __init__(self):
        self.open, self.jobs, self.events = {}, [], []

    @property
    def open_count(self):
        return len(self.open)

    def step(self, events, now):
        if self.next_wake <= now:
            self.next_wake, events = math.inf, [*events, VehicleOffline("woken")]
        self.events += events
        return [command for event in events for command in self.answer(event, now)]

    def answer(self, event, now):
        match event:
            case Say(commands):
                yield from commands
            case Submit(request, finished) if known := finished or self.open.get(request.id):
                yield Announce(known, repeat=True)
            case Submit(request):
                self.open[request.id] = record = RequestRecord(request, now)
                self.jobs.append(request.id)
                yield from (Announce(record), SaveRequest(record))
            case VehicleHalted():
                while self.open:
                    record = RequestRecord(self.open.popitem()[1].request, 0, RequestState.DELIVERED, finished_at=now)
                    yield from (Announce(record), SaveRequest(record))
            case VehicleOffline(vehicle):
                yield from (Halt(vehicle), SaveDocument(vehicle, {}))
            case Instruct(ticket, Pause(vehicle) | Resume(vehicle) as wish) if vehicle:
                yield from (Answer(ticket), SetPaused(vehicle, isinstance(wish, Pause)), SaveDocument(vehicle, {}))
            case Instruct(ticket):
                yield Answer(ticket)


class World:
    """All the ports. It notes what happens in one list."""

    next_wake = math.inf
    wants_spare_time = False

    def __init__(self, store, limit, limits=None, history=None, times=PATIENT):
        self.store, self.core, self.inbox, self.clock = store, PlainCore(), Inbox(limit), Clock()
        self.log, self.writable, self.readable = [], True, True
        self.monitor = Mock()
        self._gates = {call: threading.Event() for call in ("commit", "find", "prune")}
        self.hanging = None  # the call that is blocked now
        self.unblock()
        self.service = Service(
            self.core,
            self.inbox,
            self.clock,
            store=self,
            fleet=self,
            callers=self,
            worker=None,
            monitor=self.monitor,
            limits=limits or RequestLimits(),
            history=history or History(),
            times=times,
        )

    def block(self, call):
        self._gates[call].clear()

    def unblock(self):
        for gate in self._gates.values():
            gate.set()

    def let_one_through(self, call):
        gate, self._gates[call] = self._gates[call], threading.Event()
        gate.set()

    def _pass(self, call):
        gate = self._gates[call]
        if not gate.is_set():
            self.hanging = call
            gate.wait()
            self.hanging = None

    def commit(self, saves):
        assert threading.current_thread() is not threading.main_thread()
        self._pass("commit")
        if not self.writable:
            raise StoreError("disk full")
        self.store.commit(saves)
        self.log.append("commit")

    @property
    def forgetful(self):
        return self.store.forgetful

    def prune(self, *times):
        self._pass("prune")
        return self.store.prune(*times)

    def find(self, ids):
        self._pass("find")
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

    async def say(self, *commands):
        """Makes the core give the commands in one step."""
        event = Say(list(commands))
        self.inbox.hear([event])
        await until(lambda: any(heard is event for heard in self.core.events))

    async def accept(self, name):
        self.inbox.post(request(name))
        await until(lambda: any(status.record.id == name for status in self.said(Announce)))
        self.log.clear()


def request(name):
    return Request(name, "a", "b")


@asynccontextmanager
async def serving(folder, limit=10_000, **settings):
    with open_store(folder, "hall") as store:
        world = World(store, limit, **settings)
        world.task = asyncio.create_task(world.service.run())
        await until(lambda: world.log)
        world.log.clear()
        try:
            yield world
        finally:
            world.unblock()
            world.service.stop()
            await world.task
