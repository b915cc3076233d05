"""The figures of a simulation. They come from what the vehicles did, not from what the controller believes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from adapters.sim.collisions import Collision
from adapters.sim.floor import Floor, Handled
from adapters.sim.trace import TraceWriter
from controller.model.layout import Layout
from controller.model.requests import Request

_FEWEST_DECISIONS = 30  # fewer say nothing about a fleet's size
_AMPLE = 0.1  # share of requests that find no vehicle idle; Shen sizes his sample fleet for this
_SHORT = 0.5


@dataclass(frozen=True, slots=True)
class Delivery:
    """A load that a simulated vehicle carried from its request's source to its target."""

    request: Request
    vehicle: str
    earliest_pickup: float
    pickup: float  # when the pick began
    time: float  # when the drop ended

    @property
    def lateness(self) -> float:
        return 0.0 if self.request.due is None else max(self.time - self.request.due, 0.0)

    @property
    def deviation(self) -> float:
        return max(self.earliest_pickup - self.pickup, 0.0) + self.lateness


@dataclass(frozen=True, slots=True)
class Shortfall:
    """A request that was not delivered."""

    request: str
    state: str
    reason: str


@dataclass(frozen=True, slots=True)
class Figures:
    """The results of one simulation. A figure about deliveries is None if there was no delivery."""

    requested: int
    delivered: int
    rejected: int
    collisions: int
    mean_service_time: float | None  # from the earliest pickup to delivery
    median_service_time: float | None
    p95_service_time: float | None
    max_service_time: float | None
    mean_wait: float | None  # from the earliest pickup to the start of the pick
    late: int
    total_deviation: float
    makespan: float | None
    empty_distance: float
    loaded_distance: float
    utilisation: float  # the share of the fleet's time spent moving, picking or dropping
    simulated_time: float
    undelivered: tuple[Shortfall, ...]
    encounters: tuple[Collision, ...]

    @property
    def succeeded(self) -> bool:
        return self.delivered == self.requested and not self.collisions


def fleet_verdict(decisions: Mapping[str, int]) -> str | None:
    """Returns a sentence on the fleet's size, or None if there were too few decisions.

    It goes by the share of vehicle-initiated decisions, which are those where the request found no vehicle idle.
    """
    made = decisions["workcenter"] + decisions["vehicle"]
    if made < _FEWEST_DECISIONS:
        return None
    share = decisions["vehicle"] / made
    size = "may be larger than needed" if share < _AMPLE else "is small for this load" if share > _SHORT else "fits"
    return f"{share:.0%} of the requests found no vehicle idle: the fleet {size}."


class Tally:
    """Follows each load. It is delivered only if it was picked at its source and dropped at its target."""

    def __init__(self, layout: Layout, trace: TraceWriter | None) -> None:
        self.requests: dict[str, Request] = {}
        self.deliveries: dict[str, Delivery] = {}
        self.picks: Counter[str | None] = Counter()
        self.taken: set[str | None] = set()  # the requests whose load a person took off a vehicle
        self.last_handled = 0.0
        self._layout = layout
        self._trace = trace
        self._earliest_pickups: dict[str, float] = {}
        self._sent_for: dict[str, str] = {}
        self._on_board: dict[str, tuple[str | None, Handled]] = {}

    def submitted(self, request: Request, time: float) -> None:
        if request.id not in self.requests:
            self.requests[request.id] = request
            self._earliest_pickups[request.id] = time if request.earliest_pickup is None else request.earliest_pickup

    def sent_for(self, vehicle: str, request: str) -> None:
        """Notes which request a vehicle was sent for.

        A vehicle need not be told which load it picks, so the load is named after the route that it was given.
        """
        self._sent_for[vehicle] = request

    def handled(self, done: Handled) -> None:
        self.last_handled = done.ended
        if done.picked:
            self._on_board[done.vehicle] = self._sent_for.get(done.vehicle), done
            self.picks[self._sent_for.get(done.vehicle)] += 1
        name, pick = self._on_board[done.vehicle] if done.picked else self._on_board.pop(done.vehicle, (None, done))
        if self._trace:
            self._trace.handled(done.vehicle, done.ended, "picked" if done.picked else "dropped", name)
        request = self.requests.get(name or "")
        stations = self._layout.stations
        if done.picked or request is None:
            return
        if pick.node in stations[request.source].nodes and done.node in stations[request.target].nodes:
            earliest_pickup = self._earliest_pickups[request.id]
            self.deliveries[request.id] = Delivery(request, done.vehicle, earliest_pickup, pick.began, done.ended)

    def unloaded(self, vehicle: str) -> None:
        """Notes that a person has taken the load off the vehicle."""
        if vehicle in self._on_board:
            self.taken.add(self._on_board.pop(vehicle)[0])

    def forget(self, request: str) -> None:
        for each in (self.requests, self.deliveries, self._earliest_pickups, self.picks):
            each.pop(request, None)
        self.taken.discard(request)

    def figures(self, floor: Floor, now: float, undelivered: Sequence[Shortfall]) -> Figures:
        encounters = tuple(floor.collisions(now))
        floor.catch_up(now)
        done = self.deliveries.values()
        service = sorted(delivery.time - delivery.earliest_pickup for delivery in done)

        def percentile(share: float) -> float | None:
            return service[math.ceil(share * len(service)) - 1] if service else None

        return Figures(
            requested=len(done) + len(undelivered),
            delivered=len(done),
            rejected=sum(shortfall.state == "rejected" for shortfall in undelivered),
            collisions=len(encounters),
            mean_service_time=fmean(service) if service else None,
            median_service_time=percentile(0.5),
            p95_service_time=percentile(0.95),
            max_service_time=percentile(1.0),
            mean_wait=fmean(max(delivery.pickup - delivery.earliest_pickup, 0.0) for delivery in done)
            if done
            else None,
            late=sum(delivery.lateness > 0 for delivery in done),
            total_deviation=math.fsum(delivery.deviation for delivery in done),
            makespan=max((delivery.time for delivery in done), default=None),
            empty_distance=floor.empty_distance,
            loaded_distance=floor.loaded_distance,
            utilisation=floor.working_time / (now * len(floor.vehicles)) if now else 0.0,
            simulated_time=now,
            undelivered=tuple(undelivered),
            encounters=encounters,
        )
