"""`guidepath simulate`: the controller and a simulated fleet in virtual time."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from adapters.cli.options import DelaysOption, FaultsOption, JsonOption, PlantArgument, SeedOption
from adapters.cli.output import FELL_SHORT
from adapters.cli.progress import cores, progress
from adapters.files.errors import InputError
from adapters.files.saving import Destination, trace_file

if TYPE_CHECKING:
    from adapters.files.demand.requests import TimedRequest
    from adapters.report.recording import Recording
    from adapters.sim.studies.comparison import Run, Standing, Trial
    from controller.model.plant import Plant

_HOUR = 3600.0
_MOST_RUNS = 1000  # of one policy
_ALL_PAIRS = "rules"
_WAVES = "waves"  # the routing, whose name stands where a policy's would


def simulate(
    plant: PlantArgument,
    requests: Annotated[
        Path | None, typer.Option(metavar="FILE", help="JSON Lines, CSV or xlsx. Left out: the plant's flows.")
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="P",
            help=f"Dispatch by this policy, not the plant's. Repeat it to compare; `{_ALL_PAIRS}` is every rule pair.",
        ),
    ] = None,
    seed: SeedOption = 0,
    seeds: Annotated[int, typer.Option(metavar="N", help="Run each policy on this many seeds, from --seed up.")] = 1,
    delays: DelaysOption = 0.0,
    faults: FaultsOption = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what the vehicles did, as JSON Lines.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the result as one self-contained HTML page.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Draw from the flows for this many seconds.  [default: 3600]")
    ] = None,
    notice: Annotated[
        float | None, typer.Option(metavar="S", help="Announce all flows' requests this long before their release.")
    ] = None,
    processes: Annotated[
        int | None, typer.Option(metavar="N", help="Spread several runs over this many.  [default: one a core]")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run the plant in virtual time, or compare policies."""
    from adapters.files.plant_file import load_plant
    from adapters.sim.faults.scenario_file import load_scenario
    from adapters.sim.floor import StartError
    from adapters.sim.studies.comparison import Trial

    for flag, count in (("--seeds", seeds), ("--processes", processes)):
        if count is not None and not 1 <= count <= _MOST_RUNS:
            raise InputError(f"{flag} is {count}; give a number from 1 to {_MOST_RUNS}")
    config = load_plant(plant)
    policies = _policies(config.plant, policy or [])
    single = len(policies) == seeds == 1
    if trace and not single:
        raise InputError("--trace records a single run; give one --policy, and leave out --seeds")
    work = _work(plant, config.plant, requests, duration, notice, range(seed, seed + seeds))
    scenario = load_scenario(faults, config.plant)
    trials = [Trial(config, name, number, its, delays, scenario) for number, its in work.items() for name in policies]
    layout = config.imported.path if config.imported else None
    inputs = (plant, layout, requests, Path(faults) if faults and Path(faults).exists() else None)
    page = Destination(report, "--report", (*inputs, trace)) if report else None
    try:
        if single:
            with trace_file(trace, inputs) as file:
                run, recording = _run(trials[0], file, record=page is not None)
            runs = [run]
            shown = trials[0]
            ranking = None
            _show(shown, run, as_json)
        else:
            runs, standings, figure = _compare(trials, processes or cores(), as_json)
            # A run depends on its seed alone, so the page shows the very run that was ranked.
            shown = next(trial for trial in trials if trial.policy == standings[0].policy)
            recording = _run(shown, None, record=True)[1] if page else None
            ranking = (standings, figure)
    except StartError as error:
        raise InputError.at(plant, "vehicles", str(error)) from None
    if page and recording:
        from adapters.cli.results.simulate_report import report_page

        page.write(report_page(recording, shown, requests, faults, ranking))
    if not all(run.figures.succeeded for run in runs):
        raise typer.Exit(FELL_SHORT)


def _policies(plant: "Plant", asked: Sequence[str]) -> list[str]:
    from controller.dispatch.policies.registry import RULE_PAIRS, check_policy

    if plant.traffic.routing == _WAVES:
        if asked:
            raise InputError("--policy: a plant that runs in waves has no policy; set `traffic.routing` to continuous")
        return [_WAVES]
    names = list(dict.fromkeys(name for word in asked for name in (RULE_PAIRS if word == _ALL_PAIRS else (word,))))
    try:
        for name in names:
            check_policy(name)
    except ValueError as error:
        raise InputError(f"--policy: {error}; `{_ALL_PAIRS}` compares all pairs") from None
    return names or [plant.dispatch.policy]


def _work(
    path: Path, plant: "Plant", requests: Path | None, duration: float | None, notice: float | None, seeds: range
) -> dict[int, Sequence["TimedRequest"]]:
    """Returns the requests for each seed: those of the file, or else drawn from the plant's flows."""
    from adapters.files.demand.flows import released_within
    from adapters.files.demand.request_file import read_requests

    if requests is not None:
        if duration is not None:
            raise InputError("--duration says how long the flows are drawn from; leave it out with --requests")
        if notice is not None:
            raise InputError("--notice applies to the flows; with --requests, give each request a `submit` time")
        return dict.fromkeys(seeds, tuple(read_requests(requests, plant)))
    end = _HOUR if duration is None else duration
    if not 0 < end < math.inf:
        raise InputError(f"--duration is {end:g}; give a number of seconds above 0")
    if notice is not None and not 0 <= notice < math.inf:
        raise InputError(f"--notice is {notice:g}; give a number of seconds, 0 or more")
    if not any(flow.per_hour for flow in plant.flows):
        raise InputError.at(path, None, "has no flows to draw requests from; add `flows`, or give --requests FILE")
    return {seed: released_within(plant.flows, seed, end, notice) for seed in seeds}


def _run(trial: "Trial", trace: TextIO | None, *, record: bool) -> tuple["Run", "Recording | None"]:
    from adapters.report.look import clock
    from adapters.report.recording import Recorder

    simulation = trial.simulation(trace)
    recorder = Recorder(simulation) if record else None
    with progress(len(trial.requests), "requests") as show:
        run = trial.run(simulation, lambda: show(simulation.finished, clock(simulation.now)))
    return run, recorder.finish(run.figures) if recorder else None


def _show(trial: "Trial", run: "Run", as_json: bool) -> None:
    from adapters.cli.results.simulate_output import print_run
    from controller.dispatch.policies.registry import RULE_PAIRS

    how = "in waves" if trial.policy == _WAVES else f"policy {trial.policy}"
    # Waves and schedules let a request wait by choice, which says nothing of the fleet.
    foreseen = any(timed.submit < (timed.request.earliest_pickup or 0.0) for timed in trial.requests)
    judge_fleet = trial.policy in RULE_PAIRS or not (foreseen or trial.policy == _WAVES)
    print_run(run, f"{trial.config.plant.name}, {how}, seed {trial.seed}", judge_fleet=judge_fleet, as_json=as_json)


def _compare(trials: Sequence["Trial"], processes: int, as_json: bool) -> tuple[list["Run"], list["Standing"], str]:
    """Runs the trials and prints their comparison. Returns the runs, the ranking, and the figure that it goes by."""
    from adapters.cli.results.simulate_output import print_comparison
    from adapters.sim.studies.comparison import ranked, run_all

    runs = []
    with progress(len(trials), "runs") as show:
        for run in run_all(trials, processes):
            runs.append(run)
            show(len(runs), "")
    has_dues = any(timed.request.due is not None for trial in trials for timed in trial.requests)
    figure = "total_deviation" if has_dues else "mean_service_time"
    first = trials[0].seed
    last = trials[-1].seed
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    standings = ranked(runs, figure)
    print_comparison(standings, figure, f"{trials[0].config.plant.name}, {seeds}", as_json=as_json)
    return runs, standings, figure
