"""Answers "why?" for each vehicle and request that waits, down to the root cause."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from math import inf

from controller.core.batteries.charging import Charging
from controller.core.pilot import Pilot
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.requests import RequestRecord, State
from controller.model.views import Activity, VehicleView
from controller.traffic.control import Traffic
from controller.traffic.passages.plans import Plan
from controller.traffic.waits import Wait

_LONGEST_CHAIN = 8
_OUT_OF_SERVICE = "is out of service"


class Explainer:
    def __init__(self, pilots: Mapping[str, Pilot], traffic: Traffic, travel: Travel, charging: Charging) -> None:
        self._pilots, self._traffic, self._travel, self._charging = pilots, traffic, travel, charging
        self.awaited: list[str] = []  # the vehicles without which nothing is released

    def view(self, pilot: Pilot) -> VehicleView:
        plan, report, wait = pilot.plan, pilot.report, self._wait(pilot)
        return VehicleView(
            id=pilot.id,
            activity=activity_of(pilot),
            condition=pilot.condition,
            pose=pilot.pose,
            node=self._traffic.network.nodes[plan.steps[0].place].id if plan else None,
            request=pilot.job.id if pilot.job else None,
            loaded=pilot.loaded,
            battery=report.battery if report else None,
            heard_at=pilot.heard_at,
            waiting=wait and f"{pilot.id} {self._chain(wait)}",
            waits_for=tuple(each.vehicle for each in self._causes(wait) if each.vehicle) if wait else (),
        )

    def request(self, record: RequestRecord) -> str | None:
        """Why it waits, also where that is too passing to be announced."""
        if record.reason:
            return record.reason
        if record.state is not State.QUEUED:
            return self.view(self._pilots[record.vehicle or ""]).waiting
        early = record.release > self._traffic.schedule.now
        return "waits for its release time" if early else "waits for a vehicle to become free"

    def hold_up(self, pilot: Pilot) -> str | None:
        """What keeps the vehicle's job from going on, other than passing traffic."""
        plan = pilot.plan
        if plan is None or plan.frozen or pilot.needs_person or pilot.retry:
            return f"{pilot.id} {pilot.trouble}"
        blockage = self._traffic.waits.blockage(plan) if plan.active and not plan.whole else None
        return blockage and f"{pilot.id} {self._chain(blockage)}"

    def obstacle_to(self, job: Job) -> str | None:
        """What keeps every vehicle from a waiting job, other than work that it has to do first."""
        if self.awaited:
            return self.awaiting()
        for pilot, plan in self._working(job):
            kind = pilot.vehicle.type
            time = self._travel.empty(kind, plan.steps[-1].place, job.source)
            if job.admits(pilot.id) and time + self._travel.loaded(kind, job.source, job.target) < inf:
                return self._charging.obstacle_to(job, (pilot for pilot, _ in self._working(job)))
        first = next(self._working(job), None)
        if first is None:
            causes = (f"{pilot.id} {_unfitness(pilot)}" for pilot in islice(self._able(job), 3))
            return "no vehicle is available: " + "; ".join(causes)
        (pilot, plan), network = first, self._traffic.network
        ends = ((False, job.source), (True, job.target))
        legs = [(network.roadmap(pilot.vehicle.type, loaded), network.places_of(station)) for loaded, station in ends]
        cause = self._traffic.waits.no_way(pilot.id, plan.steps[-1].place, legs)
        return f"no vehicle can get through: {self._chain(cause)}"

    def awaiting(self) -> str:
        names = ", ".join(self.awaited[:10]) + (f" and {len(self.awaited) - 10} more" if len(self.awaited) > 10 else "")
        return f"nothing moves until these vehicles have said where they are, or are removed: {names}"

    def _able(self, job: Job) -> Iterator[Pilot]:
        """One by one, as the first is usually answer enough."""
        for pilot in self._pilots.values():
            allowed = job.vehicles is None or pilot.id in job.vehicles
            if allowed and self._travel.connected(pilot.vehicle.type, job.source, job.target):
                yield pilot

    def _working(self, job: Job) -> Iterator[tuple[Pilot, Plan]]:
        for pilot in self._able(job):
            if pilot.plan and not pilot.plan.frozen and (pilot.job or not pilot.loaded) and not pilot.out_of_service:
                yield pilot, pilot.plan

    def _wait(self, pilot: Pilot) -> Wait | None:
        if pilot.trouble:
            return Wait(pilot.trouble)
        if self.awaited and pilot.plan and not pilot.plan.released:
            return Wait(f"waits, as {self.awaiting()}")
        if pilot.charge_wait and pilot.plan and pilot.plan.resting:
            return Wait(pilot.charge_wait)
        if pilot.out_of_service and not pilot.job and pilot.plan and pilot.plan.resting:
            return Wait(_OUT_OF_SERVICE)
        return self._traffic.waits.of(pilot.plan) if pilot.plan else None

    def _causes(self, wait: Wait) -> list[Wait]:
        """The wait, that of the vehicle which it names, and so on."""
        waits, named = [wait], set()
        while wait.vehicle and wait.vehicle in self._pilots and wait.vehicle not in named:
            named.add(wait.vehicle)
            further = self._wait(self._pilots[wait.vehicle])
            if further is None:
                break
            waits.append(wait := further)
        return waits

    def _chain(self, wait: Wait) -> str:
        texts = [wait.text, *(f"{one.vehicle} {further.text}" for one, further in pairwise(self._causes(wait)))]
        if len(texts) > _LONGEST_CHAIN:
            texts[_LONGEST_CHAIN - 2 : -1] = ["more vehicles wait in that queue"]
        return "; ".join(texts)


def _unfitness(pilot: Pilot) -> str:
    return pilot.trouble or (_OUT_OF_SERVICE if pilot.out_of_service else "carries an unknown load")


def activity_of(pilot: Pilot) -> Activity:
    if pilot.absent:
        return Activity.ABSENT
    if pilot.report is None:
        return Activity.UNHEARD
    if pilot.trouble or pilot.plan is None:
        return Activity.UNAVAILABLE
    if pilot.job:
        return Activity.CARRYING if pilot.loaded else Activity.FETCHING
    if not pilot.plan.resting:
        return Activity.MOVING
    return Activity.CHARGING if pilot.report.charging else Activity.IDLE
