"""Decides which vehicles must charge before they work again, and how far."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from math import ceil, inf
from statistics import fmean
from typing import NamedTuple

from controller.core.batteries.energy import Energy, bound_for
from controller.core.blame import Culprit
from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Job
from controller.traffic.interface import Places

SESSION = 30.0  # per cent that a vehicle gains before it works again, so that the trip is worth making
SPARE = 5.0  # per cent beyond what a job takes
AWAITS_CHARGE = "waits for a vehicle to be charged"

_FORESIGHT = 3600.0  # seconds before its earliest pickup from which a job is charged for
_JOBS_A_ROUND = 50
_LONGEST_GAP = 15.0  # seconds between looks at the levels, while none has changed by a whole per cent


class Need(NamedTuple):
    """The level that a vehicle must charge to before it works again."""

    level: float
    promised: bool = False  # to a job or an operator, so that less will not do
    chargers: Places = ()  # the only ones that serve, if that matters


class Needs:
    """Keeps the need of each vehicle that is low, whose turn has come, or that lacks the charge for a job."""

    def __init__(self, energy: Energy) -> None:
        self._energy = energy
        self._gauges = energy.gauges
        self.of: dict[VehicleState, Need] = {}
        self._unchecked: deque[Job] = deque()
        self._seen: object = None  # at the last look at the levels
        self._look_again_at = -inf

    def review(self, vehicles: Sequence[VehicleState], waiting: Collection[Job], now: float) -> None:
        """Brings the needs up to date. `vehicles` are all that can be counted on."""
        seen = [(vehicle, int(self._gauges[vehicle].level)) for vehicle in vehicles], len(self.of)
        if seen != self._seen or now >= self._look_again_at or any(map(self._is_met, self.of)):
            self._review_levels(vehicles)
            self._seen = (seen[0], len(self.of))
            self._look_again_at = now + _LONGEST_GAP
        if waiting and any(map(self._is_served, vehicles)):
            in_service = [vehicle for vehicle in vehicles if not vehicle.out_of_service]
            self._unchecked = self._unchecked or deque(waiting)
            for _ in range(min(len(self._unchecked), _JOBS_A_ROUND)):
                job = self._unchecked.popleft()
                if job in waiting and job.earliest_pickup <= now + _FORESIGHT:
                    with Culprit(request=job.id):
                        self._provide_for(job, in_service)

    def add(self, vehicle: VehicleState, need: Need) -> None:
        if vehicle not in self.of or need.level > self.of[vehicle].level:
            self.of[vehicle] = need

    def obstacle_to(self, job: Job, vehicles: Iterable[VehicleState]) -> str | None:
        """Returns why charge keeps all of the vehicles from the job, or None if it does not."""
        energy = self._energy
        able = []
        for vehicle in vehicles:
            if vehicle not in self.of and energy.can_do(vehicle, job):
                return None
            if energy.work(vehicle, job, bound_for(vehicle)) < inf:
                able.append(vehicle)
        if not able:
            return None
        if any(energy.can_do(vehicle, job) or energy.may_last(vehicle, job) for vehicle in able):
            return AWAITS_CHARGE
        return "even a full battery does not last for this job and the way on to a charger, above the reserve"

    def _review_levels(self, vehicles: Sequence[VehicleState]) -> None:
        lows = {vehicle: self._energy.low(vehicle) for vehicle in vehicles if self._energy.metered(vehicle)}
        for vehicle, low in lows.items():
            gauge = self._gauges[vehicle]
            need = self.of.get(vehicle)
            if gauge.bad or gauge.level <= min(low, gauge.full - SESSION):
                self.add(vehicle, Need(max(low, gauge.level) + SESSION) if need is None else need)
            elif need and (self._is_met(vehicle) or self._charged_by_hand(vehicle, low)):
                del self.of[vehicle]
        if served := [vehicle for vehicle in lows if self._is_served(vehicle)]:
            self._stagger(served, lows)

    def _is_met(self, vehicle: VehicleState) -> bool:
        """Returns whether the vehicle's need is met.

        If it ends its charging itself, that can be within one per cent.
        """
        gauge = self._gauges[vehicle]
        return gauge.level >= min(self.of[vehicle].level, gauge.full)

    def _is_served(self, vehicle: VehicleState) -> bool:
        return not vehicle.out_of_service and self._energy.metered(vehicle) and bool(self._energy.chargers(vehicle))

    def _charged_by_hand(self, vehicle: VehicleState, low: float) -> bool:
        """Returns whether a person has charged a vehicle that has no charger. How far is for that person to say."""
        charging = vehicle.report is not None and vehicle.report.charging
        return not (self._energy.chargers(vehicle) or charging) and self._gauges[vehicle].level > low + SPARE

    def _stagger(self, vehicles: Sequence[VehicleState], lows: Mapping[VehicleState, float]) -> None:
        """Calls the emptiest vehicle in early if, with all of them working, one would run low before its turn.

        The turns are laid out for as few at a time as can keep the fleet going, so that the others stay at work.
        """
        gauges = [self._gauges[vehicle] for vehicle in vehicles]
        charging_share = sum(1 / (1 + 100 / (gauge.drain * gauge.charge_time)) for gauge in gauges)
        places = {place for chargers in set(map(self._energy.chargers, vehicles)) for place in chargers}
        at_a_time = min(ceil(charging_share), len(places))
        out = sum(vehicle in self.of for vehicle in vehicles)
        if out >= at_a_time:
            return
        turn = SESSION / 100 * fmean(gauge.charge_time for gauge in gauges)
        left = {
            vehicle: (gauge.level - lows[vehicle]) / gauge.drain
            for vehicle, gauge in zip(vehicles, gauges, strict=True)
            if vehicle not in self.of
        }
        if any(time < rank // at_a_time * turn for rank, time in enumerate(sorted(left.values()), out)):
            lowest = min(left, key=left.__getitem__)
            gauge = self._gauges[lowest]
            if gauge.level + SESSION <= gauge.full:
                self.of[lowest] = Need(gauge.level + SESSION)

    def _provide_for(self, job: Job, vehicles: Sequence[VehicleState]) -> None:
        """Gives a need to the vehicle that is nearest to having enough charge for the job, if none has enough."""
        energy = self._energy
        if any(energy.can_do(vehicle, job) for vehicle in vehicles):
            return
        offers = {
            vehicle: at for vehicle in vehicles if energy.chargers(vehicle) and (at := energy.levels_for(vehicle, job))
        }
        if offers and not any(vehicle in self.of and self.of[vehicle].promised for vehicle in offers):
            vehicle = min(offers, key=lambda vehicle: min(offers[vehicle].values()) - self._gauges[vehicle].level)
            level = max(max(offers[vehicle].values()) + SPARE, self.of[vehicle].level if vehicle in self.of else 0.0)
            self.of[vehicle] = Need(level, promised=True, chargers=tuple(offers[vehicle]))
