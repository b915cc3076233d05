"""Doors, lifts and slow stations take time: the stated one at first, and then the real one."""

from dataclasses import replace

import pytest

from adapters.sim.vehicles.durations import Durations
from adapters.wire.replies import result_fields
from controller.model.commands import Alert, Announce, Answer
from controller.model.events import AskQuote, AskTravelTimes
from controller.model.layout import Block, Handling, Node, RequiredAction, Station
from controller.model.requests import Request
from tests.support.drawings import (
    CARRIER,
    Scene,
    changed_lanes,
    changed_node,
    changed_station,
    drawn,
    lane,
    layout,
    plant,
)

ROW = "p1--A---1---2---B"
BYPASS = """
    p1--A---1---B
        |       |
        2---3---4
"""
NIMBLE = replace(CARRIER, acceleration=1.0, turn_speed=1.5)


def door(time=None, **details):
    return (RequiredAction("openDoor", time=time, **details),)


def with_door(drawing, where, actions):
    floor = drawn(drawing)
    if where == "lane":
        return changed_lanes(floor, "A-1", "1-A", actions=actions)
    return changed_node(floor, where, actions=actions)


def really(scene, floor):
    """The vehicles take the times of this layout, whatever the controller was told."""
    for vehicle in scene.vehicles.values():
        vehicle.machine._abilities = replace(vehicle.machine._abilities, durations=Durations(floor))
    return scene


def trip(scene, source="A", target="B"):
    """Delivers a load, and returns how long that took and the worst error of its forecasts."""
    began = scene.now
    request = scene.move(source, target)
    scene.until_delivered(request, within=3000)
    return scene.now - began, worst_forecast(scene, request)


def worst_forecast(scene, request):
    records = [each.record for each in scene.sent(Announce) if each.record.id == request]
    return max(abs(record.eta - records[-1].finished_at) for record in records[:-1] if record.eta)


def listed(scene):
    scene.instruct(AskTravelTimes())
    scene.wait(1)
    return result_fields(scene.sent(Answer)[-1].result).get("actions", [])


@pytest.mark.parametrize("kind", [CARRIER, NIMBLE])
@pytest.mark.parametrize("where", ["1", "lane"])
@pytest.mark.parametrize(
    ("actions", "goes_round"),
    [
        (door(25), True),
        (door(parameters={"duration": 25}), True),
        (door(parameters={"duration": "25"}), True),
        (door(1, parameters={"duration": 25}), False),
        (door(25, types=frozenset({"tug"})), False),
    ],
)
def test_a_slow_door_is_driven_round(kind, where, actions, goes_round):
    scene = Scene(plant(with_door(BYPASS, where, actions), ["p1"], kind))
    took, _ = trip(scene)
    assert ("3" in scene.released_to("agv1")) == goes_round
    assert took < 30


@pytest.mark.parametrize(("where", "waits"), [("1", 1), ("lane", 1), ("A", 2), ("B", 1), ("p1", 1)])
def test_a_door_on_the_only_way_is_forecast_and_is_no_breakdown(where, waits):
    scene = Scene(plant(with_door(ROW, where, door(400)), ["p1"]))
    took, error = trip(scene)
    assert took == pytest.approx(12 + 400 * waits, abs=2)
    assert error < 3
    assert scene.sent(Alert) == []


def test_the_actions_of_a_node_and_of_the_lane_from_it_add_up():
    floor = changed_lanes(with_door(ROW, "1", door(30) + door(10)), "1-2", actions=door(50))
    took, error = trip(Scene(plant(floor, ["p1"])))
    assert took == pytest.approx(102, abs=2)
    assert error < 3


def test_a_door_that_never_opens_raises_an_alert():
    scene = really(Scene(plant(with_door(ROW, "1", door(20)), ["p1"])), with_door(ROW, "1", door(1e6)))
    scene.move("A", "B")
    scene.until(scene.alerts)
    assert scene.now == pytest.approx(330, abs=3)
    assert scene.alerts()[0].startswith("agv1 has not finished its openDoor.")


def two_floors():
    """Each floor is a one-way ring with a station and parking places, and the lifts `a` and `b` join them."""
    nodes, lanes = [], []
    for level, station in enumerate("SU"):
        corners = {station: (0, 0), "x": (4, 0), "y": (8, 0), "n": (8, -4), "m": (4, -4), "k": (0, -4)}
        ring = [Node(f"{name}{level}", *at, f"f{level}") for name, at in corners.items()]
        nodes += ring
        lanes += map(lane, ring, [*ring[1:], ring[0]])
        for name, root, y in zip("abpq", ring[1:5], (4, 4, -8, -8), strict=True):
            nodes.append(Node(f"{name}{level}", root.x, y, root.map_id, parking=name in "pq"))
            lanes += [lane(root, nodes[-1]), lane(nodes[-1], root)]
    named = {node.id: node for node in nodes}
    ride = (RequiredAction("rideLift", time=60),)
    lanes += [
        lane(named[f"{lift}{level}"], named[f"{lift}{1 - level}"], actions=ride) for lift in "ab" for level in (0, 1)
    ]
    blocks = {lift: Block(lift, frozenset({f"{lift}0", f"{lift}1"})) for lift in "ab"}
    return replace(layout(nodes, lanes), blocks=blocks)


def test_two_vehicles_take_a_lift_each():
    scene = Scene(plant(two_floors(), ["p0", "q0"]))
    requests = [scene.move("S0", "U1") for _ in range(2)]
    assert scene.delivers_all().makespan < 110
    assert sorted(len(scene.released_to(name) & {"a1"}) for name in scene.vehicles) == [0, 1]
    assert max(worst_forecast(scene, request) for request in requests) < 5


def test_the_vehicle_behind_a_slow_door_is_not_the_nearest():
    floor = changed_node(drawn("p1--1---A---2---3---4---p2\n        |\n        B"), "1", actions=door(60))
    scene = Scene(plant(floor, ["p1", "p2"]))
    trip(scene)
    assert scene.records["r1"].vehicle == "agv2"


@pytest.mark.parametrize("stated", [None, 1])
@pytest.mark.parametrize("where", ["1", "lane"])
def test_a_door_that_proves_slow_is_avoided_also_after_a_restart(where, stated):
    scene = Scene(plant(with_door(BYPASS, where, door(stated)), ["p1"]), durable=True)
    really(scene, with_door(BYPASS, where, door(40)))
    for _ in range(2):
        assert trip(scene)[0] > 40
        trip(scene, "B", "A")
        if where == "1":
            break
    scene.restart()
    scene.wait(5)
    took, error = trip(scene)
    assert took < 20
    assert error < 3
    place = {"node": "1"} if where == "1" else {"lane": "A-1"}
    times = {"seconds": pytest.approx(40, abs=0.3), "stated": stated or 0, "measured": True}
    assert {"type": "carrier", "action": "required", **place, **times} in listed(scene)


def test_a_door_that_is_quicker_than_stated_is_forecast_so():
    scene = really(Scene(plant(with_door(ROW, "1", door(60)), ["p1"])), with_door(ROW, "1", door(5)))
    trip(scene)
    assert trip(scene, "B", "A")[1] < 3


def test_one_jam_does_not_give_a_door_a_bad_name():
    floor = with_door(BYPASS, "1", door(1))
    scene = really(Scene(plant(floor, ["p1"])), with_door(BYPASS, "1", door(200)))
    trip(scene)
    really(scene, floor)
    for ends in ("BA", "AB"):
        assert trip(scene, *ends)[1] < 3
    assert "3" not in scene.released_to("agv1")


@pytest.mark.parametrize("mishap", ["failure", "stop", "restart"])
def test_a_disturbed_action_teaches_nothing(mishap):
    scene = Scene(plant(with_door(ROW, "1", door(30)), ["p1"]), durable=True)
    vehicle = scene.vehicles["agv1"]
    scene.move("A", "B")
    scene.until(lambda: scene.stands_at("agv1") == "1")
    scene.wait(20)
    if mishap == "failure":
        vehicle.machine.failing.add("openDoor")
    elif mishap == "stop":
        vehicle.press_stop(scene.now)
        scene.at(scene.now + 20, lambda: vehicle.release_stop(scene.now))
    else:
        scene.restart()
    scene.wait(60)
    assert [(each["seconds"], each["measured"]) for each in listed(scene)] == [(30, False)]


def test_a_time_that_is_stated_anew_replaces_the_learned_one():
    scene = Scene(plant(with_door(ROW, "1", door(60)), ["p1"]), durable=True)
    trip(really(scene, with_door(ROW, "1", door(5))))
    scene.plant = plant(with_door(ROW, "1", door(20)), ["p1"])
    scene.restart()
    assert [(each["seconds"], each["measured"]) for each in listed(scene)] == [(20, False)]


def slow_stations():
    return changed_station(changed_station(drawn(ROW), "A", pick_time=120), "B", drop_time=400, pick_time=0)


def test_stations_take_their_own_times():
    scene = Scene(plant(slow_stations(), ["p1"]))
    requests = [scene.move("A", "B"), scene.move("B", "A"), scene.move("A", "B")]
    scene.delivers_all()
    deliveries = [scene.tally.deliveries[request] for request in requests]
    assert [each.time - each.pickup for each in deliveries] == pytest.approx([526, 8, 526], abs=0.5)
    assert max(worst_forecast(scene, request) for request in requests) < 4
    assert scene.records["r1"].pickup == pytest.approx(scene.tally.deliveries["r1"].pickup, abs=0.5)
    assert scene.sent(Alert) == []


def test_a_slow_pick_that_nobody_stated_is_no_breakdown_and_is_learned():
    scene = really(Scene(plant(ROW, ["p1"])), changed_station(drawn(ROW), "A", pick_time=120, drop_time=50))
    errors = [trip(scene, *ends)[1] for ends in ("AB", "BA") * 3]
    assert max(errors[-2:]) < 3
    assert scene.sent(Alert) == []
    assert scene.records["r1"].pickup == pytest.approx(scene.tally.deliveries["r1"].pickup, abs=0.5)
    learned = {(each["action"], each["station"]): round(each["seconds"]) for each in listed(scene)}
    assert learned == {("pick", "A"): 120, ("drop", "A"): 50}


def test_the_queue_at_a_slow_station_is_not_taken_for_slow_driving():
    floor = changed_station(drawn("p1--1-->A-->2\n    ^       v\np2--4-<-B-<-3"), "A", pick_time=120)
    scene = Scene(plant(floor, ["p1", "p2"]))
    for _ in range(4):
        scene.move("A", "B")
    scene.delivers_all()
    scene.instruct(AskQuote(Request("q", "B", "A")))
    scene.wait(1)
    assert scene.sent(Answer)[-1].result.pickup - scene.now < 20  # a lap takes 12 s


def test_stations_that_share_a_node_are_told_apart():
    floor = drawn(ROW)
    shelves = [
        Station("high", ("A",), parameters={"height": 2}, pick_time=50),
        Station("chute", ("A",), handling=Handling.DROP, pick_time=90),
    ]
    floor = replace(floor, stations={**floor.stations, **{each.id: each for each in shelves}})
    took = [trip(Scene(plant(floor, ["p1"])), source)[0] for source in ("A", "high")]
    assert took == pytest.approx([12, 60], abs=1.5)
