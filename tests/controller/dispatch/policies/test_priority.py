"""A higher priority goes first in the schedule and under the rules, however old and overdue the rest is."""

from dataclasses import replace

import pytest

from controller.dispatch.policies import shortlist
from controller.model.commands import Announce
from controller.model.events import Change
from controller.model.requests import RequestState
from tests.support.drawings import CARRIER, Scene, plant

RING = """
    A   B   C   D
    |   |   |   |
    1>>>2>>>3>>>4
    ^           v
    a<<<b<<<c<<<d
    |   |
    p1  p2
"""
SLOW = replace(CARRIER, pick_time=20, drop_time=20)
JOB = 70  # seconds that one takes at most, with the way to it
DAY = 86_400


def backlog(count=8, starts=("p1",), policy="mosa"):
    scene = Scene(plant(RING, starts, SLOW, policy=policy))
    for _ in range(count):
        scene.move("A", "B", at=0, earliest_pickup=-DAY, due=60 - DAY)
    return scene


def picks(scene, since=0):
    began = {record.id: record.pickup for record in scene.records.values() if record.picked_at}
    return sorted((name for name in began if began[name] >= since), key=began.get)


@pytest.mark.parametrize("policy", ["mosa", "nearest/earliest-due"])
@pytest.mark.parametrize("due", [None, 100, DAY])
def test_an_urgent_request_is_the_next_pick_amid_overdue_ones(policy, due):
    scene = backlog(policy=policy)
    urgent = scene.move("D", "C", at=40, due=due, priority=1)
    scene.until_loaded(urgent)
    assert picks(scene, since=40) == [urgent]


def test_many_priorities_are_served_in_their_order():
    scene = backlog(count=2)
    priorities = [7, -1_000_000, 3, 12, 1, 1_000_000, 9, 5, 2, 11, 4, 8]
    names = {
        scene.move("CD"[each % 2], "A", at=40, due=DAY if each > 5 else 50, priority=each): each for each in priorities
    }
    scene.delivers_all()
    assert [names.get(name, 0) for name in picks(scene, since=40)] == sorted([0, *priorities], reverse=True)


def test_a_raised_priority_counts_at_once():
    scene = backlog()
    raised = scene.move("D", "C", at=0, due=DAY)
    scene.instruct(Change(raised, priority=1), at=40)
    scene.until_loaded(raised)
    assert picks(scene, since=40) == [raised]


@pytest.mark.parametrize("due", [None, 460, DAY])
def test_the_fleet_works_on_until_an_urgent_request_is_released(due):
    scene = backlog(count=12)
    urgent = scene.move("D", "C", at=0, earliest_pickup=400, due=due, priority=1)
    scene.until_loaded(urgent)
    assert picks(scene, since=400) == [urgent]
    assert len(picks(scene)) > (400 - JOB) / JOB + 1
    assert not scene.records[urgent].deviation


def test_of_a_backlog_too_large_for_the_schedule_the_highest_released_request_is_served(monkeypatch):
    monkeypatch.setattr(shortlist, "MOST_SCHEDULED", 4)
    scene = backlog()
    for _ in range(5):
        scene.move("C", "D", at=0, earliest_pickup=1500, priority=2)
    released = scene.move("D", "C", at=40, priority=1)
    scene.until_loaded(released)
    assert picks(scene, since=40) == [released]


def test_a_vehicle_that_no_urgent_request_allows_takes_a_lower_one(monkeypatch):
    monkeypatch.setattr(shortlist, "MOST_SCHEDULED", 4)
    scene = Scene(plant(RING, ["p1", "p2"], SLOW))
    for _ in range(8):
        scene.move("A", "B", due=60, priority=1, vehicle="agv1")
    lower = scene.move("C", "D", at=10)
    scene.until_delivered(lower, within=10 + JOB)


def test_an_old_request_is_not_forecast_ahead_of_higher_ones_that_the_schedule_has_left_out(monkeypatch):
    monkeypatch.setattr(shortlist, "MOST_SCHEDULED", 4)
    scene = backlog(count=1)
    for _ in range(10):
        scene.move("C", "D", at=0, priority=1)
    scene.run_until(20)
    last = [status.record for status in scene.sent(Announce) if status.record.id == "r1"][-1]
    assert last.state is RequestState.QUEUED
    assert last.pickup > 10 * (SLOW.pick_time + SLOW.drop_time)
