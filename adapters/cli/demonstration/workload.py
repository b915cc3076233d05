"""The demo's requests: a few quick ones at once, so that there is soon something to see, and then the plant's flows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from random import Random
from statistics import fmean

from adapters.files.demand.flows import as_announced
from adapters.files.demand.requests import TimedRequest
from controller.model.layout import Handling
from controller.model.plant import Flow, Plant
from controller.model.requests import Request
from controller.model.vehicles import Vehicle, VehicleType
from controller.traffic.floor.distances import Distances

_MOST_OPENERS = 4
_MOST_STATIONS = 12  # that made-up flows join
_BUSY_SHARE = 0.5  # of the fleet's time that made-up flows would take on an empty floor


class _Estimates:
    """Estimates times on an empty floor, with no turning or braking.

    They are infinite where a type cannot do the job.
    """

    def __init__(self, plant: Plant) -> None:
        self._layout = layout = plant.layout
        self._place = place = {node: number for number, node in enumerate(layout.nodes)}

        def distances(kind: VehicleType, loaded: bool) -> Distances:
            lanes = (lane for lane in layout.lanes.values() if lane.admits(kind.name, loaded))
            speeds = ((lane, min(kind.speed, lane.speed_limit or math.inf)) for lane in lanes)
            moves = [
                (place[lane.start.id], place[lane.end.id], lane.path.length / speed + lane.stated_wait(kind.name))
                for lane, speed in speeds
            ]
            return Distances(len(place), moves)

        kinds = plant.vehicle_types.values()
        self._distances = {(kind.name, loaded): distances(kind, loaded) for kind in kinds for loaded in (False, True)}

    def carry(self, kind: VehicleType, source: str, target: str) -> float:
        first = self._layout.stations[source]
        last = self._layout.stations[target]
        if first.handling is Handling.DROP or last.handling is Handling.PICK or not first.admits(kind.name):
            return math.inf
        return first.time_to_pick(kind) + self._drive(kind, True, first.nodes, target) + last.time_to_drop(kind)

    def first_job(self, vehicle: Vehicle, flow: Flow) -> float:
        fetch = self._drive(vehicle.type, False, [vehicle.start] if vehicle.start else [], flow.source)
        return fetch + self.carry(vehicle.type, flow.source, flow.target)

    def _drive(self, kind: VehicleType, loaded: bool, starts: Sequence[str], station: str) -> float:
        goal = self._layout.stations[station]
        if not goal.admits(kind.name):
            return math.inf
        times = self._distances[kind.name, loaded].to(tuple(self._place[node] for node in goal.nodes))
        return min((times[self._place[node]] for node in starts), default=math.inf)


class Workload:
    """The requests that the demo sends, by the plant's flows or else by made-up ones."""

    def __init__(self, plant: Plant, seed: int = 0) -> None:
        estimates = _Estimates(plant)
        self._seed = seed
        self.flows = [flow for flow in plant.flows if flow.per_hour > 0] or _made_up_flows(plant, estimates, seed)
        self.opening = _quickest(plant, self.flows, estimates)

    def __iter__(self) -> Iterator[TimedRequest]:
        """Yields the requests in the order of sending, without end unless no station can be served from another."""
        opening = (TimedRequest(0.0, Request("", flow.source, flow.target, 0.0, flow.window)) for flow in self.opening)
        for number, timed in enumerate(chain(opening, as_announced(self.flows, self._seed)), start=1):
            yield replace(timed, request=replace(timed.request, id=f"demo-{number}"))


def _made_up_flows(plant: Plant, estimates: _Estimates, seed: int) -> list[Flow]:
    stations = list(plant.layout.stations)
    chosen = Random(seed).sample(stations, min(len(stations), _MOST_STATIONS))
    kinds = {vehicle.type for vehicle in plant.vehicles.values()}
    times = {
        (source, target): time
        for source in chosen
        for target in chosen
        if source != target
        and (time := min((estimates.carry(kind, source, target) for kind in kinds), default=math.inf)) < math.inf
    }
    if not times:
        return []
    job_time = 2 * max(fmean(times.values()), 1.0)  # fetching takes about as long as carrying
    per_hour = _BUSY_SHARE * len(plant.vehicles) * 3600 / job_time
    return [Flow(source, target, per_hour / len(times)) for source, target in times]


def _quickest(plant: Plant, flows: Sequence[Flow], estimates: _Estimates) -> list[Flow]:
    """Returns the flows with the quickest first jobs.

    Each has its own vehicle and stations, so none waits for another.
    """
    jobs = [
        (estimates.first_job(vehicle, flow), name, flow) for name, vehicle in plant.vehicles.items() for flow in flows
    ]
    opening: list[Flow] = []
    taken: set[tuple[str, str]] = set()
    for time, name, flow in sorted(jobs, key=lambda job: job[0]):
        needs = {("vehicle", name), ("station", flow.source), ("station", flow.target)}
        if time < math.inf and len(opening) < _MOST_OPENERS and not needs & taken:
            opening.append(flow)
            taken |= needs
    return opening
