"""A bug is planted in the core, which one vehicle or one request sets off each time."""

import pytest

from controller.core.requests.ledger import Ledger
from controller.core.vehicles.localisation import Localisation
from controller.core.work.instructions import Instructions
from controller.core.work.parking import Parking
from controller.dispatch.policies import mosa
from controller.model.commands import Saved
from controller.model.events import CloseLane, LinkFailed, Resume
from controller.model.requests import RequestState
from controller.service.containment import Containment
from controller.traffic.control import Traffic
from controller.traffic.occupancy import Occupancy
from tests.support.drawings import Scene, plant
from tests.support.errands import ask, outcome

TWO_WAYS = """
    A---1---2---3---4---B
        |           |
    C---5---6---7---8---D
        |           |
        p1          p2
"""


class Contained:
    """The core as the daemon runs it."""

    def __init__(self, containment):
        self.step, self._core = containment.step, containment.core

    def __getattr__(self, name):
        return getattr(self._core, name)


class ContainedScene(Scene):
    def __init__(self):
        super().__init__(plant(TWO_WAYS, ["p1", "p2"]), durable=True)

    def _new_core(self):
        saved = self._disk.load() if self.restarts else Saved()
        return Contained(Containment(self.plant, saved, now=self.now, run=f"r{self.restarts}"))


@pytest.fixture
def plant_bug(monkeypatch):
    """Makes a function raise whenever its arguments meet the condition. Returns a list of the times that it did."""

    def plant_bug(owner, name, condition):
        sound, raised = getattr(owner, name), []

        def faulty(*arguments, **named):
            if condition(*arguments):
                raised.append(name)
                raise ZeroDivisionError("planted")
            return sound(*arguments, **named)

        monkeypatch.setattr(owner, name, faulty)
        return raised

    return plant_bug


@pytest.fixture
def scene():
    """agv1 carries r1 from A to B."""
    scene = ContainedScene()
    scene.until_loaded(scene.move("A", "B", vehicle="agv1"))
    scene.wait(3)
    return scene


def test_a_vehicle_whose_states_raise_is_paused_keeps_its_space_and_works_again_when_resumed(scene, plant_bug):
    poisonous = [True]
    raised = plant_bug(Localisation, "hear", lambda _, vehicle, *__: poisonous and vehicle.id == "agv1")
    scene.until_delivered(scene.move("C", "D", vehicle="agv2"))
    assert (len(raised), scene.vehicles["agv1"].paused, scene.state("r1")) == (1, True, RequestState.LOADED)
    (alert,) = scene.alerts()
    assert alert.startswith("agv1 is set aside after an internal error (ZeroDivisionError: planted)")
    ask(scene, Resume("agv1"))
    scene.wait(30)
    assert (len(raised), scene.alerts()) == (2, [alert])
    poisonous.clear()
    ask(scene, Resume("agv1"))
    scene.delivers_all()
    assert (scene.alerts(), scene.tally.picks["r1"]) == ([], 1)


def test_so_is_one_whose_link_has_failed(scene):
    scene.inject(LinkFailed("agv1", "KeyError: 3"))
    scene.wait(20)
    assert (scene.vehicles["agv1"].paused, scene.state("r1")) == (True, RequestState.LOADED)
    assert "(KeyError: 3)" in scene.alerts()[0]
    ask(scene, Resume("agv1"))
    scene.delivers_all()


def test_a_request_that_raises_as_it_comes_is_rejected_and_the_others_of_its_step_are_taken(scene, plant_bug):
    plant_bug(Ledger, "fault", lambda _, request: request.id == "r2")
    scene.move("C", "D")
    scene.move("D", "C")
    scene.until_delivered("r1", "r3")
    assert scene.rejections == {"r2": "it caused an internal error in the controller (ZeroDivisionError: planted)"}
    assert scene.alerts()[0].startswith("Request 'r2' was given up")
    scene.wait(3600)
    assert scene.alerts() == []


@pytest.mark.parametrize(
    "bug",
    [
        (mosa, "match", lambda _, jobs, *__: any(job.id == "r3" for job in jobs)),
        (Traffic, "assign", lambda _, plan, stops, *__: any(stop.action.request == "r3" for stop in stops)),
    ],
    ids=["in the policy", "in traffic"],
)
def test_a_stored_request_that_raises_later_fails_with_those_that_follow_it(scene, plant_bug, bug):
    scene.move("C", "D", earliest_pickup=30)
    scene.move("D", "C", after=("r1",))
    scene.move("C", "A", after=("r3",))
    scene.move("B", "C", after=("r1",))
    scene.wait(1)
    owner, name, condition = bug
    plant_bug(owner, name, condition)
    if owner is mosa:
        plant_bug(mosa, "Snapshot", condition)
    state, reason = outcome(scene, "r3")
    assert (state, "internal error" in reason) == (RequestState.FAILED, True)
    scene.until_delivered("r1", "r2", "r5")
    assert scene.state("r4") is RequestState.FAILED


def test_a_stored_request_that_raises_at_the_start_does_not_keep_the_controller_down(scene, plant_bug):
    scene.move("C", "D", earliest_pickup=500)
    scene.wait(1)
    plant_bug(Ledger, "job_for", lambda _, record: record.id == "r2")
    scene.restart()
    assert outcome(scene, "r2")[0] is RequestState.FAILED
    scene.until_delivered("r1")


def test_a_vehicle_whose_stored_space_raises_counts_as_unlocated(scene, plant_bug):
    plant_bug(Occupancy, "restore", lambda _, vehicle, *__: vehicle.id == "agv1")
    scene.restart()
    scene.move("C", "D", vehicle="agv2")
    scene.wait(30)
    assert scene.why("r2").endswith("or are removed: agv1")
    ask(scene, Resume("agv1"))
    scene.delivers_all()


def test_a_command_that_raises_is_refused(scene, plant_bug):
    plant_bug(Instructions, "carry_out", lambda _, instruction, __: isinstance(instruction, CloseLane))
    assert "internal error" in ask(scene, CloseLane("3", "4")).error
    scene.delivers_all()


def test_an_error_with_no_culprit_is_survived_once_and_ends_the_controller_if_it_keeps_coming(scene, plant_bug):
    once = plant_bug(Parking, "run", lambda *_: not once)
    scene.delivers_all()
    assert scene.alerts()[0].startswith("The controller has started again after an internal error")
    plant_bug(Parking, "run", lambda *_: True)
    with pytest.raises(ZeroDivisionError):
        scene.wait(5)


def test_a_resume_is_refused_if_the_vehicle_raises_again_at_once(scene, plant_bug):
    plant_bug(Localisation, "review", lambda _, vehicle, __: vehicle.id == "agv1" and not vehicle.internal_error)
    scene.wait(5)
    assert ask(scene, Resume("agv1")).error == "agv1 still causes an internal error (ZeroDivisionError: planted)"
    scene.wait(5)
    assert (scene.vehicles["agv1"].paused, len(scene.alerts())) == (True, 1)
