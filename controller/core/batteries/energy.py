"""Works out what a vehicle's charge is good for: which jobs, and how much more a job would take."""

from collections.abc import Mapping
from math import inf

from controller.core.batteries.gauge import FULL, GOOD, Gauge
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.layout import Station
from controller.traffic.interface import Places, TrafficView

_NEARLY_OUT = 5.0  # per cent above the reserve and the way to a charger
_LEEWAY = 1.0  # per cent that a full battery may lose before its vehicle is given the job


class Energy:
    """Converts between a vehicle's charge and its work.

    It may be asked only about vehicles that have a plan, except by `metered`, `charge`, `cost` and `work_left`.
    """

    def __init__(self, vehicles: Mapping[str, VehicleState], travel: Travel, view: TrafficView, reserve: float) -> None:
        self._travel = travel
        self._view = view
        self.reserve = reserve
        self.gauges = {vehicle: Gauge(vehicle.type) for vehicle in vehicles.values()}
        self._chargers: dict[tuple[str, int], Places] = {}

    def read(self, vehicle: VehicleState, now: float) -> None:
        report = vehicle.report
        plan = vehicle.plan
        if report:
            working = plan is not None and plan.active and not plan.resting
            self.gauges[vehicle].read(report, vehicle.pose, (vehicle.job or "no job") if working else None, now)

    def metered(self, vehicle: VehicleState) -> bool:
        """Returns whether charge limits the vehicle. An unconfirmed reading does not stop one that has no charger."""
        gauge = self.gauges[vehicle]
        return gauge.known and (
            gauge.trusted or bool(self.chargers(vehicle) if vehicle.plan else self._travel.chargers)
        )

    def chargers(self, vehicle: VehicleState) -> Places:
        """Returns the chargers that the vehicle could reach, and leave again, if nothing were closed."""
        kind = vehicle.type
        here = bound_for(vehicle)
        roadmap = self._view.roadmap(kind, False)
        key = (kind.name, roadmap.all_lanes.component[here])
        if key not in self._chargers:
            self._chargers[key] = tuple(
                place
                for place in self._travel.chargers
                if roadmap.all_lanes.to((place,))[here] < inf and self._view.can_return(roadmap, here, place)
            )
        return self._chargers[key]

    def cost(self, vehicle: VehicleState, seconds: float) -> float:
        """Returns the charge that so many seconds of work on an empty floor really take."""
        gauge = self.gauges[vehicle]
        return seconds * gauge.drain * gauge.pace(self._travel.learning.pace(vehicle.type.name))

    def charge(self, vehicle: VehicleState) -> float:
        """Returns the charge that the vehicle has reported."""
        return self.gauges[vehicle].reading or 0.0

    def endurance(self, vehicle: VehicleState, busy_for: float = 0.0) -> float:
        if not self.metered(vehicle):
            return inf
        gauge = self.gauges[vehicle]
        assert gauge.reading is not None
        left = gauge.reading - self.reserve - busy_for * gauge.drain
        return 0.0 if left <= 0 or gauge.bad else left / self.cost(vehicle, 1.0)

    def low(self, vehicle: VehicleState, place: int | None = None) -> float:
        """Returns the level at which the vehicle must charge, at the place or else where it is bound for."""
        roadmap = self._view.roadmap(vehicle.type, False)
        way = roadmap.all_lanes.to(self._travel.chargers)[bound_for(vehicle) if place is None else place]
        return self.reserve + _NEARLY_OUT + (self.cost(vehicle, way) if way < inf else 0.0)

    def work(self, vehicle: VehicleState, job: Job, origin: int) -> float:
        """Returns the seconds from the place through the job to a charger, or infinity if it cannot serve the job."""
        travel = self._travel
        kind = vehicle.type
        if job.vehicles is not None and vehicle.id not in job.vehicles:
            return inf
        carrying = travel.loaded(kind, job.source, job.target) + travel.to_charger(kind, job.target)
        return travel.empty(kind, origin, job.source) + carrying

    def work_left(self, vehicle: VehicleState, target: Station, now: float) -> float:
        """Returns the seconds of work until the vehicle has taken its job's load to the target, and is at a charger."""
        travel = self._travel
        kind = vehicle.type
        job = vehicle.job
        plan = vehicle.plan
        assert job is not None
        place = travel.places[job.source.id][0]  # for want of better, if it is off its plan
        before = 0.0
        if plan and vehicle.loaded:
            place = plan.place
        elif plan and vehicle.committed:
            place, picked_at = plan.end_of_base()
            before = max(picked_at - now, 0.0)
        elif plan:
            return self.work(vehicle, job, plan.place)
        roadmap = self._view.roadmap(kind, True)
        way = roadmap.open_lanes.to(travel.places[target.id])[place]
        if way == inf:  # it waits for the way to open
            way = roadmap.all_lanes.to(travel.places[target.id])[place]
        return before + way + travel.dropping(kind, target) + travel.to_charger(kind, target)

    def handling(self, vehicle: VehicleState, source: Station, target: Station) -> float:
        """Returns the seconds for which the vehicle stands to pick and to drop."""
        travel = self._travel
        ways = self._view.roadmap(vehicle.type, True).open_lanes.to(travel.places[target.id])
        way = min(ways[place] for place in travel.places[source.id])
        return travel.loaded(vehicle.type, source, target) - way if way < inf else 0.0

    def way(self, vehicle: VehicleState, origin: int, charger: int) -> float:
        """Returns the seconds that the drive from the origin to the charger is expected to take."""
        way = self._view.roadmap(vehicle.type, False).open_lanes.to((charger,))[origin]
        return way * self._travel.learning.ratio(vehicle.type.name, False)

    def can_do(self, vehicle: VehicleState, job: Job, origin: int | None = None) -> bool:
        work = self.work(vehicle, job, bound_for(vehicle) if origin is None else origin)
        return work < inf and work <= self.endurance(vehicle)

    def levels_for(self, vehicle: VehicleState, job: Job) -> dict[int, float]:
        """Returns, for each charger from which the vehicle could do the job, the level that it must leave with."""
        most = self._most(vehicle, self.gauges[vehicle].full)
        works = self._work_from_chargers(vehicle, job)
        levels = {place: self.reserve + self.cost(vehicle, work) for place, work in works.items()}
        return {place: level for place, level in levels.items() if level <= most}

    def may_last(self, vehicle: VehicleState, job: Job) -> bool:
        """Returns whether a full battery lasts for the job, going only by what is confirmed."""
        gauge = self.gauges[vehicle]
        pace = min(self._travel.learning.pace(vehicle.type.name), gauge.consumption.confirmed_pace)
        return self._lasts(vehicle, job, gauge.consumption.confirmed_drain * pace, gauge.confirmed_full)

    def should_last(self, vehicle: VehicleState, job: Job) -> bool:
        """Returns whether a full battery lasts for the job, going only by the figures of the type."""
        return self._lasts(vehicle, job, self.gauges[vehicle].consumption.stated, FULL)

    def _lasts(self, vehicle: VehicleState, job: Job, drain: float, full: float) -> bool:
        work = min(self._work_from_chargers(vehicle, job).values())
        return self.reserve + work * drain <= self._most(vehicle, full)

    def _most(self, vehicle: VehicleState, full: float) -> float:
        return GOOD if self.gauges[vehicle].two_valued else full - _LEEWAY

    def _work_from_chargers(self, vehicle: VehicleState, job: Job) -> dict[int, float]:
        return {place: self.work(vehicle, job, place) for place in self.chargers(vehicle) or (bound_for(vehicle),)}

    def approach(self, vehicle: VehicleState, job: Job) -> float:
        kind = vehicle.type
        return self._travel.empty(kind, bound_for(vehicle), job.source) * self._travel.learning.pace(kind.name)

    def latest_pickup(self, vehicle: VehicleState, job: Job) -> float:
        """Returns when to pick at best: at the earliest pickup, or before if it may and its due time needs that."""
        if not job.early or job.due is None:
            return job.earliest_pickup
        return min(job.earliest_pickup, job.due - self._travel.expected_loaded(vehicle.type, job.source, job.target))


def bound_for(vehicle: VehicleState) -> int:
    assert vehicle.plan is not None
    return vehicle.plan.rest_place
