"""Judges whether each vehicle can be counted on, and acts when it cannot: it pauses it, and has others go round."""

from collections.abc import Collection, Mapping

from controller.core.blame import Culprit
from controller.core.location import Adrift, Leaving, OnPlan, Removed, Unlocated
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.listener import Listener
from controller.core.vehicles.localisation import Localisation
from controller.core.vehicles.troubles import ABSENT, RETURNING, Troubles
from controller.model.commands import SetPaused
from controller.model.plant import Timeouts
from controller.model.vehicles import Condition
from controller.traffic.interface import Plan, Traffic

_LEADING_ROUND = 3.0  # seconds, at most, in which the detours round a vehicle are found one by one before it is frozen


class Supervision:
    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        timeouts: Timeouts,
        traffic: Traffic,
        jobs: Jobs,
        listener: Listener,
        localisation: Localisation,
        outbox: Outbox,
        now: float,
    ) -> None:
        self._vehicles = vehicles.values()
        self._timeouts = timeouts
        self._traffic = traffic
        self._jobs = jobs
        self._listener = listener
        self._localisation = localisation
        self._outbox = outbox
        self._troubles = Troubles(traffic.occupancy, localisation.evidence, listener.stopwatch, timeouts)
        self._obstacles_seen = traffic.occupancy.obstacles_revision
        self.all_paused = False
        self.revision = 0  # rises whenever a vehicle becomes available for work, or ceases to be
        for vehicle in self._vehicles:
            vehicle.troubled_since = now

    # What an operator asks

    def pause_all(self, paused: bool) -> None:
        self.all_paused = paused
        for vehicle in self._vehicles:
            self._tell_again(vehicle)

    def pause(self, vehicle: VehicleState) -> None:
        vehicle.paused = True
        self._tell_again(vehicle)

    def resume(self, vehicle: VehicleState) -> None:
        """Ends the vehicle's pause, and all else that waits for a person to have seen to it."""
        vehicle.paused = False
        self._tell_again(vehicle)
        self._jobs.resume(vehicle)
        self._listener.try_again(vehicle)

    def set_in_service(self, vehicle: VehicleState, in_service: bool) -> None:
        vehicle.out_of_service = not in_service
        self.revision += 1

    def restore(self, vehicle: VehicleState, paused: bool, may_be_paused: bool) -> None:
        vehicle.paused = paused
        if may_be_paused:
            vehicle.told_to_pause = None
            vehicle.may_be_paused = True

    @staticmethod
    def _tell_again(vehicle: VehicleState) -> None:
        """Has the vehicle told anew whether to pause. Its own button may have paused it, or a late message of ours."""
        if vehicle.condition is Condition.PAUSED and not vehicle.told_to_pause:
            vehicle.told_to_pause = None

    # Each step

    def check_all(self, now: float) -> Collection[VehicleState]:
        """Checks every vehicle, also for what no event tells, and returns them."""
        for vehicle in self._vehicles:
            with Culprit(vehicle.id):
                self._listener.notice_silence(vehicle, now)
                self._localisation.review(vehicle, now)
        if any(vehicle.intruder for vehicle in self._vehicles):
            self._look_for_intruders()
        return self.check(self._vehicles, now)

    def check(self, vehicles: Collection[VehicleState], now: float) -> Collection[VehicleState]:
        """Checks these vehicles, or all if an obstacle has moved. Returns those that it has checked."""
        if self._obstacles_seen != self._traffic.occupancy.obstacles_revision:
            self._look_for_intruders()
            vehicles = self._vehicles
        for vehicle in vehicles:
            try:
                self._check(vehicle, now)
            except Exception as error:
                Culprit(vehicle.id).mark(error)
                raise
        return vehicles

    def _look_for_intruders(self) -> None:
        """Finds the conflicts that the world has made: something stands in space that a vehicle holds."""
        occupancy = self._traffic.occupancy
        self._obstacles_seen = occupancy.obstacles_revision
        for vehicle in self._vehicles:
            vehicle.intruder = occupancy.intruder(vehicle.plan) if vehicle.plan else None
            message = None
            if vehicle.intruder:
                if not isinstance(vehicle.location, Adrift):  # which has no route to be stopped on
                    self._localisation.doubt(vehicle)
                message = (
                    f"{vehicle.intruder} stands in space that {vehicle.id} holds; {vehicle.id} is being stopped. "
                    f"If this alert stays, move {vehicle.intruder}."
                )
            self._outbox.alert("conflict", vehicle.id, message)

    def _check(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.retry:
            self._jobs.end_retry_pause(vehicle, now)
        self._check_load(vehicle, now)
        self._check_pause(vehicle)
        plan = vehicle.location.plan
        trouble = self._troubles.hindrance(vehicle, now)
        if plan and trouble:
            self._traffic.restart_step(plan, now)  # so that it is not taken for stalled the moment it can go on
        trouble = trouble or self._troubles.delay(vehicle, now)
        if trouble or vehicle.trouble or not (plan and plan.active):
            self._handle(vehicle, trouble, now)

    def _check_load(self, vehicle: VehicleState, now: float) -> None:
        doubted_at = vehicle.load_doubted_at
        lasting = doubted_at is not None and now - doubted_at >= self._timeouts.load_report
        if lasting:
            self._localisation.doubt(vehicle)
        unknown = not vehicle.job if vehicle.loaded else lasting
        if unknown or self._outbox.alerts:
            message = f"{vehicle.id} carries a load that no request accounts for. Take it off." if unknown else None
            self._outbox.alert("unknown-load", vehicle.id, message)

    def _check_pause(self, vehicle: VehicleState) -> None:
        plan = vehicle.location.plan
        endangered = bool(vehicle.intruder and plan and plan.released)
        pause = self.all_paused or vehicle.paused or endangered or vehicle.internal_error is not None
        if pause != vehicle.told_to_pause:
            vehicle.told_to_pause = pause
            vehicle.may_be_paused = True
            self._outbox.send(SetPaused(vehicle.id, pause))
        elif vehicle.may_be_paused and not pause and vehicle.condition is Condition.READY:
            vehicle.may_be_paused = False

    def _handle(self, vehicle: VehicleState, trouble: str | None, now: float) -> None:
        changed = (trouble is None) != (vehicle.trouble is None)
        if changed or self.all_paused:
            vehicle.troubled_since = now
        vehicle.trouble = trouble
        lasted = now - vehicle.troubled_since
        if plan := vehicle.plan:
            changed |= plan.active == bool(trouble)
            if trouble:
                self._do_without(vehicle, plan, lasted, now)
            elif isinstance(vehicle.location, OnPlan):
                self._traffic.activate(plan)
        self.revision += changed
        # A vehicle that is halted may drive on to its next node, so one with something in its path is paused first.
        if not (vehicle.intruder and vehicle.told_to_pause and vehicle.condition is Condition.READY):
            self._localisation.send_halt(vehicle)
        alerting = trouble and self._calls_for_person(vehicle, lasted)
        self._outbox.alert("vehicle-unavailable", vehicle.id, self._troubles.advice(vehicle) if alerting else None)

    def _do_without(self, vehicle: VehicleState, plan: Plan, lasted: float, now: float) -> None:
        """Releases no more to a vehicle in trouble. If that lasts, others go round it and take over its work."""
        traffic = self._traffic
        patience = self._timeouts.detour
        traffic.suspend(plan)
        given_up = lasted >= patience and not plan.frozen and not vehicle.location.way
        if given_up and (lasted >= patience + _LEADING_ROUND or traffic.lead_round(plan)):
            traffic.freeze(plan)
            self._jobs.timekeeper.forget(vehicle)
        if plan.frozen and vehicle.job and not vehicle.committed:
            self._jobs.take_back(vehicle, now)
        elif lasted >= self._timeouts.pick_recall and vehicle.released_action and vehicle.job and not vehicle.loaded:
            self._localisation.recall_pick(vehicle, now)

    def _calls_for_person(self, vehicle: VehicleState, lasted: float) -> bool:
        location = vehicle.location
        if isinstance(location, Removed):
            return vehicle.trouble != ABSENT and vehicle.condition is not Condition.OFFLINE
        if isinstance(location, Leaving):
            return location.disputed
        if vehicle.internal_error is not None or (isinstance(location, Unlocated) and vehicle.report is None):
            return False  # each has an alert of its own
        if vehicle.sighting.wrong_map is not None:
            return True
        passing = vehicle.trouble == RETURNING or (vehicle.retry is not None and vehicle.trouble == vehicle.retry[1])
        return lasted >= self._timeouts.detour and not (vehicle.paused or passing)
