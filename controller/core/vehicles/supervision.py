"""Judges whether each vehicle can be counted on, and acts when it cannot."""

from collections.abc import Iterable

from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import Reset, VehicleState
from controller.core.vehicles.placing import Placing
from controller.model.commands import Halt, SetPaused
from controller.model.vehicles import Condition
from controller.traffic.control import Traffic

_PATIENCE = 3.0  # seconds of trouble before others plan round a vehicle
_LEADING_ROUND = 3.0  # seconds more, at most, in which a paced core finds their detours one by one
_STALL = 10.0  # seconds without progress that count as trouble
_LONGEST_ACTION = 300.0  # of one that the layout requires, before it counts as trouble
_LOAD_DOUBT = 2.0  # a vehicle may show an action's end and its load a moment apart
_SECOND_THOUGHTS = 20.0  # seconds of trouble before a pick that is already released is called off

_RETURNING = "is returning to a node"
_IF_BROKEN = "If it cannot be mended there, take it off the lanes and confirm that its space is clear."
_CONDITIONS = {
    Condition.PAUSED: "is paused",
    Condition.EMERGENCY_STOP: "is in an emergency stop",
    Condition.FAULT: "has a fault",
    Condition.MANUAL: "is under manual control",
    Condition.OFFLINE: "is offline",
}


class Supervision:
    def __init__(self, traffic: Traffic, jobs: Jobs, placing: Placing, outbox: Outbox, silence: float) -> None:
        self._traffic, self._jobs, self._placing, self._outbox = traffic, jobs, placing, outbox
        self._silence = silence
        self.all_paused = False

    def look_for_intruders(self, vehicles: Iterable[VehicleState]) -> None:
        """A conflict that the world has made: something stands in space that a vehicle holds."""
        for vehicle in vehicles:
            vehicle.intruder = self._traffic.intruder(vehicle.plan) if vehicle.plan else None
            message = None
            if vehicle.intruder:
                self._placing.want_reset(vehicle)
                message = (
                    f"{vehicle.intruder} stands in space that {vehicle.id} holds; {vehicle.id} is being stopped. "
                    f"If this alert stays, move {vehicle.intruder}."
                )
            self._outbox.alert("conflict", vehicle.id, message)

    @staticmethod
    def tell_again(vehicle: VehicleState) -> None:
        """Its own button may have paused it, or a message of ours that came late."""
        if vehicle.condition is Condition.PAUSED and not vehicle.told_to_pause:
            vehicle.told_to_pause = None

    def check(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.heard_at is not None and now - vehicle.heard_at > self._silence:
            vehicle.condition = Condition.OFFLINE
        if vehicle.load_doubted_at is not None and now - vehicle.load_doubted_at >= _LOAD_DOUBT:
            self._placing.want_reset(vehicle)
        if vehicle.retry and now >= vehicle.retry[0]:
            vehicle.retry = None
        unknown_load = vehicle.loaded and not vehicle.job and not vehicle.absent
        if unknown_load or self._outbox.alerts:
            message = (
                f"{vehicle.id} carries a load that no request accounts for. Take it off." if unknown_load else None
            )
            self._outbox.alert("unknown-load", vehicle.id, message)
        plan = vehicle.plan
        pause = self.all_paused or vehicle.paused or bool(vehicle.intruder and plan and plan.released)
        if pause != vehicle.told_to_pause:
            vehicle.told_to_pause = pause
            self._outbox.send(SetPaused(vehicle.id, pause))
            vehicle.may_be_paused = True
            self._placing.changed[vehicle] = None
        elif vehicle.may_be_paused and not pause and vehicle.condition is Condition.READY:
            vehicle.may_be_paused = False
        trouble = self._hindrance(vehicle, now)
        if plan and trouble:
            plan.progress_at = now  # so that it is not taken for stalled the moment it can go on
        trouble = trouble or self._stall(vehicle, now) or (_RETURNING if vehicle.rejoining or vehicle.adrift else None)
        if trouble or vehicle.trouble or vehicle.reset is Reset.WANTED:
            self._handle(vehicle, trouble, now)

    def _handle(self, vehicle: VehicleState, trouble: str | None, now: float) -> None:
        if (trouble is None) != (vehicle.trouble is None) or self.all_paused:
            vehicle.troubled_since = now
            self._jobs.reconsider = True
        vehicle.trouble = trouble
        lasted, plan = now - vehicle.troubled_since, vehicle.plan
        if plan and not trouble:
            if plan.frozen:
                self._traffic.thaw(plan)
            self._traffic.activate(plan)
        elif plan:
            plan.active = False
            given_up = lasted >= _PATIENCE and not plan.frozen and not vehicle.rejoining
            if given_up and (lasted >= _PATIENCE + _LEADING_ROUND or self._traffic.lead_round(plan)):
                self._traffic.freeze(plan)
                self._jobs.timekeeper.forget(vehicle)
            if plan.frozen and vehicle.job and not vehicle.committed:
                self._jobs.requeue(self._jobs.take_off(vehicle, now), now)
            elif lasted >= _SECOND_THOUGHTS and vehicle.released_action and not vehicle.loaded:
                if vehicle.condition is Condition.MANUAL:
                    self._placing.call_off_pick(vehicle, now)
                elif plan.steps[1].move:
                    self._placing.want_reset(vehicle)
        if vehicle.reset is Reset.WANTED and self._can_halt(vehicle, now):
            vehicle.reset = Reset.HALTING
            self._outbox.send(Halt(vehicle.id))
        awaited = vehicle.heard_at is None and not (plan or vehicle.stray)  # which has an alert of its own
        gone = vehicle.absent and not self._obstructs(vehicle)
        expected = gone or (vehicle.paused and not vehicle.absent) or awaited or trouble == _RETURNING
        expected |= vehicle.retry is not None and trouble == vehicle.retry[1]
        lasting = trouble and lasted >= _PATIENCE and not expected
        self._outbox.alert("vehicle-unavailable", vehicle.id, self._advice(vehicle) if lasting else None)

    def _can_halt(self, vehicle: VehicleState, now: float) -> bool:
        if vehicle.report is None or vehicle.condition in (Condition.MANUAL, Condition.OFFLINE):
            return False
        if not (vehicle.report.busy or vehicle.report.driving or vehicle.report.pose):
            if not self._placing.knows_where(vehicle):
                return False  # there is nothing to stop, and nothing to start from
            if self._waits_adrift(vehicle, now):
                return False
        # A vehicle that is halted may drive on to its next node, so one with something in its path is paused first.
        return not (vehicle.intruder and vehicle.told_to_pause and vehicle.condition is Condition.READY)

    def _obstructs(self, vehicle: VehicleState) -> bool:
        obstacle = self._traffic.closures.obstacles.get(vehicle.id)
        return obstacle is not None and bool(obstacle.zones or obstacle.moves)

    def _waits_adrift(self, vehicle: VehicleState, now: float) -> bool:
        halted = vehicle.adrift and vehicle.route is None and not vehicle.set_down and vehicle.load_doubted_at is None
        return halted and not self._placing.may_drive_out(vehicle, now)

    def _hindrance(self, vehicle: VehicleState, now: float) -> str | None:
        if vehicle.absent:
            return "is declared absent" + (", but has reported itself on the lanes" if self._obstructs(vehicle) else "")
        if vehicle.report is None:
            return "has not reported yet"
        if vehicle.intruder:
            return f"is stopped for {vehicle.intruder}, which stands in its space"
        if vehicle.condition is not Condition.READY:
            detail = vehicle.report.detail if vehicle.condition is Condition.FAULT else ""
            return _CONDITIONS[vehicle.condition] + (f" ({detail})" if detail else "")
        if vehicle.told_to_pause:
            return _CONDITIONS[Condition.PAUSED]
        if vehicle.needs_person:
            return vehicle.needs_person
        if vehicle.retry:
            return vehicle.retry[1]
        if vehicle.refusals and vehicle.keeps_refusing(now):
            return f"keeps refusing its orders ({vehicle.refusal})"
        if vehicle.reset is not Reset.NONE:
            known = self._placing.knows_where(vehicle)
            return "is being halted, to start afresh" if known else "does not say where it is"
        return None if vehicle.plan else "stands off the nodes, with no free way to one"

    @staticmethod
    def _stall(vehicle: VehicleState, now: float) -> str | None:
        plan = vehicle.plan
        if plan is None or not plan.released or now - plan.progress_at < _STALL:
            return None
        if vehicle.report and vehicle.report.acting:
            return f"has not finished its {vehicle.report.acting}" if now - plan.progress_at > _LONGEST_ACTION else None
        step = plan.steps[1]
        if step.stop:
            late = now - plan.progress_at > 3 * (_STALL + step.stop.duration)
            return f"has not finished its {step.stop.action.kind}" if late else None
        seen_standing = vehicle.pose and (vehicle.heard_at or now) - plan.progress_at > _STALL + 2 * step.lead
        overdue = now - plan.progress_at > _STALL + 2 * (step.end - step.start)
        return "makes no progress" if seen_standing or overdue else None

    @staticmethod
    def _advice(vehicle: VehicleState) -> str:
        if vehicle.needs_person:
            return f"{vehicle.id} {vehicle.trouble}. See to it, then resume it. {_IF_BROKEN}"
        return f"{vehicle.id} {vehicle.trouble}. Its space stays held until it recovers or is removed. {_IF_BROKEN}"
