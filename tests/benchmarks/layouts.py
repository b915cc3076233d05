"""Every layout of the test data through `init` and `simulate`; with --scaling, what a layout's size costs."""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from adapters.files.errors import InputError
from adapters.files.layouts.reading import read_layout
from tests.benchmarks.judged import TESTDATA
from tests.support.layout_files import grid_lif, grid_opentcs, initialised, own_counts, shared_layouts, simulated


def row(path, folder, args):
    """The cells of the table, and whether all is well."""
    try:
        counts = read_layout(path).counts
    except InputError as error:
        return [f"refused: {str(error).removeprefix(str(path)).lstrip(',: ')}", *"-----"], True
    config, guess = initialised(path, folder)
    cells = ["/".join(map(str, counts)), len(guess.changes.stations), len(config.plant.vehicles)]
    if not config.plant.flows:
        return [*cells, "no way back", "-", "-"], counts == own_counts(path)
    runs = [simulated(config, args.duration, seed, args.delays) for seed in range(args.seeds)]
    delivered, requested, collisions = (
        sum(getattr(run, key) for run in runs) for key in ("delivered", "requested", "collisions")
    )
    cells += [f"{delivered} of {requested}", collisions, f"{max(run.mean_service_time or 0 for run in runs):.0f}"]
    return cells, counts == own_counts(path) and all(run.succeeded for run in runs)


def scaling(folder):
    print("| format | nodes | read (CPU s) | `init` and loading the plant (CPU s) |\n|---|---|---|---|")
    for name, write in (("LIF", lambda side: json.dumps(grid_lif(side))), ("openTCS", grid_opentcs)):
        for side in (20, 63):
            path = folder / f"{name}-{side}"
            path.write_text(write(side))
            began = time.process_time()
            read_layout(path)
            read = time.process_time()
            initialised(path, folder)
            print(f"| {name} | {side**2} | {read - began:.2f} | {time.process_time() - read:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--duration", type=float, default=600)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--delays", type=float, default=0.0)
    parser.add_argument("--scaling", action="store_true")
    args, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch:
        if args.scaling:
            return scaling(Path(scratch))
        print(
            "| file | nodes/edges/stations | sample stations | vehicles | delivered | collisions | service time (s) |"
        )
        print("|---" * 7 + "|")
        for path in args.files or shared_layouts(TESTDATA):
            cells, well = row(path, Path(scratch), args)
            print(f"| {path.name}{'' if well else ' FAILED'} | {' | '.join(map(str, cells))} |", flush=True)
            failed |= not well
    return failed


if __name__ == "__main__":
    sys.exit(main())
