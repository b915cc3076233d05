"""The real command as a process, and an MQTT client that watches it as an integrator would."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from itertools import count

from paho.mqtt import client as mqtt

from tests.support.waiting import PATIENCE, wait_until

_numbers = count()


class Guidepath:
    """`with Guidepath(tmp_path, "run", plant) as process:`. `before` is Python to run in it first."""

    def __init__(self, folder, *arguments, before="", wrapper=()):
        self._out, self._err = (folder / f"process-{next(_numbers)}.{name}" for name in ("out", "err"))
        command = [sys.executable, "-c", f"{before}\nfrom adapters.cli.main import main\nmain()", *map(str, arguments)]
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen([*wrapper, *command], stdout=out, stderr=err, stdin=subprocess.DEVNULL)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def logs(self):
        return [json.loads(line) for line in self.stderr.splitlines(keepends=True) if line.endswith("\n")]

    def wait(self, patience=PATIENCE):
        return self.process.wait(patience)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.wait()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.process.kill()
        self.process.wait()
        if failure:
            print(self.stderr)


def embedded_on(port):
    """A `before` that moves the embedded broker to that port."""
    return f"from adapters.mqtt import broker; broker.DEFAULT_ADDRESS = broker.Address('127.0.0.1', {port})"


class Integrator:
    def __init__(self, client, plant):
        self.client, self._root, self._heard = client, f"guidepath/{plant}/", []
        client.on_message = lambda _client, _data, message: self._heard.append((message.topic, message.payload))

    def send(self, topic, payload, retain=False):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.client.publish(self._root + topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE)

    def heard(self, topic):
        return [json.loads(payload) for name, payload in list(self._heard) if name == self._root + topic]

    def ask(self, topic, payload, answer_topic):
        """The next message on `answer_topic`."""
        before = len(self.heard(answer_topic))
        self.send(topic, payload)
        return wait_until(lambda: self.heard(answer_topic)[before:])[0]

    def request(self, **fields):
        fields = {"from": "press", "to": "paint"} | fields
        return self.ask("requests", fields, f"status/{fields['id']}")

    def command(self, name, **fields):
        return self.ask("commands", {"id": "c", "command": name, **fields}, "answers/c")

    def await_state(self, topic, state):
        return wait_until(lambda: [last for last in self.heard(topic)[-1:] if last["state"] == state])[0]


@contextmanager
def integrator(port, plant):
    client, subscribed = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), threading.Event()
    client.on_connect = lambda *_: client.subscribe("guidepath/#", 1)
    client.on_subscribe = lambda *_: subscribed.set()
    client.reconnect_delay_set(0.05, 0.05)
    watcher = Integrator(client, plant)
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        assert subscribed.wait(PATIENCE)
        yield watcher
    finally:
        client.disconnect()
        client.loop_stop()
