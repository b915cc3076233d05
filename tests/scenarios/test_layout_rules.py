"""What a layout lays down beyond its geometry: actions, blocks and restricted nodes."""

from dataclasses import replace

import pytest

from adapters.files.errors import InputError
from adapters.files.plant_file import load_plant
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import Alert, Halt
from controller.model.layout import Block, BlockingType, RequiredAction
from tests.support.drawings import CARRIER, Scene, changed_lanes, changed_node, drawn, plant
from tests.support.errands import ROW, watch_loads
from tests.support.sim_plants import write_plant

DOOR = RequiredAction("openDoor", parameters={"duration": 45})
BEEP = RequiredAction("beep", BlockingType.NONE)
TRACKS = """
    p1--A-->1-->2-->B
    |               |
    3---<---4---<---5
    |               |
    p2--C-->6-->7-->D
"""


def door_at(where):
    if where == "node":
        return changed_node(drawn(ROW), "3", actions=(DOOR,))
    return changed_lanes(drawn(ROW), "3-4", actions=(DOOR,))


def watch_actions(scene):
    """The type of each action that the vehicle has finished, by its id."""
    vehicle, finished = scene.vehicles["agv1"], {}
    poll = vehicle.poll

    def note(now):
        states = poll(now)
        actions = (action for state in states for action in state.actions if action.status == "FINISHED")
        finished.update((action.id, action.type) for action in actions if "." in action.id)
        return states

    vehicle.poll = note
    return finished


@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
@pytest.mark.parametrize("where", ["node", "lane"])
def test_a_slow_door_is_opened_once_and_is_no_stall(where, version):
    floor = changed_lanes(door_at(where), "1-2", actions=(BEEP, replace(DOOR, types=frozenset({"tug"}))))
    scene = Scene(plant(floor, ["p1"]), vda5050={"carrier": Vda5050Settings(version)})
    finished, request = watch_actions(scene), scene.move("A", "C")
    scene.until(lambda: scene.stands_at("agv1") == "3")
    scene.wait(44)
    assert scene.stands_at("agv1") == "3"
    scene.until_delivered(request)
    assert list(finished.values()) == ["pick", "beep", "openDoor", "drop"]
    assert (scene.sent(Alert), len(scene.sent(Halt))) == ([], 1)  # every start begins with a halt


@pytest.mark.parametrize("where", ["node", "lane"])
def test_nobody_passes_a_door_that_does_not_open(where):
    scene = Scene(plant(door_at(where), ["p1"]))
    scene.vehicles["agv1"].machine.failing.add("openDoor")
    request = scene.move("A", "C")
    scene.until(lambda: any("the action openDoor at node 3 has failed" in alert for alert in scene.alerts()))
    assert scene.stands_at("agv1") == "3"
    scene.vehicles["agv1"].machine.failing.clear()
    scene.until_delivered(request)


def test_a_pick_waits_for_the_action_before_it():
    scene = Scene(plant(changed_node(drawn(ROW), "A", actions=(DOOR,)), ["p1"]))
    handled = watch_loads(scene)
    scene.vehicles["agv1"].machine.failing.add("openDoor")
    request = scene.move("A", "C")
    scene.wait(100)
    assert handled == []
    scene.vehicles["agv1"].machine.failing.clear()
    scene.until_delivered(request)
    assert handled == ["picked A", "dropped C"]


@pytest.mark.parametrize(("restart_at", "added_nodes"), [(20, False), (40, True)])
def test_a_restart_at_a_door_does_not_open_it_again(restart_at, added_nodes):
    scene = Scene(plant(door_at("lane"), ["p1"], replace(CARRIER, added_nodes=added_nodes)), durable=True)
    finished, request = watch_actions(scene), scene.move("A", "C")
    scene.wait(restart_at)
    scene.restart()
    scene.until_delivered(request)
    assert list(finished.values()) == ["pick", "openDoor", "drop"]


@pytest.mark.parametrize(
    ("block", "most"),
    [
        (Block("b"), 2),
        (Block("b", lanes=frozenset({"1-2", "6-7"})), 1),
        (Block("b", nodes=frozenset("1267")), 1),
    ],
)
def test_a_block_holds_one_vehicle(block, most):
    scene = Scene(plant(replace(drawn(TRACKS), blocks={"b": block}), ["p1", "p2"]))
    requests, inside = (scene.move("A", "B"), scene.move("C", "D")), set()
    for _ in range(150):
        scene.wait(0.2)
        inside.add(sum(6 < x < 9 and y != -3 for x, y in map(scene.where, scene.vehicles)))
    scene.until_delivered(*requests)
    assert max(inside) == most


@pytest.mark.parametrize(("stopping", "waits_at"), [(True, "4"), (False, "3")])
def test_a_queue_keeps_off_a_node_without_stopping(stopping, waits_at):
    floor = changed_node(drawn("p1--A---3---4---C---p2"), "4", stopping=stopping)
    floor = replace(floor, stations={**floor.stations, "out": replace(floor.stations["C"], id="out", nodes=("p2",))})
    scene = Scene(plant(floor, ["p1", ("C", replace(CARRIER, name="slow", pick_time=60))]))
    scene.move("C", "out", vehicle="agv2")
    scene.move("A", "C", at=1, vehicle="agv1")
    scene.wait(30)
    assert scene.stands_at("agv1") == waits_at
    scene.delivers_all()


def test_a_node_bars_other_types_from_its_lanes():
    floor = changed_node(drawn(ROW), "3", types=frozenset({"tug"}))
    barred = {key for key, each in floor.lanes.items() if not each.admits("carrier", False)}
    assert barred == {"2-3", "3-2", "3-4", "4-3"}


def layout_file(tmp_path, node=(), **more):
    nodes = [{"id": "P1", "x": 0, "y": 0}, {"id": "P2", "x": 5, "y": 0}, {"id": "X", "x": 9, "y": 0, **dict(node)}]
    edges = [{"id": "e", "from": "P1", "to": "P2", "two_way": True, "actions": [{"type": "beep", "blocking": "none"}]}]
    return write_plant(tmp_path, layout={"nodes": nodes, "edges": edges, **more})


def test_the_plant_file_has_keys_for_all_this(tmp_path):
    node = {"types": ["carrier"], "actions": [{"type": "openDoor", "parameters": {"duration": 45}}]}
    layout = load_plant(layout_file(tmp_path, node, blocks=[{"id": "b", "nodes": ["X"], "edges": ["e"]}])).plant.layout
    assert (layout.nodes["X"].actions, layout.nodes["X"].types) == ((DOOR,), {"carrier"})
    assert layout.lanes["e.back"].actions == (BEEP,)
    assert layout.blocks == {"b": Block("b", frozenset("X"), frozenset({"e", "e.back"}))}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"node": {"actions": [{"type": "pick"}]}}, "the controller decides when to pick"),
        ({"node": {"stopping": False, "parking": True}}, "must stop to park"),
        ({"node": {"stopping": False}, "stations": [{"id": "s", "node": "X"}]}, "no vehicle may stop at 'X'"),
        ({"blocks": [{"id": "b", "edges": ["f"]}]}, "edge id 'f'"),
        ({"blocks": [{"id": "b"}]}, "is empty"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        load_plant(layout_file(tmp_path, **changes))
