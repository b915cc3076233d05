"""Knows who has which charger, and follows the course of each visit: drive there, start, gain charge, stop."""

from dataclasses import dataclass
from math import inf

from controller.core.batteries.energy import Energy, bound_for
from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.model.commands import SetCharging
from controller.model.plant import Timeouts
from controller.traffic.interface import Roadmap, Traffic

_SHARE_TO_GAIN = 0.25  # of the time for a whole charge, that the level may take to rise at all
_LEAST_FULL = 75.0  # per cent; charging that ends by itself below this has failed
_RETRY = (60.0, 3600.0)  # seconds until a vehicle tries again where it failed: at first, and at most
_PAUSE = (60.0, 1800.0)  # seconds from a visit to the next top-up; it doubles with each that is in vain
_WORTH_A_VISIT = 2.0  # per cent
_NO_ROOM_RETRY = 10.0
_SUSPECT_FOR = 1800.0  # seconds for which a charger that failed is a last resort
_LAST_RESORT = 3600.0  # in seconds of driving


@dataclass(slots=True)
class ChargerVisit:
    """One vehicle's visit to a charger, from setting out until the charging ends."""

    place: int
    first_level: float
    asked_at: float | None = None  # when the vehicle was told to start
    started: bool = False
    best: float = -inf  # the highest level, and when it was reached
    best_at: float = 0.0


class Chargers:
    """Sends vehicles to chargers, starts and stops their charging, and remembers where it has failed."""

    def __init__(self, traffic: Traffic, energy: Energy, timeouts: Timeouts, outbox: Outbox) -> None:
        self._timeouts = timeouts
        self._traffic = traffic
        self._energy = energy
        self._outbox = outbox
        self.visits: dict[VehicleState, ChargerVisit] = {}
        self.next_top_up: dict[VehicleState, float] = {}  # not before this
        self._pauses: dict[VehicleState, float] = {}
        self._stopping: dict[VehicleState, float] = {}  # when each was told to stop, until it shows that it has
        self._barred: dict[tuple[VehicleState, int], float] = {}  # until when
        self._failures: dict[VehicleState, int] = {}  # in a row
        self._failed_at: dict[int, float] = {}
        self._cut_off: dict[int, tuple[Roadmap, int]] = {}  # chargers out of reach, and from where

    def holds(self, vehicle: VehicleState, now: float) -> bool:
        """Returns whether the vehicle is on a visit, or stands and charges.

        If it will not stop, its link sees to that.
        """
        if vehicle in self.visits:
            return True
        return _stands_charging(vehicle) and now < self._stopping.get(vehicle, inf) + self._timeouts.charge_switch

    def name(self, place: int) -> str:
        return self._traffic.view.node(place).id

    def distance(self, vehicle: VehicleState, place: int) -> float:
        return self._roadmap(vehicle).open_lanes.to((place,))[bound_for(vehicle)]

    def drawback(self, vehicle: VehicleState, place: int, now: float) -> float:
        """Returns what speaks against a charger in seconds of driving, or infinity if it is not to be tried now."""
        if now < self._barred.get((vehicle, place), -inf):
            return inf
        roadmap = self._roadmap(vehicle)
        return self._traffic.view.hindrance(roadmap, place) + _LAST_RESORT * self.suspect(place, now)

    def suspect(self, place: int, now: float) -> bool:
        return now < self._failed_at.get(place, -inf) + _SUSPECT_FOR

    def holders(self, vehicle: VehicleState, place: int) -> list[VehicleState]:
        """Returns the vehicles whose visits leave this one no room at the place."""
        plans = set(self._traffic.view.resting_near(self._roadmap(vehicle), place))
        return [other for other in self.visits if other.plan in plans] if plans else []

    def go(self, vehicle: VehicleState, place: int, urgent: bool, now: float) -> bool:
        """Sends the vehicle to a charger, and returns whether there is a way.

        Only an urgent trip pushes other vehicles off their chargers to let it by.
        """
        plan = vehicle.plan
        holders = self.holders(vehicle, place)
        assert plan is not None
        before = {other.plan: other.plan.reluctance for other in self.visits if other.plan}
        for other in self.visits:
            if other.plan and (other in holders or not urgent):
                self._traffic.set_reluctance(other.plan, 0.0 if other in holders else inf)
        there = plan.resting and bound_for(vehicle) == place
        going = there or self._traffic.assign(plan, (), (place,))
        for other_plan, reluctance in before.items():
            self._traffic.set_reluctance(other_plan, reluctance)
        if going:
            for other in holders:
                self.end(other, now)
            self._begin(vehicle, place)
        else:
            self._barred[vehicle, place] = now + _NO_ROOM_RETRY
        return going

    def end(self, vehicle: VehicleState, now: float, stop: bool = True) -> None:
        visit = self.visits.pop(vehicle)
        in_vain = self._energy.gauges[vehicle].level < visit.first_level + _WORTH_A_VISIT and vehicle in self._pauses
        self._pauses[vehicle] = min(2 * self._pauses[vehicle], _PAUSE[1]) if in_vain else _PAUSE[0]
        vehicle.visits_charger = False
        self.next_top_up[vehicle] = now + self._pauses[vehicle]
        if plan := vehicle.plan:
            self._traffic.set_reluctance(plan, 0.0)
            if plan.destination == (visit.place,):
                self._traffic.drop_destination(plan)
                if not plan.resting and not vehicle.job and plan.rest_place == visit.place:
                    self._traffic.give_up(plan)
        if stop and (visit.started or visit.asked_at is not None):
            self._stopping[vehicle] = now
            self._outbox.send(SetCharging(vehicle.id, False))

    def follow(self, vehicle: VehicleState, now: float) -> bool:
        """Moves a visit on by the last report. Returns whether the vehicle was found charging of its own accord."""
        plan = vehicle.plan
        charging = vehicle.report is not None and vehicle.report.charging
        if not charging:
            self._stopping.pop(vehicle, None)
            if not vehicle.visits_charger:
                return False
        found = vehicle not in self.visits and vehicle not in self._stopping and _stands_charging(vehicle)
        if found:
            self._begin(vehicle, bound_for(vehicle))
        visit = self.visits.get(vehicle)
        if visit is None:
            return False
        if plan is None or not plan.active:
            self.end(vehicle, now, stop=not charging)  # it may as well charge on
        elif bound_for(vehicle) != visit.place or vehicle.job or vehicle.loaded:
            if self.distance(vehicle, visit.place) == inf:
                self._cut_off[visit.place] = self._roadmap(vehicle), bound_for(vehicle)
            self.end(vehicle, now)
        elif plan.resting:
            self._attend(vehicle, visit, charging, now)
        else:
            visit.asked_at = None
            visit.started = False  # any route ends the charging
        return found

    def watch_ways(self) -> None:
        for place, (roadmap, origin) in list(self._cut_off.items()):
            message = f"Charger {self.name(place)} cannot be reached. Clear the way to it."
            if is_open := roadmap.open_lanes.to((place,))[origin] < inf:
                del self._cut_off[place]
            self._outbox.alert("charger-cut-off", self.name(place), None if is_open else message)

    def _begin(self, vehicle: VehicleState, place: int) -> None:
        self.visits[vehicle] = ChargerVisit(place, self._energy.gauges[vehicle].level)
        vehicle.visits_charger = True

    def _attend(self, vehicle: VehicleState, visit: ChargerVisit, charging: bool, now: float) -> None:
        gauge = self._energy.gauges[vehicle]
        if charging and (not visit.started or gauge.level > visit.best):
            if visit.started:
                self._failures.pop(vehicle, None)
                self._failed_at.pop(visit.place, None)
                self._outbox.alert("charging-fails", self.name(visit.place), None)
            visit.started = True
            visit.best = gauge.level
            visit.best_at = now
        patience = max(self._timeouts.charge_gain, gauge.charge_time * (1.0 if gauge.bad else _SHARE_TO_GAIN))
        if gauge.level >= gauge.full:
            self.end(vehicle, now)
        elif not visit.started:
            if visit.asked_at is None:
                visit.asked_at = now
                self._outbox.send(SetCharging(vehicle.id, True))
            elif now > visit.asked_at + self._timeouts.charge_switch:
                self._fail(vehicle, visit, "did not start to charge", now)
        elif not charging or now > visit.best_at + patience:
            if gauge.two_valued and not gauge.bad:
                gauge.level = gauge.full
            elif gauge.level >= _LEAST_FULL:
                gauge.stopped_short()
            else:
                self._fail(vehicle, visit, "gains no charge" if charging else "stopped charging early", now)
                return
            self.end(vehicle, now)

    def _fail(self, vehicle: VehicleState, visit: ChargerVisit, what: str, now: float) -> None:
        self.end(vehicle, now)
        if self._traffic.view.node(visit.place).charger:  # elsewhere, a person has pulled the plug
            failures = self._failures[vehicle] = self._failures.get(vehicle, 0) + 1
            self._barred[vehicle, visit.place] = now + min(_RETRY[0] * 2 ** min(failures - 1, 10), _RETRY[1])
            self._failed_at[visit.place] = now
            name = self.name(visit.place)
            self._outbox.alert(
                "charging-fails", name, f"{vehicle.id} {what} at {name}. Check the charger and the vehicle."
            )

    def _roadmap(self, vehicle: VehicleState) -> Roadmap:
        return self._traffic.view.roadmap(vehicle.type, False)


def _stands_charging(vehicle: VehicleState) -> bool:
    plan = vehicle.plan
    report = vehicle.report
    return bool(
        report and report.charging and plan and plan.active and plan.resting and not (vehicle.job or vehicle.loaded)
    )
