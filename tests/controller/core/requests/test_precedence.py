import pytest

from controller.core import Core
from controller.model.commands import Announce, Reject
from controller.model.events import AskQuote, Cancel, Instruct, Submit
from controller.model.requests import Request, RequestState
from tests.support.drawings import POLICIES, Scene, plant
from tests.support.errands import ROW, ask, outcome


@pytest.mark.parametrize("policy", POLICIES)
def test_a_request_gets_no_vehicle_until_all_that_it_follows_are_delivered(policy):
    scene = Scene(plant(ROW, ["p1", "p2"], policy=policy))
    scene.wait(1)
    earlier = scene.move("A", "B"), scene.move("C", "A")
    last = scene.move("B", "C", after=earlier)
    scene.wait(0)
    first = next(status.record for status in scene.sent(Announce) if status.record.id == last)
    assert first.reason == "waits for the delivery of 'r1', 'r2'"
    assert first.pickup > max(scene.records[name].eta for name in earlier)
    assert ask(scene, AskQuote(Request("q", "B", "C", after=(last,)))).result.pickup > first.eta
    scene.until(lambda: scene.state(last) is RequestState.ASSIGNED)
    assert [scene.state(name) for name in earlier] == [RequestState.DELIVERED] * 2
    scene.delivers_all()
    assert scene.records[last].pickup == pytest.approx(first.pickup, abs=10)


def test_what_has_ended_or_is_unknown_decides_at_once():
    scene = Scene(plant(ROW, ["p1"]))
    delivered, cancelled = scene.move("A", "B"), scene.move("C", "B", earliest_pickup=500)
    ask(scene, Cancel(cancelled))
    scene.until_delivered(delivered)
    for other in (delivered, cancelled, "r5", "r0"):
        scene.move("A", "B", after=(other,))
    scene.wait(1)
    assert [(each.request, each.retry) for each in scene.sent(Reject)] == [("r4", False), ("r5", False), ("r6", True)]
    scene.until_delivered("r3")


def test_a_failure_ends_all_that_depend_on_it_and_nothing_else():
    scene = Scene(plant(ROW, ["p1"]))
    scene.vehicles["agv1"].fail_next()
    failing, other = scene.move("A", "B"), scene.move("C", "B", earliest_pickup=60)
    second = scene.move("B", "C", after=(failing, other))
    third = scene.move("C", "A", after=(failing, second))
    for name in (second, third):
        assert outcome(scene, name) == (RequestState.FAILED, "it depends on 'r1', which has ended as failed")
    scene.until_delivered(other)


def test_cancelling_the_middle_of_a_long_chain_ends_its_tail():
    core = Core(plant(ROW, ["p1"]), now=0)
    core.step([Submit(Request(str(n), "A", "B", after=(str(n - 1),) if n else ())) for n in range(3000)], 0)
    core.step([Instruct("t", Cancel("2"))], 1)
    assert [record.id for record in core.open_requests()] == ["0", "1"]
