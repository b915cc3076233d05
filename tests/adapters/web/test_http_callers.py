"""Replies name only a request's id, so each must find the call that it answers."""

import asyncio
from types import SimpleNamespace

import pytest

from adapters.web import callers as module
from adapters.web.callers import HttpCallers, NotNow
from controller.model.commands import Announce, Answer
from controller.model.events import Pause
from controller.model.requests import Request, RequestRecord
from controller.service.inbox import Inbox

NOW = 100.0
MINE, OTHER = Request("r1", "A", "B"), Request("r1", "B", "A")


def callers_with(inbox, passed_on):
    return HttpCallers(inbox, lambda: NOW, SimpleNamespace(reply=passed_on.append), lambda _change: None)


def submitted(*replies):
    async def call():
        callers = callers_with(Inbox(), passed_on := [])
        answer = asyncio.create_task(callers.submit(MINE))
        await asyncio.sleep(0)
        for reply in replies:
            callers.reply(reply)
        assert passed_on == list(replies)
        return await answer

    return asyncio.run(call())


def test_news_of_a_stored_request_is_not_taken_for_the_answer_to_its_repeat():
    stored = RequestRecord(MINE, NOW - 5)
    assert submitted(Announce(stored), Announce(stored, repeat=True)).repeat


def test_another_sender_that_is_first_with_the_id_makes_it_a_conflict():
    assert "other content" in submitted(Announce(RequestRecord(OTHER, NOW))).error


def test_a_call_that_gets_no_answer_or_no_room_is_told_to_try_again(monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE", 0.01)

    async def call():
        inbox = Inbox()
        callers = callers_with(inbox, passed_on := [])
        for attempt in (callers.submit(MINE), callers.submit(MINE), callers.instruct(Pause())):
            with pytest.raises(NotNow, match="may yet act"):
                await attempt
        callers.reply(Answer(inbox.take_events()[0].ticket))
        assert not passed_on
        with pytest.raises(NotNow, match="too much waits"):
            await callers_with(Inbox(limit=0), []).submit(MINE)

    asyncio.run(call())
