"""`guidepath schedule`: which vehicle does which job, and when, worked out offline."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import JsonOption, SeedOption
from adapters.cli.output import FELL_SHORT, console, print_result, table
from adapters.files.errors import InputError, unknown
from adapters.files.saving import Destination, is_svg

if TYPE_CHECKING:
    from adapters.files.problem_file import NamedProblem
    from controller.dispatch.scheduling.validation import Verdict

# The improver's budget grows with the jobs: quickly up to a second or two, and then slowly.
_WORK_A_JOB = 4000
_USUAL_WORK = 320_000
_LEAST_WORK_A_JOB = 1000


def schedule(
    problem: Annotated[
        Path,
        typer.Argument(metavar="PROBLEM", help="A problem file, or a plant file with --requests.", show_default=False),
    ],
    method: Annotated[
        str, typer.Option(metavar="M", help="A rule (er, edd, sttf, rm), mosa, or best: MOSA, then improved.")
    ] = "best",
    early: Annotated[bool, typer.Option("--early", help="Let a job start before its release, as deviation.")] = False,
    requests: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plant's requests: JSON Lines, CSV or xlsx.")
    ] = None,
    gantt: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a Gantt chart, as .svg or .html.")] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Schedule jobs with time windows, for the least deviation."""
    from adapters.files.problem_file import read_plant_problem, read_problem
    from controller.dispatch.scheduling.solve import METHODS, timetable
    from controller.dispatch.scheduling.validation import validate

    if method not in METHODS:
        raise InputError(f"--method: {unknown('method', method, METHODS)}")
    as_svg = gantt is not None and is_svg(gantt, "--gantt", "chart")
    chart = Destination(gantt, "--gantt", (problem, requests)) if gantt else None
    named = read_plant_problem(problem, requests, early=early) if requests else read_problem(problem, early=early)
    tasks = named.problem.tasks
    work = max(min(_WORK_A_JOB * len(tasks), _USUAL_WORK), _LEAST_WORK_A_JOB * len(tasks))
    verdict = validate(named.problem, timetable(named.problem, method, work=work, seed=seed))
    title = f"{problem.name}, method {method}{', early starts allowed' if early else ''}"
    if chart:
        from adapters.report.gantt import gantt_page, gantt_svg

        chart.write((gantt_svg if as_svg else gantt_page)(named, verdict, title))
    if as_json:
        result = {
            "total_deviation": round(verdict.deviation, 6),
            "vehicles": [[{"id": tasks[trip.task].id, "start": trip.start} for trip in own] for own in verdict.trips],
            "vehicle_ids": named.vehicles,
            "unscheduled": [tasks[task].id for task in verdict.left_out],
        }
        print_result(result, as_json=True)
    else:
        _show(named, verdict, title)
    if verdict.left_out:
        raise typer.Exit(FELL_SHORT)


def _show(named: "NamedProblem", verdict: "Verdict", title: str) -> None:
    tasks = named.problem.tasks
    places = named.places
    rows = []
    for vehicle, own in zip(named.vehicles, verdict.trips, strict=True):
        for trip in own:
            task = tasks[trip.task]
            times = task.earliest_pickup, trip.start, trip.end, task.due if task.due < float("inf") else None
            deviation = trip.earliness + trip.lateness or None
            rows.append((vehicle, task.id, places[task.source], places[task.target], *times, deviation))
    header = ("vehicle", "job", "from", "to", "release", "start", "end", "due", "deviation")
    # Wider than the terminal if need be, so that no id or time is cut short.
    jobs = table(rows, header=header, title=title)
    wide = console()
    wide.width = max(wide.width, wide.measure(jobs, options=wide.options.update_width(1000)).maximum)
    wide.print(jobs)
    if verdict.left_out:
        left = [
            (task.id, places[task.source], places[task.target]) for task in map(tasks.__getitem__, verdict.left_out)
        ]
        console().print(table(left, header=("job", "from", "to"), title="Not scheduled"))
        console().print(
            "  No vehicle may carry these, or has a way. Check the stations' types and handling, and the lanes."
        )
    trips = [trip for own in verdict.trips for trip in own]
    summary = {
        "jobs": len(trips),
        "started early": sum(trip.early for trip in trips),
        "ended late": sum(trip.late for trip in trips),
        "empty travel": float(sum(trip.empty for trip in trips)),
        "total deviation": verdict.deviation,
    }
    print_result(summary, as_json=False)
