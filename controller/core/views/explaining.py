"""Answers "why?" for each vehicle and request that waits, down to the root cause."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from math import inf

from controller.core.batteries.charging import Charging
from controller.core.location import Leaving, Removed
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.interlock import Interlock
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.requests import RequestRecord
from controller.model.views import Activity, VehicleView
from controller.traffic.interface import Plan, TrafficView, Wait

_LONGEST_CHAIN = 8
_TO_ANSWER = 0.05  # seconds in which a vehicle usually shows a new route
_OUT_OF_SERVICE = "is out of service"


class Explainer:
    """Puts into words why a vehicle or a request waits."""

    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        traffic: TrafficView,
        travel: Travel,
        interlock: Interlock,
        charging: Charging,
    ) -> None:
        self._vehicles = vehicles
        self._traffic = traffic
        self._travel = travel
        self._interlock = interlock
        self._charging = charging

    def view(self, vehicle: VehicleState) -> VehicleView:
        plan = vehicle.plan
        report = vehicle.report
        wait = self._wait(vehicle)
        return VehicleView(
            id=vehicle.id,
            activity=activity_of(vehicle),
            condition=vehicle.condition,
            pose=vehicle.pose,
            node=self._traffic.node(plan.place).id if plan else None,
            request=vehicle.job.id if vehicle.job else None,
            loaded=vehicle.loaded,
            battery=report.battery if report else None,
            heard_at=vehicle.heard_at,
            waiting=wait and f"{vehicle.id} {self._chain(wait)}",
            waits_for=tuple(each.vehicle for each in self._causes(wait) if each.vehicle) if wait else (),
        )

    def request(self, record: RequestRecord) -> str | None:
        """Returns why the request waits, also where that is too passing to be announced."""
        if record.reason:
            return record.reason
        vehicle = self._vehicles.get(record.vehicle or "")
        if vehicle and not record.booked:
            return self.view(vehicle).waiting
        if record.earliest_pickup > self._traffic.now:
            return "waits for its release time"
        if vehicle is None:
            return "waits for a vehicle to become free"
        if vehicle.job:
            return f"waits for {vehicle.id} to finish {vehicle.job.id!r}"
        return self.view(vehicle).waiting or f"waits for {vehicle.id} to set out"

    def hold_up(self, vehicle: VehicleState) -> str | None:
        """Returns what keeps the vehicle's job from going on, other than passing traffic."""
        plan = vehicle.plan
        if plan is None or plan.frozen or vehicle.needs_person or vehicle.retry:
            return f"{vehicle.id} {vehicle.trouble}"
        blockage = self._traffic.blockage(plan) if plan.active and not plan.whole else None
        return blockage and f"{vehicle.id} {self._chain(blockage)}"

    def obstacle_to(self, job: Job) -> str | None:
        """Returns what keeps every vehicle from a waiting job, other than work that it has to do first."""
        if self._interlock.engaged:
            return self._interlock.reason()
        for vehicle, plan in self._working(job):
            kind = vehicle.type
            time = self._travel.empty(kind, plan.rest_place, job.source)
            if job.admits(vehicle.id) and time + self._travel.loaded(kind, job.source, job.target) < inf:
                return self._charging.obstacle_to(job, (vehicle for vehicle, _ in self._working(job)))
        first = next(self._working(job), None)
        if first is None:
            causes = (f"{vehicle.id} {_unfitness(vehicle)}" for vehicle in islice(self._able(job), 3))
            return "no vehicle is available: " + "; ".join(causes)
        cause = self._traffic.no_way(first[1], job.source, job.target)
        return f"no vehicle can get through: {self._chain(cause)}"

    def _able(self, job: Job) -> Iterator[VehicleState]:
        """Yields the vehicles that could ever serve the job, one by one, as the first is usually answer enough."""
        for vehicle in self._vehicles.values():
            allowed = job.vehicles is None or vehicle.id in job.vehicles
            if allowed and self._travel.connected(vehicle.type, job.source, job.target):
                yield vehicle

    def _working(self, job: Job) -> Iterator[tuple[VehicleState, Plan]]:
        for vehicle in self._able(job):
            if (
                vehicle.plan
                and not vehicle.plan.frozen
                and (vehicle.job or not vehicle.loaded)
                and not vehicle.out_of_service
            ):
                yield vehicle, vehicle.plan

    def _wait(self, vehicle: VehicleState) -> Wait | None:
        if vehicle.trouble:
            return Wait(vehicle.trouble)
        if self._interlock.engaged and vehicle.plan and not vehicle.plan.released:
            return Wait(f"waits, as {self._interlock.reason()}")
        if vehicle.charge_wait and vehicle.plan and vehicle.plan.resting:
            return Wait(vehicle.charge_wait)
        if vehicle.out_of_service and not vehicle.job and vehicle.plan and vehicle.plan.resting:
            return Wait(_OUT_OF_SERVICE)
        if self._lacks_its_route(vehicle):
            return Wait("has not taken up its route yet")
        return self._traffic.wait_of(vehicle.plan) if vehicle.plan else None

    def _lacks_its_route(self, vehicle: VehicleState) -> bool:
        """Returns whether it should show its route by now, as it should from the start if that is a resumed one."""
        plan = vehicle.plan
        if plan is None or not plan.released or vehicle.route is None or vehicle.on_its_route:
            return False
        return vehicle.route.resumed or self._traffic.now > plan.progress_at + _TO_ANSWER

    def _causes(self, wait: Wait) -> list[Wait]:
        """Returns the wait, that of the vehicle which it names, and so on."""
        waits = [wait]
        named = set()
        while wait.vehicle and wait.vehicle in self._vehicles and wait.vehicle not in named:
            named.add(wait.vehicle)
            further = self._wait(self._vehicles[wait.vehicle])
            if further is None:
                break
            waits.append(wait := further)
        return waits

    def _chain(self, wait: Wait) -> str:
        texts = [wait.text, *(f"{one.vehicle} {further.text}" for one, further in pairwise(self._causes(wait)))]
        if len(texts) > _LONGEST_CHAIN:
            texts[_LONGEST_CHAIN - 2 : -1] = ["more vehicles wait in that queue"]
        return "; ".join(texts)


def _unfitness(vehicle: VehicleState) -> str:
    return vehicle.trouble or (_OUT_OF_SERVICE if vehicle.out_of_service else "carries an unknown load")


def activity_of(vehicle: VehicleState) -> Activity:
    if isinstance(vehicle.location, Removed):
        return Activity.ABSENT
    if vehicle.report is None and not isinstance(vehicle.location, Leaving):
        return Activity.UNHEARD
    if vehicle.trouble or vehicle.plan is None:
        return Activity.UNAVAILABLE
    if vehicle.job:
        return Activity.CARRYING if vehicle.loaded else Activity.FETCHING
    if not vehicle.plan.resting:
        return Activity.MOVING
    return Activity.CHARGING if vehicle.report and vehicle.report.charging else Activity.IDLE
