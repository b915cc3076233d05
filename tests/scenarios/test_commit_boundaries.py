"""One run with a closed lane, pauses and a removed vehicle, cut on either side of each of its commits in turn."""

from itertools import count

import pytest

from adapters.sim.faults.scenario import Fault, Kind, Scenario
from controller.model.commands import FollowRoute, Save
from controller.model.events import CloseLane, Instruct, Pause, RemoveVehicle, Resume
from controller.model.requests import RequestState
from controller.model.views import Activity
from tests.support.drawings import plant
from tests.support.restarts import DurableScene

LOOP = """
    A---1---2---B
        |   |
    C---3---4---p3
        |   |
        p1  p2
"""
INSTRUCTIONS = [
    (0.5, CloseLane("1", "2")),
    (0.5, Pause("agv4")),
    (1, RemoveVehicle("agv3")),
    (8, Pause()),
    (10, Resume()),
    (14, Pause("agv1")),
    (19, Resume("agv1")),
]


def story(*faults):
    scenario = Scenario((Fault(Kind.LEAVE, "agv3"), *faults), operator=False)
    scene = DurableScene(plant(LOOP, ["C", "B", "p2", "p1"], policy="nearest/nearest"), faults=scenario)
    for number, (time, instruction) in enumerate(INSTRUCTIONS):
        scene.inject(Instruct(str(number), instruction), time)
    scene.move("C", "B", at=1)
    scene.move("B", "A", at=1)
    return scene


def cut_at(scene, commit, **how):
    commits = count()
    scene.cut(lambda commands: any(isinstance(c, Save) for c in commands) and next(commits) == commit, **how)


@pytest.mark.parametrize("stored", [False, True], ids=["before the commit", "after it, with nothing sent"])
@pytest.mark.parametrize(
    ("downtime", "faults"), [(0, ()), (3, (Fault(Kind.NO_POSITION),))], ids=["at once", "later, with no positions"]
)
def test_nothing_is_lost_or_done_twice(stored, downtime, faults):
    for commit in count():
        scene = story(*faults)
        cut_at(scene, commit, stored=stored, downtime=downtime)
        scene.until_delivered("r1", "r2", within=120)
        if not scene.restarts:
            break
        scene.wait(1)
        assert (scene.tally.picks, set(scene.tally.deliveries)) == ({"r1": 1, "r2": 1}, {"r1", "r2"}), commit
        assert not scene.floor.collisions(scene.now), commit
        lanes = {point.lane.id for sent in scene.sent(FollowRoute) for point in sent.route.waypoints if point.lane}
        assert not lanes & {"1-2", "2-1"}, commit
        assert scene.view("agv3").activity is Activity.ABSENT, commit
        assert (scene.vehicles["agv4"].paused, scene.stands_at("agv4")) == (True, "p1"), commit
    assert commit > 15


def test_a_pause_of_the_whole_fleet_survives():
    scene = story()
    scene.run_until(8.5)
    where = scene.where("agv1"), scene.where("agv2")
    scene.restart()
    scene.run_until(9.9)
    assert (scene.where("agv1"), scene.where("agv2")) == where
    assert scene.view("agv2").waiting == "agv2 is paused"


@pytest.mark.parametrize("killed_at", [1.5, 3.5, 5, 7, 11, 21])
def test_work_resumes_within_five_seconds(killed_at):
    scene = story()
    scene.run_until(killed_at)
    scene.restart(downtime=60)
    scene.wait(59.9)
    scene.floor.catch_up(scene.now)
    worked = scene.floor.working_time
    assert not any(vehicle.at_work(scene.now) for vehicle in scene.vehicles.values())
    scene.wait(5)
    scene.floor.catch_up(scene.now)
    assert scene.floor.working_time > worked
    scene.delivers_all()
    assert scene.state("r1") is scene.state("r2") is RequestState.DELIVERED
