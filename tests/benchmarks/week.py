"""A week in the example hall, whose eight vehicles share three chargers. It fails if a vehicle runs flat."""

import argparse
import sys
import time
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from adapters.files.demand.flows import draw_requests
from adapters.files.plant_file import load_plant
from adapters.sim.figures import Figures
from adapters.sim.simulation import Simulation
from controller.model.commands import SetCharging

HALL = Path(__file__).resolve().parents[2] / "config" / "hall.yaml"

LOW = 25  # per cent


class Run(NamedTuple):
    figures: Figures
    lowest: float  # the true charge, looked at every ten seconds
    most_low: int  # vehicles at one time
    visits: int


def hall(battery=None):
    plant = load_plant(HALL).plant
    kinds = {name: replace(kind, battery=battery or kind.battery) for name, kind in plant.vehicle_types.items()}
    vehicles = {name: replace(vehicle, type=kinds[vehicle.type.name]) for name, vehicle in plant.vehicles.items()}
    return replace(plant, vehicle_types=kinds, vehicles=vehicles)


def drive(plant, seconds, share, seed=0):
    plant = replace(plant, flows=tuple(replace(flow, per_hour=flow.per_hour * share) for flow in plant.flows))
    lowest, most_low, visits = 100.0, 0, 0

    def count(command):
        nonlocal visits
        visits += isinstance(command, SetCharging) and command.charging

    def look():
        nonlocal lowest, most_low
        levels = [vehicle.battery(simulation.now) for vehicle in simulation.vehicles.values()]
        lowest, most_low = min(lowest, *levels), max(most_low, sum(level < LOW for level in levels))

    requests = takewhile(lambda timed: timed.submit < seconds, draw_requests(plant.flows, seed))
    simulation = Simulation(plant, requests, seed=seed, on_command=count)
    figures = simulation.run(look)
    return Run(figures, lowest, most_low, visits)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=7 * 24)
    parser.add_argument("--share", type=float, default=1.0, help="of the hall's flows")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    run = drive(hall(), options.hours * 3600, options.share, options.seed)
    figures = run.figures
    rows = {
        "hours": f"{options.hours:g}",
        "share of the flows": f"{options.share:.0%}",
        "delivered": f"{figures.delivered} of {figures.requested}",
        "collisions": figures.collisions,
        "mean service time (s)": f"{figures.mean_service_time or 0:.1f}",
        "lowest charge": f"{run.lowest:.1f}%",
        f"most vehicles below {LOW}% at once": run.most_low,
        "visits to chargers": run.visits,
        "CPU (s)": f"{time.process_time():.0f}",
    }
    print("| figure | value |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")
    return not figures.succeeded or run.lowest <= 0


if __name__ == "__main__":
    sys.exit(main())
