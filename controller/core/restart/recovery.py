"""What is stored of each vehicle, and how a restart protects it again before anything is planned.

The documents are a stored format: add keys, and change none.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import shapely

from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import Reset, VehicleState
from controller.core.vehicles.routing import Routes
from controller.model.commands import Document, Saved
from controller.model.geometry import Pose
from controller.model.requests import RequestState
from controller.model.routes import ActionKind
from controller.traffic.control import Traffic
from controller.traffic.floor.areas import Area
from controller.traffic.floor.moves import Move
from controller.traffic.reservations.plans import Plan, Step, Stop


def key_of(vehicle: VehicleState) -> str:
    return f"vehicle/{vehicle.id}"


def document_of(vehicle: VehicleState, traffic: Traffic) -> Document:
    document: dict[str, Any] = {
        "loaded": vehicle.loaded,
        "load_seen": vehicle.load_seen,
        "absent": vehicle.absent,
        "paused": vehicle.paused,
        "needs_person": vehicle.needs_person,
        "may_be_paused": vehicle.may_be_paused,
        "false_place": vehicle.false_place and list(vehicle.false_place),
        "passed_node": vehicle.passed_node,
        "retry": vehicle.retry and list(vehicle.retry),
        # So that a failed action, which it still shows, counts only once
        "halting": vehicle.reset is not Reset.NONE or vehicle.adrift,
        "route": vehicle.route.id if vehicle.route else vehicle.earlier_route,
    }
    plan = vehicle.plan
    if plan and not vehicle.rejoining:
        node = traffic.network.nodes[plan.steps[0].place]
        document["holds"] = {
            "node": [node.id, node.x, node.y],
            "waypoint": plan.steps[0].waypoint,
            "progress": plan.progress,
            "steps": [_step_document(step) for step in plan.steps[1 : plan.released + 1]],
        }
    if obstacle := traffic.closures.obstacles.get(vehicle.id):
        body = obstacle.areas[0]
        pose = vehicle.stray or vehicle.pose or Pose(body.core.centroid.x, body.core.centroid.y, 0.0, body.map_id)
        areas = [[area.core.wkt, area.margin, area.clearance, area.map_id] for area in obstacle.areas]
        document["obstacle"] = {"pose": list(pose), "areas": areas, "rejoining": vehicle.rejoining}
    return document


def _step_document(step: Step) -> Document:
    if step.move:
        end = step.move.lane.end
        return {"waypoint": step.waypoint, "lane": step.move.lane.id, "node": [end.id, end.x, end.y]}
    assert step.stop is not None
    action = step.stop.action
    return {"waypoint": step.waypoint, "action": action.kind.value, "station": action.station.id}


class Recovery:
    def __init__(
        self, vehicles: Mapping[str, VehicleState], traffic: Traffic, ledger: Ledger, jobs: Jobs, routes: Routes
    ):
        self._vehicles, self._traffic, self._ledger, self._jobs, self._routes = vehicles, traffic, ledger, jobs, routes

    def restore(self, saved: Saved, now: float) -> None:
        for record in saved.open_requests:
            self._ledger.adopt(record)
        for record in saved.open_requests:
            if record.id not in self._ledger.records:
                continue  # it has ended with one that it was to follow
            vehicle = self._vehicles.get(record.vehicle or "")
            fault = self._ledger.fault(record.current)
            if not fault and record.id not in self._ledger.jobs:
                fault = f"its load was diverted to {record.diverted_to!r}, which is no longer a station"
            if record.state is RequestState.LOADED and vehicle is None:
                fault = f"its load is on {record.vehicle}, which is no longer in the plant file"
            if fault:
                self._ledger.change(record.id, RequestState.FAILED, now, reason=f"the plant file has changed: {fault}")
            elif vehicle:
                vehicle.job, vehicle.job_since = self._ledger.jobs[record.id], now
            elif record.state is RequestState.ASSIGNED:
                self._jobs.requeue(self._ledger.jobs[record.id], now)
        documents = [(vehicle, saved.documents.get(key_of(vehicle))) for vehicle in self._vehicles.values()]
        for vehicle, document in documents:
            if document:
                self._restore_vehicle(vehicle, document)
        for vehicle, document in documents:
            if document and (obstacle := document.get("obstacle")):
                areas = [Area(shapely.from_wkt(core), *rest) for core, *rest in obstacle["areas"]]
                self._traffic.obstruct(vehicle.id, areas)
                vehicle.stray, vehicle.reset = Pose(*obstacle["pose"]), Reset.NONE if vehicle.absent else Reset.WANTED
                vehicle.rejoining = obstacle.get("rejoining", False)  # it may still drive the way that it was given
            if vehicle.job and not vehicle.committed:
                self._jobs.requeue(self._jobs.take_off(vehicle, now), now)

    def _restore_vehicle(self, vehicle: VehicleState, document: Document) -> None:
        vehicle.loaded, vehicle.load_seen, vehicle.absent = (
            document["loaded"],
            document["load_seen"],
            document["absent"],
        )
        vehicle.paused, vehicle.needs_person = document["paused"], document["needs_person"]
        vehicle.earlier_route, vehicle.passed_node = document["route"], document.get("passed_node")
        if document.get("false_place"):
            pose, node = document["false_place"]
            vehicle.false_place = Pose(*pose) if pose else None, node
        if document.get("may_be_paused"):
            vehicle.told_to_pause, vehicle.may_be_paused = None, True
        if vehicle.job and document.get("retry"):
            vehicle.retry = tuple(document["retry"])
        if document.get("halting") and not vehicle.absent:
            vehicle.reset = Reset.WANTED
        holds = document.get("holds")
        plan = vehicle.plan = self._plan(vehicle, holds) if holds else None
        if plan is None or holds is None:
            return
        if vehicle.job and vehicle.committed:
            plan.stops += self._jobs.stops(vehicle, vehicle.job)[len(plan.stops) :]
        if plan.released:
            for step, stored in zip(plan.steps, (holds, *holds["steps"]), strict=True):
                step.waypoint = stored["waypoint"]
            self._routes.resume(vehicle, document["route"])

    def _plan(self, vehicle: VehicleState, holds: Document) -> Plan | None:
        """None if the plant file no longer fits it. The vehicle is then waited for, as on a first start."""
        first = roadmap = self._traffic.network.roadmap(vehicle.type, vehicle.loaded)
        origin = place = self._place(holds["node"])
        steps: list[Move | Stop] = []
        for stored in holds["steps"]:
            if place is None:
                return None
            if "action" in stored:
                if vehicle.job is None:
                    return None
                # The load may have been diverted since this drop was released.
                told = self._traffic.network.layout.stations.get(stored.get("station"), vehicle.job.target)
                steps.append(self._jobs.stop(vehicle, replace(vehicle.job, target=told), ActionKind(stored["action"])))
                continue
            move = next((move for move in roadmap.leaving[place] if move.lane.id == stored["lane"]), None)
            if move is None or move.target != self._place(stored["node"]):
                return None
            steps.append(move)
            place = move.target
        return (
            None if origin is None else self._traffic.restore(vehicle.config, first, origin, steps, holds["progress"])
        )

    def _place(self, stored: list[Any]) -> int | None:
        name, x, y = stored
        network = self._traffic.network
        place = network.places.get(name)
        return place if place is not None and (network.nodes[place].x, network.nodes[place].y) == (x, y) else None
