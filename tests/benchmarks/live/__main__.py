"""Mosquitto, `guidepath run` and `guidepath fleet` as three processes on loopback, measured on the wire. For Linux."""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.benchmarks.judged import GUIDEPATH
from tests.benchmarks.live import wire
from tests.benchmarks.live.latencies import Latencies
from tests.benchmarks.live.sender import Sender
from tests.benchmarks.live.warehouse import warehouse
from tests.support.mosquitto import Mosquitto, free_port

RAMP = 20  # seconds in which the first requests come, before the measurement
SCRAPE_INTERVAL = 5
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


class Reading(NamedTuple):
    time: float
    cpu: float  # the controller's seconds so far, apart from improvement
    spare: float
    busy: float  # vehicles
    ended: float  # requests so far


def reading(pid, port):
    now = metrics(port)
    spare, busy = now["improvement_seconds_total",], now["vehicles", "fetching"] + now["vehicles", "carrying"]
    ended = sum(value for key, value in now.items() if key[0] == "requests_finished_total")
    return Reading(time.monotonic(), cpu_seconds(pid) - spare, spare, busy, ended)


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


def run(vehicles, seconds, with_times, folder):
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
        tap, sender = wire.Wiretap(broker.port), Sender(broker.port, plant, with_times)
        sender.top_up(RAMP)
        readings, fleet_cpu = [reading(daemon.pid, http)], cpu_seconds(fleet.pid)
        while readings[-1].time < readings[0].time + seconds:
            sender.top_up(SCRAPE_INTERVAL, readings[-1].busy, readings[-1].ended)
            readings.append(reading(daemon.pid, http))
        first, last = readings[0], readings[-1]
        span = last.time - first.time
        row["cpu"], row["spare"] = (last.cpu - first.cpu) / span, (last.spare - first.spare) / span
        row["fleet_cpu"], row["memory"] = (cpu_seconds(fleet.pid) - fleet_cpu) / span, peak_megabytes(daemon.pid)
        row["busy"] = np.mean([each.busy for each in readings]) / vehicles
        tap.stop()
        fleet.send_signal(signal.SIGTERM)
        row |= {key: value for key, value in json.load(fleet.stdout).items() if key in ("drops", "collisions")}
        stack.close()
        row |= on_the_wire(tap, readings, broker.port)
    return row


def on_the_wire(tap, readings, port):
    start, span = readings[0].time, readings[-1].time - readings[0].time
    latencies, states, orders = Latencies(), [], 0
    for moment, topic, payload in tap.messages():
        latencies.hear(moment, topic, payload)
        if moment >= start and topic.endswith("/state"):
            states.append((moment, topic, payload))
        orders += moment >= start and topic.endswith("/order")
    row = {"states": len(states) / span, "floor": floor_cpu(states, orders / len(states), port)}
    fifth = max(round((len(readings) - 1) / 5), 1)
    for name, first, last in (("each", 0, -1), ("each_early", 0, fifth), ("each_late", -1 - fifth, -1)):
        row[name] = microseconds_a_state(states, readings[first], readings[last])
    for name, samples in (("release", latencies.releases), ("status", latencies.first_statuses)):
        times = [1000 * latency for moment, latency in samples if moment >= start] or [np.nan]
        row |= {
            f"{name}_p50": np.percentile(times, 50),
            f"{name}_p99": np.percentile(times, 99),
            f"{name}_count": len(times),
        }
    return row


def microseconds_a_state(states, first, last):
    return 1e6 * (last.cpu - first.cpu) / sum(first.time <= moment < last.time for moment, _, _ in states)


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
    ("The same in the first and the last fifth of the run (µs)", "{each_early:.0f}, {each_late:.0f}"),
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
    parser.add_argument("--due", action="store_true", help="give all requests a due time, and some a later release")
    args, rows = parser.parse_args(), []
    for vehicles in args.vehicles:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(run(vehicles, args.seconds, args.due, Path(folder)))
        print({key: round(float(value), 2) for key, value in rows[-1].items()}, file=sys.stderr)
    for number, (title, form) in enumerate(ROWS):
        print(f"| {title} | {' | '.join(form.format(**row) for row in rows)} |")
        print("|---" * (len(rows) + 1) + "|\n" if number == 0 else "", end="")
    return any(row["collisions"] for row in rows)


if __name__ == "__main__":
    sys.exit(main())
