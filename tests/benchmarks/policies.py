"""Total deviation of `mosa` against the best rule pair on the example with windows, with notice and with none.

All pairs are screened on short runs of other seeds, and the best few then run on all seeds. Rules see only released
requests, so their runs serve for both comparisons.
"""

import argparse
import os
import sys

from adapters.files.demand.flows import released_within
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.sim.studies.comparison import Trial, ranked, run_all
from controller.dispatch.policies.registry import MOSA, RULE_PAIRS

FIGURE = "total_deviation"
MOST_RATIO = {600: 0.5, 0: 1.0}  # to the best pair, by seconds of notice
BASELINE = "nearest/nearest"  # always a finalist: the plant's utilisation is stated for it


def standings(config, policies, seeds, duration, notice, processes):
    work = {seed: released_within(config.plant.flows, seed, duration, notice) for seed in seeds}
    trials = [Trial(config, policy, seed, requests) for seed, requests in work.items() for policy in policies]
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
    args = parser.parse_args()
    config, seeds, pairs = load_plant(example_path("windows")), range(1, args.seeds + 1), args.pairs
    screened = []
    if len(pairs) > args.finalists:
        others = range(seeds.stop, seeds.stop + args.screen_seeds)
        screened = standings(config, pairs, others, args.screen_duration, 0, args.processes)
        print(
            "Screened:", ", ".join(f"{each.policy} {each.estimate(FIGURE).mean:.0f}" for each in screened), end="\n\n"
        )
        pairs = [each.policy for each in screened[: args.finalists]]
    finalists = standings(config, dict.fromkeys((*pairs, BASELINE)), seeds, args.duration, 0, args.processes)
    planned = {
        notice: standings(config, [MOSA], seeds, args.duration, notice, args.processes)[0] for notice in MOST_RATIO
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
