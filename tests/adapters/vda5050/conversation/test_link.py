"""The link is tried against states that are written out one by one."""

from dataclasses import replace

import pytest

from adapters.vda5050 import messages as m
from controller.model.commands import Halt, ResetLink, SetCharging, SetPaused
from controller.model.events import Outcome, RouteLost, VehicleMoved, VehicleOffline
from controller.model.vehicles import Condition
from tests.support.link_talk import Talk, in_short, refusal, state, under_way
from tests.support.vda5050 import PICK, at, route


def test_one_update_is_in_flight_and_the_next_takes_in_all_that_has_grown():
    talk = Talk(state())
    assert talk.follow("o", "ABCDE", 1) == ["o/0 ABcde"]
    assert talk.follow("o", "ABCDE", 2) == talk.follow("o", "ABCDE", 3) == []
    assert talk.wait(3) == ["o/0 ABcde"] * 2
    assert talk.hear(state("o", ahead="Bcde")) == ["o/1 BCDe"]
    assert talk.hear(state("o", 1, ahead="BCDe")) == talk.wait(60) == []


def test_a_cold_start_stitches_where_the_state_says():
    talk = Talk()
    assert talk.follow("o", "ABCDEF", 4, first=1) == []
    assert talk.hear(state("o", 7, "B", 1, "Cde")) == ["o/8 CDEf"]
    assert [node.sequence for node in talk.sent[-1].nodes] == [4, 6, 8, 10]
    # An update from before the restart got there first and took that number.
    assert talk.hear(state("o", 8, "B", 1, "CDe")) == ["o/9 DEf"]


@pytest.mark.parametrize(("stops", "sent"), [("ABCDEF", []), ("ABCD", ["o/1 Cd"]), ("ABCDC", ["o/1 Cdc"])])
def test_a_horizon_is_replaced_only_if_it_misleads(stops, sent):
    assert under_way().follow("o", stops, 2) == sent


def test_a_new_route_waits_for_the_charger_and_the_old_horizon():
    talk = Talk(state("old", 4, "C", 2, "d", charging=True))
    assert talk.follow("o", "CB") == ["stopCharging"]
    assert talk.hear(state("old", 4, "C", 2, "d")) == ["old/5 C"]
    assert talk.sent[-1].nodes[0].position.x == at("C").x
    assert talk.hear(state("old", 5, "C", 2)) == ["o/0 CB"]


@pytest.mark.parametrize(
    "busy", [{"driving": True}, {"ahead": "B"}, {"actions": [m.ActionState("old.0", m.ActionStatus.RUNNING)]}]
)
def test_a_new_route_waits_until_the_vehicle_is_idle(busy):
    talk = Talk(state("old", **busy))
    assert talk.follow("o", "AB") == []
    assert talk.hear(state("old")) == ["o/0 AB"]


def test_no_order_leads_a_vehicle_to_an_origin_far_away():
    talk = Talk(state(pose=at("A", 2.5)))
    assert talk.follow("o", "AB") == talk.wait(5, state(pose=at("A", 2.5))) == []
    assert "2.5 m" in talk.lost


@pytest.mark.parametrize("origin_seen", [True, False])
def test_the_last_node_of_the_order_before_is_no_progress(origin_seen):
    halted = state("old", 0, "B", 1, pose=at("B", 2))
    talk = Talk(halted)
    here = replace(route("o", "B").waypoints[0].node, id="here", x=halted.pose.x)
    talk.follow("o", [here, "B"])
    if origin_seen:
        talk.hear(replace(halted, order_id="o", nodes=talk.sent[-1].nodes))
        assert talk.events[0].reached == 0
    talk.say(Halt("agv1"))
    for _ in range(2):
        talk.hear(replace(halted, order_id="o"))
        assert talk.events[0].reached == 0


def test_an_outcome_is_read_without_the_wish_and_outlasts_its_action_state():
    talk = Talk(state("o", 0, "C", 2, actions=[m.ActionState("o.2", m.ActionStatus.FAILED, result="no pallet")]))
    talk.hear(state("o", 0, "C", 2))
    assert (talk.events[0].reached, talk.events[0].outcome, talk.events[0].detail) == (2, Outcome.FAILED, "no pallet")
    talk.hear(state("next", 0, "C", 0, actions=[m.ActionState("o.2", m.ActionStatus.FAILED)]))
    assert talk.events[0].outcome is Outcome.PENDING


def test_an_action_called_off_before_the_vehicle_got_there_has_not_failed():
    talk = Talk(state())
    talk.follow("o", "ABC", action=PICK)
    talk.hear(state("o", 0, "B", 1, actions=[m.ActionState("o.2", m.ActionStatus.FAILED)]))
    assert talk.events[0].outcome is Outcome.PENDING


@pytest.mark.parametrize(
    ("flags", "condition"),
    [
        ({"mode": m.Mode.SEMIAUTOMATIC, "errors": [m.Error("lamp")]}, Condition.READY),
        ({"paused": True}, Condition.PAUSED),
        ({"paused": True, "errors": [m.Error("motor", fatal=True)]}, Condition.FAULT),
        ({"emergency_stop": m.EmergencyStop.REMOTE}, Condition.EMERGENCY_STOP),
        ({"mode": m.Mode.SERVICE}, Condition.MANUAL),
    ],
)
def test_conditions(flags, condition):
    assert Talk(state(**flags)).events[0].condition is condition


def test_a_refusal_loses_the_route_for_good():
    talk = under_way()
    talk.follow("o", "ABCDE", 3)
    talk.hear(state("o", ahead="BCde", errors=[refusal(update=1)]))
    assert "orderError: no" in talk.lost
    talk.hear(state("o", ahead="BCde"))
    assert talk.follow("o", "ABCDE") == talk.wait(60) == []


@pytest.mark.parametrize(
    "error",
    [
        refusal("other", 1),
        refusal(update=0),
        m.Error("obstacle", references=(("orderId", "o"),)),
        m.Error("orderError"),
    ],
)
def test_an_error_about_something_else_is_no_refusal(error):
    talk = under_way()
    talk.follow("o", "ABCDE", 3)
    talk.hear(state("o", ahead="BCde", errors=[error]))
    assert talk.lost is None


@pytest.mark.parametrize(("before", "reason"), [([], "refused"), ([m.Error("orderError")], "ignores")])
def test_an_error_that_names_nothing_counts_only_if_it_is_new_and_resending_fails(before, reason):
    talk = Talk(state(errors=before))
    talk.follow("o", "AB")
    assert 2 <= len(talk.wait(120, state(errors=[m.Error("orderError")]))) < 12
    assert reason in talk.lost


def test_a_silent_vehicle_does_not_lose_its_route():
    talk = Talk(state())
    talk.follow("o", "AB")
    talk.wait(600)
    talk.hear(state())
    assert talk.lost is None


def test_updates_that_are_confirmed_but_not_applied_come_to_an_end():
    talk = under_way()
    talk.follow("o", "ABCDE", 3)
    for update in range(1, 5):
        talk.hear(state("o", update, ahead="BCde"))
    assert "does not apply" in talk.lost


@pytest.mark.parametrize(
    ("then", "reason"),
    [(state(), "forgotten"), (state("o", 0, "B", 1), "dropped"), (state("o", mode=m.Mode.MANUAL), "MANUAL")],
)
def test_a_confirmed_route_that_vanishes_is_lost(then, reason):
    talk = under_way()
    assert talk.hear(then) == []
    assert reason in talk.lost


def test_a_route_begun_before_a_restart_is_not_begun_again():
    talk = Talk(state(last="B"))
    assert talk.follow("o", "ABC", first=1) == talk.wait(2, state(last="B")) == []
    assert "forgotten" in talk.lost


def test_a_pause_is_kept_up_but_a_persons_pause_is_left_alone():
    talk = Talk(state())
    assert talk.say(SetPaused("agv1", True)) == talk.wait(1) == ["startPause"]
    assert talk.hear(state(paused=True)) == []
    assert talk.hear(state()) == ["startPause"]
    assert talk.say(SetPaused("agv1", False)) == talk.hear(state()) == []
    assert talk.hear(state(paused=True)) == ["stopPause"]
    assert talk.hear(state()) == talk.hear(state(paused=True)) == talk.wait(60) == []


def test_charging_starts_on_arrival_with_no_horizon_and_may_end_by_itself():
    talk = under_way()
    assert talk.say(SetCharging("agv1", True)) == ["o/1 C"]
    assert talk.hear(state("o", 1, "B", 1, "C")) == []
    assert talk.hear(state("o", 1, "C", 2)) == ["startCharging"]
    assert talk.hear(state("o", 1, "C", 2, charging=True)) == talk.hear(state("o", 1, "C", 2)) == []


def test_a_route_waits_for_a_start_of_charging_that_is_on_its_way():
    talk = Talk(state())
    talk.say(SetCharging("agv1", True))
    assert talk.follow("o", "AB") == []
    assert talk.hear(state(charging=True)) == ["stopCharging"]
    assert set(talk.wait(120, state(charging=True))) == {"stopCharging"}
    assert "charging" in talk.lost


def test_nothing_but_state_requests_goes_to_a_vehicle_driven_by_hand():
    talk = Talk(state(mode=m.Mode.MANUAL, driving=True))
    talk.say(SetPaused("agv1", True))
    talk.say(Halt("agv1"))
    talk.follow("o", "AB")
    talk.wait(60)
    assert set(map(in_short, talk.sent)) == {"stateRequest"}


@pytest.mark.parametrize(("last", "seconds"), [(state(), 14), (state("o", ahead="B"), 3)])
def test_silence_is_met_with_a_state_request(last, seconds):
    talk = Talk(last)
    assert talk.link.next_poll == seconds
    assert list(map(in_short, talk.link.poll(seconds))) == ["stateRequest"]


def test_a_state_brings_an_offline_vehicle_back():
    talk = under_way()
    talk.hear(m.Connection(m.ConnectionState.BROKEN))
    assert talk.events == [VehicleOffline("agv1")]
    assert talk.follow("o", "ABCDE", 3) == []
    assert talk.hear(state("o", 0, "C", 2, "de")) == ["o/1 CDe"]


def test_a_position_never_goes_back_in_time():
    talk = Talk(state(stamp=m.Stamp(5, 100)))
    talk.hear(m.Visualization(at("A", 0.1), stamp=m.Stamp(1, 99)))
    assert talk.events == []
    talk.hear(m.Visualization(at("A", 2), stamp=m.Stamp(2, 102)))
    assert talk.events == [VehicleMoved("agv1", at("A", 2))]
    talk.hear(state(paused=True, pose=at("A", 1), stamp=m.Stamp(7, 101)))
    assert (talk.events[0].pose, talk.events[0].condition) == (at("A", 2), Condition.PAUSED)
    talk.hear(state(stamp=m.Stamp(6, 100.5)))
    assert talk.events == []


@pytest.mark.parametrize("why", ["it held an action", "it was repeated", None])
def test_a_route_on_the_spot_waits_for_late_copies_of_an_update_from_there(why):
    talk = Talk(state())
    talk.follow("o", "AB", 0)
    talk.hear(state("o", 0, ahead="b"))
    talk.now = 100
    if why == "it held an action":
        assert talk.follow("o", "AA", 1, action=PICK) == ["o/1 AA"]
    else:
        assert talk.follow("o", "A", 0) == ["o/1 A"]
    if why == "it was repeated":
        talk.now = 101
        assert talk._note(talk.link.poll(talk.now)) == ["o/1 A"]
    talk.hear(state("o", 1, number=1 if why == "it held an action" else 0))
    sent = talk.follow("p", "A", 0, action=PICK)
    assert sent == ([] if why else ["p/0 A"])
    talk.now += 5
    assert not why or talk._note(talk.link.poll(talk.now)) == ["p/0 A"]


def test_a_state_with_only_a_new_place_is_reported_and_puts_off_the_poll_and_any_other_is_judged():
    talk = Talk(state())
    talk.follow("o", "ABC", 2)
    driving = state("o", 0, ahead="BC", driving=True, battery=50)
    (first,), _ = talk.link.hear(driving, 1)
    moved = replace(driving, pose=at("A")._replace(x=1.0), battery=49)
    assert talk.link.hear(moved, 2) == ([replace(first, pose=moved.pose, battery=49)], [])
    assert talk.link.next_poll == 5
    events, _ = talk.link.hear(replace(moved, mode=m.Mode.MANUAL), 3)
    assert [type(event) for event in events[1:]] == [RouteLost]


def test_a_reset_link_asks_for_a_state_and_has_forgotten_its_wishes():
    talk = under_way()
    talk.follow("o", "ABCDE", 3)
    talk.say(SetCharging("agv1", True))
    talk.say(Halt("agv1"))
    talk.sent.clear()
    talk.say(ResetLink("agv1"))
    assert list(map(in_short, talk.sent)) == ["stateRequest"]
    assert talk.hear(state("o", ahead="BCde")) == talk.wait(60, state("o", 0, "C", 2, "de")) == []
    assert talk.events[1:] == []
    assert talk.follow("o", "ABCDE", 3) == ["o/1 CDe"]


def test_a_reset_link_keeps_up_a_pause():
    talk = Talk(state())
    talk.say(SetPaused("agv1", True))
    talk.say(ResetLink("agv1"))
    assert talk.hear(state()) == ["startPause"]


def test_a_reset_link_keeps_to_the_factsheet():
    talk = Talk(state())
    talk.hear(m.Factsheet(limits=m.Limits(order_nodes=2, numeric_ids=True)))
    talk.say(ResetLink("agv1"))
    talk.hear(state())
    talk.follow("o", "ABCDE", 4)
    order = talk.sent[-1]
    assert (order.id.isdecimal(), len(order.nodes)) == (True, 2)
