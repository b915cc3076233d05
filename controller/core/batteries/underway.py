"""Checks the battery when a job grows longer than it was when its vehicle was given it."""

from collections import deque
from collections.abc import Mapping
from math import ceil, inf

from controller.core.batteries.energy import Energy
from controller.core.blame import Culprit
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import VehicleState
from controller.model.layout import Station

_VEHICLES_A_ROUND = 25


class JobsUnderWay:
    """Judges diversions beforehand, and watches for what cannot be refused: a closed lane, a pause, a long wait."""

    def __init__(self, vehicles: Mapping[str, VehicleState], energy: Energy, jobs: Jobs, outbox: Outbox) -> None:
        self._vehicles = vehicles
        self._energy = energy
        self._jobs = jobs
        self._outbox = outbox
        self._unchecked: deque[VehicleState] = deque()

    def diversion_fault(self, vehicle: VehicleState, station: Station, now: float) -> str | None:
        """Returns why the battery does not allow the vehicle to take its load to the station, or None if it does."""
        energy = self._energy
        job = vehicle.job
        assert job is not None
        if not energy.metered(vehicle):
            return None
        work = energy.work_left(vehicle, station, now)
        stuck = vehicle.needs_person or vehicle.retry or (vehicle.plan and not vehicle.plan.whole)
        if not stuck and work <= energy.work_left(vehicle, job.target, now):
            return None
        # The reserve is there for a load that cannot be put down where it was meant to be.
        reserve = 0.0 if stuck else energy.reserve
        needed = energy.cost(vehicle, work)
        charge = energy.charge(vehicle)
        if needed + reserve <= charge:
            return None
        besides = f", besides the reserve of {reserve:.0f}%" if reserve else ""
        return (
            f"{vehicle.id} has {int(charge)}% charge, and needs {ceil(needed)}% to take its load to {station.id} "
            f"and get to a charger{besides}; choose a nearer station"
        )

    def review(self, now: float) -> None:
        """Looks at the next few vehicles for one whose battery no longer lasts for its job."""
        self._unchecked = self._unchecked or deque(self._vehicles.values())
        for _ in range(min(len(self._unchecked), _VEHICLES_A_ROUND)):
            vehicle = self._unchecked.popleft()
            with Culprit(vehicle.id):
                self._outbox.alert("may-run-flat", vehicle.id, self._check(vehicle, now))

    def _check(self, vehicle: VehicleState, now: float) -> str | None:
        """Takes back a job that the battery does not last for, or returns the alert if it is too late for that."""
        energy = self._energy
        job = vehicle.job
        if job is None or vehicle.plan is None or not energy.metered(vehicle):
            return None
        work = energy.work_left(vehicle, job.target, now)
        left = energy.charge(vehicle) - energy.cost(vehicle, work)
        if work == inf or left >= (0.0 if vehicle.committed else energy.reserve / 2):
            return None
        if vehicle.committed:
            return (
                f"{vehicle.id} may run flat before it has taken {job.id!r} to {job.target.id} and got to a charger. "
                "Open a shorter way, or divert the load to a nearer station."
            )
        if not energy.can_do(vehicle, job, vehicle.plan.base_place):  # or dispatch would give it the job again
            self._jobs.take_back(vehicle, now, f"the battery of {vehicle.id} no longer lasted for it")
        return None
