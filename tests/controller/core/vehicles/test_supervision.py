from controller.model.commands import Alert
from tests.support.drawings import Scene, plant


def test_the_alert_about_a_broken_vehicle_says_what_a_person_can_do():
    scene = Scene(plant("p1--A---B", ["p1"]))
    scene.wait(1)
    scene.break_down("agv1")
    scene.wait(10)
    (alert,) = scene.sent(Alert)
    assert alert.kind == "vehicle-unavailable"
    assert "take it off the lanes and confirm that its space is clear" in alert.message
