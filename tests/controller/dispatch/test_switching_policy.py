from controller.core import Core
from controller.model.commands import Answer, Saved, SaveDocument
from controller.model.events import Instruct, SetPolicy
from tests.support.drawings import Scene, plant

LINE = "p---A---B---C---D---E"


def test_the_new_policy_takes_over_the_waiting_requests():
    def order(policy):
        scene = Scene(plant(LINE, ["p"], policy="nearest/nearest"))
        scene.until_loaded(scene.move("B", "A"))
        scene.move("B", "A")
        scene.move("E", "D")
        scene.instruct(SetPolicy(policy), scene.now + 1)
        scene.delivers_all()
        return list(scene.tally.deliveries)

    assert order("nearest/nearest") == ["r1", "r2", "r3"]
    assert order("nearest/farthest") == ["r1", "r3", "r2"]


def test_an_unknown_policy_is_refused_and_changes_nothing():
    core = Core(plant(LINE, ["p"]), now=0)
    commands = core.step([Instruct("t", SetPolicy("nearest/luck"))], 0)
    assert ["earliest-due" in each.error for each in commands if isinstance(each, Answer)] == [True]
    assert core.policy == "mosa"


def test_the_choice_survives_a_restart_until_the_plant_file_names_another_policy():
    core = Core(plant(LINE, ["p"]), now=0, durable=True)
    commands = core.step([Instruct("t", SetPolicy("random/longest-queue"))], 0)
    saved = Saved(documents={each.key: each.document for each in commands if isinstance(each, SaveDocument)})
    assert Core(plant(LINE, ["p"]), now=9, saved=saved).policy == "random/longest-queue"
    assert Core(plant(LINE, ["p"], policy="nearest/nearest"), now=9, saved=saved).policy == "nearest/nearest"
