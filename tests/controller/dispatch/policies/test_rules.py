from collections import Counter
from dataclasses import replace

import pytest

from controller.dispatch.policies.registry import RULE_PAIRS, make_policy
from controller.dispatch.policies.rules import VEHICLE_RULES, WORKCENTER_RULES
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Job
from controller.traffic.floor.network import Network
from tests.support.drawings import CARRIER, Scene, plant
from tests.support.shen import WAITS, mean_wait

# Two seconds from each node to the next, and four to handle a load.
LINE = plant("A---B---C---D---E---F", ["A"])
LOOP = plant(
    """
    A>>>B>>>D
    ^       v
    E<<<F<<<C
    """,
    ["A"],
)
NOW = 1000.0


class Floor:
    def __init__(self, its_plant=LINE):
        self.plant, network = its_plant, Network(its_plant)
        self.travel = Travel(network)

    def vehicle(self, at, **details):
        """It is named after where it stands."""
        return replace(AvailableVehicle(at, CARRIER, self.travel.places[at][0], NOW, True, None, 0.0, 0.0), **details)

    def job(self, trip, age=0.0, due_in=None, **details):
        source, target = (self.plant.layout.stations[name] for name in trip)
        due = None if due_in is None else NOW + due_in
        return replace(Job(trip, source, target, NOW - age, due, 0, None, False, NOW - age), **details)

    def decide(self, policy, vehicles, jobs, seed=0):
        changes = make_policy(self.plant, policy, self.travel, seed).decide(vehicles, jobs, NOW).changes
        return {name: job.id for name, job in changes.items()}

    def taken(self, rule, at, *jobs, seed=0):
        return self.decide(f"nearest/{rule}", [self.vehicle(at)], jobs, seed)[at]


@pytest.fixture
def line():
    return Floor()


@pytest.mark.parametrize(
    ("rule", "chosen"), [("nearest", "B"), ("farthest", "E"), ("longest-idle", "C"), ("least-utilized", "D")]
)
def test_a_request_chooses_a_vehicle(line, rule, chosen):
    history = {"B": (50, 70), "C": (10, 90), "D": (60, 20), "E": (40, 80)}
    fleet = [line.vehicle(at, idle_since=since, worked=worked) for at, (since, worked) in history.items()]
    assert line.decide(f"{rule}/nearest", fleet, [line.job("AF")]) == {chosen: "AF"}


@pytest.mark.parametrize("rule", WORKCENTER_RULES)
def test_a_vehicle_at_the_station_is_taken_first(line, rule):
    fleet = [line.vehicle("F"), line.vehicle("A", idle_since=90, worked=90), line.vehicle("B")]
    assert {next(iter(line.decide(f"{rule}/nearest", fleet, [line.job("AF")], seed))) for seed in range(9)} == {"A"}


def test_vehicles_tie_on_idle_time_and_then_on_name(line):
    job = [line.job("CA")]
    assert line.decide("nearest/nearest", [line.vehicle("D"), line.vehicle("B")], job) == {"B": "CA"}
    assert line.decide("nearest/nearest", [line.vehicle("B", idle_since=5), line.vehicle("D")], job) == {"D": "CA"}


@pytest.mark.parametrize(
    ("rule", "chosen"),
    [
        ("nearest", "BA"),
        ("farthest", "FA"),
        ("modified-fcfs", "DA"),
        ("longest-queue", "CB"),
        ("earliest-release", "DA"),
        ("earliest-due", "EA"),
    ],
)
def test_a_vehicle_chooses_a_request(line, rule, chosen):
    times = {"BA": (1, 90), "CA": (2, 90), "CB": (3, 90), "DA": (9, 90), "EA": (4, 30), "FA": (5, 90)}
    assert line.taken(rule, "A", *(line.job(trip, *its) for trip, its in times.items())) == chosen


def test_modified_fcfs_takes_the_oldest_load_of_its_own_station_before_any_older(line):
    assert line.taken("modified-fcfs", "C", line.job("BA", 9), line.job("CA", 1), line.job("CB", 2)) == "CB"


def test_first_encountered_follows_a_loop_whatever_the_names_and_ages():
    loop = Floor(LOOP)
    jobs = [loop.job(trip, age) for age, trip in enumerate(("CA", "FA", "BA"))]
    assert [loop.taken("first-encountered", at, *jobs) for at in "ABDCFE"] == ["BA", "BA", "CA", "CA", "FA", "BA"]


def test_first_encountered_does_not_turn_back_for_a_nearer_load(line):
    assert line.taken("first-encountered", "C", line.job("BA", 9), line.job("FA")) == "FA"


def test_rachamadugu_morton_weighs_slack_against_work(line):
    def taken(*jobs):
        return line.taken("rachamadugu-morton", "A", *jobs)

    # AB takes 6 s and AF 14 s, so with a mean of 10 s they are level at a slack of 20 x ln(14 / 6) = 16.9 s.
    assert taken(line.job("AF", due_in=14), line.job("AB", due_in=6 + 16)) == "AB"
    assert taken(line.job("AB", due_in=6 + 18), line.job("AF", due_in=14)) == "AF"
    assert taken(line.job("AF", 900, -800), line.job("AB", 9, -1)) == "AB"
    assert taken(line.job("AB", due_in=2e6), line.job("AF", due_in=1e6)) == "AF"


@pytest.mark.parametrize("rule", ["earliest-due", "rachamadugu-morton"])
def test_a_request_with_no_due_time_gives_way_but_gets_its_turn(line, rule):
    timed = line.job("CD", due_in=60)
    assert [line.taken(rule, "A", line.job("BA", age), timed) for age in (10, 400)] == ["CD", "BA"]


def test_random_choices_are_even_among_vehicles_and_stations_and_follow_the_seed(line):
    fleet, jobs = [line.vehicle("B"), line.vehicle("F")], [line.job("BA"), *(line.job("EA") for _ in range(9))]

    def choices():
        vehicles = [next(iter(line.decide("random/nearest", fleet, [line.job("AC")], seed))) for seed in range(200)]
        return vehicles + [line.taken("random", "A", *jobs, seed=seed) for seed in range(200)]

    assert Counter(choices()) == pytest.approx(dict.fromkeys(("B", "F", "BA", "EA"), 100), abs=25)
    assert choices() == choices()


@pytest.mark.parametrize("rule", VEHICLE_RULES)
def test_priority_goes_first_and_ties_go_to_the_oldest(line, rule):
    assert line.taken(rule, "A", line.job("AB", 9, 1), line.job("FA", 9, 1), line.job("DA", priority=1)) == "DA"
    assert line.taken(rule, "A", line.job("CB", 1, 50), line.job("CD", 2, 50)) == "CD"


@pytest.mark.parametrize("rule", VEHICLE_RULES)
def test_a_vehicle_passes_over_what_it_may_not_or_cannot_do(line, rule):
    jobs = [
        line.job("AB", 9, vehicles=frozenset({"other"})),
        line.job("AC", 9, refused_by=frozenset({"A"})),
        line.job("AF", 9),
        line.job("BA", -1),
        line.job("BC"),
    ]
    assert line.decide(f"nearest/{rule}", [line.vehicle("A", endurance=10)], jobs) == {"A": "BC"}


def test_requests_that_no_idle_vehicle_can_do_leave_the_choice_with_the_others(line):
    jobs = [*(line.job("AB", 9, vehicles=frozenset({"busy"})) for _ in range(5)), line.job("EF")]
    assert line.decide("nearest/nearest", [line.vehicle("A"), line.vehicle("D")], jobs) == {"D": "EF"}


@pytest.mark.parametrize("rule", VEHICLE_RULES)
def test_of_a_burst_each_vehicle_gets_a_request_of_its_own(line, rule):
    jobs = [line.job(("AF", "CB", "EA")[n % 3], n % 97, n % 89, id=f"r{n}") for n in range(10_000)]
    assert len(set(line.decide(f"nearest/{rule}", [line.vehicle(at) for at in "ABCDEF"], jobs).values())) == 6


@pytest.mark.parametrize("policy", RULE_PAIRS[::4])  # which has every rule of either kind
def test_a_pair_delivers_all_in_traffic(policy):
    scene = Scene(plant(LOOP.layout, ["A", "C"], policy=policy))
    for number, trip in enumerate(("BF", "DE", "FB", "EC", "AD")):
        scene.move(*trip, at=number, due=30.0 + number)
    scene.delivers_all()


@pytest.mark.parametrize(("vehicles", "requests", "share"), [(4, 60_000, 0.23), (5, 120_000, 0.07)])
def test_nearest_nearest_waits_as_long_as_an_independent_simulation_of_shens_sample(vehicles, requests, share):
    assert mean_wait(vehicles, requests, seed=1) == pytest.approx((WAITS[vehicles], share), rel=0.1)
