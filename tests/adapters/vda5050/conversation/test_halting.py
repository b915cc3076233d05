"""A halt is over only when the vehicle stands, and no order can still reach it."""

from dataclasses import replace

import pytest

from adapters.vda5050 import messages as m
from controller.model.commands import FollowRoute, Halt, ResetLink
from controller.model.events import VehicleHalted
from tests.support.link_talk import Talk, in_short, state, under_way
from tests.support.vda5050 import route


def test_halt_cancels_until_the_vehicle_stands_idle():
    talk = under_way()
    assert talk.say(Halt("agv1")) == talk.wait(1) == ["cancelOrder"]
    talk.hear(state("o", driving=True, actions=[m.ActionState("x", m.ActionStatus.RUNNING, "cancelOrder")]))
    assert (talk.halted, talk.wait(30)) == (False, [])
    talk.hear(state("o"))
    assert talk.halted


def test_a_halt_is_not_over_while_a_repeated_cancellation_is_on_its_way():
    talk = under_way()
    talk.say(Halt("agv1"))
    talk.wait(1)
    cancels = [message.actions[0] for message in talk.sent if in_short(message) == "cancelOrder"]
    echoes = [m.ActionState(cancel.id, m.ActionStatus.FINISHED) for cancel in cancels]
    talk.hear(state("o", actions=echoes[:1]))
    assert not talk.halted
    talk.hear(state("o", actions=echoes))
    assert talk.halted


def test_halting_an_idle_vehicle_takes_only_a_state():
    talk = Talk(state())
    assert talk.say(Halt("agv1")) == []
    assert in_short(talk.sent[-1]) == "stateRequest"
    talk.hear(state())
    assert talk.halted


def nothing_to_cancel(talk):
    """Returns the error with which an idle vehicle answers the last cancelOrder."""
    cancel = next(message for message in reversed(talk.sent) if in_short(message) == "cancelOrder")
    return [m.Error("noOrderToCancel", references=(("actionId", cancel.actions[0].id),))]


def test_after_a_restart_a_state_that_may_be_old_ends_no_halt():
    talk = Talk()
    talk.hear(state())
    assert talk.say(Halt("agv1")) == ["cancelOrder"]
    talk.hear(state())
    assert not talk.halted
    talk.hear(state(errors=nothing_to_cancel(talk)))
    assert talk.halted


def with_an_order_in_transit(how):
    """Returns a talk whose vehicle is idle and has not shown all that was sent, and that vehicle's state."""
    idle = state() if how == "an order" else state("o", 0, "B", 1)
    talk = Talk(state())
    if how == "an update from before a restart":
        talk.say(FollowRoute("agv1", route("o", "ABC", first=1)._replace(resumed=True)))
        talk.say(Halt("agv1"))
        talk.hear(idle)
        return talk, idle
    talk.follow("o", "AB")
    if how != "an order":
        talk.hear(idle)
        assert talk.follow("o", "ABC") == ["o/1 BC"]
    if how == "an update from before a reset":
        talk.say(ResetLink("agv1"))
        talk.hear(idle)
    talk.say(Halt("agv1"))
    return talk, idle


@pytest.mark.parametrize(
    "how", ["an order", "an update", "an update from before a restart", "an update from before a reset"]
)
def test_a_halt_outlasts_an_order_in_transit_and_ends_with_the_echo_of_a_cancellation_sent_after_that(how):
    talk, idle = with_an_order_in_transit(how)
    overtaking = replace(idle, errors=nothing_to_cancel(talk))
    assert talk.hear(overtaking) == talk.wait(4.9, overtaking) == []
    assert talk.wait(0.2, overtaking) == ["cancelOrder"]
    talk.hear(overtaking)  # it may have been written before the order came
    assert VehicleHalted("agv1") not in talk.history
    talk.wait(3, replace(idle, errors=nothing_to_cancel(talk)))
    assert talk.history.count(VehicleHalted("agv1")) == 1


@pytest.mark.parametrize("fresh", [True, False])
def test_a_halt_does_not_wait_once_a_fresh_state_has_shown_all_of_a_resumed_route(fresh):
    driving = state("o", 3, "B", 1, "C")
    talk = Talk(driving if fresh else None)
    talk.say(FollowRoute("agv1", route("o", "ABC", first=1)._replace(resumed=True)))
    talk.hear(driving)
    talk.say(Halt("agv1"))
    talk.hear(state("o", 3, "B", 1, errors=nothing_to_cancel(talk)))
    assert talk.halted == fresh


def test_a_halt_does_not_wait_for_an_update_that_the_vehicle_shows_meanwhile():
    talk = under_way()
    talk.follow("o", "ABCDE", 3)
    talk.say(Halt("agv1"))
    talk.hear(state("o", 1, errors=nothing_to_cancel(talk)))
    assert talk.halted


def test_a_vehicle_that_echoes_no_cancellation_is_halted_in_the_end():
    talk = Talk(state())
    talk.follow("o", "AB")
    talk.say(Halt("agv1"))
    talk.wait(20, state())
    assert VehicleHalted("agv1") not in talk.history
    talk.wait(20, state())
    assert VehicleHalted("agv1") in talk.history


def test_an_order_that_arrives_after_its_lifetime_and_its_cancellation_is_cancelled_again():
    talk = Talk(state())
    talk.follow("o", "AB")
    talk.now += 5
    talk.say(Halt("agv1"))
    talk.hear(state(errors=[m.Error("noOrderToCancel")]))
    assert talk.halted
    assert talk.hear(state("o", ahead="B")) == ["cancelOrder"]
