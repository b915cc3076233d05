"""Every method of `guidepath schedule` on the 81 time-window problems, each answer judged by the validator."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from adapters.files.problem_file import read_problem
from controller.dispatch.scheduling.rules import RULES
from controller.dispatch.scheduling.solve import timetable
from controller.dispatch.scheduling.validation import validate

PROBLEMS = Path(os.environ.get("GUIDEPATH_TESTDATA", "../shared")) / "benchmarks/schedule/problems.jsonl"
RUNS = [(rule, False) for rule in RULES] + [(method, early) for method in ("mosa", "best") for early in (False, True)]
MOST_DEVIATION = {False: 150, True: 95}
MOST_SECONDS = 5


def cpu_seconds():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def run(path, method, early, seed):
    """Deviation and CPU seconds. `best` runs as the command, start-up included; the others take less than that does."""
    problem = read_problem(path, early=early).problem
    before = cpu_seconds()
    if method != "best":
        return validate(problem, timetable(problem, method, work=0, seed=seed)).deviation, cpu_seconds() - before
    command = [Path(sys.executable).with_name("guidepath"), "schedule", path, "--json", f"--seed={seed}"]
    answer = json.loads(subprocess.run(command + ["--early"] * early, check=True, stdout=subprocess.PIPE).stdout)
    seconds = cpu_seconds() - before
    numbers = {task.id: number for number, task in enumerate(problem.tasks)}
    verdict = validate(problem, [[(numbers[job["id"]], job["start"]) for job in jobs] for jobs in answer["vehicles"]])
    if verdict.left_out or abs(verdict.deviation - answer["total_deviation"]) > 1e-3:
        sys.exit(f"{path.name}: jobs are missing, or the deviation is not what the answer says")
    return verdict.deviation, seconds


def reference(problems, method, early):
    key = ("annealed_early_allowed" if early else "annealed_release_hard") if method == "best" else method.upper()
    return "" if method == "mosa" else f"{fmean(problem['reference'][key] for problem in problems):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every nth problem, and check no target")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    problems = [json.loads(line) for line in PROBLEMS.read_text().splitlines()[:: args.every]]
    means, longest = {}, 0.0
    print("| Method | Mean deviation | Reference | Mean CPU (s) | Most CPU (s) |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{problem['name']}.json") for problem in problems]
        for path, problem in zip(paths, problems, strict=True):
            path.write_text(json.dumps(problem))
        for method, early in RUNS:
            deviations, seconds = zip(*(run(path, method, early, args.seed) for path in paths), strict=True)
            means[method, early], longest = fmean(deviations), max(longest, *seconds)
            figures = f"{fmean(deviations):.1f} | {reference(problems, method, early)} | {fmean(seconds):.2f}"
            print(f"| `{method}{' --early' * early}` | {figures} | {max(seconds):.2f} |", flush=True)
    ratio = means["mosa", True] / min(means[rule, False] for rule in RULES)
    print(f"\n`mosa --early` has {ratio:.0%} of the best rule's deviation; the paper reports 72%.")
    missed = ratio >= 1 or longest > MOST_SECONDS or any(means["best", e] > most for e, most in MOST_DEVIATION.items())
    return missed and args.every == 1


if __name__ == "__main__":
    sys.exit(main())
