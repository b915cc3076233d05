"""The service loop with a store that answers at once."""

from contextlib import closing
from unittest.mock import Mock

import pytest

from adapters.store.sqlite import DATABASE, open_store, read_only
from controller.model.commands import Announce, Answer, FollowRoute, Halt, Reject, SaveDocument, SaveRequest, SetPaused
from controller.model.events import (
    AskTravelTimes,
    Cancel,
    Instruct,
    Pause,
    Resume,
    VehicleHalted,
    VehicleOffline,
)
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.inbox import INSTRUCTION_LIMIT, QUESTION_LIMIT, Inbox, Malformed, Retained
from controller.service.limits import History, RequestLimits
from tests.support.service import World, request, serving
from tests.support.waiting import until

pytestmark = pytest.mark.anyio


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
        assert [status.record.state for status in world.said(Announce)] == [RequestState.DELIVERED] * 2
        assert world.core.jobs == ["r1"]


async def test_an_unreadable_repeat_gets_the_stored_status_even_right_behind_the_original(tmp_path):
    async with serving(tmp_path) as world:
        for inbound in (request("r1"), Malformed("r1", "bad due"), Malformed("r2", "bad due")):
            world.inbox.post(inbound)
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
        assert world.core.events[:2] == [VehicleOffline("a"), pause]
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
        await world.say(SaveDocument("a", {}), FollowRoute("a", None))
        world.inbox.instruct(Instruct("1", Resume()))
        for name in ("held", "old", "new"):
            world.inbox.post(request(name))
        await until(lambda: world.said(Reject))
        refusal, repeat, reject = (entry for entry in world.log if entry != "flush")
        assert (bool(refusal.error), refusal.retry) == (True, True)
        assert (repeat.record.id, repeat.error) == ("old", None)
        assert (reject.request, reject.retry) == ("new", True)

        world.log.clear()
        world.writable = True
        await until(lambda: world.said(FollowRoute))
        assert world.log[world.log.index("commit") :][:4] == [
            "commit",
            Announce(world.core.open["held"]),
            FollowRoute("a", None),
            "flush",
        ]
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


async def test_a_pause_gets_through_while_commits_fail_and_no_earlier_resume_undoes_it(tmp_path):
    async with serving(tmp_path) as world:
        world.writable = False
        world.inbox.instruct(Instruct("resume", Resume("a")))
        await until(lambda: world.service.hindrance)
        world.inbox.instruct(Instruct("pause", Pause("a")))
        (answer,) = await until(lambda: world.said(Answer))
        assert (answer.ticket, answer.retry, "in force" in answer.error) == ("pause", True, True)
        world.writable = True
        await until(lambda: Answer("resume") in world.log)
        assert world.said(SetPaused) == [SetPaused("a", True)]


@pytest.mark.parametrize(
    ("limits", "word"),
    [(RequestLimits(open_requests=3), "3 requests are open"), (RequestLimits(requests_per_second=0.3), "0.3 new")],
)
async def test_beyond_a_limit_new_requests_are_refused_for_now_but_no_repeat_or_cancel(tmp_path, limits, word):
    async with serving(tmp_path, limits=limits) as world:
        for name in "abcdea":
            world.inbox.post(request(name))
        world.inbox.instruct(Instruct("1", Cancel("b")))
        assert await until(lambda: world.said(Answer)) == [Answer("1")]
        assert [(r.request, r.retry, word in r.reason) for r in world.said(Reject)] == [(n, True, True) for n in "de"]
        assert [status.record.id for status in world.said(Announce)] == list("abca")


async def test_the_default_limits_take_a_burst_of_ten_thousand(tmp_path):
    async with serving(tmp_path) as world:
        for number in range(10_000):
            world.inbox.post(request(f"r{number}"))
        await until(lambda: world.core.open_count == 10_000 or world.said(Reject))
        assert world.said(Reject) == []


def test_a_flood_of_commands_is_bounded_and_shuts_out_neither_vehicles_nor_a_pause():
    inbox = Inbox()
    for instruction, limit in ((AskTravelTimes(), QUESTION_LIMIT), (Resume(), INSTRUCTION_LIMIT)):
        assert sum(inbox.instruct(Instruct("", instruction)) for _ in range(limit + 5)) == limit
    assert inbox.instruct(Instruct("", Pause()))
    inbox.hear([VehicleOffline("a")])
    events = inbox.take_events()
    assert (events[0], len(events)) == (VehicleOffline("a"), 12)


async def test_a_pruned_request_is_not_run_again_and_a_retained_one_not_even_once_it_is_forgotten(tmp_path):
    old = [RequestRecord(request(f"r{number}"), 0, RequestState.DELIVERED, finished_at=1) for number in range(250)]
    with open_store(tmp_path, "hall") as store:
        store.commit([SaveRequest(record) for record in old])
    async with serving(tmp_path) as world:
        with closing(read_only(tmp_path / DATABASE)) as database:
            await until(lambda: database.execute("SELECT count(*) FROM pruned").fetchone() == (250,))
        follower = Request("next", "a", "b", after=("r3",))
        for inbound in (request("r0"), Retained(request("r1")), Request("r2", "a", "c"), Retained(follower)):
            world.inbox.post(inbound)
        await until(lambda: len(world.said(Announce)) == 4)
        repeats = [(status.record.state, bool(status.error)) for status in world.said(Announce)[:3]]
        assert repeats == [
            (RequestState.DELIVERED, False),
            (RequestState.DELIVERED, False),
            (RequestState.DELIVERED, True),
        ]
        assert [record.state for record in world.core.events[0].earlier] == [RequestState.DELIVERED]
    async with serving(tmp_path, history=History(keep_ids_days=0)) as world:
        await until(lambda: world.forgetful)
    async with serving(tmp_path) as world:
        for inbound in (Retained(request("r0")), Retained(follower)):
            world.inbox.post(inbound)
        await until(lambda: world.said(Announce))
        assert [(reject.request, reject.retry) for reject in world.said(Reject)] == [("r0", True)]
        assert "r0" not in world.core.jobs
