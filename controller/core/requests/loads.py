"""Keeps track of the load on each vehicle, and of what that means for its job.

A pick or a drop is never repeated on a guess. Where it cannot be known whether one was done, the request fails and says
where to look.
"""

from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import VehicleState
from controller.model.events import Outcome, VehicleReport
from controller.model.requests import RequestState
from controller.model.routes import ActionKind, LoadAction

_MAY_BE_LOADED = "may still carry a load; take any load off it"


class Loads:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs

    def restore(self, vehicle: VehicleState, loaded: bool, load_seen: bool) -> None:
        vehicle.loaded = loaded
        vehicle.load_seen = load_seen

    def reached_pickup(self, vehicle: VehicleState, now: float) -> None:
        self._jobs.timekeeper.arrived(vehicle, now)

    def action_done(self, vehicle: VehicleState, action: LoadAction, now: float) -> None:
        self._jobs.timekeeper.arrived(vehicle, now)
        self._set(vehicle, action.kind is ActionKind.PICK, seen=False)
        if vehicle.job and vehicle.loaded:
            self._jobs.picked(vehicle, vehicle.job, now)
        elif vehicle.job:
            self._jobs.dropped(vehicle, action.station.id, now)

    def action_failed(self, vehicle: VehicleState, action: LoadAction, detail: str, now: float) -> None:
        if vehicle.job and vehicle.load_doubted_at is None:  # else a person had changed the load, which explains it
            self._jobs.action_failed(vehicle, vehicle.job, action, detail, now)

    def disagrees(self, vehicle: VehicleState, report: VehicleReport) -> bool:
        """Takes in what the report shows of a load, and returns whether that contradicts what we believe."""
        vehicle.load_seen = vehicle.loaded and (vehicle.load_seen or bool(report.loaded))
        if report.loaded is None and vehicle.load_doubted_at is not None and not vehicle.loaded:
            self._jobs.wait(vehicle, _MAY_BE_LOADED)  # it has shown a load, and now cannot tell
        if report.loaded in (None, vehicle.loaded) or not (report.loaded or vehicle.load_seen):
            vehicle.load_doubted_at = None
            return False
        return True

    def doubt(self, vehicle: VehicleState, now: float) -> None:
        """Notes that no action can explain what the vehicle shows of a load."""
        if vehicle.load_doubted_at is None:
            vehicle.load_doubted_at = now

    def replanned(self, vehicle: VehicleState, now: float) -> None:
        self._jobs.carry_over(vehicle, now)

    def settle(
        self, vehicle: VehicleState, report: VehicleReport, begun: LoadAction | None, *, witnessed: bool, now: float
    ) -> None:
        """Goes by the load that a halted vehicle shows, as no report has said how an action ended.

        `begun` is an action that may have been done, and `witnessed` says that the vehicle was seen at its station.
        """
        if vehicle.load_doubted_at is not None:
            begun = None  # the load had changed before the vehicle got there
        failed = report.outcome is Outcome.FAILED
        # Some vehicles never show a load, so "empty" counts only from one that has shown this one.
        if report.loaded is None or (vehicle.loaded and not report.loaded and not vehicle.load_seen):
            if begun and vehicle.job and not vehicle.needs_person and not failed:
                self._leave_to_person(vehicle, vehicle.job.id, begun, now)
        elif report.loaded != vehicle.loaded:
            self._jobs.wait(vehicle, None, vehicle.retry)
            if begun and witnessed and not failed:
                self.action_done(vehicle, begun, now)
            elif begun and vehicle.job and not (failed and vehicle.loaded):
                change = "shows a load" if report.loaded else "is empty"
                self._fail(vehicle, f"{vehicle.id} lost its route, {change}, and {_may_have(begun)}", now)
            elif vehicle.job and vehicle.loaded:
                self._fail(vehicle, f"the load was taken off {vehicle.id} by hand", now)
            elif vehicle.job:
                self._jobs.take_back(vehicle, now, f"{vehicle.id} showed a load that it had not picked")
            self._set(vehicle, report.loaded, seen=report.loaded)
        vehicle.load_doubted_at = None
        self._jobs.carry_over(vehicle, now)

    def write_off(self, vehicle: VehicleState, drives_on: bool, may_have_acted: bool, now: float) -> None:
        """Ends the job of a vehicle that a person has taken off the lanes.

        One that `drives_on` unheard, or still had its route when last heard, may have done the action released to it.
        """
        report = vehicle.report
        shown = report is not None and report.loaded == vehicle.loaded
        had_route = report is not None and report.busy
        doubtful = vehicle.released_action if drives_on or had_route or (may_have_acted and not shown) else None
        if not vehicle.shows_loads and (doubtful or vehicle.loaded):
            self._jobs.wait(vehicle, _MAY_BE_LOADED)
        gone = f"{vehicle.id} was taken off the lanes"
        if vehicle.job and doubtful:
            self._fail(vehicle, f"{gone}, and {_may_have(doubtful)}", now)
        elif vehicle.job and vehicle.loaded:
            self._fail(vehicle, f"{gone} with the load on board", now)
        elif vehicle.job:
            self._jobs.take_back(vehicle, now, gone)
        self._set(vehicle, False, seen=False)  # it says so itself when it is back

    def _leave_to_person(self, vehicle: VehicleState, request: str, action: LoadAction, now: float) -> None:
        """Fails the request and stops the vehicle: another try could pick a second load, or drop on the first."""
        vehicle.loaded = False
        self._jobs.wait(vehicle, f"may still carry the load of {request}; take any load off it")
        lost = f"{vehicle.id} lost its route during the {action.kind} at {action.station.id}"
        self._fail(vehicle, f"{lost}, and cannot tell whether it is loaded", now)

    def _fail(self, vehicle: VehicleState, reason: str, now: float) -> None:
        self._jobs.end(vehicle, RequestState.FAILED, reason, now)

    @staticmethod
    def _set(vehicle: VehicleState, loaded: bool, *, seen: bool) -> None:
        vehicle.loaded = loaded
        vehicle.load_seen = seen
        vehicle.load_doubted_at = None


def _may_have(action: LoadAction) -> str:
    return f"may have {'picked' if action.kind is ActionKind.PICK else 'dropped'} the load at {action.station.id}"
