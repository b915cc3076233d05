"""`guidepath simulate`: the controller and a simulated fleet in virtual time."""

import contextlib
import math
import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from adapters.cli.output import FELL_SHORT, JsonOption, PlantArgument, console, print_result, table
from adapters.files.errors import InputError

if TYPE_CHECKING:
    from adapters.files.requests import TimedRequest
    from adapters.sim.figures import Figures
    from adapters.sim.simulation import Simulation
    from controller.model.plant import Plant

_HOUR = 3600.0
_MOST_LISTED = 20


def _share(value: float) -> float:
    if not 0 <= value < 1:
        raise InputError(f"--delays is {value:g}; give the share of time to lose, from 0 to below 1, such as 0.2")
    return value


SeedOption = Annotated[int, typer.Option(metavar="N", help="Seeds all that is random.")]
DelaysOption = Annotated[
    float,
    typer.Option(
        metavar="X",
        callback=_share,
        help="Vehicles run slow and stop at random, losing about this share of their time.",
    ),
]


def simulate(
    plant: PlantArgument,
    requests: Annotated[
        Path | None, typer.Option(metavar="FILE", help="JSON Lines, CSV or xlsx. Left out: the plant's flows.")
    ] = None,
    policy: Annotated[str | None, typer.Option(metavar="P", help="Dispatch by this policy, not the plant's.")] = None,
    seed: SeedOption = 0,
    delays: DelaysOption = 0.0,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what the vehicles did, as JSON Lines.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Draw from the flows for this many seconds.  [default: 3600]")
    ] = None,
    notice: Annotated[
        float | None, typer.Option(metavar="S", help="Announce all flows' requests this long before their release.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run the controller and a simulated fleet in virtual time."""
    from adapters.files.plant_file import load_plant
    from adapters.sim.floor import StartError
    from adapters.sim.simulation import Simulation

    config = load_plant(plant)
    if policy is not None:
        config = replace(config, plant=_with_policy(config.plant, policy))
    work = _work(plant, config.plant, requests, duration, notice, seed)
    with trace_file(trace, inputs=(plant, requests)) as file:
        try:
            simulation = Simulation(config.plant, work, vda5050=config.vda5050, seed=seed, delays=delays, trace=file)
        except StartError as error:
            raise InputError.at(plant, "vehicles", str(error)) from None
        figures = _run(simulation, len(work))
    if as_json:
        print_result({key: _rounded(value) for key, value in asdict(figures).items()}, as_json=True)
    else:
        _show(figures, f"{config.plant.name}, {_how_dispatched(config.plant)}, seed {seed}")
    if not figures.succeeded:
        raise typer.Exit(FELL_SHORT)


def _how_dispatched(plant: "Plant") -> str:
    return "in waves" if plant.traffic.routing == "waves" else f"policy {plant.dispatch.policy}"


def _with_policy(plant: "Plant", policy: str) -> "Plant":
    from controller.dispatch.policies import check_policy

    if plant.traffic.routing == "waves":
        raise InputError("--policy: a plant that runs in waves has no policy; set `traffic.routing` to continuous")
    try:
        check_policy(policy)
    except ValueError as error:
        raise InputError(f"--policy: {error}") from None
    return replace(plant, dispatch=replace(plant.dispatch, policy=policy))


def _work(
    path: Path, plant: "Plant", requests: Path | None, duration: float | None, notice: float | None, seed: int
) -> list["TimedRequest"]:
    from adapters.files.flows import released_within
    from adapters.files.request_file import read_requests

    if requests is not None:
        if duration is not None:
            raise InputError("--duration says how long the flows are drawn from; leave it out with --requests")
        if notice is not None:
            raise InputError("--notice applies to the flows; with --requests, give each request a `submit` time")
        return list(read_requests(requests, plant))
    end = _HOUR if duration is None else duration
    if not 0 < end < math.inf:
        raise InputError(f"--duration is {end:g}; give a number of seconds above 0")
    if notice is not None and not 0 <= notice < math.inf:
        raise InputError(f"--notice is {notice:g}; give a number of seconds, 0 or more")
    if not any(flow.per_hour for flow in plant.flows):
        raise InputError.at(path, None, "has no flows to draw requests from; add `flows`, or give --requests FILE")
    return released_within(plant.flows, seed, end, notice)


@contextlib.contextmanager
def trace_file(path: Path | None, inputs: tuple[Path | None, ...]) -> Iterator[TextIO | None]:
    if path is None:
        yield None
        return
    try:
        if path.exists() and any(other and path.samefile(other) for other in inputs):
            raise InputError.at(path, None, "is an input of this run; give --trace another file")
        with path.open("w", encoding="utf-8") as file:
            yield file
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written ({error.strerror}); give --trace another file") from None


def _run(simulation: "Simulation", total: int) -> "Figures":
    if not sys.stderr.isatty():
        return simulation.run()
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), "requests", TimeRemainingColumn())
    with Progress(*columns, console=console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=total)
        return simulation.run(
            lambda: progress.update(bar, completed=simulation.finished, description=_clock(simulation.now))
        )


def _rounded(value: object) -> object:
    return round(value, 3) if isinstance(value, float) else value


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _show(figures: "Figures", title: str) -> None:
    def seconds(value: float | None) -> str | None:
        return None if value is None else f"{value:,.1f} s"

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
        "last delivery at": None if figures.makespan is None else _clock(figures.makespan),
        "driven empty": f"{figures.empty_distance:,.0f} m",
        "driven loaded": f"{figures.loaded_distance:,.0f} m",
        "utilisation": f"{figures.utilisation:.0%}",
    }
    print_result(summary, as_json=False, title=title)
    left = [(entry.request, entry.state, entry.reason) for entry in figures.undelivered]
    clashes = [(_clock(clash.time), clash.first, clash.second) for clash in figures.encounters]
    for heading, header, rows in (
        ("Not delivered", ("request", "state", "reason"), left),
        ("Collisions", ("time", "vehicle", "with"), clashes),
    ):
        if rows:
            console().print(table(rows[:_MOST_LISTED], header=header, title=heading))
        if len(rows) > _MOST_LISTED:
            console().print(f"  and {len(rows) - _MOST_LISTED} more; --json lists them all")
