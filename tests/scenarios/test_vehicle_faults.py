"""What vehicles, and the people around them, do to a load under way."""

import math

import pytest

from adapters.sim.faults.scenario import Fault, Kind, Scenario
from controller.model.commands import FollowRoute
from controller.model.events import Cancel, IfLoaded, RemoveVehicle, Resume
from controller.model.geometry import Pose
from controller.model.requests import RequestState
from controller.model.views import Activity
from tests.support.drawings import plant
from tests.support.errands import ask, outcome, released, watch_loads
from tests.support.restarts import DurableScene

TWO_WAYS = """
    A---1---2---3---4---B
        |           |
    C---5---6---7---8---D
        |           |
        p1          p2
"""

either_kind = pytest.mark.parametrize("blind", [False, True], ids=["with a position", "with none"])


def scene_of(*starts, blind=False):
    faults = (Fault(Kind.NO_POSITION),) if blind else ()
    return DurableScene(plant(TWO_WAYS, starts), faults=Scenario(faults, operator=False))


def creep(scene, condition):
    """To a moment between two events."""
    while not condition():
        assert scene.now < 200
        scene.wait(0.1)


def carrying(*others, blind=False):
    """agv1 is between 2 and 3, on its way from A to B."""
    scene = scene_of("A", *others, blind=blind)
    handled = watch_loads(scene)
    scene.move("A", "B", vehicle="agv1")
    creep(scene, lambda: scene.where("agv1")[0] > 7)
    return scene, scene.vehicles["agv1"], handled


def fetching(blind=False):
    """agv1 is in the lane to A with its pick released, and agv2 is free."""
    scene = scene_of("2", "p2", blind=blind)
    handled = watch_loads(scene)
    scene.move("A", "B")
    creep(scene, lambda: scene.where("agv1")[0] < 2.5)
    assert released(scene, "pick")
    return scene, scene.vehicles["agv1"], handled


def steer_to(scene, vehicle, x, y, theta=0.0, node=""):
    vehicle.set_manual(True, scene.now)
    vehicle.put_down(Pose(x, y, theta, "floor"), scene.now, node)


@either_kind
def test_a_loaded_vehicle_that_reboots_in_a_lane_keeps_its_space_and_finishes_its_job(blind):
    scene, vehicle, handled = carrying("C", blind=blind)
    scene.move("C", "B", vehicle="agv2")
    vehicle.reboot(scene.now)
    scene.delivers_all()
    assert sorted(handled) == ["dropped B", "dropped B", "picked A", "picked C"]


@either_kind
@pytest.mark.parametrize("restart", [False, True], ids=["", "and a restart"])
@pytest.mark.parametrize("action", ["picked A", "dropped B"])
def test_an_action_that_was_done_unheard_before_a_reboot_is_not_done_again(action, restart, blind):
    scene = scene_of("A", blind=blind)
    handled, vehicle = watch_loads(scene), scene.vehicles["agv1"]
    scene.move("A", "B")
    scene.until(lambda: released(scene, action[:4]))
    vehicle.go_silent()
    scene.until(lambda: action in handled)
    vehicle.reboot(scene.now)
    if restart:
        scene.restart()
    vehicle.speak_again(scene.now)
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)
    assert (handled, len(released(scene, action[:4]))) == (["picked A", "dropped B"], 1)


def test_an_order_that_was_never_seen_taken_is_not_repeated_to_a_vehicle_that_has_done_it():
    scene = scene_of("A")
    handled, vehicle = watch_loads(scene), scene.vehicles["agv1"]
    scene.wait(1)
    vehicle.quirks.gap = 30
    scene.move("A", "B")
    scene.until(lambda: handled)
    vehicle.reboot(scene.now)
    scene.wait(20)
    vehicle.quirks.gap = 0
    assert outcome(scene, "r1") == (RequestState.DELIVERED, None)


@either_kind
def test_a_rejected_order_is_tried_again(blind):
    scene, vehicle, handled = carrying(blind=blind)
    vehicle.reject_next(2)
    scene.until_delivered("r1", within=20)
    assert handled == ["picked A", "dropped B"]


@either_kind
def test_a_vehicle_that_rejects_everything_gets_few_tries_and_its_work_goes_to_another(blind):
    scene = scene_of("p1", "p2", blind=blind)
    scene.vehicles["agv1"].reject_next(1000)
    scene.move("A", "B")
    scene.move("C", "A", vehicle="agv1")
    scene.wait(25)
    assert "agv1 keeps refusing its orders" in scene.alerts()[0]
    scene.wait(275)
    assert (scene.state("r1"), scene.records["r1"].vehicle) == (RequestState.DELIVERED, "agv2")
    assert len({sent.route.id for sent in scene.sent(FollowRoute) if sent.vehicle == "agv1"}) <= 3 + 300 / 60


@either_kind
def test_an_emergency_stop_keeps_the_load_and_the_space_and_raises_an_alert(blind):
    scene, vehicle, handled = carrying("C", blind=blind)
    vehicle.press_stop(scene.now)
    scene.until_delivered(scene.move("A", "B", vehicle="agv2"))
    assert "3" not in scene.released_to("agv2")
    assert (scene.state("r1"), scene.alerts()[0][:28]) == (RequestState.LOADED, "agv1 is in an emergency stop")
    vehicle.release_stop(scene.now)
    scene.delivers_all()
    assert (handled.count("picked A"), scene.alerts()) == (2, [])


@either_kind
@pytest.mark.parametrize("fault", ["press_stop", "break_down", "set_manual"])
def test_a_pick_that_is_released_to_a_vehicle_that_cannot_go_on_is_taken_back(fault, blind):
    scene, vehicle, handled = fetching(blind)
    getattr(vehicle, fault)(*([True] if fault == "set_manual" else []), scene.now)
    scene.until(lambda: scene.state("r1") is RequestState.QUEUED, within=25)
    steer_to(scene, vehicle, 15, -3, node="D")
    scene.wait(1)
    vehicle.set_manual(False, scene.now)
    scene.delivers_all()
    assert handled == ["picked A", "dropped B"]


@either_kind
def test_a_loaded_vehicle_that_is_put_down_elsewhere_delivers_from_there(blind):
    scene, vehicle, handled = carrying(blind=blind)
    steer_to(scene, vehicle, 6, -3, node="6")
    scene.wait(30)
    assert scene.alerts()[0].startswith("agv1 is under manual control")
    vehicle.set_manual(False, scene.now)
    scene.delivers_all()
    assert (handled, "8" in scene.released_to("agv1")) == (["picked A", "dropped B"], True)


@either_kind
@pytest.mark.parametrize("restart", [False, True], ids=["", "and a restart"])
def test_a_vehicle_put_down_in_space_that_another_holds_has_that_one_stopped(blind, restart):
    scene, _, _ = carrying("p1", blind=blind)
    creep(scene, lambda: "4" in scene.released_to("agv1"))
    here, intruder = scene.where("agv1"), scene.vehicles["agv2"]
    steer_to(scene, intruder, 12, 0, node="4")
    scene.wait(0)
    if restart:
        scene.restart()
    scene.wait(5)
    assert any(alert.startswith(("agv2 stands in space that agv1", "agv2 is under manual")) for alert in scene.alerts())
    assert any(getattr(command, "kind", None) == "conflict" for command in scene.commands)
    assert math.dist(scene.where("agv1"), here) < 0.01 or not blind
    assert scene.where("agv1")[0] < 10.6
    steer_to(scene, intruder, 3, -6, math.pi / 2, node="p1")
    intruder.set_manual(False, scene.now)
    scene.delivers_all()
    assert scene.alerts() == []


def test_a_vehicle_steered_back_along_its_lane_is_an_obstacle_there():
    scene, vehicle, _ = carrying("C")
    creep(scene, lambda: scene.where("agv1")[0] > 8.8)
    steer_to(scene, vehicle, 6.1, 0)
    scene.wait(1)
    scene.move("C", "A", vehicle="agv2")
    scene.until_delivered("r2")
    assert any(getattr(c, "document", None) and "obstacle" in c.document for c in scene.commands)
    assert not scene.floor.collisions(scene.now)


def test_a_vehicle_that_loses_its_position_off_the_nodes_is_not_taken_to_be_at_its_last_node():
    scene, vehicle, _ = carrying()
    vehicle.press_stop(scene.now)
    vehicle.reboot(scene.now)
    scene.wait(8)
    vehicle.quirks.no_position, routes = 1, len(scene.sent(FollowRoute))
    vehicle.release_stop(scene.now)
    scene.restart()
    scene.wait(30)
    assert len(scene.sent(FollowRoute)) == routes
    assert scene.alerts()[0].startswith("agv1 does not say where it is")
    vehicle.quirks.no_position = 0
    scene.delivers_all()


@either_kind
def test_a_load_taken_off_by_hand_fails_its_request_and_frees_the_vehicle(blind):
    scene, _, handled = carrying(blind=blind)
    scene.floor.load_by_hand("agv1", False, scene.now)
    assert outcome(scene, "r1") == (RequestState.FAILED, "the load was taken off agv1 by hand")
    scene.until_delivered(scene.move("C", "D"))
    assert handled == ["picked A", "picked C", "dropped D"]


@either_kind
def test_a_load_put_on_by_hand_is_never_taken_for_the_one_to_fetch(blind):
    scene, _, handled = fetching(blind)
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.until_delivered("r1")
    assert (scene.records["r1"].vehicle, handled) == ("agv2", ["picked A", "dropped B"])
    assert scene.alerts() == ["agv1 carries a load that no request accounts for. Take it off."]
    scene.floor.load_by_hand("agv1", False, scene.now)
    scene.until_delivered(scene.move("C", "D", vehicle="agv1"))


def test_a_load_put_on_at_the_station_before_the_order_has_come_is_not_taken_for_its_pick():
    scene = scene_of("C", "p2")
    scene.until_delivered(scene.move("C", "A"))
    scene.vehicles["agv1"].go_silent()
    scene.move("A", "B")
    scene.wait(0.5)
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.vehicles["agv1"].speak_again(scene.now)
    scene.until_delivered("r2")
    assert (scene.records["r2"].vehicle, scene.tally.picks["r2"]) == ("agv2", 1)


def test_the_work_of_a_vehicle_that_has_left_goes_to_another_once_it_is_removed():
    scene = scene_of("3", "p2")
    scene.move("A", "B")
    scene.wait(0.5)
    scene.vehicles["agv1"].leave(scene.now)
    scene.restart()
    scene.wait(10)
    assert scene.alerts()[0].startswith("agv1 has not reported yet")
    assert ask(scene, RemoveVehicle("agv1")).error is None
    scene.delivers_all()
    assert (scene.records["r1"].vehicle, scene.alerts()) == ("agv2", [])


def test_a_vehicle_that_has_left_with_its_pick_released_may_have_the_load_so_nobody_else_is_sent():
    scene, vehicle, handled = fetching()
    vehicle.go_silent()
    scene.wait(60)
    vehicle.leave(scene.now)
    ask(scene, RemoveVehicle("agv1"))
    assert outcome(scene, "r1") == (
        RequestState.FAILED,
        "agv1 was taken off the lanes, and may have picked the load at A",
    )
    assert handled == ["picked A"]


def test_so_may_one_whose_last_word_was_a_fault_in_the_midst_of_its_pick():
    scene, vehicle, handled = fetching()
    creep(scene, lambda: scene.stands_at("agv1") == "A")
    vehicle.break_down(scene.now)
    scene.wait(0)
    vehicle.go_silent()
    scene.wait(5)
    ask(scene, RemoveVehicle("agv1"))
    assert (handled, scene.state("r1")) == (["picked A"], RequestState.FAILED)


def test_a_load_that_turns_up_on_a_vehicle_moved_unheard_is_not_fetched_again():
    scene, vehicle, handled = fetching()
    vehicle.go_silent()
    scene.until(lambda: handled)
    scene.put_down("agv1", 6, -3)
    vehicle.speak_again(scene.now)
    assert outcome(scene, "r1") == (
        RequestState.FAILED,
        "agv1 lost its route, shows a load, and may have picked the load at A",
    )


def test_a_removed_vehicle_fails_its_load_and_works_again_when_it_is_back():
    scene, vehicle, _ = carrying()
    vehicle.break_down(scene.now)
    scene.wait(5)
    scene.tow_away("agv1")
    assert outcome(scene, "r1") == (RequestState.FAILED, "agv1 was taken off the lanes with the load on board")
    scene.put_down("agv1", 0, -3)
    scene.repair("agv1")
    scene.until_delivered(scene.move("C", "D"))


@either_kind
def test_a_removed_vehicle_is_no_obstacle_where_it_was_but_is_one_where_it_turns_up(blind):
    scene, vehicle, _ = carrying("C", blind=blind)
    vehicle.break_down(scene.now)
    scene.wait(5)
    vehicle.put_down(Pose(7.5, 9, 0, "floor"), scene.now, "2")
    ask(scene, RemoveVehicle("agv1"))
    scene.restart()
    scene.wait(30)
    assert (scene.view("agv1").waiting, scene.alerts()) == ("agv1 is declared absent", [])
    steer_to(scene, vehicle, 6, -3, node="6")
    scene.wait(1)
    scene.until_delivered(scene.move("C", "D"))
    assert "6" not in scene.released_to("agv2")
    assert scene.alerts()[0].startswith("agv1 is declared absent, but has reported itself on the lanes")


def test_removing_a_vehicle_that_still_stands_ready_on_the_lanes_does_not_give_its_space_away():
    scene, vehicle, _ = carrying("D")
    vehicle.fail_next()
    scene.until(lambda: scene.alerts())
    scene.move("D", "B", vehicle="agv2")
    scene.wait(20)
    assert ask(scene, RemoveVehicle("agv1")).error is None
    assert scene.state("r1") is RequestState.FAILED
    assert scene.view("agv1").activity is not Activity.ABSENT
    scene.until_delivered("r2")
    assert not scene.floor.collisions(scene.now)


def test_resume_ends_a_pause_that_the_controller_did_not_ask_for():
    scene, vehicle, _ = carrying()
    vehicle.machine.paused = True
    vehicle.repair(scene.now)
    scene.wait(10)
    assert scene.alerts()[0].startswith("agv1 is paused")
    ask(scene, Resume("agv1"))
    scene.until_delivered("r1", within=20)


def test_after_a_cancel_in_mid_lane_a_new_order_starts_from_there():
    scene, _, handled = carrying()
    creep(scene, lambda: released(scene, "drop") and scene.where("agv1")[0] > 12.3)
    scene.vehicles["agv1"].break_down(scene.now)
    scene.wait(1)
    x, _ = scene.where("agv1")
    assert ask(scene, Cancel("r1", IfLoaded.DIVERT, "D")).error is None
    before = len(scene.sent(FollowRoute))
    scene.repair("agv1")
    assert outcome(scene, "r1")[0] is RequestState.CANCELLED
    assert scene.sent(FollowRoute)[before].route.waypoints[0].node.x == pytest.approx(x)
    assert handled == ["picked A", "dropped D"]
