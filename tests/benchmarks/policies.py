"""Total deviation of `mosa` against the best rule pair, with notice and with none.

It runs the example with windows, and two factory layouts of the test data whose requests are given due times.

All pairs are screened on short runs of other seeds, and the best few then run on all seeds. Rules see only released
requests, so their runs serve for both comparisons.
"""

import argparse
import os
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random

from adapters.files.demand.flows import released_within
from adapters.files.demand.request_file import read_requests
from adapters.files.demand.requests import TimedRequest
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.sim.studies.comparison import Trial, ranked, run_all
from controller.dispatch.policies.registry import MOSA, RULE_PAIRS
from controller.dispatch.travel import Travel
from controller.traffic.floor.network import Network
from tests.benchmarks.judged import tool

FIGURE = "total_deviation"
MOST_RATIO = {600: 0.5, 0: 1.0}  # to the best pair, by seconds of notice
FACTORY_VEHICLES = 8
FACTORIES = {"loop": 180, "aisles": 130}  # requests an hour: three quarters of what zone control can clear
SLACK = (60, 240)  # seconds
BASELINE = "nearest/nearest"  # always a finalist: the plant's utilisation is stated for it


def example(seed, duration, notice):
    config = load_plant(example_path("windows"))
    return config, released_within(config.plant.flows, seed, duration, notice)


def factory(kind, seed, duration, notice):
    """A plant of make_plant.py. Each request is due a random slack after its trip over an empty floor would end."""
    per_hour = FACTORIES[kind]
    with tempfile.TemporaryDirectory() as scratch:
        size = ["--vehicles", FACTORY_VEHICLES, "--requests", round(per_hour * duration / 3600)]
        tool("make_plant", kind, scratch, *size, "--per-hour", per_hour, "--seed", seed)
        config = load_plant(Path(scratch, "plant.yaml"))
        plain = read_requests(Path(scratch, "requests.jsonl"), config.plant)
    plant, random, requests = config.plant, Random(seed), []
    travel, stations = Travel(Network(plant)), plant.layout.stations
    for request in (timed.request for timed in plain):
        trip = travel.loaded(plant.vehicle_types["carrier"], stations[request.source], stations[request.target])
        release = request.earliest_pickup + max(MOST_RATIO)  # so that the first ones can have notice too
        request = replace(request, earliest_pickup=release, due=release + trip + random.uniform(*SLACK))
        requests.append(TimedRequest(release - notice, request))
    return config, requests


def standings(case, policies, seeds, duration, notice, processes):
    work = {seed: case(seed, duration, notice) for seed in seeds}
    trials = [Trial(config, one, seed, requests) for seed, (config, requests) in work.items() for one in policies]
    runs = []
    for run in run_all(trials, processes):
        runs.append(run)
        print(
            f"{len(runs)}/{len(trials)} {run.policy}, seed {run.seed}: {run.figures.total_deviation:.0f}",
            file=sys.stderr,
        )
    return ranked(runs, FIGURE)


def shown(estimate, scale=1, sign=""):
    margin = "" if estimate.margin is None else f" ± {estimate.margin * scale:.0f}"
    return f"{estimate.mean * scale:{sign}.0f}{margin}"


def report(standing, notice, best):
    """Prints its row, and returns its ratio to the best pair."""
    ratio = standing.estimate(FIGURE).mean / max(best.estimate(FIGURE).mean, 1e-9)
    cells = (
        standing.policy,
        notice,
        shown(standing.estimate(FIGURE)),
        "" if standing is best else shown(standing.against(best, FIGURE), sign="+"),
        f"{ratio:.2f}",
        f"{standing.total('late') / standing.total('requested'):.0%}",
        shown(standing.estimate("utilisation"), 100),
        f"{standing.total('delivered')} of {standing.total('requested')}",
        standing.total("collisions"),
    )
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return ratio


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--duration", type=float, default=3600)
    parser.add_argument("--pairs", nargs="+", choices=RULE_PAIRS, default=RULE_PAIRS, metavar="PAIR")
    parser.add_argument("--finalists", type=int, default=3, help="with no more pairs than this, none is screened")
    parser.add_argument("--screen-seeds", type=int, default=2)
    parser.add_argument("--screen-duration", type=float, default=1200)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--plants", nargs="+", choices=["windows", *FACTORIES], default=["windows", *FACTORIES])
    args = parser.parse_args()
    missed = False
    for name in args.plants:
        print(f"\n## {name}\n", flush=True)
        missed |= compare(example if name == "windows" else partial(factory, name), args)
    return missed


def compare(case, args):
    """Prints one plant's table, and returns whether a target was missed."""
    seeds, pairs = range(1, args.seeds + 1), args.pairs
    screened = []
    if len(pairs) > args.finalists:
        others = range(seeds.stop, seeds.stop + args.screen_seeds)
        screened = standings(case, pairs, others, args.screen_duration, 0, args.processes)
        print(
            "Screened:", ", ".join(f"{each.policy} {each.estimate(FIGURE).mean:.0f}" for each in screened), end="\n\n"
        )
        pairs = [each.policy for each in screened[: args.finalists]]
    finalists = standings(case, dict.fromkeys((*pairs, BASELINE)), seeds, args.duration, 0, args.processes)
    planned = {
        notice: standings(case, [MOSA], seeds, args.duration, notice, args.processes)[0] for notice in MOST_RATIO
    }
    print(
        "| Policy | Notice (s) | Total deviation (s) | Against the best pair (s) | Ratio | Late | Utilisation (%) "
        "| Delivered | Collisions |\n|---|---|---|---|---|---|---|---|---|"
    )
    missed = [report(standing, notice, finalists[0]) > MOST_RATIO[notice] for notice, standing in planned.items()]
    for standing in finalists:
        report(standing, "any", finalists[0])
    runs = [run for standing in (*screened, *finalists, *planned.values()) for run in standing.runs]
    short = [f"{run.policy} on seed {run.seed}" for run in runs if not run.figures.succeeded]
    if short:
        print("\nFell short:", ", ".join(short))
    return any(missed) or bool(short)


if __name__ == "__main__":
    sys.exit(main())
