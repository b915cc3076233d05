"""What `guidepath simulate --report` says beyond the run itself."""

from collections.abc import Sequence
from pathlib import Path

from adapters.cli.results.simulate_output import HEADINGS, difference, interval
from adapters.report.look import duration
from adapters.report.pages import run_page
from adapters.report.recording import Recording
from adapters.report.sizing import Assumption, SizingTable
from adapters.sim.studies.comparison import CONFIDENCE, Standing, Trial
from controller.checking.findings import counted


def report_page(
    recording: Recording,
    trial: Trial,
    requests: Path | None,
    faults: str | None,
    comparison: tuple[Sequence[Standing], str] | None,
) -> str:
    """Returns the report as HTML. A `comparison` holds the standings, and the figure that they are ranked by."""
    ranking = _ranking(*comparison) if comparison else None
    return run_page(recording, assumptions=_assumptions(trial, requests, faults), ranking=ranking)


def _assumptions(trial: Trial, requests: Path | None, faults: str | None) -> list[Assumption]:
    """Returns the run's assumptions. Files go by their names alone, as the page is meant to be sent on."""
    flows = [flow for flow in trial.config.plant.flows if flow.per_hour]
    rate = sum(flow.per_hour for flow in flows)
    drawn = f"drawn at random from {counted(len(flows), 'flow')} of {round(rate, 1):,g} loads an hour in all"
    last = max((timed.request.earliest_pickup or timed.submit for timed in trial.requests), default=0.0)
    source = f"from {requests.name}" if requests else drawn
    troubles = [f"Vehicles lose about {trial.delays:.0%} of their time to slowness and stops."] * bool(trial.delays)
    if faults:
        troubles.append(
            f"Faults occur {'of every kind, at random' if faults == 'all' else f'as in {Path(faults).name}'}."
        )
    return [
        ("Requests", f"{len(trial.requests):,} over {duration(last)}, {source}. The random seed is {trial.seed}."),
        ("Reliability", " ".join(troubles) or "No vehicle is delayed or fails."),
    ]


def _ranking(standings: Sequence[Standing], figure: str) -> tuple[str, SizingTable]:
    """Returns the conclusion of a comparison, and its table."""
    best = standings[0]
    seeds = len(standings[0].runs)
    value = f"a {HEADINGS[figure]} of {interval(best.estimate(figure))} s" if best.estimate(figure) else "no delivery"
    over = f"over {counted(seeds, 'run')}"
    if len(standings) == 1:
        answer = f"Policy {best.policy} gives {value} {over}."
    else:
        lead = standings[1].against(best, figure)
        unsure = lead is not None and (lead.margin is None or abs(lead.mean) <= lead.margin)
        answer = f"Of {len(standings)} policies, {best.policy} ranks first, with {value} {over}."
        answer += " Its lead may be chance." * unsure
        if not all(run.figures.succeeded for standing in standings for run in standing.runs):
            answer += " Policies that fell short rank last."
    rows = [
        (
            standing.policy,
            interval(standing.estimate(figure)) or "-",
            "best" if standing is best else difference(standing.against(best, figure)) or "-",
            interval(standing.estimate("p95_service_time")) or "-",
            f"{standing.total('delivered'):,} of {standing.total('requested'):,}",
            str(standing.total("collisions")),
        )
        for standing in standings
    ]
    header = ("Policy", f"{HEADINGS[figure].capitalize()} (s)", "Against the best", "95% within (s)")
    title = f"Policies, with {CONFIDENCE:.0%} confidence intervals" if seeds > 1 else "Policies"
    return answer, SizingTable(title, (*header, "Delivered", "Collisions"), rows)
