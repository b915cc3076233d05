"""Takes up the stored requests and vehicles after a restart, and protects their space before anything is planned."""

from collections.abc import Mapping
from dataclasses import replace

from controller.core.blame import Culprit
from controller.core.location import Halting, Leaving, Location, OnPlan, Removed, Spot, Unlocated
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.requests.loads import Loads
from controller.core.restart.saving import key_of
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.localisation import Localisation
from controller.core.vehicles.routing import Routes
from controller.core.vehicles.supervision import Supervision
from controller.model.commands import Document, Saved
from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.requests import RequestRecord, RequestState
from controller.model.routes import ActionKind
from controller.traffic.interface import Area, Occupancy, Plan, Stop, stored_area


class Restorer:
    def __init__(
        self,
        plant: Plant,
        vehicles: Mapping[str, VehicleState],
        occupancy: Occupancy,
        ledger: Ledger,
        jobs: Jobs,
        loads: Loads,
        routes: Routes,
        localisation: Localisation,
        supervision: Supervision,
    ) -> None:
        self._stations = plant.layout.stations
        self._silence = plant.traffic.silence
        self._vehicles = vehicles
        self._occupancy = occupancy
        self._ledger = ledger
        self._jobs = jobs
        self._loads = loads
        self._routes = routes
        self._localisation = localisation
        self._supervision = supervision

    def restore(self, saved: Saved, failed: Mapping[str, str], now: float) -> None:
        """Restores all that was saved. The requests in `failed` are ended instead, each with the reason given."""
        for record in saved.open_requests:
            with Culprit(request=record.id):
                self._ledger.adopt(record, workable=record.id not in failed)
        for record in saved.open_requests:
            if record.id in self._ledger.records:  # else it has ended with one that it was to follow
                with Culprit(request=record.id):
                    self._restore_request(record, failed.get(record.id), now)
        for name, vehicle in self._vehicles.items():
            if document := saved.documents.get(key_of(name)):
                with Culprit(name):
                    self._restore_vehicle(vehicle, document, now)
        self._localisation.restore_footprints(self._vehicles.values())
        for vehicle in self._vehicles.values():
            with Culprit(request=vehicle.job.id if vehicle.job else None):
                self._jobs.carry_over(vehicle, now)

    def _restore_request(self, record: RequestRecord, failure: str | None, now: float) -> None:
        vehicle = self._vehicles.get(record.vehicle or "")
        if reason := failure or self._mismatch(record, vehicle):
            self._ledger.change(record.id, RequestState.FAILED, now, reason=reason)
        elif vehicle and not record.booked:
            self._jobs.adopt(vehicle, self._ledger.jobs[record.id], now)
        elif vehicle is None and record.state is RequestState.ASSIGNED:
            self._jobs.requeue(self._ledger.jobs[record.id], f"{record.vehicle} was taken out of the plant file", now)

    def _mismatch(self, record: RequestRecord, vehicle: VehicleState | None) -> str | None:
        fault = self._ledger.fault(record.current)
        if not fault and record.id not in self._ledger.jobs:
            fault = f"its load was diverted to {record.diverted_to!r}, which is no longer a station"
        if record.state is RequestState.LOADED and vehicle is None:
            fault = f"its load is on {record.vehicle}, which is no longer in the plant file"
        return fault and f"the plant file has changed: {fault}"

    def _restore_vehicle(self, vehicle: VehicleState, document: Document, now: float) -> None:
        retry = document.get("retry") if vehicle.job else None
        self._loads.restore(vehicle, document["loaded"], document["load_seen"])
        self._jobs.wait(vehicle, document["needs_person"], tuple(retry) if retry else None)
        self._supervision.restore(vehicle, document["paused"], document.get("may_be_paused", False))
        self._localisation.restore(vehicle, self._location(vehicle, document, now), document.get("passed_node"))
        under_way = bool(vehicle.location.way or document.get("holds", {}).get("steps"))
        self._routes.restore(vehicle, document["route"], under_way)

    def _location(self, vehicle: VehicleState, document: Document, now: float) -> Location:
        plan = self._plan(vehicle, document["holds"]) if document.get("holds") else None
        spot = None
        way: tuple[Area, ...] = ()
        if obstacle := document.get("obstacle"):
            areas = tuple(map(stored_area, obstacle["areas"]))
            if obstacle.get("rejoining"):
                way = areas  # which it may still be driving
            else:
                spot = Spot(Pose(*obstacle["pose"]), False, vehicle.may_be_loaded, areas)
        stale_node = (document.get("false_place") or (None, None))[1]
        if document["absent"] and not obstacle:
            return Removed(stale_node)
        if not (plan or obstacle) or (document.get("holds") and not plan):
            return Unlocated()  # it may be driving what was released to it, which no longer fits the plant
        if document["absent"] or document.get("leaving"):
            return Leaving(plan, spot, way, stale_node, document.get("disputed", True), now + self._silence)
        if plan and not (obstacle or document.get("halting") or (plan.released_action and not vehicle.job)):
            return OnPlan(plan)
        return Halting(plan, spot, way)

    def _plan(self, vehicle: VehicleState, holds: Document) -> Plan | None:
        def make_stop(kind: ActionKind, station: str | None) -> Stop | None:
            job = vehicle.job
            if job is None:
                known = self._stations.get(station or "")
                return self._jobs.stop_without_job(vehicle, kind, known) if known else None
            # The load may have been diverted since its drop was released.
            told = replace(job, target=self._stations.get(station or "", job.target))
            return self._jobs.stop(vehicle, told, kind)

        return self._occupancy.restore(vehicle.config, vehicle.loaded, holds, make_stop)
