"""Answers "why?" for each vehicle and request that waits, down to the root cause."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from math import inf

from controller.core.batteries.charging import Charging
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.requests import RequestRecord, RequestState
from controller.model.views import Activity, VehicleView
from controller.traffic.control import Traffic
from controller.traffic.reservations.plans import Plan
from controller.traffic.waits import Wait

_LONGEST_CHAIN = 8
_OUT_OF_SERVICE = "is out of service"


class Explainer:
    def __init__(
        self, vehicles: Mapping[str, VehicleState], traffic: Traffic, travel: Travel, charging: Charging
    ) -> None:
        self._vehicles, self._traffic, self._travel, self._charging = vehicles, traffic, travel, charging
        self.awaited: list[str] = []  # the vehicles without which nothing is released

    def view(self, vehicle: VehicleState) -> VehicleView:
        plan, report, wait = vehicle.plan, vehicle.report, self._wait(vehicle)
        return VehicleView(
            id=vehicle.id,
            activity=activity_of(vehicle),
            condition=vehicle.condition,
            pose=vehicle.pose,
            node=self._traffic.network.nodes[plan.steps[0].place].id if plan else None,
            request=vehicle.job.id if vehicle.job else None,
            loaded=vehicle.loaded,
            battery=report.battery if report else None,
            heard_at=vehicle.heard_at,
            waiting=wait and f"{vehicle.id} {self._chain(wait)}",
            waits_for=tuple(each.vehicle for each in self._causes(wait) if each.vehicle) if wait else (),
        )

    def request(self, record: RequestRecord) -> str | None:
        """Why it waits, also where that is too passing to be announced."""
        if record.reason:
            return record.reason
        if record.state is not RequestState.QUEUED:
            return self.view(self._vehicles[record.vehicle or ""]).waiting
        early = record.earliest_pickup > self._traffic.schedule.now
        return "waits for its release time" if early else "waits for a vehicle to become free"

    def hold_up(self, vehicle: VehicleState) -> str | None:
        """What keeps the vehicle's job from going on, other than passing traffic."""
        plan = vehicle.plan
        if plan is None or plan.frozen or vehicle.needs_person or vehicle.retry:
            return f"{vehicle.id} {vehicle.trouble}"
        blockage = self._traffic.waits.blockage(plan) if plan.active and not plan.whole else None
        return blockage and f"{vehicle.id} {self._chain(blockage)}"

    def obstacle_to(self, job: Job) -> str | None:
        """What keeps every vehicle from a waiting job, other than work that it has to do first."""
        if self.awaited:
            return self.awaiting()
        for vehicle, plan in self._working(job):
            kind = vehicle.type
            time = self._travel.empty(kind, plan.steps[-1].place, job.source)
            if job.admits(vehicle.id) and time + self._travel.loaded(kind, job.source, job.target) < inf:
                return self._charging.obstacle_to(job, (vehicle for vehicle, _ in self._working(job)))
        first = next(self._working(job), None)
        if first is None:
            causes = (f"{vehicle.id} {_unfitness(vehicle)}" for vehicle in islice(self._able(job), 3))
            return "no vehicle is available: " + "; ".join(causes)
        (vehicle, plan), network = first, self._traffic.network
        ends = ((False, job.source), (True, job.target))
        legs = [(network.roadmap(vehicle.type, loaded), network.places_of(station)) for loaded, station in ends]
        cause = self._traffic.waits.no_way(vehicle.id, plan.steps[-1].place, legs)
        return f"no vehicle can get through: {self._chain(cause)}"

    def awaiting(self) -> str:
        names = ", ".join(self.awaited[:10]) + (f" and {len(self.awaited) - 10} more" if len(self.awaited) > 10 else "")
        return f"nothing moves until these vehicles have said where they are, or are removed: {names}"

    def _able(self, job: Job) -> Iterator[VehicleState]:
        """One by one, as the first is usually answer enough."""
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
        if self.awaited and vehicle.plan and not vehicle.plan.released:
            return Wait(f"waits, as {self.awaiting()}")
        if vehicle.charge_wait and vehicle.plan and vehicle.plan.resting:
            return Wait(vehicle.charge_wait)
        if vehicle.out_of_service and not vehicle.job and vehicle.plan and vehicle.plan.resting:
            return Wait(_OUT_OF_SERVICE)
        return self._traffic.waits.of(vehicle.plan) if vehicle.plan else None

    def _causes(self, wait: Wait) -> list[Wait]:
        """The wait, that of the vehicle which it names, and so on."""
        waits, named = [wait], set()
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
    if vehicle.absent:
        return Activity.ABSENT
    if vehicle.report is None:
        return Activity.UNHEARD
    if vehicle.trouble or vehicle.plan is None:
        return Activity.UNAVAILABLE
    if vehicle.job:
        return Activity.CARRYING if vehicle.loaded else Activity.FETCHING
    if not vehicle.plan.resting:
        return Activity.MOVING
    return Activity.CHARGING if vehicle.report.charging else Activity.IDLE
