"""A plant file in a folder, and the real commands run on it."""

import json
import ssl
from contextlib import contextmanager

import httpx
import yaml
from prometheus_client.parser import text_string_to_metric_families

from adapters.files.examples import example_path
from tests.support.mosquitto import free_port
from tests.support.processes import Guidepath
from tests.support.waiting import wait_until

_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # or each call would load all the authorities


class Site:
    """The minimal plant with a quick vehicle, on ports of its own."""

    def __init__(self, folder, broker_url=None, http=None):
        self.folder, self.http = folder, http or f"127.0.0.1:{free_port()}"
        plant = yaml.safe_load(example_path("minimal").read_text()) | {"http": {"listen": self.http}}
        plant["vehicle_types"]["carrier"] |= {"speed": 6, "pick_time": 0.3, "drop_time": 0.3}
        self.plant = folder / "plant.yaml"
        self.plant.write_text(json.dumps(plant | ({"mqtt": {"url": broker_url}} if broker_url else {})))

    def edit(self, change):
        plant = json.loads(self.plant.read_text())
        change(plant)
        self.plant.write_text(json.dumps(plant))

    def start(self, command="run", before="", *arguments, wrapper=()):
        return Guidepath(self.folder, command, self.plant, *arguments, before=before, wrapper=wrapper)

    @contextmanager
    def ready(self, before="", wrapper=()):
        with self.start(before=before, wrapper=wrapper) as daemon:
            wait_until(lambda: self.code("/readyz") == 200 or daemon.process.poll() is not None)
            assert daemon.process.poll() is None
            yield daemon

    def get(self, route):
        return httpx.get(f"http://{self.http}{route}", trust_env=False, verify=_NO_TLS)

    def code(self, route):
        try:
            return self.get(route).status_code
        except httpx.TransportError:
            return None

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return next(s.value for s in samples if (s.name, s.labels) == (f"guidepath_{name}", labels))


def refusal(process):
    with process:
        assert process.wait() == 2
        (line,) = process.stderr.splitlines()
        return line
