"""Layouts that are known to trap fleet controllers, many seeds each, judged from the trace alone."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

from tests.benchmarks.judged import judged_run

KINDS = ("spine", "siding", "funnel", "ring", "crossing", "mesh")


def run(kind, seed, delays):
    verdict = judged_run([kind, "--seed", str(seed)], ["--seed", str(seed), "--delays", str(delays)])
    if verdict["faults"]:
        print(f"{kind}, seed {seed}, delays {delays}: {verdict['faults']}", file=sys.stderr)
    return verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--delays", type=float, nargs="+", default=[0, 0.3])
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args, failed = parser.parse_args(), False
    print("| layout | delays | passed | mean service time (s) |\n|---|---|---|---|")
    with ThreadPoolExecutor(args.jobs) as pool:
        for kind in args.kinds:
            for delays in args.delays:
                runs = [pool.submit(run, kind, seed, delays) for seed in range(1, args.seeds + 1)]
                times = [each.result()["mean_service_time"] for each in runs if not each.result()["faults"]]
                print(f"| {kind} | {delays:g} | {len(times)} of {len(runs)} | {mean(times or [0]):.0f} |", flush=True)
                failed |= len(times) < len(runs)
    return failed


if __name__ == "__main__":
    sys.exit(main())
