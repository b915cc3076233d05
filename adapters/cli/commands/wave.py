"""`guidepath wave`: one wave on a two-lane plant, planned by the rules and driven in the simulator."""

import io
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from adapters.cli.options import JsonOption, PlantArgument
from adapters.cli.output import FELL_SHORT, console, print_result, table
from adapters.files.errors import InputError, shown
from adapters.files.saving import trace_file

if TYPE_CHECKING:
    from adapters.files.config import PlantConfig
    from adapters.sim.figures import Figures
    from controller.model.plant import Plant, TwoLane
    from controller.traffic.two_lane.algorithm import Trip, Wave
    from controller.traffic.two_lane.measures import Measures

_PAPERS_DEPOT = 60.0
_FARTHEST_DEPOT = 1e8
_LONGEST_DRIVE = 7 * 24 * 3600.0
_NEAR = 0.001  # metres


class _Drive(NamedTuple):
    figures: "Figures"
    distance: float  # on lanes and bridges
    parked: bool  # whether every vehicle ended in a park


def wave(
    plant: PlantArgument,
    loads: Annotated[list[str], typer.Argument(metavar="FROM:TO...", help="The loads, by station, such as 1:8 4:2.")],
    depot: Annotated[
        float, typer.Option(metavar="M", help="Compare with one depot this far before station 1.")
    ] = _PAPERS_DEPOT,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what the vehicles did, as JSON Lines.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan and simulate one wave on a two-lane plant."""
    from adapters.files.plant_file import load_plant
    from controller.traffic.two_lane.algorithm import plan_wave
    from controller.traffic.two_lane.geometry import lane_speed
    from controller.traffic.two_lane.measures import measure

    if not 0 <= depot <= _FARTHEST_DEPOT:
        raise InputError(f"--depot is {depot:g}; give the metres from the depot to station 1, such as 60")
    config = load_plant(plant)
    system = config.plant.two_lane
    if system is None:
        raise InputError.at(plant, "layout", "a wave needs a two-lane layout; write `layout: {two_lane: {...}}`")
    trips = _trips(plant, loads, system)
    planned = plan_wave(trips, system.numbers, _manned(plant, config.plant, system, trips))
    measures = measure(planned, system, lane_speed(config.plant.vehicle_types.values()), depot)
    with trace_file(trace, inputs=(plant,)) as file:
        record = io.StringIO()
        drive = _drive(config, trips, record)
        if file:
            file.write(record.getvalue())
    if as_json:
        print_result(_result(planned, measures, drive), as_json=True)
    else:
        _show(config.plant.name, planned, measures, drive)
    shortfalls = _shortfalls(measures, drive)
    for shortfall in shortfalls:
        console(stderr=True).print(shortfall)
    if shortfalls:
        raise typer.Exit(FELL_SHORT)


def _trips(path: Path, loads: Sequence[str], system: "TwoLane") -> list["Trip"]:
    from controller.traffic.two_lane.algorithm import Trip

    numbers = {str(number): number for number in system.numbers}
    taken: dict[tuple[str, str], str] = {}
    trips = []
    for load in loads:
        ends = load.split(":")
        if len(ends) != 2 or not all(ends):
            raise InputError(f"{shown(load)} is not a load; write FROM:TO, such as 1:2, with spaces between loads")
        for role, name in zip(("source", "target"), ends, strict=True):
            if name not in numbers:
                raise InputError(f"{shown(load)}: {path} has no station {shown(name)}; use 1 to {system.stations}")
            if earlier := taken.get((role, name)):
                raise InputError(f"{earlier} and {load} have the same {role}, {name}; put one of them in another wave")
            taken[role, name] = load
        if ends[0] == ends[1]:
            raise InputError(f"{load} leads from station {ends[0]} to itself; name two different stations")
        trips.append(Trip(numbers[ends[0]], numbers[ends[1]]))
    return trips


def _manned(path: Path, plant: "Plant", system: "TwoLane", trips: Iterable["Trip"]) -> list[int]:
    """Returns the stations that have a vehicle in their park."""
    from controller.traffic.two_lane.geometry import park

    parks: dict[str | None, int] = {park(station): station for station in system.numbers}
    otherwise = "or leave out `vehicles` to have one in each park"
    for vehicle in plant.vehicles.values():
        if vehicle.start not in parks:
            fix = f"give it a `start` from {park(1)} to {park(system.stations)}, {otherwise}"
            raise InputError.at(path, "vehicles", f"a wave starts from the parks, and {vehicle.id} is in none; {fix}")
    manned = [parks[vehicle.start] for vehicle in plant.vehicles.values()]
    for source, target in trips:
        if source not in manned:
            fix = f"start one at {park(source)}, {otherwise}"
            raise InputError.at(path, "vehicles", f"station {source} has no vehicle for {source}:{target}; {fix}")
    return manned


def _drive(config: "PlantConfig", trips: Iterable["Trip"], trace: io.StringIO) -> _Drive:
    from adapters.sim.simulation import STANDSTILL, Simulation
    from controller.model.requests import Request

    plant = config.plant.in_waves()
    simulation = Simulation(plant, vda5050=config.vda5050, trace=trace)
    for source, target in trips:
        simulation.submit(Request(f"{source}:{target}", str(source), str(target)))
    parks = [(node.x, node.y) for node in plant.layout.nodes.values() if node.parking]
    vehicles = simulation.vehicles.values()
    active_at = 0.0

    def parked() -> bool:
        places = (vehicle.pose(simulation.now)[:2] for vehicle in vehicles)
        return all(any(math.dist(place, berth) < _NEAR for berth in parks) for place in places)

    def over() -> bool:
        nonlocal active_at
        if any(vehicle.at_work(simulation.now) for vehicle in vehicles):
            active_at = simulation.now
            return False
        return (simulation.done and parked()) or simulation.now > active_at + STANDSTILL

    simulation.run_until(_LONGEST_DRIVE, over)  # `run` alone would stop at the last drop, before the rebalancing
    figures = simulation.run()
    return _Drive(figures, _off_the_spurs(trace.getvalue().splitlines()), parked())


def _off_the_spurs(trace: Iterable[str]) -> float:
    """Returns the distance that a trace shows on lanes and bridges. Only the spurs lie below the x axis."""
    distance = 0.0
    last: dict[str, tuple[float, float]] = {}
    for record in map(json.loads, trace):
        if "x" in record:
            here = record["x"], record["y"]
            before = last.get(record["vehicle"], here)
            last[record["vehicle"]] = here
            if min(before[1], here[1]) >= 0:
                distance += math.dist(before, here)
    return distance


def _shortfalls(measures: "Measures", drive: _Drive) -> list[str]:
    found = [f"{entry.request} was not delivered: {entry.reason}" for entry in drive.figures.undelivered]
    found += (f"{clash.first} and {clash.second} collided at {clash.time:.1f} s" for clash in drive.figures.encounters)
    if not drive.parked:
        found.append("not every vehicle came to rest in a park")
    if not math.isclose(drive.distance, measures.planned.distance, abs_tol=_NEAR):
        found.append("the distance driven differs from the plan")
    return found


def _result(planned: "Wave", measures: "Measures", drive: _Drive) -> dict[str, object]:
    def rounded(*values: float) -> list[float]:
        return [round(value, 6) for value in values]

    def cost(prefix: str, values: Iterable[float]) -> dict[str, float]:
        return dict(zip((f"{prefix}distance", f"{prefix}vehicle_time"), rounded(*values), strict=True))

    return {
        "lane_1": _on_lane(planned, 1),
        "lane_2": _on_lane(planned, 2),
        "rebalance": planned.rebalance,
        **cost("", measures.planned),
        **cost("formula_", measures.by_formula),
        **cost("one_depot_", measures.one_depot),
        "distance_bounds": rounded(measures.least.distance, measures.most.distance),
        "vehicle_time_bounds": rounded(measures.least.vehicle_time, measures.most.vehicle_time),
        "longest_run": round(measures.longest_run, 6),
        "longest_run_bounds": rounded(*measures.longest_run_bounds),
        "driven_distance": round(drive.distance, 3),
        "simulated_time": round(drive.figures.simulated_time, 3),
        "delivered": drive.figures.delivered,
        "collisions": drive.figures.collisions,
    }


def _on_lane(planned: "Wave", lane: int) -> list["Trip"]:
    return sorted(trip for trip, its in planned.lanes.items() if its == lane)


def _show(name: str, planned: "Wave", measures: "Measures", drive: _Drive) -> None:
    def listed(trips: Iterable["Trip"]) -> str | None:
        return " ".join(f"{source}:{target}" for source, target in trips) or None

    shortest, longest = measures.longest_run_bounds
    plan = {
        "lane 1": listed(_on_lane(planned, 1)),
        "lane 2": listed(_on_lane(planned, 2)),
        "rebalance": listed(planned.rebalance),
        "longest loaded run": f"{measures.longest_run:,.2f} s (in any wave, {shortest:,.2f} to {longest:,.2f} s)",
    }
    print_result(plan, as_json=False, title=f"{name}: the plan")
    costs = {"this wave": measures.planned}
    if measures.by_formula != measures.planned:
        costs["by formula, with unused bridges"] = measures.by_formula
    costs |= {"lower bound": measures.least, "upper bound": measures.most, "with one depot": measures.one_depot}
    rows = ((label, f"{distance:,.1f} m", f"{time:,.2f} s") for label, (distance, time) in costs.items())
    console().print(table(rows, header=("", "distance", "vehicle time")))
    driven = {
        "on lanes and bridges": f"{drive.distance:,.1f} m",
        "time, with rebalancing": f"{drive.figures.simulated_time:,.1f} s",
        "delivered": f"{drive.figures.delivered} of {drive.figures.requested}",
        "collisions": drive.figures.collisions,
    }
    print_result(driven, as_json=False, title="As driven")
