"""Changes or cancels an open request, as its sender asks."""

from collections.abc import Mapping
from dataclasses import replace

from controller.core.batteries.underway import JobsUnderWay
from controller.core.location import Halting
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger, Refusal, unknown
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.localisation import Localisation
from controller.model.events import Cancel, Change, IfLoaded
from controller.model.layout import Station
from controller.model.requests import RequestRecord, RequestState

_TIME_TO_HALT = 2.0  # seconds before a drop, within which a halt could come in the midst of it


class Amending:
    """Carries out a Change or a Cancel, or raises Refusal with the reason why it cannot."""

    def __init__(
        self,
        stations: Mapping[str, Station],
        vehicles: Mapping[str, VehicleState],
        ledger: Ledger,
        jobs: Jobs,
        localisation: Localisation,
        batteries: JobsUnderWay,
    ) -> None:
        self._stations = stations
        self._vehicles = vehicles
        self._ledger = ledger
        self._jobs = jobs
        self._localisation = localisation
        self._batteries = batteries

    def change(self, change: Change, now: float) -> None:
        record = self._open(change.request)
        if record.state is RequestState.LOADED:
            raise Refusal(f"{record.vehicle} has picked up {record.id!r}, so it can no longer be changed")
        amended = replace(
            record.current,
            priority=record.current.priority if change.priority is None else change.priority,
            due=record.current.due if change.due is None else change.due,
        )
        if fault := self._ledger.fault(amended):
            raise Refusal(fault)
        job = self._ledger.jobs[record.id]
        job.priority = amended.priority
        job.due = replace(record, amended=amended).due
        self._ledger.change(record.id, record.state, now, amended=amended)

    def cancel(self, cancel: Cancel, now: float) -> None:
        record = self._open(cancel.request)
        if cancel.to is not None and cancel.to not in self._stations:
            raise Refusal(unknown("station", cancel.to, list(self._stations)))
        vehicle = self._vehicles.get(record.vehicle or "")
        if vehicle is None or record.booked:  # that vehicle's present job is another
            self._ledger.change(record.id, RequestState.CANCELLED, now, reason=None)
        elif not vehicle.committed:
            self._jobs.end(vehicle, RequestState.CANCELLED, None, now)
        elif cancel.if_loaded is None:
            raise Refusal(
                f"{vehicle.id} has the load of {record.id!r}, or is about to pick it; "
                f"say with 'if_loaded' what is to become of it: {', '.join(IfLoaded)}"
            )
        else:
            ends = {IfLoaded.FINISH: record.request.target, IfLoaded.RETURN: record.request.source}
            self._send_load(vehicle, record, self._stations[cancel.to or ends[cancel.if_loaded]], now)

    def _open(self, request: str) -> RequestRecord:
        if request not in self._ledger.records:
            raise Refusal(f"there is no open request {request!r}")
        return self._ledger.records[request]

    def _send_load(self, vehicle: VehicleState, record: RequestRecord, station: Station, now: float) -> None:
        job = self._ledger.jobs[record.id]
        failures = record.failures
        if station is not job.target:
            if fault := self._ledger.drop_fault(vehicle, station) or self._batteries.diversion_fault(
                vehicle, station, now
            ):
                raise Refusal(fault)
            if vehicle.dropping:
                self._call_off_drop(vehicle, job.target, now)
            if vehicle.loaded and failures:  # those were at the other station
                self._jobs.resume(vehicle)
                failures = 0
            self._jobs.redirect(vehicle, station)
        diverted_to = None if station.id == record.request.target else station.id
        reason = replace(record, cancelled=True, diverted_to=diverted_to).remark
        forecast = vehicle.forecast()
        self._ledger.change(
            record.id,
            record.state,
            now,
            cancelled=True,
            diverted_to=diverted_to,
            failures=failures,
            reason=record.reason if failures and vehicle.loaded else reason,
            eta=forecast.delivery if forecast and not vehicle.trouble else None,
        )

    def _call_off_drop(self, vehicle: VehicleState, station: Station, now: float) -> None:
        """Halts the vehicle, if that is in time. Should it stop at the station, only its load tells what it did."""
        plan = vehicle.plan
        assert plan is not None
        in_time = vehicle.load_seen and plan.stop_times()[0][0] > now + _TIME_TO_HALT
        if not isinstance(vehicle.location, Halting) and not (plan.next_step.move and (in_time or vehicle.trouble)):
            raise Refusal(f"it is too late: {vehicle.id} has been told to drop the load at {station.id}")
        self._localisation.doubt(vehicle)
