"""The sizing methods against their bounds, and their CPU time: `make bench-sizing ARGS='--instances 100'`."""

import argparse
import sys
import time
from statistics import fmean

from controller.sizing.drba import drba
from controller.sizing.positions import RULES
from controller.sizing.tours import METHODS, plan_fleet
from tests.support.sizing import PERIOD, busy_floor, recipe

MOVES = (107, 205, 412, 694, 1157)  # from Table 1 of Herrmann and others (1995)
# Moves, stations, total loaded time and the CPU seconds allowed. The longer totals need ten times the paper's fleet.
LARGE = ((2000, 50, 3000, 2), (2000, 100, 30_000, 2), (20_000, 100, 3000, 20), (20_000, 100, 30_000, 20))


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def gap(fleet):
    return 100 * max(fleet.variable_cost / fleet.lower_bound - 1, 0.0)


def quality(instances):
    print("| Moves | Method | Variable cost above the bound | Vehicles above the bound, mean | Most |")
    print("|---|---|---|---|---|")
    for moves in MOVES:
        demands = [recipe(moves, seed) for seed in range(instances)]
        fleets = {method: [plan_fleet(demand, method, PERIOD) for demand in demands] for method in METHODS}
        for method, its in fleets.items():
            above, extra = fmean(map(gap, its)), [fleet.vehicles - fleet.least_vehicles for fleet in its]
            print(f"| {moves} | {method} | {above:.2f}% | {fmean(extra):.2f} | {max(extra)} |", flush=True)
            if method == "best" and moves >= 400 and (above > 2 or max(extra) > 1):
                yield f"best is too far from the bounds at {moves} moves"
            if any(own.total_cost > other.total_cost + 1e-6 for own, other in zip(fleets["best"], its, strict=True)):
                yield f"best is dearer than {method} at {moves} moves"


def speed():
    print("\n| Case | Result | CPU seconds |\n|---|---|---|")
    for moves, stations, loaded_time, limit in LARGE:
        fleet, seconds = timed(plan_fleet, recipe(moves, 0, stations, loaded_time), "best", PERIOD)
        result = f"{fleet.vehicles} vehicles (bound {fleet.least_vehicles}), {gap(fleet):.2f}% above the bound"
        print(f"| best, {moves:,} moves, {stations} stations | {result} | {seconds:.2f} |", flush=True)
        if seconds > limit:
            yield f"{moves} moves take more than {limit} s"
    for rule in RULES:
        answer, seconds = timed(drba, busy_floor(50, 100), 0.1, rule)
        result = f"{answer.chosen.vehicles} vehicles, from a bound of {answer.upper_bound}"
        print(f"| drba, {rule}, 50 stations | {result} | {seconds:.2f} |", flush=True)
        if seconds > 10:
            yield f"drba takes more than 10 s under the {rule} rule"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=20, help="of each size")
    sys.exit("\n".join([*quality(parser.parse_args().instances), *speed()]) or None)
