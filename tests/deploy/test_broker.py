"""The shipped configuration and ACL, with a real Mosquitto and the logins that prepare.sh makes."""

import queue
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import httpx
import pytest
import yaml
from paho.mqtt import client as mqtt

from adapters.mqtt.access import USERNAME_VARIABLE
from tests.support.deployment import ROOT, compose, output_of, prepared, replaced
from tests.support.mosquitto import HOST, Mosquitto, free_port
from tests.support.processes import Guidepath
from tests.support.waiting import PATIENCE, wait_until


class Broker(Mosquitto):
    def __init__(self, folder):
        deploy, data = prepared(folder), folder / "data"
        data.mkdir()
        self.local = deploy / "local"
        self.logins = dict(line.split(":") for line in (self.local / "logins").read_text().split())
        hashing = compose()["services"]["mosquitto"]["command"][0].partition("exec ")[0]
        settings = (deploy / "mosquitto/mosquitto.conf").read_text()
        paths = {"listener 1883\n": "", "/mosquitto/data": data, "/mosquitto/config": deploy / "mosquitto"}
        assert "\nset_tcp_nodelay true\n" in settings
        super().__init__(folder, replaced(settings, paths))
        output_of("sh", "-ec", replaced(hashing, {"/run/secrets": self.local, "/mosquitto/data": data}))

    @contextmanager
    def client(self, user, password=None):
        client = Client(self.port, user, password or self.logins.get(user))
        try:
            yield client
        finally:
            client.close()


class Client:
    """It speaks MQTT 5, in which a broker says that it refuses a message."""

    def __init__(self, port, user, password):
        self._answers, self.heard = queue.Queue(), []
        client = self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv5)
        client.on_connect = client.on_publish = lambda _client, _data, _id, code, _more: self._answers.put(code)
        client.on_subscribe = lambda _client, _data, _id, codes, _more: self._answers.put(codes[0])
        client.on_message = lambda _client, _data, message: self.heard.append((message.topic, message.payload))
        client.username_pw_set(user, password)
        client.connect(HOST, port)
        client.loop_start()
        self.admitted = self._succeeded()

    def publish(self, topic, payload=b"{}", retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain)
        return self._succeeded()

    def subscribe(self, topic):
        self._client.subscribe(topic, 1)
        return self._succeeded()

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def _succeeded(self):
        return not self._answers.get(timeout=PATIENCE).is_failure


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running


def who_may():
    """For each topic, the user that may write it and those that may read it."""
    table = {f"guidepath/hall/{name}": ("sender", {"guidepath"}) for name in ("requests", "commands")}
    table |= {f"guidepath/hall/{name}": ("guidepath", {"sender"}) for name in ("status/r1", "answers/c1")}
    table["guidepath/hall/controller"] = ("guidepath", {"guidepath", "sender"})
    table["guidepath/hall/claims/home"] = ("guidepath", {"guidepath"})
    table["elsewhere/v2/acme/agv1/state"] = (None, set())
    for root in ("uagv/v2/acme", "vda5050/v3/acme"):
        table[f"{root}/sender/state"] = table[f"{root}/agv10/state"] = (None, set())
        for vehicle in ("agv1", "agv2"):
            for name in ("state", "visualization", "connection", "factsheet"):
                table[f"{root}/{vehicle}/{name}"] = (vehicle, {"guidepath"})
            for name in ("order", "instantActions"):
                table[f"{root}/{vehicle}/{name}"] = ("guidepath", {"guidepath", vehicle})
    return table


def test_each_user_writes_and_reads_only_its_own_topics(broker):
    table = who_may()
    with ExitStack() as stack:
        clients = {user: stack.enter_context(broker.client(user)) for user in ("guidepath", "sender", "agv1", "agv2")}
        assert all(client.subscribe("#") for client in clients.values())
        for user, client in clients.items():
            written = {topic for topic in table if client.publish(topic)}
            assert written == {topic for topic, (writer, _) in table.items() if writer == user}
        for user, client in clients.items():
            assert client.subscribe("#")  # its answer comes after all that was sent to the client before
            wait_until(lambda: len(client.heard) >= sum(user in readers for _, readers in table.values()))  # noqa: B023
            assert {topic for topic, _ in client.heard} == {topic for topic in table if user in table[topic][1]}


def test_nobody_gets_in_without_the_right_password(broker):
    for user, password in ((None, None), ("agv1", "wrong"), ("guidepath", broker.logins["agv1"])):
        with broker.client(user, password) as client:
            assert not client.admitted


def test_a_retained_message_outlasts_a_restart(broker):
    with broker.client("agv1") as vehicle:
        assert vehicle.publish("uagv/v2/acme/agv1/connection", b"online", retain=True)
    broker.restart()
    with broker.client("guidepath") as controller:
        controller.subscribe("uagv/#")
        assert wait_until(lambda: controller.heard) == [("uagv/v2/acme/agv1/connection", b"online")]


def test_the_controller_and_the_fleet_deliver_as_compose_sets_them_up(broker, tmp_path):
    port, services = free_port(), compose()["services"]
    changes = {"mqtt://mosquitto:1883": broker.url, "0.0.0.0:8080": f"{HOST}:{port}", "/var/lib/guidepath": "state"}
    changes |= {"speed: 1.8": "speed: 8", "acceleration: 1.0": "acceleration: 20", "turn_speed: 1.5": "turn_speed: 20"}
    changes |= {"pick_time: 2": "pick_time: 0.2", "drop_time: 2": "drop_time: 0.2", "/run/secrets/": ""}

    def plant_of(service):
        """Beside it are only the secrets that Compose gives to the service."""
        (folder := tmp_path / service).mkdir()
        for secret in services[service]["secrets"]:
            source, target = (secret, secret) if isinstance(secret, str) else (secret["source"], secret["target"])
            (folder / target).write_text((broker.local / source).read_text())
        (folder / "plant.yaml").write_text(replaced((broker.local / "plant.yaml").read_text(), changes))
        return folder / "plant.yaml"

    def healthy():
        check = yaml.safe_load(re.search(r"^ +CMD (.*)", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE)[1])
        command = [sys.executable, *check[1:-1], replaced(check[-1], {"8080": port})]
        return subprocess.run(command, capture_output=True).returncode == 0

    def scrape():
        headers = {"Host": "controller:8080", "Authorization": f"Bearer {(broker.local / 'viewer-token').read_text()}"}
        return httpx.get(f"http://{HOST}:{port}/metrics", headers=headers, trust_env=False).text

    login = ["env", f"{USERNAME_VARIABLE}={services['fleet']['environment'][USERNAME_VARIABLE]}"]
    assert not healthy()
    with (
        Guidepath(tmp_path, "run", plant_of("controller")),
        Guidepath(tmp_path, "fleet", plant_of("fleet"), wrapper=login),
        broker.client("sender") as sender,
    ):
        wait_until(healthy)
        sender.subscribe("guidepath/hall/status/#")
        assert sender.publish("guidepath/hall/requests", b'{"id": "r1", "from": "laser", "to": "deburring"}')
        wait_until(lambda: any(b'"delivered"' in payload for _, payload in sender.heard))
        assert 'guidepath_requests_finished_total{outcome="delivered"} 1.0' in scrape()
        broker.stop()
        wait_until(lambda: not healthy())
        wait_until(lambda: "guidepath_broker_disconnections_total 1.0" in scrape())
        assert "guidepath_broker_connected 0.0" in scrape()
