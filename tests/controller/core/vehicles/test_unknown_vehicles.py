"""Vehicles that the plant file does not name."""

import pytest

from adapters.vda5050.codec import Codec
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.messages import Factsheet, State, Visualization
from adapters.vda5050.settings import Vda5050Settings
from controller.core.vehicles.unknown_vehicles import MOST_UNKNOWN_VEHICLES
from controller.model.commands import SaveDocument
from controller.model.events import RemoveVehicle, UnknownVehicleConfigured, UnknownVehicleSeen
from controller.model.geometry import Pose
from tests.support.drawings import Scene, plant
from tests.support.errands import ROW, ask
from tests.support.vda5050 import AGV

ON_THE_LANE = Pose(7.5, -3, 0, "floor")
BESIDE_IT = Pose(7.5, -5.5, 0, "floor")


@pytest.fixture
def scene():
    return Scene(plant(ROW, ["p1"]), durable=True)


@pytest.mark.parametrize(
    "farewell",
    [
        UnknownVehicleSeen("acme/x", BESIDE_IT),
        UnknownVehicleConfigured("acme/x"),
        RemoveVehicle("acme/x"),
        RemoveVehicle("x"),
    ],
)
def test_it_is_an_obstacle_through_silence_and_a_restart(scene, farewell):
    scene.inject(UnknownVehicleSeen("acme/x", ON_THE_LANE))
    request = scene.move("A", "C", at=1)
    scene.wait(100)
    scene.restart()
    scene.wait(100)
    assert "4" not in scene.released_to("agv1")
    assert "acme/x blocks the way" in scene.why(request)
    assert any(alert.startswith("acme/x is not in the plant file") for alert in scene.alerts())
    (scene.instruct if isinstance(farewell, RemoveVehicle) else scene.inject)(farewell)
    scene.until_delivered(request)
    assert scene.alerts() == []


def test_a_map_that_the_layout_lacks_does_not_free_its_space(scene):
    scene.inject(UnknownVehicleSeen("acme/x", ON_THE_LANE))
    scene.inject(UnknownVehicleSeen("acme/x", ON_THE_LANE._replace(map_id="Floor")))
    request = scene.move("A", "C", at=1)
    scene.wait(100)
    assert "acme/x blocks the way" in scene.why(request)


def test_a_vehicle_is_stopped_for_one_in_its_space(scene):
    request = scene.move("A", "C")
    scene.until(lambda: "4" in scene.released_to("agv1"))
    scene.inject(UnknownVehicleSeen("acme/x", Pose(9, -3, 0, "floor")))
    scene.wait(60)
    assert scene.where("agv1")[0] < 7
    ask(scene, RemoveVehicle("acme/x"))
    scene.until_delivered(request)


def test_its_factsheet_can_make_it_larger(scene):
    scene.inject(UnknownVehicleSeen("acme/x", BESIDE_IT, 2.5))
    scene.move("A", "C", at=1)
    scene.wait(100)
    assert "4" not in scene.released_to("agv1")


def test_those_elsewhere_cost_nothing_and_the_rest_are_bounded(scene):
    for number in range(MOST_UNKNOWN_VEHICLES + 1):
        scene.inject(UnknownVehicleSeen(f"far/{number}", BESIDE_IT))
    scene.wait(1)
    assert (scene.alerts(), [each for each in scene.sent(SaveDocument) if each.key == "strangers"]) == ([], [])
    for number in range(MOST_UNKNOWN_VEHICLES + 5):
        scene.inject(UnknownVehicleSeen(f"near/{number}", ON_THE_LANE))
    scene.wait(1)
    assert len(scene.alerts()) == MOST_UNKNOWN_VEHICLES + 1
    assert scene.alerts()[-1].startswith(f"More than {MOST_UNKNOWN_VEHICLES} unknown vehicles")


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
@pytest.mark.parametrize("interface", ["uagv", "vda5050"])
def test_the_gateway_hears_them_in_every_version_on_every_interface(version, interface):
    gateway = Gateway([AGV], {"carrier": Vda5050Settings(), "tug": Vda5050Settings("3.0.0")}, lambda: 0.0)
    radio = Codec("x", Vda5050Settings(version, "acme", interface), iter(range(9)).__next__)
    sheet, late, state, moved = map(
        radio.encode,
        (Factsheet(length=4, width=3), State(pose=BESIDE_IT), State(pose=ON_THE_LANE), Visualization(BESIDE_IT)),
    )
    heard = [gateway.receive(*each[:2], 0) for each in (sheet, state, late, moved)]
    assert heard == [([UnknownVehicleSeen("acme/x", pose, 2.5)], []) for pose in (None, ON_THE_LANE, None, BESIDE_IT)]
    assert gateway.introductions() == [UnknownVehicleConfigured("guidepath/agv1")]
