"""A request goes back to `queued` only when no vehicle is meant for it, and then says why."""

from dataclasses import replace
from itertools import pairwise

import pytest

from adapters.files.demand.flows import released_within
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from controller.model.commands import Announce
from controller.model.events import Cancel, Change, CloseLane, SetInService, SetPolicy
from controller.model.requests import RequestState
from tests.support.drawings import POLICIES, Scene, plant
from tests.support.stored import core_after

STREET = """
    A   B                                           C   D
    |   |                                           |   |
    1---2---3---4---5---6---7---8---9---a---b---c---d---e
    |   |   |   |   |   |   |   |   |   |   |   |   |   |
    f---g---h---i---j---k---l---m---n---o---r---s---t---u
    |   |                                               |
    p1  p3                                              p2
"""


def statuses(scene, request):
    return [status.record for status in scene.sent(Announce) if status.record.id == request]


def setbacks(scene, request):
    steps = pairwise(statuses(scene, request))
    return [after.reason for before, after in steps if (before.state, after.state) == ("assigned", "queued")]


def fetching(scene):
    return {view.id: view.request for view in scene.core.vehicles() if view.request}


def with_a_booking(due=None):
    """agv1 sets out from afar for r1, which then passes to agv2, as that will end its own job next to it."""
    scene = Scene(plant(STREET, ["p1", "p2"]), durable=True)
    scene.instruct(SetInService("agv2", False))
    scene.move("C", "A", at=1, due=due)
    scene.run_until(1.5)
    scene.instruct(SetInService("agv2", True))
    scene.move("D", "C", vehicle="agv2", priority=1)
    scene.until(lambda: scene.records["r1"].booked and scene.records["r1"].vehicle == "agv2", within=20)
    assert fetching(scene) == {"agv2": "r2"}
    return scene


@pytest.mark.parametrize("due", [None, 50])
def test_a_request_that_passes_to_a_busy_vehicle_stays_assigned_with_true_times(due):
    scene = with_a_booking(due)
    said = scene.records["r1"]
    assert (said.state, said.reason) == (RequestState.ASSIGNED, None)
    assert scene.why("r1") == "waits for agv2 to finish 'r2'"
    scene.delivers_all()
    done = scene.records["r1"]
    assert (done.vehicle, setbacks(scene, "r1")) == ("agv2", [])
    assert (said.pickup, said.eta) == pytest.approx((done.pickup, done.finished_at), abs=3)


def test_a_booked_request_can_be_changed_and_is_on_its_vehicles_agenda():
    scene = with_a_booking()
    scene.instruct(Change("r1", due=500))
    scene.wait(0.5)
    assert (scene.state("r1"), scene.records["r1"].due) == (RequestState.ASSIGNED, 500)
    assert [record.id for record in scene.core.show.agenda()["agv2"]] == ["r2", "r1"]
    scene.delivers_all()


@pytest.mark.parametrize("loaded", [False, True])
def test_cancelling_a_booked_request_leaves_its_vehicle_the_job_in_hand(loaded):
    scene = with_a_booking()
    if loaded:
        scene.until_loaded("r2")
    assert scene.records["r1"].booked
    scene.instruct(Cancel("r1"))
    scene.until_delivered("r2")
    assert (scene.state("r1"), scene.records["r1"].vehicle) == (RequestState.CANCELLED, None)


@pytest.mark.parametrize("loaded", [False, True])
def test_a_restart_tells_a_booking_from_the_job_in_hand(loaded):
    scene = with_a_booking()
    if loaded:
        scene.until_loaded("r2")
    scene.restart()
    scene.delivers_all()
    assert setbacks(scene, "r1") == setbacks(scene, "r2") == []


def test_a_restart_without_the_booked_vehicle_says_so():
    scene = with_a_booking()
    smaller = replace(scene.plant, vehicles={"agv1": scene.plant.vehicles["agv1"]})
    core = core_after(scene.commands, smaller, scene.now)
    assert core.show.request("r1").reason == "lost its vehicle, as agv2 was taken out of the plant file"


def test_rules_take_over_a_booking():
    scene = with_a_booking()
    scene.instruct(SetPolicy("nearest/nearest"))
    scene.delivers_all()
    assert (scene.records["r1"].vehicle, setbacks(scene, "r1")) == ("agv1", [])


def test_a_request_that_is_put_off_for_another_stays_on_the_agenda():
    scene = Scene(plant(STREET, ["p1"]))
    lax = scene.move("D", "C", at=1, due=900)
    tight = scene.move("A", "B", at=4, due=30)
    scene.delivers_all()
    assert scene.records[tight].finished_at < scene.records[lax].pickup
    assert setbacks(scene, lax) == []


def test_a_request_whose_vehicle_is_needed_for_another_says_so_until_it_has_one_again():
    scene = Scene(plant(STREET, ["p1"]))
    first = scene.move("D", "C", at=1)
    scene.move("A", "B", at=4, priority=1)
    scene.delivers_all()
    reason = "lost its vehicle, as agv1 was needed for 'r2', which had a higher priority"
    assert setbacks(scene, first) == [reason]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_breakdown_is_given_as_the_cause(policy):
    scene = Scene(plant(STREET, ["p1"], policy=policy))
    request = scene.move("D", "C", at=1)
    scene.run_until(4)
    scene.break_down("agv1")
    scene.wait(60)
    (reason,) = setbacks(scene, request)
    assert reason.startswith("lost its vehicle, as agv1 dropped out (has a fault")


@pytest.mark.parametrize("policy", POLICIES)
def test_a_closed_lane_is_given_as_the_cause(policy):
    scene = Scene(plant(STREET, ["p1"], policy=policy))
    request = scene.move("D", "C", at=1)
    scene.instruct(CloseLane("e", "D"), at=4)
    scene.run_until(30)
    (reason,) = setbacks(scene, request)
    assert reason.startswith("lost its vehicle, as agv1 was blocked (")
    assert "is closed" in reason


@pytest.mark.parametrize(
    ("example", "policy", "troubled"),
    [
        ("hall", "mosa", False),
        ("hall", "mosa", True),
        ("windows", "mosa", False),
        ("windows", "mosa", True),
        ("hall", "nearest/earliest-due", True),
    ],
)
def test_over_a_whole_run_no_request_is_queued_again_without_a_reason(example, policy, troubled):
    site = load_plant(example_path(example)).plant
    scene = Scene(replace(site, dispatch=replace(site.dispatch, policy=policy)), durable=troubled)
    for number, timed in enumerate(released_within(site.flows, 1, 360)):
        scene.submit(replace(timed.request, priority=int(troubled and number % 4 == 0)), timed.submit)
    if troubled:
        scene.at(100, lambda: scene.break_down("agv2"))
        scene.at(160, lambda: scene.repair("agv2"))
        scene.at(220, scene.restart)
    scene.delivers_all()
    for request in scene.records:
        said = statuses(scene, request)
        since_assigned = said[[record.state for record in said].index(RequestState.ASSIGNED) :]
        assert all(record.reason for record in since_assigned if record.state is RequestState.QUEUED)
        assert all(record.vehicle for record in said if record.state is RequestState.ASSIGNED)
        assert troubled or not setbacks(scene, request)
    assert policy != "mosa" or any(status.record.booked for status in scene.sent(Announce))
