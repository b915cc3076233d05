"""The gateway drives a third party's vehicle through Mosquitto."""

import time
from collections import deque

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from adapters.vda5050.gateway import Gateway
from controller.model.commands import FollowRoute, Halt, SetCharging, SetPaused
from controller.model.events import Outcome, RouteLost, VehicleHalted, VehicleMoved, VehicleReport
from controller.model.layout import Node
from controller.model.vehicles import Condition
from tests.support.mosquitto import Mosquitto
from tests.support.peer import PEER_MAP, PEER_SETTINGS, peer_vehicles
from tests.support.vda5050 import AGV, DROP, NODES, PICK, route, validate


class Master:
    def __init__(self, broker, testdata):
        self.testdata = testdata
        self.inbox = deque()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _client, _data, message: self.inbox.append(message)
        self.client.connect(broker.host, broker.port)
        self.restart()

    def restart(self):
        self.gateway = Gateway([AGV], {"carrier": PEER_SETTINGS}, time.time)
        self.client.subscribe(self.gateway.subscriptions())
        self.publish(self.gateway.reconnected(time.time()))

    def publish(self, publications):
        for publication in publications:
            validate(self.testdata, *publication[:2])
            self.client.publish(*publication)

    def say(self, command):
        self.publish(self.gateway.command(command, time.time()))

    def follow(self, *args, **options):
        self.say(FollowRoute("agv1", route(*args, **options)))

    def until(self, kind=VehicleReport, **wanted):
        deadline = time.time() + 30
        report = None
        while time.time() < deadline:
            self.publish(self.gateway.poll(time.time()))
            if not self.inbox:
                self.client.loop(0.02)
                continue
            message = self.inbox.popleft()
            events, answers = self.gateway.receive(message.topic, message.payload, time.time())
            self.publish(answers)
            for event in events:
                if isinstance(event, kind) and all(getattr(event, key) == wanted[key] for key in wanted):
                    return event
                assert not isinstance(event, RouteLost), event
                report = event if isinstance(event, VehicleReport) else report
        pytest.fail(f"no {kind.__name__} with {wanted}; the last report was {report}")


@pytest.fixture
def master(testdata, tmp_path):
    with Mosquitto(tmp_path) as broker, peer_vehicles(testdata, broker, {"agv1": NODES["A"]}, speed=6):
        master = Master(broker, testdata)
        yield master
        master.client.disconnect()


def test_a_day_in_the_life_of_a_third_party_vehicle(master):
    # It waits at the end of its base, and is led on by updates, also by a master that has just restarted.
    master.follow("fetch", "ABCD", 1, action=PICK)
    master.until(route="fetch", reached=1, driving=False, busy=True)
    master.follow("fetch", "ABCD", 2, first=1, action=PICK)
    master.until(driving=True)
    master.restart()
    master.follow("fetch", "ABCD", first=1, action=PICK)
    master.until(outcome=Outcome.FINISHED, reached=3, node="D", loaded=True, busy=False)

    # A horizon left over stands between one route and the next, and so does a charger.
    master.follow("wait", "DEF", 1)
    master.until(route="wait", reached=1)
    master.restart()
    master.follow("charge", "EDCB", 2)
    master.say(SetCharging("agv1", True))
    master.until(charging=True, node="C")
    master.follow("bring", "CB")
    master.until(route="bring", reached=1, busy=False, charging=False)

    # An action is appended where it stands.
    master.follow("bring", "CBB", first=1, action=DROP)
    master.until(outcome=Outcome.FINISHED, reached=2, node="B", loaded=False)

    # Paused and halted in mid-lane, it goes on from a made-up node.
    master.follow("far", "BH", action=PICK)
    while master.until(VehicleMoved).pose.x < 6:
        pass
    master.say(SetPaused("agv1", True))
    master.until(condition=Condition.PAUSED)
    master.say(Halt("agv1"))
    master.until(VehicleHalted)
    stopped = master.until(condition=Condition.PAUSED, route="far", reached=0, busy=False, outcome=Outcome.PENDING)
    assert 6 <= stopped.pose.x < NODES["H"].x
    master.say(SetPaused("agv1", False))
    master.follow("back", [Node("here", stopped.pose.x, 0, PEER_MAP), "B"], action=DROP)
    assert master.until(route="back", reached=1, outcome=Outcome.FAILED).detail

    # It refuses an origin on another map. Halting it then draws only an error, as there is nothing to cancel.
    master.follow("astray", [Node("upstairs", NODES["B"].x, 0, "attic")])
    assert "noRouteError" in master.until(RouteLost, route="astray").reason
    master.say(Halt("agv1"))
    master.until(VehicleHalted)

    # An origin beyond the maker's own tolerance is accepted with the widened deviation, and may carry the action.
    master.follow("near", [Node("beside", NODES["B"].x + 0.7, 0, PEER_MAP)], action=PICK)
    master.until(route="near", outcome=Outcome.FINISHED, loaded=True)
