"""Lifelong pickup and delivery in the Kiva warehouses of Ma et al. (2017), with the default policy."""

import argparse
import json
import sys

from tests.benchmarks.judged import TESTDATA, judged_run

# Mean service time: our target, and the best that is published.
MARKS = {
    "small-a20-f1": (63, 59.1),
    "small-a20-f2": (134, 129.2),
    "small-a20-f10": (209, 201.1),
    "small-a50-f1": (24, 23.0),
    "small-a50-f2": (32.1, 28.2),
    "small-a50-f10": (91, 82.0),
    "large-a100-f50": (300, 300.9),
    "large-a500-f50": (127, 113.8),
}
SMALL_CPU = 30


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=list(MARKS))
    folder, missed = TESTDATA / "benchmarks" / "mapd", False
    peers = json.loads((folder / "results.json").read_text())
    print("The peers may enter a cell while another vehicle leaves it. We may not: our safety rule is stricter.\n")
    print("| instance | Guidepath | target | best peer measured | best published | CPU (s) | makespan (s) |")
    print("|---|---|---|---|---|---|---|")
    for name in parser.parse_args().instances:
        run, (target, published) = judged_run([folder / f"{name}.json"]), MARKS[name]
        if run["faults"]:
            sys.exit(f"{name}: {run['faults']}")
        row = (run["mean_service_time"], target, best_peer(peers, name), published, run["cpu"], run["makespan"])
        print(f"| {name} | {' | '.join(f'{figure:.1f}' for figure in row)} |", flush=True)
        missed |= row[0] > target or run["cpu"] > (SMALL_CPU if name.startswith("small") else run["makespan"])
    return missed


def best_peer(results, name):
    return min(run["service"] for run in results["instances"][name]["peers"].values() if "service" in run)


if __name__ == "__main__":
    sys.exit(main())
