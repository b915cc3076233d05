from dataclasses import replace

from controller.model.commands import Announce
from tests.support.drawings import CARRIER, Scene, drawn, plant

STREET = """
    A   B   C   D   E   F   G   H
    |   |   |   |   |   |   |   |
    1---2---3---4---5---6---7---8
    |                           |
    p1                          p2
"""


def test_a_request_waits_for_a_vehicle_that_is_about_to_be_free_beside_it():
    scene = Scene(plant(STREET, ["p1", "p2"]))
    scene.until_loaded(scene.move("A", "B"))
    second = scene.move("B", "A")
    scene.delivers_all()
    assert scene.records[second].vehicle == "agv1"


def test_an_assignment_is_revised_until_the_pickup():
    scene = Scene(plant(STREET, ["p1", "p2"]))
    middle, near = scene.move("D", "E"), scene.move("A", "B", at=1)
    scene.delivers_all()
    vehicles = [a.record.vehicle for a in scene.sent(Announce) if a.record.id == middle and a.record.vehicle]
    assert (vehicles[0], vehicles[-1], scene.records[near].vehicle) == ("agv1", "agv2", "agv1")


def test_a_far_request_is_served_though_near_ones_never_stop_coming():
    scene = Scene(plant(STREET, ["p1"]))
    for number in range(200):
        scene.move(*("AB" if number % 2 else "BA"), at=max(number - 4, 0) * 10)
    far = scene.move("H", "G", at=1)
    scene.run_until(1500)
    assert scene.records[far].finished
    assert scene.core.open_requests()


def test_priority_comes_before_nearness():
    scene = Scene(plant(STREET, ["p1"]))
    near, urgent = scene.move("A", "B"), scene.move("H", "G", priority=1)
    scene.delivers_all()
    assert scene.records[urgent].finished_at < scene.records[near].picked_at


def test_a_request_that_names_a_vehicle_gets_it():
    scene = Scene(plant(STREET, ["p1", "p2"]))
    request = scene.move("A", "B", vehicle="agv2")
    scene.delivers_all()
    assert scene.records[request].vehicle == "agv2"


def test_the_highest_priority_is_the_next_pick_however_old_the_backlog():
    scene = Scene(plant(STREET, ["p1"]))
    backlog = [scene.move("A", "B", earliest_pickup=-20_000.0) for _ in range(6)]
    scene.until_loaded(backlog[0])
    middling, urgent = scene.move("G", "H", priority=1), scene.move("H", "G", priority=2)
    scene.delivers_all()
    assert sorted(scene.records, key=lambda name: scene.records[name].picked_at)[1:3] == [urgent, middling]


SPURS = """
            A       B       C
            |       |       |
    1>>>2>>>a>>>3>>>b>>>4>>>c>>>5
    ^                           v
    9<<<<<<<<<<<8<<<<<<<d<<<7<<<6
                        |
                        D
"""


def test_a_vehicle_is_not_sent_to_a_dead_end_that_is_taken_while_other_work_waits():
    kind = replace(CARRIER, pick_time=40)
    scene = Scene(plant(SPURS, ["A", "1"], kind))
    scene.move("A", "D", vehicle="agv1")
    taken, *others = [scene.move(source, "D", at=1) for source in "ABC"]
    scene.delivers_all()
    assert min(scene.records[name].picked_at for name in others) < scene.records[taken].picked_at


def test_a_vehicle_that_is_stuck_behind_a_long_pick_does_not_count_as_the_nearest():
    floor = drawn("""
    1>>>A>>>2>>>B>>>3>>>C
    ^       ^           v
    ^       4<<<<<<<<<<<5
    ^                   v
    6<<<<<<<<<<<<<<<<<<<7
    """)
    scene = Scene(plant(floor, ["A", "1", "5"], replace(CARRIER, pick_time=60)))
    scene.move("A", "C", vehicle="agv1")
    request = scene.move("B", "C", at=1)
    scene.delivers_all()
    assert scene.records[request].vehicle == "agv3"
