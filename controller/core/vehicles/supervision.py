"""Judges whether each vehicle can be counted on, and acts when it cannot."""

from collections.abc import Iterable

from controller.core.outbox import Outbox
from controller.core.pilot import Pilot, Reset
from controller.core.requests.jobs import Jobs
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
_IF_BEYOND_MENDING = "If it cannot be mended there, take it off the lanes and confirm that its space is clear."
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

    def look_for_intruders(self, pilots: Iterable[Pilot]) -> None:
        """A conflict that the world has made: something stands in space that a vehicle holds."""
        for pilot in pilots:
            pilot.intruder = self._traffic.intruder(pilot.plan) if pilot.plan else None
            message = None
            if pilot.intruder:
                self._placing.want_reset(pilot)
                message = (
                    f"{pilot.intruder} stands in space that {pilot.id} holds; {pilot.id} is being stopped. "
                    f"If this alert stays, move {pilot.intruder}."
                )
            self._outbox.alert("conflict", pilot.id, message)

    @staticmethod
    def tell_again(pilot: Pilot) -> None:
        """Its own button may have paused it, or a message of ours that came late."""
        if pilot.condition is Condition.PAUSED and not pilot.told_to_pause:
            pilot.told_to_pause = None

    def check(self, pilot: Pilot, now: float) -> None:
        if pilot.heard_at is not None and now - pilot.heard_at > self._silence:
            pilot.condition = Condition.OFFLINE
        if pilot.load_doubted_at is not None and now - pilot.load_doubted_at >= _LOAD_DOUBT:
            self._placing.want_reset(pilot)
        if pilot.retry and now >= pilot.retry[0]:
            pilot.retry = None
        unknown_load = pilot.loaded and not pilot.job and not pilot.absent
        if unknown_load or self._outbox.alerts:
            message = f"{pilot.id} carries a load that no request accounts for. Take it off." if unknown_load else None
            self._outbox.alert("unknown-load", pilot.id, message)
        plan = pilot.plan
        pause = self.all_paused or pilot.paused or bool(pilot.intruder and plan and plan.released)
        if pause != pilot.told_to_pause:
            pilot.told_to_pause = pause
            self._outbox.send(SetPaused(pilot.id, pause))
            pilot.may_be_paused = True
            self._placing.changed[pilot] = None
        elif pilot.may_be_paused and not pause and pilot.condition is Condition.READY:
            pilot.may_be_paused = False
        trouble = self._hindrance(pilot, now)
        if plan and trouble:
            plan.progress_at = now  # so that it is not taken for stalled the moment it can go on
        trouble = trouble or self._stall(pilot, now) or (_RETURNING if pilot.rejoining or pilot.adrift else None)
        if trouble or pilot.trouble or pilot.reset is Reset.WANTED:
            self._handle(pilot, trouble, now)

    def _handle(self, pilot: Pilot, trouble: str | None, now: float) -> None:
        if (trouble is None) != (pilot.trouble is None) or self.all_paused:
            pilot.troubled_since = now
            self._jobs.reconsider = True
        pilot.trouble = trouble
        lasted, plan = now - pilot.troubled_since, pilot.plan
        if plan and not trouble:
            if plan.frozen:
                self._traffic.thaw(plan)
            self._traffic.activate(plan)
        elif plan:
            plan.active = False
            given_up = lasted >= _PATIENCE and not plan.frozen and not pilot.rejoining
            if given_up and (lasted >= _PATIENCE + _LEADING_ROUND or self._traffic.lead_round(plan)):
                self._traffic.freeze(plan)
                self._jobs.timekeeper.forget(pilot)
            if plan.frozen and pilot.job and not pilot.committed:
                self._jobs.requeue(self._jobs.take_off(pilot, now), now)
            elif lasted >= _SECOND_THOUGHTS and pilot.released_action and not pilot.loaded:
                if pilot.condition is Condition.MANUAL:
                    self._placing.call_off_pick(pilot, now)
                elif plan.steps[1].move:
                    self._placing.want_reset(pilot)
        if pilot.reset is Reset.WANTED and self._can_halt(pilot, now):
            pilot.reset = Reset.HALTING
            self._outbox.send(Halt(pilot.id))
        awaited = pilot.heard_at is None and not (plan or pilot.stray)  # which has an alert of its own
        gone = pilot.absent and not self._obstructs(pilot)
        expected = gone or (pilot.paused and not pilot.absent) or awaited or trouble == _RETURNING
        expected |= pilot.retry is not None and trouble == pilot.retry[1]
        lasting = trouble and lasted >= _PATIENCE and not expected
        self._outbox.alert("vehicle-unavailable", pilot.id, self._advice(pilot) if lasting else None)

    def _can_halt(self, pilot: Pilot, now: float) -> bool:
        if pilot.report is None or pilot.condition in (Condition.MANUAL, Condition.OFFLINE):
            return False
        if not (pilot.report.busy or pilot.report.driving or pilot.report.pose):
            if not self._placing.knows_where(pilot):
                return False  # there is nothing to stop, and nothing to start from
            if self._waits_adrift(pilot, now):
                return False
        # A vehicle that is halted may drive on to its next node, so one with something in its path is paused first.
        return not (pilot.intruder and pilot.told_to_pause and pilot.condition is Condition.READY)

    def _obstructs(self, pilot: Pilot) -> bool:
        obstacle = self._traffic.closures.obstacles.get(pilot.id)
        return obstacle is not None and bool(obstacle.zones or obstacle.moves)

    def _waits_adrift(self, pilot: Pilot, now: float) -> bool:
        halted = pilot.adrift and pilot.route is None and not pilot.set_down and pilot.load_doubted_at is None
        return halted and not self._placing.may_drive_out(pilot, now)

    def _hindrance(self, pilot: Pilot, now: float) -> str | None:
        if pilot.absent:
            return "is declared absent" + (", but has reported itself on the lanes" if self._obstructs(pilot) else "")
        if pilot.report is None:
            return "has not reported yet"
        if pilot.intruder:
            return f"is stopped for {pilot.intruder}, which stands in its space"
        if pilot.condition is not Condition.READY:
            detail = pilot.report.detail if pilot.condition is Condition.FAULT else ""
            return _CONDITIONS[pilot.condition] + (f" ({detail})" if detail else "")
        if pilot.told_to_pause:
            return _CONDITIONS[Condition.PAUSED]
        if pilot.needs_person:
            return pilot.needs_person
        if pilot.retry:
            return pilot.retry[1]
        if pilot.refusals and pilot.keeps_refusing(now):
            return f"keeps refusing its orders ({pilot.refusal})"
        if pilot.reset is not Reset.NONE:
            known = self._placing.knows_where(pilot)
            return "is being halted, to start afresh" if known else "does not say where it is"
        return None if pilot.plan else "stands off the nodes, with no free way to one"

    @staticmethod
    def _stall(pilot: Pilot, now: float) -> str | None:
        plan = pilot.plan
        if plan is None or not plan.released or now - plan.progress_at < _STALL:
            return None
        if pilot.report and pilot.report.acting:
            return f"has not finished its {pilot.report.acting}" if now - plan.progress_at > _LONGEST_ACTION else None
        step = plan.steps[1]
        if step.stop:
            late = now - plan.progress_at > 3 * (_STALL + step.stop.duration)
            return f"has not finished its {step.stop.action.kind}" if late else None
        seen_standing = pilot.pose and (pilot.heard_at or now) - plan.progress_at > _STALL + 2 * step.lead
        overdue = now - plan.progress_at > _STALL + 2 * (step.end - step.start)
        return "makes no progress" if seen_standing or overdue else None

    @staticmethod
    def _advice(pilot: Pilot) -> str:
        if pilot.needs_person:
            return f"{pilot.id} {pilot.trouble}. See to it, then resume it. {_IF_BEYOND_MENDING}"
        return f"{pilot.id} {pilot.trouble}. Its space stays held until it recovers or is removed. {_IF_BEYOND_MENDING}"
