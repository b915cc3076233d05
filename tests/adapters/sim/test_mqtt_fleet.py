import asyncio
import contextlib
import json
import signal
import subprocess
import sys
import time
from datetime import datetime

import jsonschema
import pytest

from adapters.files.config import Address
from adapters.files.plant_file import load_plant
from adapters.mqtt.link import Link, Message
from adapters.sim.faults.scenario import Fault, Kind, Scenario
from adapters.sim.mqtt_fleet import MqttFleet
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050.codec import Codec
from adapters.vda5050.messages import Action, InstantActions
from adapters.vda5050.settings import Vda5050Settings
from tests.support.mosquitto import Mosquitto
from tests.support.sim_bench import order
from tests.support.sim_plants import write_plant

QUICK = {"speed": 12, "acceleration": 60, "turn_speed": 20, "pick_time": 0.1, "drop_time": 0.1}


class Master:
    """Hears all that the vehicles send, and sends to agv1."""

    def __init__(self, broker, settings):
        self.heard = []
        self.address = Address(broker.host, broker.port)
        self.codec = Codec("agv1", settings, time.time)
        topics = [(f"uagv/v2/+/+/{name}", 1) for name in ("state", "connection", "factsheet")]
        self.link = Link(self.address, "master", subscriptions=topics, on_message=self._hear)

    def _hear(self, message):
        self.heard.append((*message.topic.split("/")[-2:], json.loads(message.payload)))

    def send(self, message):
        self.link.publish(Message(*self.codec.encode(message)))

    def last(self, channel, vehicle="agv1"):
        return next((body for *where, body in reversed(self.heard) if where == [vehicle, channel]), {})

    def connections(self):
        return {self.last("connection", name).get("connectionState") for name in ("agv1", "agv2")}

    def errors(self):
        return [error["errorType"] for error in self.last("state").get("errors", ())]


async def until(condition):
    for _ in range(2000):
        if condition():
            return
        await asyncio.sleep(0.01)
    pytest.fail("it did not happen in time")


@contextlib.asynccontextmanager
async def running(coroutine):
    task = asyncio.create_task(coroutine)
    try:
        yield
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.mark.parametrize(("version", "schemas"), [("2.0.0", "2.0.0-branch"), ("2.1.0", "2.1.0")])
def test_all_that_it_sends_fits_the_official_schemas(tmp_path, testdata, broker, version, schemas):
    config = load_plant(write_plant(tmp_path, kind=QUICK | {"vda5050": {"version": version}}))
    master = Master(broker, config.vda5050["carrier"])
    fleet = MqttFleet(config.plant, config.vda5050, master.address)

    async def story():
        async with running(master.link.run()):
            await until(lambda: master.link.connected)
            async with running(fleet.run()):
                await until(lambda: master.connections() == {"ONLINE"})
                master.send(order((0, 3), (0, 0), (6, 0), (3, 0), released=2, actions={1: ["pick"], 2: ["drop"]}))
                await until(lambda: fleet.drops)
                master.send(order((6, 0), (3, 0), id="early"))
                master.link.publish(Message("uagv/v2/guidepath/agv1/order", b"{"))
                master.send(InstantActions([Action(kind, kind) for kind in ("startPause", "cancelOrder", "dance")]))
                await until(lambda: master.last("state")["paused"])
                fleet.disturb("agv1", SimulatedVehicle.break_down)
                await until(lambda: master.errors() == ["breakdown", "orderError", "validationError"])
            await until(lambda: master.connections() == {"OFFLINE"})

    asyncio.run(story())

    assert fleet.collisions() == []
    assert {channel for _, channel, _ in master.heard} == {"state", "connection", "factsheet"}
    assert any(body.get("loads") for _, _, body in master.heard)
    for _, channel, body in master.heard:
        schema = json.loads((testdata / "vda5050" / "schemas" / schemas / f"{channel}.schema").read_text())
        jsonschema.Draft202012Validator(schema).validate(body)


def test_it_comes_back_after_a_broker_restart_and_counts_a_collision(tmp_path, broker):
    config = load_plant(write_plant(tmp_path, kind=QUICK))
    master = Master(broker, config.vda5050["carrier"])
    fleet = MqttFleet(config.plant, config.vda5050, master.address)

    async def story():
        async with running(master.link.run()), running(fleet.run()):
            await until(lambda: master.connections() == {"ONLINE"})
            broker.stop()
            await until(lambda: not fleet.connected and not master.link.connected)
            master.heard.clear()
            broker.start()
            await until(lambda: master.connections() == {"ONLINE"})
            master.send(order((0, 3), (6, 3)))
            await until(lambda: master.last("state").get("lastNodeId") == "n1")

    asyncio.run(story())
    assert [(collision.first, collision.second) for collision in fleet.collisions()] == [("agv1", "agv2")]


@pytest.mark.parametrize(("number", "farewell"), [(signal.SIGTERM, "OFFLINE"), (signal.SIGKILL, "CONNECTIONBROKEN")])
def test_the_command_says_goodbye_or_leaves_its_last_wills(tmp_path, broker, number, farewell):
    plant = write_plant(tmp_path, mqtt={"url": broker.url})
    master = Master(broker, Vda5050Settings())
    command = [sys.executable, "-c", "from adapters.cli.main import main; main()", "fleet", plant, "--json"]

    async def story(process):
        async with running(master.link.run()):
            await until(lambda: master.connections() == {"ONLINE"})
            process.send_signal(number)
            await until(lambda: master.connections() == {farewell})

    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            asyncio.run(story(process))
            output = process.communicate(timeout=20)[0]
        finally:
            process.kill()
    if number == signal.SIGTERM:
        assert (process.returncode, json.loads(output)) == (0, {"vehicles": 2, "drops": 0, "collisions": 0})


def test_faults_are_staged_on_the_wire(tmp_path, broker):
    config = load_plant(write_plant(tmp_path, kind=QUICK))
    faults = [Fault(Kind.WRONG_CLOCK, "agv1"), Fault(Kind.DOUBLED_MESSAGES, "agv1", amount=1)]
    faults += [Fault(Kind.NO_POSITION, "agv1"), Fault(Kind.REBOOT, "agv1", at=1, lasts=0.1)]

    async def rehearse():
        master = Master(broker, config.vda5050["carrier"])
        async with running(master.link.run()):
            await until(lambda: master.link.connected)
            fleet = MqttFleet(config.plant, config.vda5050, master.address, faults=Scenario(tuple(faults)))
            async with running(fleet.run()):
                await until(lambda: master.last("state"))
                heard = len(master.heard)
                await asyncio.sleep(1.3)
        return [body for *where, body in master.heard[heard:] if where == ["agv1", "state"]]

    *_, rebooted, copy = asyncio.run(rehearse())
    assert (rebooted, rebooted["headerId"], "agvPosition" in rebooted) == (copy, 0, False)
    assert datetime.fromisoformat(rebooted["timestamp"]).timestamp() - time.time() == pytest.approx(3600, abs=30)
