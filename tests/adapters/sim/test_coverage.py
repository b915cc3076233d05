"""The check of the third invariant must itself notice a vehicle that holds too little."""

import math
from dataclasses import replace

import pytest

from adapters.sim.coverage import Uncovered
from controller.core.vehicles.footprints import Footprints
from controller.model.vehicles import Body
from controller.traffic.occupancy import Occupancy
from controller.traffic.reservations.tracking import Tracking
from tests.support.drawings import CARRIER, Scene, plant

LONG = replace(CARRIER, body=Body(2.0, 0.6), loaded_body=Body(2.0, 1.6))


@pytest.fixture
def scene():
    scene = Scene(plant("A>>>>>>>1>>>>>>>2>>>>>>>B", ["1"], LONG))
    scene.wait(1)
    return scene


def test_it_notices_a_heading_that_is_not_checked(scene, monkeypatch):
    monkeypatch.setattr(Tracking, "faces_as_planned", lambda *_: True)
    scene.put_down("agv1", *scene.where("agv1"), math.pi / 2)
    with pytest.raises(Uncovered, match="agv1 is empty"):
        scene.wait(1)


def test_it_notices_a_load_that_is_not_allowed_for(scene, monkeypatch):
    monkeypatch.setattr(Footprints, "update", lambda *_: None)
    scene.floor.load_by_hand("agv1", True, scene.now)
    with pytest.raises(Uncovered, match="agv1 is loaded"):
        scene.wait(1)


def test_it_notices_space_that_is_freed_too_soon(scene, monkeypatch):
    advance = Occupancy._advance
    monkeypatch.setattr(Occupancy, "_advance", lambda self, plan, distance, now: advance(self, plan, distance + 4, now))
    scene.put_down("agv1", 0, 0)
    scene.move("A", "B")
    with pytest.raises(Uncovered):
        scene.wait(30)


def test_it_does_not_expect_the_controller_to_know_what_it_has_not_been_told(scene):
    scene.vehicles["agv1"].go_silent()
    scene.put_down("agv1", 12, 0)
    scene.wait(60)
    assert scene.view("agv1").node == "1"
