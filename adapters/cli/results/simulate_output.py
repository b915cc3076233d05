"""What `guidepath simulate` prints: the figures of one run, or a comparison of many."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from adapters.cli.output import console, print_result, table
from adapters.report.look import clock
from adapters.sim.figures import fleet_verdict
from adapters.sim.studies.comparison import CONFIDENCE, DECISIONS, Mean, Run, Standing

_MOST_LISTED = 20
_FULL_WIDTH = 100  # columns that a comparison needs to have each policy on one line
_COUNTED = ("requested", "delivered", "collisions")
_ESTIMATED = ("total_deviation", "late", "mean_service_time", "p95_service_time", "empty_distance", "utilisation")
HEADINGS = {"total_deviation": "total deviation", "mean_service_time": "mean service time"}


def print_run(run: Run, title: str, *, judge_fleet: bool, as_json: bool) -> None:
    """Prints the figures of one run. With `judge_fleet`, it adds what the decisions suggest about the fleet's size."""
    if as_json:
        print_result(_run_fields(run), as_json=True)
        return

    def seconds(value: float | None) -> str | None:
        return None if value is None else f"{value:,.1f} s"

    figures = run.figures
    summary = {
        "requested": figures.requested,
        "delivered": figures.delivered,
        "rejected": figures.rejected,
        "collisions": figures.collisions,
        "service time, mean": seconds(figures.mean_service_time),
        "service time, median": seconds(figures.median_service_time),
        "service time, 95th percentile": seconds(figures.p95_service_time),
        "service time, longest": seconds(figures.max_service_time),
        "wait for pickup, mean": seconds(figures.mean_wait),
        "delivered late": figures.late,
        "total deviation": seconds(figures.total_deviation),
        "last delivery at": None if figures.makespan is None else clock(figures.makespan),
        "driven empty": f"{figures.empty_distance:,.0f} m",
        "driven loaded": f"{figures.loaded_distance:,.0f} m",
        "utilisation": f"{figures.utilisation:.0%}",
        "decisions, workcenter-initiated": run.decisions["workcenter"],
        "decisions, vehicle-initiated": run.decisions["vehicle"],
        "decisions, revised": run.decisions["revision"],
    }
    print_result(summary, as_json=False, title=title)
    if judge_fleet and figures.succeeded and (verdict := fleet_verdict(run.decisions)):
        console().print(verdict)
    left = [(entry.request, entry.state, entry.reason) for entry in figures.undelivered]
    clashes = [(clock(clash.time), clash.first, clash.second) for clash in figures.encounters]
    _print_list("Not delivered", ("request", "state", "reason"), left)
    _print_list("Collisions", ("time", "vehicle", "with"), clashes)


def print_comparison(standings: Sequence[Standing], figure: str, title: str, *, as_json: bool) -> None:
    """Prints a comparison of policies, whose `standings` are ranked by `figure`."""
    if as_json:
        print_result(_comparison_fields(standings, figure), as_json=True)
        return
    best = standings[0]
    out = console()
    if not out.is_terminal:
        out.width = 2 * _FULL_WIDTH
    timed = figure == "total_deviation"
    others = ("late", "mean_service_time") if timed else ("p95_service_time",)
    rows = [
        (
            standing.policy.replace("/", "/\n ") if out.width < _FULL_WIDTH else standing.policy,
            interval(standing.estimate(figure)),
            "best" if standing is best else difference(standing.against(best, figure)),
            *(interval(standing.estimate(name)) for name in others),
            *(() if timed else (interval(standing.estimate("utilisation"), 100),)),
        )
        for standing in standings
    ]
    further = ("delivered\nlate", "service\ntime (s)") if timed else ("95th per-\ncentile (s)", "utilisation\n(%)")
    first = "total\ndeviation (s)" if timed else "service\ntime (s)"
    result = table(rows, header=("policy", first, "against\nthe best", *further), title=title)
    result.collapse_padding = True
    result.pad_edge = False
    result.columns[0].overflow = "fold"
    for column in result.columns[1:]:
        column.justify = "right"
        column.no_wrap = True
    out.print(result)
    out.print(
        f"Means of a run, with {CONFIDENCE:.0%} confidence intervals, ranked by {HEADINGS[figure]}.\n"
        "Differences are paired by seed; ~ marks those that may be chance."
        if len(best.runs) > 1
        else f"Ranked by {HEADINGS[figure]}. One seed may mislead: add --seeds 10 for intervals."
    )
    short = [
        (run.policy, run.seed, f"{run.figures.delivered} of {run.figures.requested}", run.figures.collisions)
        for standing in standings
        for run in standing.runs
        if not run.figures.succeeded
    ]
    _print_list("Fell short; run one alone for the cause", ("policy", "seed", "delivered", "collisions"), short)


def _print_list(heading: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        console().print(table(rows[:_MOST_LISTED], header=header, title=heading))
    if len(rows) > _MOST_LISTED:
        console().print(f"  and {len(rows) - _MOST_LISTED} more; --json lists them all")


def interval(estimate: Mean | None, scale: float = 1, sign: str = "") -> str | None:
    """Formats a mean with its margin, such as "12.3 ± 0.4"."""
    if estimate is None:
        return None
    digits = int(abs(estimate.mean * scale) < 100)
    mean = f"{estimate.mean * scale:{sign},.{digits}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin * scale:,.{digits}f}"


def difference(estimate: Mean | None) -> str | None:
    """Formats a signed difference, marked with ~ if it may be chance."""
    unsure = estimate and estimate.margin is not None and abs(estimate.mean) <= estimate.margin
    return estimate and f"{'~ ' if unsure else ''}{interval(estimate, sign='+')}"


def _run_fields(run: Run) -> dict[str, object]:
    return _rounded(asdict(run.figures)) | {"decisions": run.decisions}


def _comparison_fields(standings: Sequence[Standing], figure: str) -> dict[str, object]:
    """Returns a comparison as JSON fields.

    They begin with the keys that every `simulate --json` has: counts over all runs, and the best policy's means.
    """
    best = standings[0]
    means = {name: each.mean if (each := best.estimate(name)) else None for name in HEADINGS}
    return {
        **{name: sum(standing.total(name) for standing in standings) for name in _COUNTED},
        **_rounded(means),
        "best": best.policy,
        "ranked_by": figure,
        "seeds": [run.seed for run in best.runs],
        "policies": [_standing_fields(standing, best, figure) for standing in standings],
    }


def _standing_fields(standing: Standing, best: Standing, figure: str) -> dict[str, object]:
    estimates = {name: standing.estimate(name) for name in _ESTIMATED} | {
        "against_best": standing.against(best, figure)
    }
    return {
        "policy": standing.policy,
        **{name: standing.total(name) for name in _COUNTED},
        **{name: each and _rounded(each._asdict()) for name, each in estimates.items()},
        "decisions": {kind: sum(run.decisions[kind] for run in standing.runs) for kind in DECISIONS},
        "runs": [{"seed": run.seed, **_run_fields(run)} for run in standing.runs],
    }


def _rounded(fields: Mapping[str, object]) -> dict[str, object]:
    return {key: round(value, 3) if isinstance(value, float) else value for key, value in fields.items()}
