"""A burst of requests against the daemon, with Mosquitto and the simulated fleet of the example hall at work."""

import argparse
import json
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import yaml

from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from tests.support.mosquitto import Mosquitto, free_port
from tests.support.processes import Guidepath, integrator
from tests.support.waiting import wait_until

# The metrics give only buckets, so the daemon is made to print each step that is the longest so far.
TIMED = """
from adapters.metrics.prometheus import Metrics
stepped, longest = Metrics.stepped, 0
def timed(self, seconds):
    global longest
    if seconds > longest:
        longest = seconds
        print(seconds, flush=True)
    stepped(self, seconds)
Metrics.stepped = timed
"""
UNANSWERED = 500  # that the sender allows itself: Mosquitto by default drops what is beyond 1,000 for one client
PATIENCE = 120


def requests(flows, count, kind):
    random, now = Random(0), datetime.now(UTC)
    for number in range(count):
        flow = random.choice(flows)
        fields = {"id": f"r{number}", "from": flow.source, "to": flow.target}
        if kind == "due":
            fields["due"] = (now + timedelta(seconds=random.uniform(60, 8 * 3600))).isoformat()
        elif kind == "chain" and number:
            fields["after"] = f"r{number - 1}"
        yield fields


def burst(folder, count, kind, linger):
    with Mosquitto(folder) as broker, integrator(broker.port, "hall") as caller:
        path, addresses = folder / "plant.yaml", {"mqtt": {"url": broker.url}}
        addresses["http"] = {"listen": f"127.0.0.1:{free_port()}"}
        path.write_text(json.dumps(yaml.safe_load(example_path("hall").read_text()) | addresses))
        flows, states, heard = load_plant(path).plant.flows, {}, []

        def note(_client, _data, message):
            status = json.loads(message.payload)
            states[status["id"]] = status["state"]
            heard.append(None)

        caller.client.message_callback_add("guidepath/hall/status/#", note)
        with (
            Guidepath(folder, "run", path, before=TIMED) as daemon,
            Guidepath(folder, "fleet", path, "--json") as fleet,
        ):
            caller.await_state("controller", "online")
            quote = {"id": "q", "command": "quote", "from": flows[0].source, "to": flows[0].target}
            wait_until(lambda: caller.ask("commands", quote, "answers/q")["ok"])
            began = time.monotonic()
            for number, fields in enumerate(requests(flows, count, kind)):
                while number - len(states) >= UNANSWERED and time.monotonic() < began + PATIENCE:
                    time.sleep(0.005)
                caller.client.publish("guidepath/hall/requests", json.dumps(fields), qos=1)
            while len(states) < count and time.monotonic() < began + PATIENCE:
                time.sleep(0.01)
            seconds = time.monotonic() - began
            time.sleep(linger)
            daemon.stop()
            fleet.stop()
            return (
                sum(state != "rejected" for state in states.values()),
                f"{seconds:.1f} s",
                f"{1000 * float(daemon.stdout.split()[-1]):.0f} ms",
                len(heard),
                sum(bool(line.get("active")) for line in daemon.logs() if line.get("alert") != "waiting-for-vehicles"),
                json.loads(fleet.stdout)["collisions"],
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--kinds", nargs="+", choices=("plain", "due", "chain"), default=("plain", "due", "chain"))
    parser.add_argument("--linger", type=float, default=45, help="seconds for which to watch on afterwards")
    options = parser.parse_args()
    print("| Requests | Accepted | To the last first status | Longest step | Statuses | Alerts | Collisions |")
    print("|---" * 7 + "|")
    for kind in options.kinds:
        with tempfile.TemporaryDirectory() as folder:
            print("|", " | ".join(map(str, (kind, *burst(Path(folder), options.count, kind, options.linger)))), "|")


if __name__ == "__main__":
    main()
