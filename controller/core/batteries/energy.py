"""Works out what a vehicle's charge is good for: which jobs, and how much more a job would take."""

from collections.abc import Mapping
from math import inf

from controller.core.batteries.gauge import GOOD, Gauge
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.traffic.interface import Places, TrafficView

_NEARLY_OUT = 5.0  # per cent above the reserve and the way to a charger


class Energy:
    """Converts between a vehicle's charge and its work. It may be asked only about vehicles that have a plan."""

    def __init__(self, vehicles: Mapping[str, VehicleState], travel: Travel, view: TrafficView, reserve: float) -> None:
        self._travel = travel
        self._view = view
        self.reserve = reserve
        self.gauges = {vehicle: Gauge(vehicle.type.battery) for vehicle in vehicles.values()}
        self._chargers: dict[tuple[str, int], Places] = {}

    def read(self, vehicle: VehicleState, now: float) -> None:
        report = vehicle.report
        plan = vehicle.plan
        if report:
            working = plan is not None and plan.active and not plan.resting
            self.gauges[vehicle].read(report, working, now)

    def metered(self, vehicle: VehicleState) -> bool:
        """Returns whether charge limits the vehicle. An unconfirmed reading does not stop one that has no charger."""
        gauge = self.gauges[vehicle]
        return gauge.known and (gauge.trusted or bool(self.chargers(vehicle)))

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
        return seconds * self.gauges[vehicle].drain * self._travel.learning.pace(vehicle.type.name)

    def endurance(self, vehicle: VehicleState, busy_for: float = 0.0) -> float:
        if not self.metered(vehicle):
            return inf
        gauge = self.gauges[vehicle]
        assert gauge.reading is not None
        left = gauge.reading - self.reserve - busy_for * gauge.drain
        return 0.0 if left <= 0 or gauge.bad else left / self.cost(vehicle, 1.0)

    def low(self, vehicle: VehicleState) -> float:
        """Returns the level at which the vehicle must charge."""
        roadmap = self._view.roadmap(vehicle.type, False)
        way = roadmap.all_lanes.to(self._travel.chargers)[bound_for(vehicle)]
        return self.reserve + _NEARLY_OUT + (self.cost(vehicle, way) if way < inf else 0.0)

    def work(self, vehicle: VehicleState, job: Job, origin: int) -> float:
        """Returns the seconds from the place through the job to a charger, or infinity if it cannot serve the job."""
        travel = self._travel
        kind = vehicle.type
        if job.vehicles is not None and vehicle.id not in job.vehicles:
            return inf
        carrying = travel.loaded(kind, job.source, job.target) + travel.to_charger(kind, job.target)
        return travel.empty(kind, origin, job.source) + carrying

    def can_do(self, vehicle: VehicleState, job: Job) -> bool:
        work = self.work(vehicle, job, bound_for(vehicle))
        return work < inf and work <= self.endurance(vehicle)

    def levels_for(self, vehicle: VehicleState, job: Job) -> dict[int, float]:
        """Returns, for each charger from which the vehicle could do the job, the level that it must leave with."""
        gauge = self.gauges[vehicle]
        most = GOOD if gauge.two_valued else gauge.full
        origins = self.chargers(vehicle) or (bound_for(vehicle),)
        levels = {place: self.reserve + self.cost(vehicle, self.work(vehicle, job, place)) for place in origins}
        return {place: level for place, level in levels.items() if level <= most}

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
