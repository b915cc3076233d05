"""This runs spin on release.pml, once for each case below, and fails unless every case comes out as expected.

Words on the command line choose the cases whose names hold them. With --trail, a counterexample is printed.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

MODEL = Path(__file__).with_name("release.pml")
MEMORY = 2048  # megabytes
DEPTH = 100_000
CUT_SHORT = re.compile(r"max search depth too small|out of memory|reached -DMEMLIM|VECTORSZ|Search not completed")


class Case(NamedTuple):
    name: str
    switches: str
    violates: str | None = None  # the assertion that must fail; None: all must hold in the whole state space


# Without halts and restarts, an overtaken copy is harmless if it is gone before the vehicle is in another zone.
OVERTAKING = "HALTS=0 RESTARTS=0 DROP_ON_THE_SPOT ORDERS_OVERTAKE SLOW_DRIVING"

CASES = [
    Case("holds: a halt and a restart", ""),
    Case("holds: two halts", "HALTS=2 RESTARTS=0"),
    Case("holds: three vehicles, a halt", "VEHICLES=3 RESTARTS=0"),
    Case("holds: three vehicles, a restart", "VEHICLES=3 HALTS=0"),
    Case("holds: two bad links, a halt", "BAD_LINKS=2 LAST_STAGE=2 RESTARTS=0"),
    Case("holds: two bad links, a restart", "BAD_LINKS=2 LAST_STAGE=2 HALTS=0"),
    Case("holds: a short way, two halts and a restart", "LAST_STAGE=2 HALTS=2"),
    Case("holds: no wait on the spot", "DROP_ON_THE_SPOT NO_WAIT_ON_THE_SPOT"),
    Case("holds: orders overtake, no halt", OVERTAKING),
    Case("reachable: all arrive after a halt and a restart", "", "unfinished"),
    Case("assumption dropped: orders live for ever", "RESTARTS=0 ORDERS_LIVE_FOR_EVER", "covered"),
    Case("assumption dropped: orders overtake", "RESTARTS=0 ORDERS_OVERTAKE", "picked_once"),
    Case("planted: send before commit", "HALTS=0 SEND_BEFORE_COMMIT", "apart"),
    Case("planted: free when the cancel is sent", "RESTARTS=0 FREE_AT_CANCEL_SENT", "covered"),
    Case("planted: believe a stale state", "RESTARTS=0 BELIEVE_STALE_STATES", "covered"),
    Case("planted: free on a state of another route", "RESTARTS=0 ANY_ROUTE_COUNTS", "covered"),
    Case("planted: ignore the load after a halt", "RESTARTS=0 IGNORE_THE_LOAD", "picked_once"),
    Case("planted: no wait at a halt", "RESTARTS=0 NO_WAIT_AT_HALT", "covered"),
    Case("planted: no wait for an update", "RESTARTS=0 NO_WAIT_FOR_UPDATES", "covered"),
    Case("planted: no wait after a restart", "NO_WAIT_AFTER_RESTART", "covered"),
    Case("planted: no cancel after the wait", "RESTARTS=0 NO_FENCE", "covered"),
    Case("planted: orders overtake, no wait on the spot", f"{OVERTAKING} NO_WAIT_ON_THE_SPOT", "picked_once"),
]


def run(folder: str, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} has failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def search(case: Case, trail: bool) -> str:
    """Returns the output of the search. All that spin generates stays in a temporary folder."""
    switches = [f"-D{switch}" for switch in case.switches.split()]
    if case.violates:
        switches.append(f"-DONLY={case.violates}")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(MODEL, folder)
        run(folder, "spin", *switches, "-a", MODEL.name)
        effort = "-O0" if case.violates else "-O1"  # finding a fault takes less time than optimising would
        run(folder, "gcc", effort, "-w", "-DSAFETY", "-DNOREDUCE", f"-DMEMLIM={MEMORY}", "-o", "pan", "pan.c")
        output = run(folder, "./pan", "-E", "-n", f"-m{DEPTH}", "-w24")
        if trail and Path(folder, f"{MODEL.name}.trail").exists():
            print(run(folder, "spin", *switches, "-t", "-p", "-g", MODEL.name))
    return output


def objection(case: Case, output: str) -> str | None:
    """Returns what is wrong with the outcome of a search, if anything is."""
    violation = re.search(r"assertion violated (\w+)", output)
    violated = violation[1] if violation else None
    if violated != case.violates:
        return f"the assertion `{violated}` is violated" if violated else f"no violation of `{case.violates}` was found"
    if violated is None and (CUT_SHORT.search(output) or "errors: 0" not in output):
        return "the search was cut short"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--trail", action="store_true")
    options = parser.parse_args()
    cases = [case for case in CASES if all(word in case.name for word in options.words)]
    if not cases:
        parser.error("no case has these words in its name")
    if missing := [program for program in ("spin", "gcc") if not shutil.which(program)]:
        parser.error(f"install {' and '.join(missing)}")
    failures = 0
    for case in cases:
        began = time.monotonic()
        output = search(case, options.trail)
        stored = re.search(r"(\S+) states, stored", output)
        states = int(float(stored[1])) if stored else 0
        wrong = objection(case, output)
        verdict = f"FAILED: {wrong}" if wrong else f"found: not {case.violates}" if case.violates else "exhaustive"
        print(f"{case.name:50} {states:>10,} states {time.monotonic() - began:5.1f} s  {verdict}", flush=True)
        failures += wrong is not None
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
