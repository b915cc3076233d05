"""Waves against continuous routing on the example quay, with the same requests at several loads."""

import argparse
import sys
from dataclasses import replace
from itertools import takewhile
from statistics import fmean

from adapters.files.demand.flows import draw_requests
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.sim.simulation import Simulation
from controller.model.plant import DispatchSettings, Routing


def run(plant, per_hour, duration, seed):
    scale = per_hour / sum(flow.per_hour for flow in plant.flows)
    flows = [replace(flow, per_hour=flow.per_hour * scale) for flow in plant.flows]
    requests = takewhile(lambda timed: timed.submit < duration, draw_requests(flows, seed))
    return Simulation(plant, requests, seed=seed).run()


def row(runs):
    means = [each.mean_service_time for each in runs]
    delivered = sum(each.delivered for each in runs)
    return (
        f"{fmean(means):.0f} ({min(means):.0f} to {max(means):.0f})",
        f"{fmean(each.p95_service_time for each in runs):.0f}",
        f"{sum(each.empty_distance + each.loaded_distance for each in runs) / delivered:.0f}",
        f"{delivered} of {sum(each.requested for each in runs)}",
        str(sum(each.collisions for each in runs)),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loads", type=float, nargs="+", default=[30, 120, 240], help="requests an hour")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--duration", type=float, default=1800)
    args, failed = parser.parse_args(), False
    quay = load_plant(example_path("quay")).plant
    continuous = replace(quay, dispatch=DispatchSettings(), traffic=replace(quay.traffic, routing=Routing.CONTINUOUS))
    print(
        "| Requests an hour | Routing | Mean service time (s) | 95th percentile (s) | Metres a load | Delivered "
        "| Collisions |\n|---|---|---|---|---|---|---|"
    )
    for load in args.loads:
        for plant in (quay.in_waves(), continuous):
            runs = [run(plant, load, args.duration, seed) for seed in range(1, args.seeds + 1)]
            print(f"| {load:g} | {plant.traffic.routing} | {' | '.join(row(runs))} |", flush=True)
            failed |= not all(each.succeeded for each in runs)
    return failed


if __name__ == "__main__":
    sys.exit(main())
