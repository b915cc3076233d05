"""Charging, with simulated vehicles whose batteries are small."""

from dataclasses import replace

import pytest

from adapters.files.plant_file import load_plant
from adapters.sim.vehicles.battery import Charge
from adapters.vda5050.messages import ActionType
from controller.core import Core
from controller.model.commands import SetCharging
from controller.model.events import CloseLane, OpenLane, SendToCharge
from controller.model.requests import RequestState
from controller.model.vehicles import Battery
from controller.model.views import Activity
from controller.traffic.two_lane.geometry import park
from tests.benchmarks.week import drive, hall
from tests.support.batteries import HALL, SMALL, level, lowest_while_delivering, scene_with, to_and_fro
from tests.support.drawings import CARRIER, POLICIES, Scene, drawn
from tests.support.two_lane import write_two_lane

TWO_CHARGERS = HALL.replace("p3", "z2")
LONG = f"""
    A---1---2{"-" * 159}B
        |   |
        p1  z1
"""  # 80 s from end to end


def until_charging(scene, vehicle="agv1"):
    scene.until(lambda: scene.view(vehicle).activity is Activity.CHARGING)


def starts(scene):
    return [command.vehicle for command in scene.sent(SetCharging) if command.charging]


def test_an_idle_vehicle_tops_up_once_and_frees_the_charger():
    scene = scene_with([50])
    scene.wait(900)
    assert starts(scene) == ["agv1"]
    assert level(scene) > 95
    assert scene.stands_at("agv1") in ("p1", "p2", "p3")


@pytest.mark.parametrize("policy", POLICIES)
def test_no_job_eats_into_the_reserve(policy):
    scene = scene_with([60], policy=policy)
    assert lowest_while_delivering(scene, to_and_fro(scene, 20)) >= 14


@pytest.mark.parametrize("described", [None, Battery(drive_time=1800, charge_time=300)], ids=["no figures", "wrong"])
def test_the_real_consumption_is_learned(described):
    scene = scene_with([100], LONG, kind=replace(CARRIER, battery=described))
    scene.vehicles["agv1"].machine.charge = Charge(SMALL.battery, 0)
    assert lowest_while_delivering(scene, [scene.move("A", "B") for _ in range(8)]) >= 10


def test_a_vehicle_that_knows_only_good_and_bad_charges_well_past_the_change():
    scene = scene_with([100])
    vehicle = scene.vehicles["agv1"]
    exact = vehicle._state
    vehicle._state = lambda now: replace(exact(now), battery=80 if vehicle.battery(now) > 30 else 20)
    assert lowest_while_delivering(scene, to_and_fro(scene, 30)) > 15
    assert 1 <= len(starts(scene)) <= 5


@pytest.mark.parametrize("policy", POLICIES)
def test_a_vehicle_charges_as_far_as_a_long_job_takes(policy):
    scene = scene_with([40], LONG, kind=replace(CARRIER, battery=Battery(300, 300)), top_up_below=0, policy=policy)
    request = scene.move("A", "B")
    until_charging(scene)
    assert scene.why(request) == "waits for a vehicle to be charged"
    assert lowest_while_delivering(scene, [request]) >= 15


def test_a_job_beyond_a_full_battery_is_said_so_and_holds_up_no_other():
    scene = scene_with([100], LONG.replace("A---1", "A---C"), kind=replace(CARRIER, battery=Battery(150, 100)))
    beyond, near = scene.move("A", "B"), scene.move("A", "C")
    scene.until_delivered(near)
    assert "even a full battery" in scene.why(beyond)


def test_a_fuller_vehicle_gives_its_place_to_a_needier_one():
    scene = scene_with([50, 90])
    until_charging(scene)
    scene.vehicles["agv2"].set_battery(16, scene.now)
    until_charging(scene, "agv2")
    assert level(scene) < 70
    assert scene.view("agv2").waiting == "agv2 charges at z1 before it takes work again"


def test_vehicles_take_turns_by_need_and_come_to_rest():
    scene = scene_with([40, 18, 60])
    scene.wait(1500)
    assert starts(scene)[0] == "agv2"
    assert len(starts(scene)) <= 8
    assert min(level(scene, name) for name in scene.vehicles) >= 70
    scene.comes_to_rest()


def test_a_top_up_is_stopped_before_its_vehicle_is_given_work():
    scene = scene_with([50])
    until_charging(scene)
    request = scene.move("A", "B")
    scene.until(lambda: request in scene.records and scene.state(request) is RequestState.ASSIGNED, within=10)
    assert SetCharging("agv1", False) in scene.commands
    assert scene.view("agv1").activity is not Activity.CHARGING


def test_a_top_up_goes_on_if_another_vehicle_can_do_the_work():
    scene = scene_with([50, 100])
    until_charging(scene)
    scene.until_delivered(scene.move("A", "B"))
    assert scene.vehicles["agv1"].charging


def test_a_top_up_ends_in_time_for_a_release_and_no_sooner():
    scene = scene_with([40], kind=replace(CARRIER, battery=Battery(6000, 3000)))
    request = scene.move("A", "B", earliest_pickup=400, due=420)
    scene.run_until(350)
    assert scene.vehicles["agv1"].charging
    scene.until_delivered(request)
    assert scene.now <= 420


def test_a_parking_place_that_is_a_charger_is_cleared_when_needed():
    floor = drawn(HALL.replace("z1", "p4"))
    nodes = {**floor.nodes, "p2": replace(floor.nodes["p2"], charger=True)}
    scene = scene_with([18, 100], replace(floor, nodes=nodes))
    until_charging(scene)
    scene.wait(600)
    assert scene.stands_at("agv1") == "p2"
    assert not scene.vehicles["agv1"].charging


def test_a_charging_vehicle_is_driven_round_where_that_costs_little():
    bypass = """
        A---1---z---2---B
            |       |
        p1--3-------4---p2
    """
    scene = scene_with([18, 100], bypass, starts=("z", "p1"), kind=replace(CARRIER, battery=Battery(6000, 3000)))
    until_charging(scene)
    scene.until_delivered(*to_and_fro(scene, 2))
    assert scene.released_to("agv1") == set()


@pytest.mark.parametrize("charge", [5, 18])
def test_a_charger_in_the_only_lane_jams_nothing_and_strands_nobody(charge):
    lane = """
        A---1---z---2---B
            |       |
            p1      p2
    """
    scene = scene_with([charge, 100], lane, starts=("z", "p1"))
    until_charging(scene)
    assert lowest_while_delivering(scene, to_and_fro(scene, 10)) >= min(charge, 10)


def test_a_charger_that_does_not_start_is_reported_and_another_is_tried():
    scene = scene_with([18], TWO_CHARGERS)
    vehicle = scene.vehicles["agv1"]
    switch = vehicle.machine.switch_charging
    dead = lambda action: action.type == ActionType.START_CHARGING and scene.stands_at("agv1") == "z1"  # noqa: E731
    vehicle.machine.switch_charging = lambda action: "no contact" if dead(action) else switch(action)
    until_charging(scene)
    assert scene.stands_at("agv1") == "z2"
    assert scene.alerts() == ["agv1 did not start to charge at z1. Check the charger and the vehicle."]


def test_a_charger_that_is_cut_off_is_reported_and_another_is_tried():
    scene = scene_with([18], TWO_CHARGERS)
    scene.instruct(CloseLane("2", "z1"), at=1.5)
    until_charging(scene)
    assert scene.stands_at("agv1") == "z2"
    assert scene.alerts() == ["Charger z1 cannot be reached. Clear the way to it."]


def test_a_vehicle_that_can_reach_no_charger_is_reported_until_it_can():
    scene = scene_with([18])
    scene.instruct(CloseLane("2", "z1"), at=0)
    scene.wait(90)
    assert any("cannot get to a charger" in alert for alert in scene.alerts())
    scene.instruct(OpenLane("2", "z1"))
    until_charging(scene)
    assert scene.alerts() == []


def test_with_no_charger_a_low_vehicle_waits_for_a_person():
    scene = scene_with([30], HALL.replace("z1", "p4"))
    requests = to_and_fro(scene, 6)
    scene.wait(400)
    assert level(scene) > 10
    assert scene.alerts() == ["agv1 is low on charge, and has no charger. Charge it, or change its battery."]
    scene.vehicles["agv1"].set_battery(100, scene.now)
    scene.until_delivered(*requests)
    assert scene.alerts() == []


def test_a_vehicle_with_no_gauge_works():
    scene = scene_with([0], kind=CARRIER)
    scene.until_delivered(scene.move("A", "B"))
    assert starts(scene) == []


def test_after_a_restart_a_vehicle_found_charging_charges_on():
    scene = scene_with([16])
    until_charging(scene)
    scene.wait(30)
    scene.core = Core(scene.plant, now=scene.now, run="again")
    request = scene.move("A", "B")
    scene.until_loaded(request)
    assert level(scene) > 45


def test_a_vehicle_that_is_sent_charges_fully_though_work_waits():
    scene = scene_with([75])
    scene.wait(1)
    scene.instruct(SendToCharge("agv1"))
    scene.until_loaded(scene.move("A", "B"))
    assert level(scene) > 95


def test_a_busy_fleet_with_small_batteries_takes_turns_and_nobody_runs_low():
    config = hall(Battery(drive_time=1200, charge_time=200, idle_time=9600))
    run = drive(config, seconds=1500, share=0.7)
    assert run.figures.succeeded
    assert run.lowest >= 15
    assert run.most_low <= 2


def test_vehicles_charge_between_waves(tmp_path):
    kind = {"speed": 3, "battery": {"drive_time": 400, "charge_time": 100}}
    quay = load_plant(
        write_two_lane(tmp_path, {"stations": 3, "spacing": 12}, kind, traffic={"routing": "waves"})
    ).plant
    nodes = {**quay.layout.nodes, park(2): replace(quay.layout.nodes[park(2)], charger=True)}
    scene = Scene(replace(quay, layout=replace(quay.layout, nodes=nodes)))
    assert lowest_while_delivering(scene, [scene.move(*ends) for _ in range(40) for ends in ("13", "31", "21")]) > 5
    assert set(starts(scene)) == set(scene.vehicles)


def test_top_ups_that_keep_being_ended_in_vain_come_ever_more_seldom():
    scene = scene_with(
        [40, 100], "z---A---1---B", starts=("z", "1"), kind=replace(CARRIER, battery=Battery(6000, 3000))
    )
    scene.move("A", "B", vehicle="agv1")  # which can never pass agv2
    scene.wait(3600)
    assert 1 <= len(starts(scene)) <= 8


def test_a_vehicle_that_ends_its_charging_itself_goes_back_to_work_at_once():
    scene = scene_with([79], kind=replace(CARRIER, battery=Battery(drive_time=6000, charge_time=3000)))
    scene.wait(1)
    scene.instruct(SendToCharge("agv1"))
    request = scene.move("A", "B")
    scene.until(lambda: level(scene) > 85.5)
    machine = scene.vehicles["agv1"].machine
    machine.charging, machine.news = False, True
    scene.vehicles["agv1"].set_battery(85.5, scene.now)
    scene.until(lambda: scene.state(request) is RequestState.ASSIGNED, within=3)
