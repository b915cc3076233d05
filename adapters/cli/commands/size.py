"""`guidepath size`: how many vehicles a plant needs, from its plant file or from two tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.cli.options import JsonOption, SeedOption
from adapters.cli.output import FELL_SHORT
from adapters.cli.progress import cores, progress
from adapters.files.errors import InputError, unknown
from adapters.files.saving import Destination

if TYPE_CHECKING:
    from adapters.cli.results.size_output import Result

_YEAR = 366 * 86400.0
_SECONDS = f"a number of seconds from 0 to {_YEAR:,.0f}"
_SOME_SECONDS = f"a number of seconds from 1 to {_YEAR:,.0f}"
# For each option: the least value, the greatest, and the words that ask for one in between.
_RANGES = {
    "handling": (0, _YEAR, _SECONDS),
    "alpha": (1e-12, 1 - 1e-12, "a probability above 0 and below 1, such as 0.1"),
    "efficiency": (0.01, 1, "a share from 0.01 to 1, such as 0.85"),
    "period": (1, _YEAR, _SOME_SECONDS),
    "vehicle_cost": (0, 1e9, "a number of seconds from 0 to 1,000,000,000"),
    "service_level": (0.01, 1, "a share from 0.01 to 1, such as 0.95"),
    "max_wait": (0, _YEAR, _SECONDS),
    "duration": (1, _YEAR, _SOME_SECONDS),
    "processes": (1, 60, "a number from 1 to 60"),
}
_TABLES = ("flows", "travel", "handling")
_FOR_DRBA = ("alpha", "rule", "efficiency")
_FOR_TOURS = ("period", "vehicle_cost")
_FOR_PLANT = ("service_level", "max_wait", "duration", "processes")


def _option(metavar: str, text: str, default: str = "") -> Any:
    return typer.Option(metavar=metavar, help=f"{text}  [default: {default}]" if default else text)


def size(
    context: typer.Context,
    plant: Annotated[
        Path | None, typer.Argument(metavar="[PLANT]", help="A plant file with flows.", show_default=False)
    ] = None,
    service_level: Annotated[
        float | None, _option("X", "PLANT: the share of requests that must be on time.", "0.95")
    ] = None,
    max_wait: Annotated[
        float | None,
        _option(
            "S",
            "PLANT: on time also means picked up this soon after the release.",
            "only for flows without a window: 120, or twice the longest empty trip if that is more",
        ),
    ] = None,
    duration: Annotated[
        float | None, _option("S", "PLANT: judge each size for this long.", "about 500 requests")
    ] = None,
    processes: Annotated[int | None, _option("N", "PLANT: simulate this many sizes at once.", "one a core")] = None,
    flows: Annotated[Path | None, _option("FILE", "Loads per hour between stations, in CSV or xlsx.")] = None,
    travel: Annotated[Path | None, _option("FILE", "Seconds of travel between stations, in CSV or xlsx.")] = None,
    handling: Annotated[
        float | None, _option("S", "Seconds for each pick and for each drop, so a load takes twice this.")
    ] = None,
    method: Annotated[str | None, _option("M", "For tables: drba, greedy, abp or best.", "drba")] = None,
    alpha: Annotated[
        float | None, _option("P", "drba: the accepted chance of more requests than vehicles.", "0.1")
    ] = None,
    rule: Annotated[str | None, _option("R", "drba: call the nearest or the farthest idle vehicle.", "nearest")] = None,
    efficiency: Annotated[float | None, _option("X", "drba: the share of time a vehicle is available.", "1")] = None,
    period: Annotated[float | None, _option("S", "greedy, abp, best: the time for each tour.", "3600")] = None,
    vehicle_cost: Annotated[
        float | None, _option("S", "greedy, abp, best: a vehicle's cost, in seconds of travel.", "the period")
    ] = None,
    seed: SeedOption = 0,
    report: Annotated[Path | None, _option("FILE", "Write the answer as one HTML page.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Find how many vehicles are needed.

    It simulates PLANT, or estimates from --flows, --travel and --handling.
    """
    given = {name: value for name, value in context.params.items() if value is not None}
    for name, (least, most, words) in _RANGES.items():
        if name in given and not least <= given[name] <= most:
            raise InputError(f"{_flag(name)} is {given[name]:g}; give {words}")
    if plant is not None:
        _refuse(
            given, (*_TABLES, "method", *_FOR_DRBA, *_FOR_TOURS), "is for sizing from tables; leave it or PLANT out"
        )
        result = _from_plant(plant, service_level or 0.95, max_wait, duration, seed, processes or cores(), report)
    elif flows is None or travel is None or handling is None:
        missing = ", ".join(_flag(name) for name in _TABLES if name not in given)
        raise InputError(f"give a PLANT, or all of --flows, --travel and --handling (missing: {missing})")
    else:
        _refuse(given, _FOR_PLANT, "is for simulating a PLANT; leave it out with tables")
        result = _from_tables(flows, travel, handling, given, report)
    result.print(as_json)
    if result.sizing.vehicles is None:
        raise typer.Exit(FELL_SHORT)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _refuse(given: dict[str, Any], names: tuple[str, ...], why: str) -> None:
    for name in names:
        if name in given:
            raise InputError(f"{_flag(name)} {why}")


def _page(report: Path | None, *inputs: Path | None) -> Destination | None:

    return Destination(report, "--report", inputs) if report else None


def _from_tables(flows: Path, travel: Path, handling: float, given: dict[str, Any], report: Path | None) -> "Result":
    from adapters.cli.results.size_output import drba_result, tours_result
    from adapters.files.demand.flow_tables import read_demand
    from controller.sizing.demand import HOUR, SizingError
    from controller.sizing.drba import drba
    from controller.sizing.positions import RULES
    from controller.sizing.tours import METHODS, plan_fleet

    method = given.get("method", "drba")
    rule = given.get("rule", RULES[0])
    seed = abs(given["seed"])
    for kind, word, choices in (("method", method, ("drba", *METHODS)), ("rule", rule, RULES)):
        if word not in choices:
            raise InputError(f"--{kind}: {unknown(kind, word, choices)}")
    _refuse(given, _FOR_TOURS if method == "drba" else _FOR_DRBA, f"does not apply to {method}; leave it out")
    page = _page(report, flows, travel)
    demand = read_demand(flows, travel, handling)
    try:
        if method == "drba":
            settings = given.get("alpha", 0.1), rule, given.get("efficiency", 1.0)
            result = drba_result(demand, drba(demand, *settings, seed), *settings)
        else:
            period = given.get("period", HOUR)
            result = tours_result(
                demand, plan_fleet(demand, method, period, given.get("vehicle_cost"), seed), method, period
            )
    except SizingError as error:
        raise InputError.at(flows, None, str(error)) from None
    if page:
        from adapters.report.pages import sizing_page

        page.write(sizing_page(f"Fleet size for {flows.name}", result.sizing))
    return result


def _from_plant(
    path: Path,
    share: float,
    max_wait: float | None,
    duration: float | None,
    seed: int,
    processes: int,
    report: Path | None,
) -> "Result":
    from adapters.cli.results.size_study import study_result
    from adapters.files.plant_file import load_plant
    from adapters.report.pages import run_page
    from adapters.report.recording import Recorder
    from adapters.sim.floor import StartError
    from adapters.sim.studies.fleet_study import Study
    from controller.sizing.demand import SizingError

    config = load_plant(path)
    page = _page(report, path, config.imported.path if config.imported else None)
    try:
        study = Study(config, share, max_wait, duration, abs(seed))
        with progress(None, "sizes") as show:
            study.run(processes, lambda done, sizes: show(done, " ".join(["Simulating", *map(str, sizes)])))
            result = study_result(study)
            if page:
                show(len(study.outcomes), "Recording the report's run")
                trial = study.trial(study.closest.vehicles)
                recorder = Recorder(simulation := trial.simulation())
                page.write(run_page(recorder.finish(trial.figures(simulation)[0]), sizing=result.sizing))
    except (SizingError, StartError) as error:
        raise InputError.at(path, "vehicles" if isinstance(error, StartError) else None, str(error)) from None
    return result
