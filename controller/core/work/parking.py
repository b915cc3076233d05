"""Decides where idle vehicles wait: among the stations for a while, and then at parking places."""

from collections import Counter, deque
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from controller.core.blame import Culprit
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.work.coverage import NO_WAY, PickupCover
from controller.core.work.demand import LikelyPickups
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.plant import Plant
from controller.traffic.interface import Places, Plan, Pushing, Roadmap, Traffic

_RETRY = 10.0
_FRESH_FOR = 10.0  # seconds for which an estimate of the demand is used
_CHOICES_A_ROUND = 10
_LEAST_PICKUPS = 3.0  # in a quarter of an hour, for an idle vehicle to drive to a station

# Against a second that the next pickup waits for the nearest vehicle:
_ON_CHARGER = 10.0  # standing on a charger that another may want
_WORTH_MOVING = 3.0  # leaving one place to wait for another
_WORTH_STANDING_BY = 1.5  # waiting among the stations for longer than `park_after`


class _Estimate(NamedTuple):
    made_at: float
    pickups: float  # expected in about a quarter of an hour
    coverage: PickupCover


class Parking:
    """Decides when each idle vehicle moves, and where to."""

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
        self._picked_at = -inf
        self._placed: dict[VehicleState, float] = {}  # the spell of idleness in which its place was last chosen
        self._estimates: dict[Roadmap, _Estimate] = {}

    def run(self, now: float) -> None:
        """Fills `due` with the vehicles to see to.

        One that hinders nobody may stay a while, as its next job may be near.
        """
        self.due.clear()
        spare = []
        for vehicle in self._vehicles.values():
            if vehicle.job and vehicle.loaded and self._carried.get(vehicle) is not vehicle.job:
                self._carried[vehicle] = vehicle.job
                self._picked_at = now
                self._demand.picked(vehicle.job.source.id, now)
            if plan := _idle_plan(vehicle):
                self._traffic.drop_destination(plan)
                stays_until = max(vehicle.standby_until, self._retry_at.get(vehicle, -inf))
                if now < stays_until or len(self.due) >= _CHOICES_A_ROUND:
                    continue
                if self._is_due(vehicle, plan, now):
                    self.due.append(vehicle)
                elif self._is_spare(vehicle, plan, now):
                    spare.append(vehicle)
        spare.sort(key=lambda vehicle: self._retry_at.get(vehicle, -inf))
        self.due += spare[: _CHOICES_A_ROUND - len(self.due)]

    def park_next(self, now: float) -> None:
        vehicle = self.due.popleft()
        if plan := _idle_plan(vehicle):
            self._retry_at[vehicle] = now + _RETRY
            with Culprit(vehicle.id):
                if not (self._stand_by(vehicle, plan, now) or self._move_up(plan)) and self._is_due(vehicle, plan, now):
                    self._park(vehicle, plan, now)

    def _is_due(self, vehicle: VehicleState, plan: Plan, now: float) -> bool:
        node = self._traffic.view.node(plan.place)
        lingered = now >= vehicle.idle_since + self._park_after
        if node.parking:  # once, so that nobody wanders after a changing demand
            chooses = lingered and self._placed.get(vehicle) != vehicle.idle_since and not vehicle.charge_wait
            return chooses or self._front_of_row(plan) != plan.place
        if vehicle.out_of_service:
            return True
        return lingered or node.charger or self._traffic.view.in_the_way(plan.roadmap, plan.place)

    # Parking places in a row

    def _move_up(self, plan: Plan) -> bool:
        front = self._front_of_row(plan)
        return front != plan.place and self._traffic.send(plan, (front,))

    def _front_of_row(self, plan: Plan) -> int:
        """Returns the last of the free parking places that follow the vehicle's own in a row, or else its own."""
        view = self._traffic.view
        front = plan.place
        for place in view.row_ahead(plan.roadmap, plan.place):
            if not self._is_free(plan, place):
                break
            if not view.node(place).charger:
                front = place
        return front

    def _can_go_to(self, plan: Plan, place: int) -> bool:
        """Returns whether the place is free and no trap, and nobody is parked in a row on the way to it."""
        view = self._traffic.view
        if not (self._is_free(plan, place) and view.can_return(plan.roadmap, plan.place, place)):
            return False
        return all(self._is_free(plan, other) for other in view.row_behind(plan.roadmap, place))

    # Among the stations

    def _may_stand_by(self, vehicle: VehicleState, plan: Plan) -> bool:
        """Returns whether the vehicle may wait among the stations, as it does where vehicles drive in single file.

        There the way to park and back is long, and whoever comes can push it on.
        """
        view = self._traffic.view
        if view.node(plan.place).charger or not (self._goes_by_demand(vehicle) and view.has_single_file(vehicle.type)):
            return False
        return all(self._is_free(plan, place) for place in view.row_ahead(plan.roadmap, plan.place))

    def _is_spare(self, vehicle: VehicleState, plan: Plan, now: float) -> bool:
        """Returns whether the vehicle is parked, and might be of more use among the stations."""
        parked = self._traffic.view.node(plan.place).parking
        return parked and self._is_busy(now) and self._may_stand_by(vehicle, plan)

    def _stand_by(self, vehicle: VehicleState, plan: Plan, now: float) -> bool:
        """Has the vehicle wait where it is or at a station, if there is reason to, and returns whether it does."""
        if not self._may_stand_by(vehicle, plan):
            return False
        place = self._standby_place(vehicle, plan, now) if self._is_busy(now) else None
        parked = self._traffic.view.node(plan.place).parking
        if place == plan.place:
            return not parked
        if place is not None and self._traffic.send(plan, (place,), Pushing.WORKING):
            return True
        lingers = not parked and now < vehicle.idle_since + self._park_after
        return lingers and self._can_wait_at(plan.roadmap, plan.place)

    def _standby_place(self, vehicle: VehicleState, plan: Plan, now: float) -> int | None:
        """Returns the best of the vehicle's own place and the stations, or None if it had better be parked."""
        _, pickups, coverage = self._estimate(plan.roadmap, now)
        if pickups < _LEAST_PICKUPS:
            return None
        others = self._other_idle_places(vehicle)
        places = [plan.place, *coverage.stations]
        drive = np.append(0.0, coverage.times[plan.place])
        costs = coverage.costs(places, others, drive)
        costs[0] -= _WORTH_MOVING
        ranked = (places[index] for index in np.argsort(costs, kind="stable").tolist() if drive[index] < NO_WAY)
        best = next((at for at in ranked if self._can_wait_at(plan.roadmap, at) and self._can_go_to(plan, at)), None)
        could_park = len(self._places) > 0 and now >= vehicle.idle_since + self._park_after
        return None if best is None or (could_park and coverage.saving(best, others) < _WORTH_STANDING_BY) else best

    def _is_busy(self, now: float) -> bool:
        """Returns whether requests keep coming unannounced. For those that are known, dispatch has its own plans."""
        return now < self._picked_at + self._park_after and not self._ledger.queued

    def _can_wait_at(self, roadmap: Roadmap, place: int) -> bool:
        view = self._traffic.view
        return view.can_be_pushed_from(roadmap, place) or not view.in_the_way(roadmap, place)

    # At parking places

    def _park(self, vehicle: VehicleState, plan: Plan, now: float) -> None:
        traffic = self._traffic
        parked = traffic.view.node(plan.place).parking
        self._placed[vehicle] = vehicle.idle_since
        if traffic.view.row_ahead(plan.roadmap, plan.place) or traffic.view.row_behind(plan.roadmap, plan.place):
            return  # it keeps its turn in the queue
        best = self._best(vehicle, plan, now) if self._goes_by_demand(vehicle) else None
        if best == plan.place or (best is not None and traffic.send(plan, (best,))) or parked:
            return
        if any(self._is_free(plan, place) for place in traffic.view.parking_places):
            traffic.send(plan, traffic.view.parking_places)

    def _best(self, vehicle: VehicleState, plan: Plan, now: float) -> int | None:
        """Returns the best free parking place, or None if there is none or nothing is known of the demand."""
        origin = plan.place
        coverage = self._estimate(plan.roadmap, now).coverage
        if not coverage.stations or not len(self._places):
            return None
        # The way back stands in for the way there, which would take a table for each place.
        drive = np.minimum(plan.roadmap.all_lanes.array_to((origin,))[self._places], NO_WAY)
        costs = coverage.costs(self._places, self._other_idle_places(vehicle), drive) + self._on_charger
        costs[self._places == origin] -= _WORTH_MOVING
        places = (int(place) for place in self._places[np.argsort(costs, kind="stable")])
        return next((place for place in places if self._can_go_to(plan, place)), None)

    def _goes_by_demand(self, vehicle: VehicleState) -> bool:
        # One that waits for a charger saves its charge, and waves have their own idea of where vehicles belong.
        return not (vehicle.charge_wait or vehicle.out_of_service) and self._park_after < inf

    def _other_idle_places(self, vehicle: VehicleState) -> list[int]:
        return [
            other.plan.rest_place
            for other in self._vehicles.values()
            if other is not vehicle and other.plan and other.plan.active and other.type is vehicle.type
            if not (other.job or other.visits_charger or other.charge_wait or other.out_of_service)
        ]

    def _is_free(self, plan: Plan, place: int) -> bool:
        return all(other is plan for other in self._traffic.view.resting_near(plan.roadmap, place))

    def _estimate(self, roadmap: Roadmap, now: float) -> _Estimate:
        known = self._estimates.get(roadmap)
        if known is None or now >= known.made_at + _FRESH_FOR:
            weights = self._demand.weights(self._ledger.queued, now)
            total = sum(weights.values())
            shares = Counter[Places]()
            for name, weight in weights.items():
                if self._stations[name].admits(roadmap.type.name):
                    shares.update({self._travel.places[name]: weight / total})
            pickups = total * sum(shares.values())
            known = self._estimates[roadmap] = _Estimate(now, pickups, PickupCover(roadmap, shares))
        return known


def _idle_plan(vehicle: VehicleState) -> Plan | None:
    plan = vehicle.plan
    return plan if plan and plan.active and plan.resting and not (vehicle.job or vehicle.visits_charger) else None
