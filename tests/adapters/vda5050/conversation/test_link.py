"""The link is tried against states that are written out one by one."""

from dataclasses import replace

import pytest

from adapters.vda5050 import messages as m
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute, Halt, ResetLink, SetCharging, SetPaused
from controller.model.events import Outcome, RouteLost, VehicleHalted, VehicleMoved, VehicleOffline
from controller.model.vehicles import Condition
from tests.support.vda5050 import AGV, PICK, at, route


def state(order="", update=0, last="A", number=0, ahead="", **more):
    """`ahead` names the nodes after waypoint `number`: the base in capitals, the horizon in small letters."""
    nodes = [m.ElementState(name.upper(), 2 * n, name.isupper()) for n, name in enumerate(ahead, number + 1)]
    return m.State(order, update, last, 2 * number, nodes, **{"pose": at(last), **more})


def refusal(order="o", update=0, kind="orderError"):
    return m.Error(kind, description="no", references=(("orderId", order), ("orderUpdateId", str(update))))


def in_short(message):
    if isinstance(message, m.InstantActions):
        return message.actions[0].type
    names = "".join(node.id if node.released else node.id.lower() for node in message.nodes)
    return f"{message.id}/{message.update} {names}"


class Talk:
    """Each step returns what the link sent, in short and without state requests."""

    def __init__(self, first=None):
        self.link = VehicleLink(AGV, Vda5050Settings())
        self.now = 0.0
        self.events = []  # of the last message
        self.history = []
        self.sent = []
        request = self.link.poll(0)[0].actions[0]
        if first:
            self.hear(replace(first, actions=[*first.actions, m.ActionState(request.id, m.ActionStatus.FINISHED)]))

    def _note(self, messages):
        self.sent += messages
        return [short for short in map(in_short, messages) if short != "stateRequest"]

    def say(self, command):
        return self._note(self.link.command(command, self.now))

    def follow(self, *args, **options):
        return self.say(FollowRoute("agv1", route(*args, **options)))

    def hear(self, message):
        self.events, messages = self.link.hear(message, self.now)
        self.history += self.events
        return self._note(messages)

    def wait(self, seconds, answer=None):
        """The vehicle answers state requests with `answer`. Ends early when the route is lost."""
        end = self.now + seconds
        sent = []
        while self.link.next_poll <= end and not self.lost:
            self.now = self.link.next_poll
            messages = self.link.poll(self.now)
            sent += self._note(messages)
            if answer and "stateRequest" in map(in_short, messages):
                sent += self.hear(answer)
        self.now = end
        return sent

    @property
    def lost(self):
        return next((event.reason for event in self.events if isinstance(event, RouteLost)), None)

    @property
    def halted(self):
        return self.events[1:] == [VehicleHalted("agv1")]


def under_way():
    talk = Talk(state())
    assert talk.follow("o", "ABCDE", 2) == ["o/0 ABCde"]
    assert talk.hear(state("o", ahead="BCde")) == []
    return talk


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
