"""The service while its store hangs, fails or holds something unreadable."""

import asyncio
import logging
import sqlite3
import threading
from contextlib import closing
from dataclasses import dataclass
from random import Random

import pytest

from adapters.store.sqlite import DATABASE, open_store
from controller.model.commands import (
    Announce,
    Answer,
    FollowRoute,
    Halt,
    Reject,
    SaveDocument,
    SaveRequest,
    SetCharging,
    SetPaused,
)
from controller.model.events import Cancel, Instruct, Pause, Resume, VehicleHalted
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.inbox import Malformed, Retained
from controller.service.limits import History, StoreTimes
from controller.service.ports import StoreError
from tests.support.service import Say, request, serving
from tests.support.waiting import PATIENCE, until

pytestmark = pytest.mark.anyio

QUICK = StoreTimes(patience=0.005, hang=0.2, retry_pause=0.01, stop=0.5)
ONLY_SLOW = StoreTimes(patience=0.005, hang=PATIENCE, retry_pause=0.01, stop=PATIENCE)  # no call counts as hanging
HANGS = "the store does not answer"


@dataclass(frozen=True)
class Novel:
    """The service knows nothing of this vehicle command, which may make the link forget its wishes."""

    vehicle: str
    number: int = 0


def save(number):
    return SaveDocument("step", {"number": number})


def to_vehicles(world):
    return world.said(FollowRoute | Halt | SetPaused | SetCharging | Novel)


async def hang_in(world, call, *commands):
    world.block(call)
    if call == "commit":
        await world.say(save(0), *commands)
    elif call == "find":
        world.inbox.post(request("looked-up"))
    await until(lambda: world.hanging == call)


@pytest.mark.parametrize("call", ["commit", "find", "prune"])
async def test_while_a_call_hangs_vehicles_can_be_stopped_and_all_else_is_refused_for_now(tmp_path, caplog, call):
    caplog.set_level(logging.INFO)
    async with serving(tmp_path, times=QUICK, history=History(keep_days=0)) as world:
        await hang_in(world, call)
        await world.say(save(1), Halt("a"), SetPaused("b", True), FollowRoute("c", 1))
        world.inbox.instruct(Instruct("pause", Pause("d")))
        await until(lambda: len(to_vehicles(world)) == 3)
        assert await until(lambda: world.service.hindrance) == HANGS
        world.inbox.instruct(Instruct("resume", Resume("d")))
        world.inbox.instruct(Instruct("cancel", Cancel("r1")))
        world.inbox.post(request("new"))
        world.inbox.post(Malformed("bad", "it may be a repeat"))
        await until(lambda: len(world.said(Answer)) == 3 and len(world.said(Reject)) == 2 + (call == "find"))
        assert all(reply.retry for reply in world.said(Answer | Reject))
        assert "in force" in world.said(Answer)[0].error
        assert to_vehicles(world) == [Halt("a"), SetPaused("b", True), SetPaused("d", True)]
        world.monitor.store_available.assert_called_with(False)

        world.unblock()
        assert await until(lambda: world.said(FollowRoute)) == [FollowRoute("c", 1)]
        assert world.service.hindrance is None
        await world.accept("new")
        assert world.core.jobs == ["new"]
        world.monitor.store_available.assert_called_with(True)
    assert [record.levelname for record in caplog.records if record.name.endswith("health")] == ["ERROR", "INFO"]


async def test_a_commit_does_not_cover_the_saves_that_were_made_while_it_ran(tmp_path):
    async with serving(tmp_path, times=ONLY_SLOW) as world:
        await hang_in(world, "commit", FollowRoute("a", 0))
        await world.say(save(1), FollowRoute("a", 1))
        await world.say(FollowRoute("b", 2))
        world.let_one_through("commit")
        await until(lambda: to_vehicles(world) and world.hanging)
        assert to_vehicles(world) == [FollowRoute("a", 0)]
        world.unblock()
        await until(lambda: len(to_vehicles(world)) == 3)
        assert world.store.load().documents == {"step": {"number": 1}}


async def test_a_hung_commit_that_fails_is_tried_again_with_the_later_saves_on_top(tmp_path):
    async with serving(tmp_path, times=QUICK) as world:
        await hang_in(world, "commit", SaveDocument("first", {}), FollowRoute("a", 0))
        await world.say(save(1), FollowRoute("b", 1))
        await until(lambda: world.service.hindrance)
        world.writable = False
        world.unblock()
        await until(lambda: world.service.hindrance == "cannot write to the store")
        assert to_vehicles(world) == []
        world.writable = True
        assert await until(lambda: to_vehicles(world)) == [FollowRoute("a", 0), FollowRoute("b", 1)]
        assert world.store.load().documents == {"first": {}, "step": {"number": 1}}


async def test_a_halt_drops_the_routes_before_it_and_those_after_it_wait(tmp_path):
    async with serving(tmp_path, times=ONLY_SLOW) as world:
        await hang_in(world, "commit", FollowRoute("a", 0), FollowRoute("b", 0))
        await world.say(save(1), FollowRoute("a", 1))
        await world.say(save(2), Halt("a"), FollowRoute("a", 2))
        assert await until(lambda: to_vehicles(world)) == [Halt("a")]
        world.unblock()
        await until(lambda: FollowRoute("a", 2) in world.log)
        assert to_vehicles(world) == [Halt("a"), FollowRoute("b", 0), FollowRoute("a", 2)]


async def test_a_halt_is_said_again_right_behind_a_held_command_that_may_undo_it(tmp_path):
    async with serving(tmp_path, times=ONLY_SLOW) as world:
        await hang_in(world, "commit", SetCharging("a", False), Novel("a"))
        await world.say(save(1), Halt("a"), FollowRoute("a", 1))
        world.let_one_through("commit")
        await until(lambda: Novel("a") in world.log)
        assert to_vehicles(world) == [Halt("a"), SetCharging("a", False), Novel("a"), Halt("a")]


async def test_a_long_outage_keeps_only_the_latest_of_each_wish_and_status(tmp_path):
    record = RequestRecord(request("r1"), 0)
    async with serving(tmp_path, times=QUICK) as world:
        await hang_in(world, "commit")
        for number in range(500):
            wishes = [Novel("a"), SetCharging("a", False), SetPaused("a", False), FollowRoute("a", number)]
            world.inbox.hear([Say([save(number), SaveRequest(record), Announce(record), *wishes])])
            await asyncio.sleep(0)
        await until(lambda: world.inbox.empty)
        world.unblock()
        assert await until(lambda: to_vehicles(world)) == wishes
        assert world.said(Announce) == [Announce(record)]


async def test_a_request_whose_commit_hangs_is_not_refused_and_gets_its_status_later(tmp_path):
    async with serving(tmp_path, times=QUICK) as world:
        world.block("commit")
        world.inbox.post(request("r1"))
        await until(lambda: world.service.hindrance)
        for inbound in (request("r1"), Malformed("r1", "bad due"), request("r2")):
            world.inbox.post(inbound)
        await until(lambda: world.said(Reject))
        world.unblock()
        await until(lambda: world.said(Announce))
        assert [reject.request for reject in world.said(Reject)] == ["r2"]
        assert world.core.jobs == ["r1"]


async def test_a_request_that_ends_during_its_look_up_makes_no_second_job(tmp_path):
    async with serving(tmp_path, times=ONLY_SLOW) as world:
        await world.accept("r1")
        world.block("find")
        world.block("commit")
        world.inbox.post(request("r1"))
        await until(lambda: world.hanging == "find")
        world.inbox.hear([VehicleHalted("a")])
        await until(lambda: not world.core.open)
        world.let_one_through("find")
        await until(lambda: world.hanging == "commit")
        assert world.said(Announce) == []
        world.unblock()
        await until(lambda: len(world.said(Announce)) == 2)
        assert [status.record.state for status in world.said(Announce)] == [RequestState.DELIVERED] * 2
        assert world.core.jobs == ["r1"]


async def test_on_a_slow_disk_requests_get_their_turn_between_commits_and_a_pause_is_answered_as_done(tmp_path):
    async with serving(tmp_path, times=ONLY_SLOW) as world:
        await hang_in(world, "commit")
        world.inbox.post(request("r1"))
        world.inbox.instruct(Instruct("pause", Pause("a")))
        await until(lambda: world.said(SetPaused))
        world.let_one_through("commit")
        await until(lambda: world.core.jobs)
        world.unblock()
        assert await until(lambda: world.said(Answer)) == [Answer("pause")]


async def test_a_stop_does_not_wait_for_ever_and_sends_nothing_that_is_not_stored(tmp_path):
    async with serving(tmp_path, times=QUICK) as world:
        await hang_in(world, "commit", FollowRoute("a", 0))
        world.service.stop()
        await until(world.task.done)
        assert to_vehicles(world) == []


async def test_a_store_that_cannot_be_read_is_not_ready_until_it_can_be_again(tmp_path):
    async with serving(tmp_path) as world:
        world.readable = False
        world.inbox.post(request("r1"))
        assert await until(lambda: world.service.hindrance) == "cannot read the store"
        world.readable = True
        await until(lambda: world.service.hindrance is None)


@pytest.mark.parametrize("damage", ["'{'", """'{"state": "lost"}'""", "CAST(x'ff' AS TEXT)"])
async def test_a_record_that_cannot_be_decoded_refuses_only_what_needs_it(tmp_path, caplog, damage):
    with open_store(tmp_path, "hall") as store:
        store.commit([SaveRequest(RequestRecord(request("bad"), 0, RequestState.DELIVERED, finished_at=1e12))])
    with closing(sqlite3.connect(tmp_path / DATABASE)) as database, database:
        database.execute(f"UPDATE requests SET record = {damage}")
    async with serving(tmp_path) as world:
        world.inbox.instruct(Instruct("cancel", Cancel("bad")))
        for inbound in (Retained(request("bad")), Request("next", "a", "b", after=("bad",)), request("good")):
            world.inbox.post(inbound)
        await until(lambda: world.said(Announce))
        refusals = [(reject.request, reject.retry, "'bad'" in reject.reason) for reject in world.said(Reject)]
        assert refusals == [("bad", True, True), ("next", True, True)]
        assert "cannot be read" in world.said(Answer)[0].error
        assert world.core.jobs == ["good"]
        assert world.service.hindrance is None
    assert "cannot read a stored request" in caplog.messages


async def test_a_stored_status_that_cannot_be_sent_becomes_a_refusal(tmp_path):
    async with serving(tmp_path) as world:
        await world.accept("r1")

        def reply(reply):
            if isinstance(reply, Announce):
                raise TypeError("a time is no number")
            world.log.append(reply)

        world.reply = reply
        world.inbox.post(request("r1"))
        (reject,) = await until(lambda: world.said(Reject))
        assert (reject.request, reject.retry) == ("r1", True)


class MoodyDisk:
    """Its commits succeed or fail at random, at once or when the test lets them end."""

    def __init__(self, seed):
        self._random = Random(seed)
        self.go_on = threading.Event()
        self.calm = False
        self.stored = set()

    def commit(self, saves):
        hangs = self._random.random() < 0.4
        fails = self._random.random() < 0.3
        self.go_on.clear()
        if hangs and not self.calm:
            self.go_on.wait(PATIENCE)
        if fails and not self.calm:
            raise StoreError("disk full")
        self.stored |= {int(each.key) for each in saves}


@pytest.mark.parametrize("seed", range(12))
async def test_whatever_commits_do_nothing_moves_before_it_is_stored_and_the_last_wishes_hold(tmp_path, seed):
    random = Random(seed)
    disk = MoodyDisk(seed)
    saved = set()  # the numbers of the steps that have saved
    issued = []  # each vehicle command, with the saves that it must wait for
    arrived = []  # the place in `issued` of each command that has reached the fleet

    def command(command, _now):
        place = next(place for place, (each, _) in enumerate(issued) if each is command)
        stops = isinstance(command, Halt) or command == SetPaused(command.vehicle, True)
        assert stops or issued[place][1] <= disk.stored
        overtakers = [issued[other][0] for other in arrived if other > place]
        if not stops:
            assert all(isinstance(other, Halt) or other == SetPaused(other.vehicle, True) for other in overtakers)
        if isinstance(command, FollowRoute):
            assert Halt(command.vehicle) not in overtakers
        if command == SetPaused(command.vehicle, False):
            assert SetPaused(command.vehicle, True) not in overtakers
        arrived.append(place)

    def wishes(commands):
        """Returns what the links pursue after these commands."""
        held = {}
        for each in commands:
            if isinstance(each, SetPaused):
                held[each.vehicle, "pause"] = each
            else:
                held[each.vehicle, "route"] = None if isinstance(each, Novel) else each
        return held

    times = StoreTimes(patience=0.001, hang=0.01, retry_pause=0.002, stop=PATIENCE)
    async with serving(tmp_path, times=times) as world:
        world.commit = disk.commit
        world.command = command
        try:
            for number in range(60):
                saves = [SaveDocument(str(number), {})] if random.random() < 0.7 else []
                saved |= {number} if saves else set()
                name = random.choice("ab")
                choices = [FollowRoute(name, number), Halt(name), Novel(name), SetPaused(name, random.random() < 0.5)]
                commands = random.sample(choices, random.randint(1, 2))
                issued.extend((each, set(saved)) for each in commands)
                await world.say(*commands, *saves)
                if isinstance(commands[-1], Halt):
                    await until(lambda: len(issued) - 1 in arrived)
                if random.random() < 0.3:
                    disk.go_on.set()
        finally:
            disk.calm = True
            disk.go_on.set()
    assert disk.stored == saved
    assert wishes(issued[place][0] for place in arrived) == wishes(each for each, _ in issued)
