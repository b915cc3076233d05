"""Ordinary factory layouts, against conventional zone control. Every run is judged from its trace alone.

A backlog is 80 requests that all wait from the start. Steady load is 60% of the rate at which zone control clears it.
A cell is our time over zone control's, as the mean of the seeds on which that does not jam.
"""

import argparse
import json
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from tests.benchmarks.judged import judged, tool

KINDS = ("loop", "spurs", "ladder", "blocks", "aisles")
REQUESTS = 80
STEADY_LOAD = 0.6
MOST_CPU = 15.0
MOST_CELL = 1.0
MOST_MEAN = {"makespan": 0.92, "mean_service_time": 0.85}


class Result(NamedTuple):
    ratio: float | None  # None if either controller fell short
    runs: list[dict]  # without delays, and with them


def compare(name, folder, figure, seed, delays):
    theirs = json.loads(tool("zone_control", folder))
    runs = [judged(folder, ["--seed", str(seed), "--delays", str(share)]) for share in (0, *delays)]
    ratio = None if theirs["jammed"] or runs[0]["faults"] else runs[0][figure] / theirs[figure]
    cpu = ", ".join(f"{run['cpu']:.1f}" for run in runs)
    faults = [fault for run in runs for fault in run["faults"]]
    print(f"{name}: {figure} {shown(ratio)}, CPU {cpu} s", *faults, file=sys.stderr)
    return theirs, Result(ratio, runs)


def measure(kind, vehicles, seed, delays):
    """The results of one plant, by figure."""
    name = f"{kind}, {vehicles} vehicles, seed {seed}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        plant = [kind, folder, "--vehicles", vehicles, "--seed", seed, "--requests", REQUESTS]
        tool("make_plant", *plant)
        theirs, backlog = compare(name, folder, "makespan", seed, delays)
        if theirs["jammed"]:
            theirs = json.loads(tool("zone_control", folder, "--ghosts"))
        tool("make_plant", *plant, "--per-hour", STEADY_LOAD * REQUESTS * 3600 / theirs["makespan"])
        _, steady = compare(name, folder, "mean_service_time", seed, delays)
    return {"makespan": backlog, "mean_service_time": steady}


def cell(results):
    ratios = [result.ratio for result in results if result.ratio is not None]
    return mean(ratios) if ratios else None


def shown(ratio):
    return "none" if ratio is None else f"{ratio:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[4, 8, 16, 24])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--delays", type=float, nargs="*", default=[0.2], help="for further runs, which must finish")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    with ThreadPoolExecutor(args.jobs) as pool:
        futures = {
            (kind, vehicles): [pool.submit(measure, kind, vehicles, seed, args.delays) for seed in args.seeds]
            for kind in args.kinds
            for vehicles in args.vehicles
        }
    plants = {key: [future.result() for future in own] for key, own in futures.items()}
    missed = False
    for figure, most in MOST_MEAN.items():
        cells = {key: cell(results[figure] for results in own) for key, own in plants.items()}
        print(f"\n| {figure} | {' | '.join(map(str, args.vehicles))} |\n{'|---' * (len(args.vehicles) + 1)}|")
        for kind in args.kinds:
            print(f"| {kind} | {' | '.join(shown(cells[kind, vehicles]) for vehicles in args.vehicles)} |")
        known = [ratio for ratio in cells.values() if ratio is not None]
        print(f"\nMean {mean(known or [0]):.3f}; the target is {most}.")
        missed |= mean(known or [0]) > most or max(known, default=0) > MOST_CELL
    results = [result for own in plants.values() for by_figure in own for result in by_figure.values()]
    runs = [run for result in results for run in result.runs]
    passed, cpu = sum(not run["faults"] for run in runs), [run["cpu"] for run in runs]
    print(f"\n{passed} of {len(runs)} runs passed. CPU: {mean(cpu):.1f} s on average, at most {max(cpu):.1f}.")
    print(f"{sum(result.ratio is None for result in results)} of {len(results)} comparisons have no ratio.")
    return missed or passed < len(runs) or max(cpu) > MOST_CPU


if __name__ == "__main__":
    sys.exit(main())
