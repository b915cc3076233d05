"""Finds the work that no visit to a charger makes possible, and ends that state or reports it.

A vehicle that only an unconfirmed figure keeps from a job is charged fully, which measures it once more on the way,
and then goes by what is confirmed. Whatever remains raises an alert.
"""

from collections import deque
from collections.abc import Collection, Sequence
from math import inf

from controller.core.batteries.energy import Energy, bound_for
from controller.core.batteries.needs import SPARE, Need, Needs
from controller.core.blame import Culprit
from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Job

_JOBS_A_ROUND = 25
_VEHICLES_A_ROUND = 8


class Shortfalls:
    """Looks through the waiting jobs and the idle vehicles, a few in each round."""

    def __init__(self, plant: str, energy: Energy, needs: Needs, outbox: Outbox) -> None:
        self._plant = plant
        self._energy = energy
        self._needs = needs
        self._outbox = outbox
        self._jobs: deque[Job] = deque()  # yet to be looked at
        self._vehicles: deque[VehicleState] = deque()
        self._unserved: Job | None = None  # the one that the alert names
        self._barred: dict[VehicleState, Job] = {}  # by what was learned of each, from this job

    def review(self, vehicles: Sequence[VehicleState], waiting: Collection[Job]) -> bool:
        """Returns whether a vehicle can now take more work. `vehicles` are all that can be given any."""
        self._jobs = self._jobs or deque(waiting)
        taken = (self._jobs.popleft() for _ in range(min(len(self._jobs), _JOBS_A_ROUND)))
        jobs = [job for job in taken if job in waiting]
        self._report_unserved(jobs, vehicles, waiting)
        if not (jobs or self._barred):
            return False
        idle = dict.fromkeys(one for one in vehicles if not one.job and self._energy.metered(one))
        for vehicle, job in list(self._barred.items()):
            if job not in waiting and vehicle not in idle:
                self._clear(vehicle)
        self._vehicles = self._vehicles or deque(idle)
        freed = False
        for _ in range(min(len(self._vehicles), _VEHICLES_A_ROUND)):
            vehicle = self._vehicles.popleft()
            if vehicle in idle and vehicle not in self._needs.of:
                with Culprit(vehicle.id):
                    freed |= self._review_vehicle(vehicle, jobs)
        return freed

    def measure_anew(self, vehicle: VehicleState) -> None:
        """Forgets what was learned of the vehicle's battery, if that keeps it from a job."""
        if vehicle in self._barred:
            self._energy.gauges[vehicle].forget()
            self._clear(vehicle)

    def _review_vehicle(self, vehicle: VehicleState, jobs: Sequence[Job]) -> bool:
        energy = self._energy
        gauge = energy.gauges[vehicle]
        known = [self._barred[vehicle]] if vehicle in self._barred else []
        beyond = [
            job for job in (*known, *jobs) if not (energy.can_do(vehicle, job) or energy.levels_for(vehicle, job))
        ]
        if doubtful := next((job for job in beyond if energy.may_last(vehicle, job)), None):
            self._clear(vehicle)
            if gauge.level >= gauge.full - SPARE or not energy.chargers(vehicle):
                gauge.keep_confirmed()
                return True
            self._needs.add(vehicle, Need(100.0, promised=True))
            self._barred[vehicle] = doubtful
        elif job := next((job for job in beyond if energy.should_last(vehicle, job)), None):
            self._barred[vehicle] = job
            message = (
                f"{vehicle.id} gets less from its battery than its type's figures say, and even a full one does not "
                f"last from {job.source.id} to {job.target.id}. Check the battery, then resume {vehicle.id} to have "
                "it measured anew."
            )
            self._outbox.alert("battery-weak", vehicle.id, message)
        else:
            self._clear(vehicle)
        return False

    def _clear(self, vehicle: VehicleState) -> None:
        if self._barred.pop(vehicle, None):
            self._outbox.alert("battery-weak", vehicle.id, None)

    def _report_unserved(self, jobs: Sequence[Job], vehicles: Sequence[VehicleState], waiting: Collection[Job]) -> None:
        known = [self._unserved] if self._unserved and self._unserved in waiting else []
        self._unserved = message = None
        for job in (*known, *jobs):
            with Culprit(request=job.id):
                message = self._why_unserved(job, vehicles)
            if message:
                self._unserved = job
                break
        self._outbox.alert("out-of-range", self._plant, message)

    def _why_unserved(self, job: Job, vehicles: Sequence[VehicleState]) -> str | None:
        energy = self._energy
        able = []
        for vehicle in vehicles:
            if energy.work(vehicle, job, bound_for(vehicle)) < inf:
                if energy.can_do(vehicle, job) or (energy.chargers(vehicle) and energy.may_last(vehicle, job)):
                    return None
                able.append(vehicle)
        if not able:
            return None
        trip = f"{job.id!r}, from {job.source.id} to {job.target.id}"
        if by_hand := next((vehicle for vehicle in able if energy.may_last(vehicle, job)), None):
            if by_hand in self._needs.of:
                return None  # its own alert asks for that
            return f"No vehicle has the charge for {trip}. Charge {by_hand.id} by hand, as it has no charger."
        return (
            f"Even a full battery does not last for {trip}, and the way on to a charger. "
            "Cancel it, or check the batteries, their figures and the reserve."
        )
