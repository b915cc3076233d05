"""Sends idle vehicles to parking places, each where it most shortens the way to the next pickup.

What the other idle vehicles cover already counts for little, so they spread out (greedy p-median).
"""

from collections import deque
from collections.abc import Mapping
from math import inf

import numpy as np
from numpy.typing import NDArray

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
        self._estimates: dict[Roadmap, tuple[float, NDArray[np.float64], NDArray[np.float32]]] = {}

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
        self._placed[vehicle] = vehicle.idle_since
        # One that waits for a charger saves its charge, and waves have their own idea of where vehicles belong.
        by_demand = not (vehicle.charge_wait or vehicle.out_of_service) and self._park_after < inf
        best = self._best(vehicle, plan, now) if by_demand else None
        if best == plan.place or (best is not None and traffic.send(plan, (best,))) or parked:
            return
        if any(self._is_free(plan, place) for place in traffic.view.parking_places):
            traffic.send(plan, traffic.view.parking_places)

    def _best(self, vehicle: VehicleState, plan: Plan, now: float) -> int | None:
        """Returns the best free parking place, or None if there is none or nothing is known of the demand."""
        roadmap = plan.roadmap
        origin = plan.place
        shares, times = self._estimate(roadmap, now)
        if not len(shares) or not len(self._places):
            return None
        others = [
            other.plan.rest_place
            for other in self._vehicles.values()
            if other is not vehicle and other.plan and other.plan.active and other.type is vehicle.type
            if not (other.job or other.visits_charger or other.charge_wait or other.out_of_service)
        ]
        covered = times[others].min(axis=0, initial=_NO_WAY)
        own = times[self._places]
        # The way back stands in for the way there, which would take a table for each place.
        drive = np.minimum(roadmap.all_lanes.array_to((origin,))[self._places], _NO_WAY)
        costs = (np.minimum(own, covered) + _BACKUP_SHARE * own) @ shares + _DRIVING_SHARE * drive + self._on_charger
        costs[self._places == origin] -= _WORTH_MOVING
        places = (int(place) for place in self._places[np.argsort(costs, kind="stable")])
        can_return = self._traffic.view.can_return
        return next((at for at in places if self._is_free(plan, at) and can_return(roadmap, origin, at)), None)

    def _is_free(self, plan: Plan, place: int) -> bool:
        return all(other is plan for other in self._traffic.view.resting_near(plan.roadmap, place))

    def _estimate(self, roadmap: Roadmap, now: float) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """Returns the share of each station that the type serves, and for each place a row of the times to them."""
        if roadmap not in self._estimates or now >= self._estimates[roadmap][0] + _FRESH_FOR:
            stations = self._stations
            shares = self._demand.shares(self._ledger.queued, now)
            names = [name for name in shares if stations[name].admits(roadmap.type.name)]
            columns = [roadmap.open_lanes.array_to(self._travel.places[name]) for name in names]
            times = np.minimum(np.array(columns, dtype=np.float32).T, np.float32(_NO_WAY))
            self._estimates[roadmap] = now, np.array([shares[name] for name in names]), times
        return self._estimates[roadmap][1:]


def _idle_plan(vehicle: VehicleState) -> Plan | None:
    plan = vehicle.plan
    return plan if plan and plan.active and plan.resting and not (vehicle.job or vehicle.visits_charger) else None
