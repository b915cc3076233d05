"""Mosquitto, `guidepath run` and `guidepath fleet` as three processes on loopback, measured on the wire. For Linux."""

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.benchmarks.judged import GUIDEPATH
from tests.benchmarks.live import wire
from tests.benchmarks.live.latencies import Latencies
from tests.benchmarks.live.warehouse import warehouse
from tests.support.mosquitto import Mosquitto, free_port

BUSY_SHARE = 0.8
RAMP = 20  # seconds in which the first requests come, before the measurement
FLOOR_TIME = 15


def family_of(pid):
    children = (path.read_text().split() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return [pid, *(int(child) for each in children for child in each)]


def cpu_seconds(pid):
    fields = (Path(f"/proc/{each}/stat").read_text().rsplit(")", 1)[1].split() for each in family_of(pid))
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid):
    statuses = (Path(f"/proc/{each}/status").read_text() for each in family_of(pid))
    return sum(int(status.split("VmHWM:")[1].split()[0]) for status in statuses) / 1024


def fetch(port, route):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{port}{route}"
        ) as page:
            return page.read().decode()
    except OSError:
        return None


def metrics(port):
    samples = (
        sample for family in text_string_to_metric_families(fetch(port, "/metrics")) for sample in family.samples
    )
    return {(sample.name.removeprefix("guidepath_"), *sample.labels.values()): sample.value for sample in samples}


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


class Sender:
    """Sends requests at random moments, at the pace that keeps about the wanted number open."""

    def __init__(self, port, plant):
        self._link, self._random, self.sent = wire.connect(port, "sender"), random.Random(1), 0
        self._stations = [station["id"] for station in plant["layout"]["stations"]]

    def send(self, count, seconds):
        began = time.monotonic()
        for moment in sorted(self._random.uniform(0, seconds) for _ in range(count)):
            time.sleep(max(began + moment - time.monotonic(), 0))
            self.sent += 1
            source, target = self._random.sample(self._stations, 2)
            request = json.dumps({"id": f"r{self.sent}", "from": source, "to": target})
            self._link.sendall(wire.publication("guidepath/warehouse/requests", request.encode()))
        time.sleep(max(began + seconds - time.monotonic(), 0))


def run(vehicles, seconds, folder):
    plant, http, path = warehouse(vehicles), free_port(), folder / "plant.yaml"
    with Mosquitto(folder) as broker, ExitStack() as stack:
        path.write_text(json.dumps(plant | {"mqtt": {"url": broker.url}, "http": {"listen": f"127.0.0.1:{http}"}}))
        logs = [stack.enter_context((folder / f"{name}.log").open("w")) for name in ("controller", "fleet")]
        began = time.monotonic()
        daemon = stack.enter_context(running([GUIDEPATH, "run", path], stderr=logs[0]))
        while fetch(http, "/readyz") is None:
            if daemon.poll() is not None:
                sys.exit((folder / "controller.log").read_text())
            time.sleep(0.02)
        row = {"vehicles": vehicles, "nodes": len(plant["layout"]["nodes"]), "ready": time.monotonic() - began}
        command = [GUIDEPATH, "fleet", path, "--state-interval", "0.5", "--json"]
        fleet = stack.enter_context(running(command, stdout=subprocess.PIPE, stderr=logs[1]))
        while metrics(http)["vehicles", "idle"] < vehicles and time.monotonic() < began + 120:
            time.sleep(0.5)
        tap, sender, wanted = wire.Wiretap(broker.port), Sender(broker.port, plant), round(BUSY_SHARE * vehicles)
        sender.send(wanted, RAMP)
        first, start, busy = metrics(http), time.monotonic(), []
        cpu = cpu_seconds(daemon.pid), cpu_seconds(fleet.pid)
        while time.monotonic() < start + seconds:
            last = metrics(http)
            busy.append(last["vehicles", "fetching"] + last["vehicles", "carrying"])
            still_open = sum(value for key, value in last.items() if key[0] == "requests_open")
            sender.send(max(wanted - round(still_open), 0), 5)
        last, span = metrics(http), time.monotonic() - start
        spare = last["improvement_seconds_total",] - first["improvement_seconds_total",]
        row["cpu"], row["spare"] = (cpu_seconds(daemon.pid) - cpu[0] - spare) / span, spare / span
        row["fleet_cpu"], row["memory"] = (cpu_seconds(fleet.pid) - cpu[1]) / span, peak_megabytes(daemon.pid)
        row["busy"] = np.mean(busy) / vehicles
        tap.stop()
        fleet.send_signal(signal.SIGTERM)
        row |= {key: value for key, value in json.load(fleet.stdout).items() if key in ("drops", "collisions")}
        stack.close()
        row |= on_the_wire(tap, start, span, broker.port)
    return row


def on_the_wire(tap, start, span, port):
    latencies, states, orders = Latencies(), [], 0
    for moment, topic, payload in tap.messages():
        latencies.hear(moment, topic, payload)
        if moment >= start and topic.endswith("/state"):
            states.append((moment, topic, payload))
        orders += moment >= start and topic.endswith("/order")
    row = {"states": len(states) / span, "floor": floor_cpu(states, orders / len(states), port)}
    for name, samples in (("release", latencies.releases), ("status", latencies.first_statuses)):
        times = [1000 * latency for moment, latency in samples if moment >= start] or [np.nan]
        row |= {
            f"{name}_p50": np.percentile(times, 50),
            f"{name}_p99": np.percentile(times, 99),
            f"{name}_count": len(times),
        }
    return row


def floor_cpu(states, answered_share, port):
    """Plays the last of the states again, at their own pace, to the bare client."""
    replay = [state for state in states if state[0] > states[-1][0] - FLOOR_TIME]
    command = [sys.executable, "-m", "tests.benchmarks.live.floor", str(port), str(answered_share)]
    with running(command, stdout=subprocess.PIPE) as client, wire.connect(port, "replay") as link:
        client.stdout.readline()
        began, cpu = time.monotonic(), cpu_seconds(client.pid)
        for moment, topic, payload in replay:
            time.sleep(max(moment - replay[0][0] - (time.monotonic() - began), 0))
            link.sendall(wire.publication(topic, payload))
        return (cpu_seconds(client.pid) - cpu) / (time.monotonic() - began)


ROWS = (
    ("Vehicles", "{vehicles}"),
    ("State that frees a zone to the order: median, 99th percentile (ms)", "{release_p50:.0f}, {release_p99:.0f}"),
    ("Request to first status: median, 99th percentile (ms)", "{status_p50:.0f}, {status_p99:.0f}"),
    ("Controller CPU, apart from improvement (cores)", "{cpu:.2f}"),
    ("The floor's CPU (cores)", "{floor:.2f}"),
    ("Controller CPU for each state (µs)", "{each:.0f}"),
    ("Improvement in spare time (cores)", "{spare:.2f}"),
    ("Controller memory, peak (MB)", "{memory:.0f}"),
    ("Start to ready (s)", "{ready:.1f}"),
    ("States a second", "{states:.0f}"),
    ("Fleet with a request", "{busy:.0%}"),
    ("Releases and requests timed", "{release_count}, {status_count}"),
    ("Deliveries, collisions", "{drops}, {collisions}"),
    ("Simulated fleet's CPU (cores)", "{fleet_cpu:.2f}"),
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[50, 100, 250, 500])
    parser.add_argument("--seconds", type=float, default=300)
    args, rows = parser.parse_args(), []
    for vehicles in args.vehicles:
        with tempfile.TemporaryDirectory() as folder:
            row = run(vehicles, args.seconds, Path(folder))
        rows.append(row | {"each": 1e6 * row["cpu"] / row["states"]})
        print({key: round(float(value), 2) for key, value in rows[-1].items()}, file=sys.stderr)
    for number, (title, form) in enumerate(ROWS):
        print(f"| {title} | {' | '.join(form.format(**row) for row in rows)} |")
        print("|---" * (len(rows) + 1) + "|\n" if number == 0 else "", end="")
    return any(row["collisions"] for row in rows)


if __name__ == "__main__":
    sys.exit(main())
