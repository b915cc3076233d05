import re
from dataclasses import replace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.files.plant_file import load_plant
from adapters.metrics.prometheus import Metrics
from controller.core import Core
from controller.core.views.explaining import Explainer
from controller.model.commands import Announce, FollowRoute
from controller.model.events import (
    Instruct,
    Outcome,
    RemoveVehicle,
    Submit,
    VehicleHalted,
    VehicleOffline,
    VehicleReport,
)
from controller.model.geometry import Pose
from controller.model.requests import Request, RequestRecord, RequestState
from tests.support.deployment import ROOT

PARKED = VehicleReport("agv1", pose=Pose(0, 3, 0, "floor"), node="P", battery=80)


class Bench:
    def __init__(self):
        self.now = 0
        self.plant = load_plant(ROOT / "config/minimal.yaml").plant
        self.core = Core(self.plant, now=0)
        self.metrics = Metrics(self.core, lambda: self.now)
        self.metrics.watch(ready=lambda: True, connected=lambda: True)

    def step(self, now, *events):
        self.now = now
        commands = self.core.step(events, now)
        for command in commands:
            self.metrics.carried_out(command)
        return commands

    def values(self):
        families = text_string_to_metric_families(self.metrics.render().decode())
        samples = (sample for family in families for sample in family.samples if sample.name.startswith("guidepath_"))
        return {" ".join((s.name.removeprefix("guidepath_"), *s.labels.values())): s.value for s in samples}

    def shows(self, expected):
        assert {key: value for key, value in self.values().items() if key in expected} == expected


@pytest.fixture
def bench():
    return Bench()


def test_a_request_counts_once_however_often_it_is_announced(bench):
    for name, due in (("late", 128), ("on time", 140), ("no window", None)):
        queued = RequestRecord(Request(name, "a", "b", earliest_pickup=110, due=due), 100, pickup=114)
        loaded = queued.become(RequestState.ASSIGNED, 101).become(RequestState.LOADED, 117)
        delivered = loaded.become(RequestState.DELIVERED, 140)
        for command in (Announce(queued), Announce(loaded), Announce(delivered), Announce(delivered, repeat=True)):
            bench.metrics.carried_out(command)
    bench.shows({"requests_accepted_total": 3, "requests_finished_total delivered": 3})
    bench.shows({"request_wait_seconds_sum": 3 * 7, "request_service_seconds_sum": 3 * 30})
    bench.shows({"request_deviation_seconds_sum": 12, "request_deviation_seconds_count": 2})
    bench.shows({"request_deviation_seconds_bucket 0.0": 1})


def test_every_counter_is_there_from_the_start(bench):
    types = re.findall(r"# TYPE guidepath_(\w+) counter", bench.metrics.render().decode())
    counters = {key: value for key, value in bench.values().items() if "_total" in key}
    assert {key.split()[0] for key in counters} == set(types)
    assert set(counters.values()) == {0}
    bench.shows({f"dispatch_decisions_total {kind}": 0 for kind in ("workcenter", "vehicle", "revision")})


def test_a_scrape_shows_waiting_work_and_explains_nothing(bench, monkeypatch):
    bench.step(1, Submit(Request("now", "press", "paint", due=5)), Submit(Request("later", "press", "paint", 100, 200)))
    bench.step(9)
    monkeypatch.delattr(Explainer, "_wait")
    bench.shows({"requests_open queued": 2, "requests_overdue": 1, "oldest_request_age_seconds": 8})
    bench.shows({"vehicles unheard": 1, "alerts_active waiting-for-vehicles": 1})


def test_distance_is_counted_by_load(bench):
    bench.step(0, PARKED)
    bench.step(0, PARKED, VehicleHalted("agv1"))
    commands = bench.step(1, Submit(Request("r1", "press", "paint")))
    for now, loaded in ((6, True), (13, False)):
        route = [command.route for command in commands if isinstance(command, FollowRoute)][-1]
        node = route.waypoints[route.released - route.first].node
        there = replace(PARKED, pose=Pose(node.x, node.y, 0, node.map_id), node=node.id, loaded=loaded)
        commands = bench.step(now, replace(there, route=route.id, reached=route.released, outcome=Outcome.FINISHED))
    bench.shows({"distance_meters_total empty": 3, "distance_meters_total loaded": 6})
    bench.shows({"requests_finished_total delivered": 1, "dispatch_decisions_total workcenter": 1})


def test_a_removed_vehicle_is_neither_silent_nor_flat(bench):
    bench.step(1, PARKED)
    bench.step(5, VehicleOffline("agv1"))
    bench.shows({"vehicle_state_age_seconds agv1": 4, "vehicle_battery_ratio agv1": 0.8})
    bench.step(6, Instruct("t", RemoveVehicle("agv1")))
    assert [key for key in bench.values() if key.endswith("agv1")] == ["vehicle_blocked_seconds_total agv1"]


def test_the_manual_lists_exactly_the_metrics_that_exist(bench):
    section = (ROOT / "docs/monitoring.md").read_text().split("## Metrics")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)` \| (\w+)", section, re.MULTILINE)
    assert sorted(listed) == sorted(re.findall(r"# TYPE guidepath_(\w+) (\w+)", bench.metrics.render().decode()))
