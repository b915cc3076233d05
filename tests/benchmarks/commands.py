"""How long the commands take, and how that grows with a layout or a request file of ten times the size."""

import argparse
import contextlib
import io
import json
import tempfile
import time
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from adapters.cli.commands.check import check
from adapters.files.demand.flows import draw_requests
from adapters.files.demand.request_file import read_requests
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.sim.simulation import Simulation
from controller.core import Core
from tests.benchmarks.live.warehouse import warehouse
from tests.support.mosquitto import free_port
from tests.support.processes import Guidepath, embedded_on
from tests.support.site import Site

HALL = example_path("hall")
_VEHICLES, _RACKS_ACROSS = 10, 2


def seconds(work, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)


def command(folder, *arguments):
    with Guidepath(folder, *arguments) as process:
        # A wait with a limit polls, which would blur a time as short as that of --help.
        assert process.wait(None) == 0


def layout_costs(folder, rack_rows, repeats):
    """The number of nodes, and the seconds of each step."""
    site, content = Site(folder), warehouse(_VEHICLES, _RACKS_ACROSS, rack_rows)
    site.plant.write_text(json.dumps(content | {"http": {"listen": site.http}}))

    def examine():
        with contextlib.redirect_stdout(io.StringIO()):
            check(site.plant, as_json=True)

    def start_core():
        Core(load_plant(site.plant).plant, now=0.0, seed=0, run="r").step([], 0.0)

    def until_ready():
        began = time.perf_counter()
        with site.ready(embedded_on(free_port())) as daemon:
            took = time.perf_counter() - began
            assert daemon.stop() == 0
        return took

    return len(content["layout"]["nodes"]), {
        "`check`, less imports": seconds(examine, repeats),
        "Reading the plant and starting a core": seconds(start_core, repeats),
        "`run`, from launch until ready": median(until_ready() for _ in range(repeats)),
    }


def request_costs(folder, count, repeats):
    """Requests come at the hall's own rate, so a longer file is a longer run and not a busier one."""
    plant, path = load_plant(HALL).plant, folder / "requests.jsonl"
    drawn = (timed.request for timed in islice(draw_requests(plant.flows, 0), count))
    lines = ({"id": each.id, "from": each.source, "to": each.target, "release": each.earliest_pickup} for each in drawn)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    requests = read_requests(path, plant)

    def simulate():
        assert Simulation(plant, requests).run().succeeded

    return count, {
        "Reading a request file": seconds(partial(read_requests, path, plant), repeats),
        "Simulating it": seconds(simulate, 1),
    }


def print_growth(unit, usual, large):
    (few, short), (many, long) = usual, large
    print(f"\n| Step | {few:,} {unit} (s) | {many:,} {unit} (s) | Ratio |\n|---|---|---|---|")
    for step in short:
        print(f"| {step} | {short[step]:.3f} | {long[step]:.3f} | {long[step] / short[step]:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8, help="of the shift")
    parser.add_argument("--rack-rows", type=int, default=4, help="of the usual layout; 4 make 642 nodes")
    parser.add_argument("--requests", type=int, default=400, help="in the usual file")
    parser.add_argument("--repeats", type=int, default=5, help="the median is given; a request file is simulated once")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| Command | Seconds |\n|---|---|")
        print(f"| `--help` | {seconds(partial(command, folder, '--help'), args.repeats):.2f} |", flush=True)
        shift = partial(command, folder, "simulate", HALL, "--duration", args.hours * 3600)
        print(f"| `simulate`, {args.hours:g} hours of the hall | {seconds(shift, args.repeats):.1f} |", flush=True)

        # Imports are paid here, or they would flatter the ratios.
        layout_costs(folder, 1, 1)
        request_costs(folder, 20, 1)
        # The aisle along the last wall does not grow with the rows, and eight more make up for it.
        rows = (args.rack_rows, 10 * args.rack_rows + 8)
        print_growth("nodes", *(layout_costs(folder, each, args.repeats) for each in rows))
        counts = (args.requests, 10 * args.requests)
        print_growth("requests", *(request_costs(folder, each, args.repeats) for each in counts))


if __name__ == "__main__":
    main()
