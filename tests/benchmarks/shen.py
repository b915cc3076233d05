"""The waits of nearest/nearest on Shen's sample, against those of an independent simulation."""

import argparse
import sys

from adapters.sim.studies.comparison import estimate
from tests.support.shen import WAITS, mean_wait


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=40_000, help="on each seed")
    parser.add_argument("--seeds", type=int, default=10)
    args, failed = parser.parse_args(), False
    print("| Vehicles | Wait (s) | Reference (s) | Off by | Requests that wait |\n|---|---|---|---|---|")
    for vehicles, reference in WAITS.items():
        runs = [mean_wait(vehicles, args.requests, seed) for seed in range(1, args.seeds + 1)]
        wait, share = (estimate(values) for values in zip(*runs, strict=True))
        off, margin = wait.mean / reference - 1, f" ± {wait.margin:.1f}" if wait.margin else ""
        print(f"| {vehicles} | {wait.mean:.1f}{margin} | {reference} | {off:+.1%} | {share.mean:.1%} |", flush=True)
        failed |= abs(off) > 0.1
    return failed


if __name__ == "__main__":
    sys.exit(main())
