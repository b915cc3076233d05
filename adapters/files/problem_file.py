"""Reads a scheduling problem: from a problem file, or from a plant file and a request file. See docs/scheduling.md."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from adapters.files.errors import InputError
from adapters.files.formats.json_text import parse_json
from adapters.files.formats.mistakes import Mistake, check_new, validate
from adapters.files.formats.text import decode, read_bytes
from adapters.files.formats.yaml_text import locate
from adapters.files.names import check_name
from controller.dispatch.scheduling.problem import Problem, Start, Task

if TYPE_CHECKING:
    from controller.model.plant import Plant
    from controller.model.requests import Request

MAX_MEGABYTES = 32
MAX_JOBS = 2000  # the first schedule takes time with the square of their number

_WAITING_COST = 0.001  # gets work with no due time done soon, at next to no cost to the rest
_PRIORITY_STEPS = 4  # each doubles the weight, up to this many either way
_PLANT_KEY = re.compile(r'^layout\s*:|"vehicle_types"\s*:', re.MULTILINE)
_PROBLEM_KEY = re.compile(r'"jobs"\s*:\s*\[')

_Time = Annotated[float, Field(ge=-1e10, le=1e10)]
_Id = Annotated[str, AfterValidator(check_name), BeforeValidator(lambda id: str(id) if type(id) is int else id)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class _Job(_Strict):
    id: _Id
    source: int = Field(alias="from")
    target: int = Field(alias="to")
    release: _Time = 0.0
    due: _Time | None = None


class _ProblemFile(_Strict):
    vehicles: int = Field(ge=1, le=1000)
    travel: list[list[Annotated[float, Field(ge=0, le=1e8)]]] = Field(min_length=1)
    jobs: list[_Job] = Field(max_length=MAX_JOBS)
    name: object = None
    reference: object = None


@dataclass(frozen=True, slots=True)
class NamedProblem:
    """A problem, with what its user calls each vehicle and each place."""

    problem: Problem
    vehicles: Sequence[str]
    places: Sequence[str]


def read_problem(path: Path, *, early: bool) -> NamedProblem:
    """Reads a problem file, or raises InputError. With `early`, a job may start before its earliest pickup."""
    text = decode(path, read_bytes(path, MAX_MEGABYTES))
    if _PLANT_KEY.search(text):
        raise InputError.at(path, None, "is a plant file; give its requests with --requests FILE")
    if re.search(r"\}\s*\n\s*\{", text) and len(_PROBLEM_KEY.findall(text)) > 1:
        raise InputError.at(path, None, "holds several problems; put the one to schedule in a file of its own")
    try:
        document = parse_json(text)
    except ValueError as error:
        raise InputError.at(path, None, f"{error}; write one JSON object with vehicles, travel and jobs") from None
    if not isinstance(document, dict):
        raise InputError.at(path, None, "is not a problem; write one JSON object with vehicles, travel and jobs")
    try:
        return _problem(validate(_ProblemFile, document), early)
    except Mistake as mistake:
        raise InputError.at(path, locate(text, mistake.trail), str(mistake)) from None


def _problem(file: _ProblemFile, early: bool) -> NamedProblem:
    size = len(file.travel)
    for index, row in enumerate(file.travel):
        if len(row) != size:
            raise Mistake(("travel", index), f"has {len(row)} times, but there are {size} rows; make the matrix square")
    tasks: dict[str, Task] = {}
    for index, job in enumerate(file.jobs):
        check_new(("jobs", index, "id"), "job", job.id, tasks)
        for key, place in (("from", job.source), ("to", job.target)):
            if not 0 <= place < size:
                raise Mistake(("jobs", index, key), f"is no row of `travel`; use 0 to {size - 1}")
        if job.due is not None and job.due < job.release:
            raise Mistake(("jobs", index, "due"), "is before the release; give the time by which the job should end")
        due, waiting_cost = _due_and_waiting_cost(job.due)
        tasks[job.id] = Task(job.id, job.source, job.target, job.release, due, early, waiting_cost=waiting_cost)
    loaded = [file.travel[job.source][job.target] for job in file.jobs]
    problem = Problem(list(tasks.values()), [Start(None, 0.0)] * file.vehicles, [file.travel], [loaded])
    return NamedProblem(problem, [str(number + 1) for number in range(file.vehicles)], list(map(str, range(size))))


def _due_and_waiting_cost(due: float | None) -> tuple[float, float]:
    return (inf, _WAITING_COST) if due is None else (due, 0.0)


def read_plant_problem(plant_path: Path, requests_path: Path, *, early: bool) -> NamedProblem:
    """Reads a plant and its requests as a problem, or raises InputError.

    All requests are known at time 0, when each vehicle stands at its `start`.
    """
    # These take longer to import than many a problem file takes to solve.
    from adapters.files.demand.request_file import read_requests
    from adapters.files.plant_file import MAX_MEGABYTES, load_plant

    if _PROBLEM_KEY.search(decode(plant_path, read_bytes(plant_path, MAX_MEGABYTES))):
        raise InputError.at(plant_path, None, "is a problem file, with jobs of its own; leave out --requests")
    plant = load_plant(plant_path).plant
    requests = [timed.request for timed in read_requests(requests_path, plant)]
    if len(requests) > MAX_JOBS:
        raise InputError.at(requests_path, None, f"has {len(requests)} requests; schedule at most {MAX_JOBS} at a time")
    for request in requests:
        if request.after:
            fix = "an offline schedule does not keep; take it out, or use `guidepath simulate`"
            raise InputError.at(requests_path, f"request {request.id!r}", f"has `after`, which {fix}")
    return _plant_problem(plant, requests, early)


def _plant_problem(plant: "Plant", requests: Sequence["Request"], early: bool) -> NamedProblem:
    from controller.dispatch.travel import Travel
    from controller.model.layout import Handling
    from controller.traffic.floor.network import Network

    network = Network(plant)
    travel = Travel(network)
    names = list(dict.fromkeys(name for request in requests for name in (request.source, request.target)))
    stations = [plant.layout.stations[name] for name in names]
    kinds = list(dict.fromkeys(vehicle.type for vehicle in plant.vehicles.values()))

    # The places are the stations and, after them, where the vehicles start. Nothing leads to those.
    places = [network.places_of(station) for station in stations]
    starts = []
    for vehicle in plant.vehicles.values():
        starts.append(Start(None if vehicle.start is None else len(places), 0.0, kinds.index(vehicle.type)))
        if vehicle.start is not None:
            places.append((network.places[vehicle.start],))
    empty = [
        [
            [float(min(travel.empty(kind, node, station) for node in nodes)) for station in stations]
            + [inf] * (len(places) - len(stations))
            for nodes in places
        ]
        for kind in kinds
    ]

    tasks = []
    numbers = {name: number for number, name in enumerate(names)}
    loaded: list[list[float]] = [[] for _ in kinds]
    for request in requests:
        source = numbers[request.source]
        target = numbers[request.target]
        due, waiting_cost = _due_and_waiting_cost(request.due)
        weight = 2.0 ** max(-_PRIORITY_STEPS, min(request.priority, _PRIORITY_STEPS))
        able = frozenset(
            number
            for number, vehicle in enumerate(plant.vehicles.values())
            if request.vehicle in (None, vehicle.id) and request.type in (None, vehicle.type.name)
        )
        only = None if len(able) == len(starts) else able
        earliest_pickup = request.earliest_pickup or 0.0
        may_be_early = early or request.early
        tasks.append(
            Task(request.id, source, target, earliest_pickup, due, may_be_early, weight, weight * waiting_cost, only)
        )
        allowed = stations[source].handling is not Handling.DROP and stations[target].handling is not Handling.PICK
        for durations, kind in zip(loaded, kinds, strict=True):
            durations.append(float(travel.loaded(kind, stations[source], stations[target])) if allowed else inf)
    return NamedProblem(Problem(tasks, starts, empty, loaded), list(plant.vehicles), names)
