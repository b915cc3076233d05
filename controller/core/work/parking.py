"""Sends idle vehicles to parking places, each where it most shortens the way to the next pickup.

What the other idle vehicles cover already counts for little, so they spread out (greedy p-median).
"""

from collections import deque
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.core.blame import Culprit
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.work.demand import LikelyPickups
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.plant import Plant
from controller.traffic.interface import Plan, Roadmap, Traffic

_RETRY = 10.0
_FRESH_FOR = 10.0  # seconds for which an estimate of the demand is used
_CHOICES_A_ROUND = 10
_LEAST_PICKUPS = 3.0  # in a quarter of an hour, for an idle vehicle to drive to a station

# Against a second that the next pickup waits for the nearest vehicle:
_BACKUP_SHARE = 0.2  # a second to it from this vehicle, which counts when the nearest is taken
_DRIVING_SHARE = 0.1  # a second of the drive to the place
_ON_CHARGER = 10.0  # standing on a charger that another may want
_WORTH_MOVING = 3.0  # leaving one parking place for another
_NO_WAY = 1e4


class Parking:
    """Decides when each idle vehicle parks, and where."""

    def __init__(
        self, plant: Plant, vehicles: Mapping[str, VehicleState], traffic: Traffic, travel: Travel, ledger: Ledger
    ):
        self._vehicles = vehicles
        self._traffic = traffic
        self._travel = travel
        self._ledger = ledger
        self._park_after = plant.dispatch.park_after
        self._demand = LikelyPickups(plant.flows)
        self._places = np.array(traffic.view.parking_places, dtype=np.int64)
        self._on_charger = _ON_CHARGER * np.isin(self._places, travel.chargers)
        self.due: deque[VehicleState] = deque()
        self._stations = plant.layout.stations
        self._retry_at: dict[VehicleState, float] = {}
        self._carried: dict[VehicleState, Job] = {}
        self._placed: dict[VehicleState, float] = {}  # the spell of idleness in which its place was last chosen
        self._coverages: dict[Roadmap, _Coverage] = {}

    def run(self, now: float) -> None:
        """Fills `due` with the vehicles to park.

        One that hinders nobody may stay a while, as its next job may be near.
        """
        self.due.clear()
        for vehicle in self._vehicles.values():
            if vehicle.job and vehicle.loaded and self._carried.get(vehicle) is not vehicle.job:
                self._carried[vehicle] = vehicle.job
                self._demand.picked(vehicle.job.source.id, now)
            if plan := _idle_plan(vehicle):
                self._traffic.drop_destination(plan)
                stays_until = max(vehicle.standby_until, self._retry_at.get(vehicle, -inf))
                if now >= stays_until and len(self.due) < _CHOICES_A_ROUND and self._is_due(vehicle, plan, now):
                    self.due.append(vehicle)

    def park_next(self, now: float) -> None:
        vehicle = self.due.popleft()
        if plan := _idle_plan(vehicle):
            self._retry_at[vehicle] = now + _RETRY
            with Culprit(vehicle.id):
                self._park(vehicle, plan, now)

    def _is_due(self, vehicle: VehicleState, plan: Plan, now: float) -> bool:
        node = self._traffic.view.node(plan.place)
        lingered = now >= vehicle.idle_since + self._park_after
        if node.parking:  # once, so that nobody wanders after a changing demand
            return lingered and self._placed.get(vehicle) != vehicle.idle_since and not vehicle.charge_wait
        if vehicle.out_of_service:
            return True
        return lingered or node.charger or self._traffic.view.in_the_way(plan.roadmap, plan.place)

    def _park(self, vehicle: VehicleState, plan: Plan, now: float) -> None:
        traffic = self._traffic
        parked = traffic.view.node(plan.place).parking
        # One that waits for a charger saves its charge, and waves have their own idea of where vehicles belong.
        by_demand = not (vehicle.charge_wait or vehicle.out_of_service) and self._park_after < inf
        lingers = by_demand and now < vehicle.idle_since + self._park_after and not traffic.view.node(plan.place).charger
        if lingers and traffic.view.has_single_file(vehicle.type) and self._stand_by(vehicle, plan, now):
            return
        self._placed[vehicle] = vehicle.idle_since
        best = self._best(vehicle, plan, now) if by_demand else None
        if best == plan.place or (best is not None and traffic.send(plan, (best,))) or parked:
            return
        if any(self._is_free(plan, place) for place in traffic.view.parking_places):
            traffic.send(plan, traffic.view.parking_places)

    def _best(self, vehicle: VehicleState, plan: Plan, now: float) -> int | None:
        """Returns the best free parking place, or None if there is none or nothing is known of the demand."""
        roadmap = plan.roadmap
        origin = plan.place
        coverage = self._coverage(roadmap, now)
        if not coverage.stations or not len(self._places):
            return None
        # The way back stands in for the way there, which would take a table for each place.
        drive = np.minimum(roadmap.all_lanes.array_to((origin,))[self._places], _NO_WAY)
        costs = coverage.costs(self._places, self._other_idle_places(vehicle), drive) + self._on_charger
        costs[self._places == origin] -= _WORTH_MOVING
        places = (int(place) for place in self._places[np.argsort(costs, kind="stable")])
        can_return = self._traffic.view.can_return
        return next((at for at in places if self._is_free(plan, at) and can_return(roadmap, origin, at)), None)

    def _stand_by(self, vehicle: VehicleState, plan: Plan, now: float) -> bool:
        """Has the vehicle wait for work among the stations, and returns whether it does.

        Pushing gathers idle vehicles into a row, so one that others cover for moves on to where nobody is near.
        """
        roadmap = plan.roadmap
        view = self._traffic.view
        can_stay = roadmap.on_circuit[plan.place]
        coverage = self._coverage(roadmap, now)
        if coverage.pickups < _LEAST_PICKUPS:
            return can_stay
        places = [plan.place, *coverage.stations]
        drive = np.append(0.0, coverage.times[plan.place])
        costs = coverage.costs(np.array(places), self._other_idle_places(vehicle), drive)
        costs[0] = costs[0] - _WORTH_MOVING if can_stay else inf
        for index in np.argsort(costs, kind="stable").tolist():
            place = places[index]
            if not index or drive[index] >= _NO_WAY:
                break
            if (roadmap.on_circuit[place] or not view.in_the_way(roadmap, place)) and self._is_free(plan, place):
                return self._traffic.send(plan, (place,)) or can_stay
        return can_stay

    def _other_idle_places(self, vehicle: VehicleState) -> list[int]:
        return [
            other.plan.rest_place
            for other in self._vehicles.values()
            if other is not vehicle and other.plan and other.plan.active and other.type is vehicle.type
            if not (other.job or other.visits_charger or other.charge_wait or other.out_of_service)
        ]

    def _is_free(self, plan: Plan, place: int) -> bool:
        return all(other is plan for other in self._traffic.view.resting_near(plan.roadmap, place))

    def _coverage(self, roadmap: Roadmap, now: float) -> "_Coverage":
        known = self._coverages.get(roadmap)
        if known is None or now >= known.made_at + _FRESH_FOR:
            weights = self._demand.weights(self._ledger.queued, now)
            total = sum(weights.values())
            names = [name for name in weights if self._stations[name].admits(roadmap.type.name)]
            places = [self._travel.places[name] for name in names]
            columns = [TT(roadmap, goals) if TURNS and self._traffic.view.has_single_file(roadmap.type) else roadmap.open_lanes.array_to(goals) for goals in places]
            times = np.minimum(np.array(columns, dtype=np.float32).T, np.float32(_NO_WAY))
            shares = np.array([weights[name] / total for name in names])
            known = _Coverage(now, total if names else 0.0, [goals[0] for goals in places], shares, times)
            self._coverages[roadmap] = known
        return known

TURNS=0
from functools import lru_cache
@lru_cache(None)
def TT(roadmap, goals):
    t = roadmap.with_turns_to(goals)
    return [0 if p in goals else min((m.duration + t[m.key] for m in ms), default=inf) for p, ms in enumerate(roadmap.leaving)]


class _Coverage(NamedTuple):
    """The stations at which a type is likely to pick next, and how far every place is from them."""

    made_at: float
    pickups: float  # expected at all of them in about a quarter of an hour
    stations: list[int]  # a place of each
    shares: NDArray[np.float64]
    times: NDArray[np.float32]  # a row for each place, and a column for each station

    def costs(self, places: NDArray[np.int64], others: list[int], drive: ArrayLike) -> NDArray[np.float64]:
        """Returns what it costs to wait at each of the places, `drive` seconds away, while others wait at theirs."""
        covered = self.times[others].min(axis=0, initial=_NO_WAY)
        own = self.times[places]
        return np.asarray((np.minimum(own, covered) + _BACKUP_SHARE * own) @ self.shares + _DRIVING_SHARE * np.asarray(drive))


def _idle_plan(vehicle: VehicleState) -> Plan | None:
    plan = vehicle.plan
    return plan if plan and plan.active and plan.resting and not (vehicle.job or vehicle.visits_charger) else None
