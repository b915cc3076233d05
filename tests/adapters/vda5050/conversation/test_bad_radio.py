"""The gateway talks to a simulated vehicle over a link that loses, doubles and reorders, while the master restarts."""

import heapq
import itertools
import random
from unittest.mock import Mock

import pytest

from adapters.sim.vehicles.abilities import Abilities
from adapters.sim.vehicles.delays import Delays
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050.codec import Codec
from adapters.vda5050.gateway import Gateway
from adapters.vda5050.settings import VERSIONS, Vda5050Settings
from controller.model.commands import FollowRoute, Halt
from controller.model.events import Outcome, RouteLost, VehicleHalted
from controller.model.layout import Node
from tests.support.vda5050 import AGV, DROP, PICK, SPACING, at, route, validate

STEP = 0.1
LOSS = 0.2
DOUBLING = 0.1
LONGEST_DELAY = 1.5
RESTARTS_A_SECOND = 0.04


class World:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.now = 0.0
        self.settings = Vda5050Settings(version=VERSIONS[seed % len(VERSIONS)])
        self.witness = Mock()
        abilities = Abilities(self.settings.major)
        self.vehicle = SimulatedVehicle(AGV, at("A"), self.witness, 0.0, Delays(0.0, "", 0.0), 1.0, abilities)
        self.radio = Codec("agv1", self.settings, lambda: self.now + 3600)
        self.air = []
        self.numbers = itertools.count()
        self.published = []
        self.wish = self.report = self.truth = None
        self.restart()

    def restart(self):
        self.gateway = Gateway([AGV], {"carrier": self.settings}, lambda: self.now)
        self.send(self.gateway.reconnected(self.now))
        if self.wish:
            self.ask(self.wish)

    def ask(self, wish):
        self.wish = wish
        self.send(self.gateway.command(wish, self.now))

    def send(self, publications):
        self.published += publications
        for topic, payload, *_ in publications:
            for _ in range((self.random.random() > LOSS) + (self.random.random() < DOUBLING)):
                arrival = self.now + LONGEST_DELAY * self.random.random() ** 3
                heapq.heappush(self.air, (arrival, next(self.numbers), topic, payload))

    def events(self):
        """Lets time pass for as long as the caller takes events."""
        while self.now < 1500:
            self.now += STEP
            if self.random.random() < RESTARTS_A_SECOND * STEP:
                self.restart()
            for state in self.vehicle.poll(self.now):
                self.truth = state
                self.send([self.radio.encode(state)])
            self.send(self.gateway.poll(self.now))
            while self.air and self.air[0][0] <= self.now:
                *_, topic, payload = heapq.heappop(self.air)
                if topic.endswith(("/state", "/factsheet")):
                    events, answers = self.gateway.receive(topic, payload, self.now)
                    self.send(answers)
                    if events:
                        self.report = events[0]
                        yield events
                else:
                    self.vehicle.receive(self.radio.decode(topic, payload), self.now)
        pytest.fail(f"stuck on {self.wish} with {self.report}")

    def drive(self, name, stops, action=None, last=None):
        """Releases two waypoints beyond the one reported, as the core would. Returns whether it got to `last`."""
        last = len(stops) - 1 if last is None else last
        reached = 0
        self.ask(FollowRoute("agv1", route(name, stops, min(2, last), action=action)))
        for report, *others in self.events():
            if any(isinstance(event, RouteLost) for event in others):
                # A cancellation names no order, so one that the next order has overtaken hits that. Nothing else may.
                assert "cancelOrder" in [action.type for action in self.truth.actions], others
                return False
            if report.route != name:
                continue
            assert 2 * report.reached <= self.truth.last_sequence
            if report.reached > reached:
                reached = report.reached
                self.ask(FollowRoute("agv1", route(name, stops, min(reached + 2, last), reached, action)))
            if reached == last and (action is None or report.outcome is Outcome.FINISHED):
                break
        return True

    def halt(self):
        self.ask(Halt("agv1"))
        next(events for events in self.events() if VehicleHalted("agv1") in events)
        self.wish = None


@pytest.mark.parametrize("seed", range(60))
def test_all_is_driven_and_each_load_is_handled_once(seed):
    world = World(seed)
    assert world.drive("fetch", "ABCDEF", PICK)
    assert world.drive("wait", "FEDCB", last=2)
    assert world.drive("bring", "DCBB", DROP)
    world.ask(FollowRoute("agv1", route("far", "BCDEFGH")))
    next(report for report, *_ in world.events() if report.route == "far")
    for attempt in range(3):
        world.halt()
        pose = world.report.pose
        assert pose == pytest.approx(world.vehicle.pose(world.now))
        behind = "ABCDEFGH"[: int((pose.x - 0.01) // SPACING) + 1]
        if world.drive(f"home{attempt}", [Node("here", pose.x, pose.y, pose.map_id), *reversed(behind)]):
            break
    assert world.vehicle.pose(world.now).x == pytest.approx(0)
    assert [call.args[1:3] for call in world.witness.handled.call_args_list] == [(True, "F"), (False, "B")]


@pytest.mark.parametrize("seed", range(len(VERSIONS)))
def test_all_that_either_side_sends_passes_the_official_schema(testdata, seed):
    world = World(seed)
    assert world.drive("fetch", "ABCDD", PICK)
    world.halt()
    topics = {each.topic.rpartition("/")[2] for each in world.published}
    assert topics == {"order", "instantActions", "state", "factsheet"}
    for topic, payload, *_ in world.published:
        validate(testdata, topic, payload)
