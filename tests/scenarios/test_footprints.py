"""Reports that would make a vehicle hold less than its body covers. Each scene goes by what really happens."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from controller.model.commands import Alert, FollowRoute
from controller.model.events import RemoveVehicle, Resume
from controller.model.geometry import Pose
from controller.model.layout import Node
from controller.model.vehicles import Body
from controller.model.views import Activity
from tests.support.drawings import CARRIER, lane, layout, plant
from tests.support.errands import ask, released
from tests.support.restarts import DurableScene

LINE = """
    A---1---2---3---B
        |
        p1
"""
wrong_maps = pytest.mark.parametrize(("name", "words"), [("Floor", "'Floor'"), ("", "no map")])
restarts = pytest.mark.parametrize("restart", [False, True], ids=["", "and a restart"])


def call_its_map(scene, vehicle, name):
    """From now on the vehicle gives this name for its map, or the true one for None."""
    simulated = scene.vehicles[vehicle]
    true_state = type(simulated)._state

    def state(now):
        said = true_state(simulated, now)
        return said if name is None else replace(said, pose=said.pose._replace(map_id=name))

    simulated._state = state
    simulated.speak_again(scene.now)


def side_by_side(kind, gap):
    """Two lanes along x, `gap` apart. agv1 stands in the middle of one, and agv2 at the start of the other."""
    rows = [[Node(f"{name}{n}", 5.0 * n, y, "floor") for n in range(5)] for name, y in (("A", 0.0), ("B", gap))]
    lanes = [lane(*ends) for row in rows for ends in pairwise(row)]
    return DurableScene(plant(layout([*rows[0], *rows[1]], lanes), ["A2", "B0"], kind))


def passes_by(scene, restart):
    """Sends agv2 to fetch a load at the far end of its lane, and says whether it got past the middle."""
    if restart:
        scene.restart()
    scene.move("B3", "B4", vehicle="agv2")
    scene.wait(60)
    assert not scene.floor.collisions(scene.now)
    return scene.where("agv2")[0] > 10


@wrong_maps
@restarts
def test_a_vehicle_on_a_map_that_the_layout_lacks_keeps_its_space(name, words, restart):
    scene = DurableScene(plant(LINE, ["2", "A"]))
    scene.wait(1)
    call_its_map(scene, "agv1", name)
    scene.wait(10)
    if restart:
        scene.restart()
    request = scene.move("A", "B", vehicle="agv2")
    scene.wait(60)
    assert not scene.floor.collisions(scene.now)
    assert "2" not in scene.released_to("agv2")
    assert [alert for alert in scene.alerts() if words in alert and "'floor'" in alert and "stays held" in alert]
    call_its_map(scene, "agv1", None)
    scene.until_delivered(request)
    assert scene.alerts() == []


@wrong_maps
def test_it_does_not_count_as_located_at_the_start(name, words):
    scene = DurableScene(plant(LINE, ["2", "A"]))
    call_its_map(scene, "agv1", name)
    request = scene.move("A", "B", vehicle="agv2")
    scene.wait(60)
    assert scene.released_to("agv2") == set()
    assert scene.why(request).endswith("or are removed: agv1")
    assert [alert for alert in scene.alerts() if words in alert and "'floor'" in alert]
    call_its_map(scene, "agv1", None)
    scene.until_delivered(request)


def test_the_nodes_that_it_names_meanwhile_free_nothing_and_its_load_is_delivered_afterwards():
    scene = DurableScene(plant(LINE, ["A", "p1"]))
    request = scene.move("A", "B", vehicle="agv1")
    scene.until(lambda: "2" in scene.released_to("agv1"))
    call_its_map(scene, "agv1", "Floor")
    scene.move("A", "B", vehicle="agv2")
    scene.wait(30)
    assert "1" not in scene.released_to("agv2")
    call_its_map(scene, "agv1", None)
    scene.until_delivered(request)
    assert scene.tally.picks[request] == 1


@restarts
@pytest.mark.parametrize("manual", [True, False], ids=["manual", "automatic"])
def test_a_load_put_on_by_hand_bars_the_lane_that_it_overhangs(manual, restart):
    scene = side_by_side(replace(CARRIER, loaded_body=Body(1.2, 2.2)), gap=1.4)
    scene.wait(1)
    scene.vehicles["agv1"].set_manual(manual, scene.now)
    scene.wait(5)
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.wait(0.1)
    assert not passes_by(scene, restart)
    assert "agv1 carries a load that no request accounts for. Take it off." in scene.alerts()


def test_an_empty_vehicle_that_is_under_way_is_stopped_for_such_a_load():
    scene = side_by_side(replace(CARRIER, loaded_body=Body(1.2, 2.2)), gap=1.4)
    scene.wait(1)
    scene.vehicles["agv1"].set_manual(True, scene.now)
    scene.move("B3", "B4", vehicle="agv2")
    scene.until(lambda: "B2" in scene.released_to("agv2"))
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.wait(30)
    assert not scene.floor.collisions(scene.now)
    assert scene.where("agv2")[0] < 8


LONG = replace(CARRIER, body=Body(2.0, 0.6), loaded_body=Body(2.0, 0.6))


@restarts
def test_a_long_vehicle_that_faces_across_its_lane_bars_the_next_one(restart):
    scene = side_by_side(LONG, gap=1.2)
    scene.wait(1)
    scene.put_down("agv1", 10, 0, math.pi / 2)
    scene.break_down("agv1")
    scene.wait(0.1)
    assert not passes_by(scene, restart)
    assert "agv1 blocks the way" in scene.why("r1")
    scene.repair("agv1")
    scene.delivers_all()


def test_one_that_is_sound_is_turned_back_with_the_room_for_that_reserved():
    scene = side_by_side(replace(LONG, turn_speed=0.1), gap=1.2)
    scene.wait(1)
    scene.put_down("agv1", 10, 0, math.pi / 2)
    assert passes_by(scene, restart=False)
    assert scene.vehicles["agv1"].pose(scene.now).theta == pytest.approx(0)


@restarts
def test_where_it_is_in_nobodys_way_it_is_left_alone(restart):
    scene = side_by_side(LONG, gap=3.0)
    scene.wait(1)
    scene.put_down("agv1", 10, 0, math.pi / 2)
    scene.wait(0.1)
    assert passes_by(scene, restart)
    assert (scene.where("agv1"), scene.alerts()) == ((10, 0), [])


def test_two_may_not_both_use_the_spare_floor_between_their_lanes():
    scene = side_by_side(LONG, gap=2.0)
    scene.wait(1)
    scene.put_down("agv1", 10, 0, math.pi / 2)
    scene.wait(1)
    scene.put_down("agv2", 11.2, 2.0, 0)
    scene.vehicles["agv2"].set_manual(True, scene.now)
    scene.wait(1)
    assert scene.view("agv1").activity is Activity.IDLE
    scene.put_down("agv2", 11.2, 2.0, math.pi / 4)
    scene.wait(1)
    assert scene.view("agv1").activity is Activity.UNAVAILABLE
    assert ("conflict", "agv1") in {(alert.kind, alert.subject) for alert in scene.sent(Alert)}


@restarts
def test_a_removed_vehicle_that_still_reports_itself_on_the_lanes_keeps_its_space_and_raises_an_alert(restart):
    scene = DurableScene(plant(LINE, ["2", "A"]))
    scene.wait(1)
    scene.break_down("agv1")
    request = scene.move("A", "B", vehicle="agv2")
    scene.wait(5)
    assert ask(scene, RemoveVehicle("agv1")).error is None
    if restart:
        scene.restart()
    scene.wait(100)
    assert not scene.floor.collisions(scene.now)
    assert scene.alerts()[0].startswith("agv1 is declared absent, but has reported itself on the lanes. Its space")
    assert scene.core.show.sketch("agv1").pose[:2] == (6, 0)
    scene.vehicles["agv1"].put_down(Pose(6, 10, 0, "floor"), scene.now)
    scene.until_delivered(request)
    assert (scene.view("agv1").activity, scene.alerts()) == (Activity.ABSENT, [])


def test_switching_it_off_there_frees_nothing_until_a_person_confirms_again():
    scene = DurableScene(plant(LINE, ["2", "A"]))
    scene.wait(1)
    scene.break_down("agv1")
    request = scene.move("A", "B", vehicle="agv2")
    scene.wait(5)
    ask(scene, RemoveVehicle("agv1"))
    scene.wait(1)
    scene.vehicles["agv1"].go_silent()
    scene.wait(100)
    assert "2" not in scene.released_to("agv2")
    scene.vehicles["agv1"].leave(scene.now)
    ask(scene, RemoveVehicle("agv1"))
    scene.until_delivered(request, within=20)


def test_it_is_still_across_its_lane_when_it_ceases_to_give_a_position():
    scene = side_by_side(LONG, gap=1.2)
    scene.wait(1)
    scene.vehicles["agv1"].put_down(Pose(10, 0, math.pi / 2, "floor"), scene.now, "A2")
    scene.break_down("agv1")
    scene.wait(5)
    scene.vehicles["agv1"].quirks.no_position = 1
    scene.repair("agv1")
    assert not passes_by(scene, restart=False)
    assert scene.view("agv1").waiting == "agv1 does not say where it is"


def say_of_loads(scene, vehicle, loads):
    simulated = scene.vehicles[vehicle]
    true_state = simulated._state
    simulated._state = lambda now: replace(true_state(now), loads=loads)
    simulated.speak_again(scene.now)


@restarts
def test_a_load_that_was_shown_stays_allowed_for_when_the_vehicle_can_no_longer_tell(restart):
    scene = side_by_side(replace(CARRIER, loaded_body=Body(1.2, 2.2)), gap=1.4)
    scene.wait(1)
    scene.vehicles["agv1"].set_manual(True, scene.now)
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.wait(1)
    say_of_loads(scene, "agv1", None)
    scene.vehicles["agv1"].set_manual(False, scene.now)
    scene.wait(5)
    assert not passes_by(scene, restart)
    assert scene.alerts()[0].startswith("agv1 may still carry a load")
    scene.floor.load_by_hand("agv1", False, scene.now)
    ask(scene, Resume("agv1"))
    scene.until(lambda: scene.where("agv2")[0] > 15)


def test_so_does_one_that_a_vehicle_which_never_shows_any_may_not_have_dropped():
    scene = DurableScene(plant(LINE, ["A"], replace(CARRIER, loaded_body=Body(1.2, 2.2))))
    say_of_loads(scene, "agv1", ())
    scene.until_loaded(scene.move("A", "B"))
    scene.until(lambda: scene.vehicles["agv1"].acting)
    scene.vehicles["agv1"].reboot(scene.now)
    scene.wait(30)
    assert scene.alerts()[0].startswith("agv1 may still carry the load of r1")
    assert scene.core.covers("agv1", [(11.4, -1.1), (12.6, -1.1), (12.6, 1.1), (11.4, 1.1)], "floor")


def test_a_restart_keeps_a_denied_removal_with_its_released_pick_and_lets_the_others_work():
    scene = DurableScene(plant(LINE, ["3", "A"]))
    scene.move("B", "A", vehicle="agv1")
    scene.until(lambda: released(scene, "pick"))
    scene.break_down("agv1")
    scene.wait(4)
    ask(scene, RemoveVehicle("agv1"))
    scene.wait(1)
    sent = len(scene.sent(FollowRoute))
    scene.vehicles["agv1"].go_silent()
    scene.restart()
    scene.wait(10)
    assert [alert.split(".")[0] for alert in scene.alerts()] == [
        "agv1 is declared absent, but has reported itself on the lanes"
    ]
    assert [command for command in scene.sent(FollowRoute)[sent:] if command.vehicle == "agv1"] == []


def test_a_restart_invents_no_denial():
    scene = DurableScene(plant(LINE, ["2", "A"]))
    scene.wait(1)
    scene.break_down("agv1")
    request = scene.move("A", "B", vehicle="agv2")
    scene.wait(5)
    scene.vehicles["agv1"].leave(scene.now)
    ask(scene, RemoveVehicle("agv1"))
    scene.restart()
    scene.wait(30)
    assert "2" not in scene.released_to("agv2")
    scene.until_delivered(request, within=30)
    assert scene.alerts() == []


def test_a_removed_vehicle_that_may_be_on_the_lanes_under_a_wrong_map_raises_an_alert():
    scene = DurableScene(plant(LINE, ["2"]))
    scene.wait(1)
    call_its_map(scene, "agv1", "Floor")
    scene.wait(5)
    ask(scene, RemoveVehicle("agv1"))
    scene.wait(5)
    assert scene.alerts()[0].startswith("agv1 is declared absent, and may be on the lanes: it reports the map 'Floor'")


def test_manual_mode_alone_does_not_put_a_vehicle_that_has_lost_its_position_on_its_last_node():
    scene = DurableScene(plant(LINE, ["2", "A"]))
    vehicle = scene.vehicles["agv1"]
    scene.wait(1)
    vehicle.put_down(Pose(7.5, 0, 0, "floor"), scene.now, "2")
    scene.break_down("agv1")
    scene.wait(5)
    vehicle.quirks.no_position = 1
    vehicle.set_manual(True, scene.now)
    scene.wait(5)
    vehicle.set_manual(False, scene.now)
    scene.repair("agv1")
    scene.wait(5)
    assert scene.view("agv1").waiting == "agv1 does not say where it is"
    vehicle.set_manual(True, scene.now)
    vehicle.put_down(Pose(3, -3, math.pi / 2, "floor"), scene.now, "p1")
    scene.wait(1)
    vehicle.set_manual(False, scene.now)
    scene.until_delivered(scene.move("A", "B", vehicle="agv2"))


def test_a_vehicle_stopped_just_short_of_a_node_that_it_has_reported_keeps_the_rest_of_its_way():
    scene = DurableScene(plant(LINE, ["2"]))
    vehicle = scene.vehicles["agv1"]
    vehicle.quirks.early = 0.8
    scene.wait(1)
    scene.put_down("agv1", 6.5, 0)
    while scene.where("agv1")[0] < 8.4:
        scene.wait(0.05)
    vehicle.press_stop(scene.now)
    scene.floor.load_by_hand("agv1", True, scene.now)
    scene.wait(20)
    vehicle.release_stop(scene.now)
    scene.until(lambda: scene.view("agv1").activity is Activity.IDLE, within=5)
    assert scene.stands_at("agv1") == "3"


def test_a_last_node_from_before_its_route_does_not_put_a_vehicle_at_the_end_of_that_route():
    scene = DurableScene(plant(LINE, ["B"]))
    vehicle = scene.vehicles["agv1"]
    vehicle.put_down(Pose(12, 0, 0, "floor"), 0, "3")
    scene.wait(1)
    vehicle.go_silent()
    request = scene.move("A", "B")
    scene.until(lambda: "3" in scene.released_to("agv1"))
    vehicle.quirks.no_position = 1
    scene.restart()
    vehicle.speak_again(scene.now)
    scene.until_delivered(request)
