"""What is stored of each vehicle, and how a restart protects it again before anything is planned.

The documents are a stored format: add keys, and change none.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import shapely

from controller.core.pilot import Pilot, Reset
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.vehicles.routing import Routes
from controller.model.commands import Document, Saved
from controller.model.geometry import Pose
from controller.model.requests import State
from controller.model.routes import ActionKind
from controller.traffic.control import Traffic
from controller.traffic.floor.areas import Area
from controller.traffic.floor.moves import Move
from controller.traffic.passages.plans import Plan, Step, Stop


def key_of(pilot: Pilot) -> str:
    return f"vehicle/{pilot.id}"


def document_of(pilot: Pilot, traffic: Traffic) -> Document:
    document: dict[str, Any] = {
        "loaded": pilot.loaded,
        "load_seen": pilot.load_seen,
        "absent": pilot.absent,
        "paused": pilot.paused,
        "needs_person": pilot.needs_person,
        "may_be_paused": pilot.may_be_paused,
        "false_place": pilot.false_place and list(pilot.false_place),
        "passed_node": pilot.passed_node,
        "retry": pilot.retry and list(pilot.retry),
        # So that a failed action, which it still shows, counts only once
        "halting": pilot.reset is not Reset.NONE or pilot.adrift,
        "route": pilot.route.id if pilot.route else pilot.earlier_route,
    }
    plan = pilot.plan
    if plan and not pilot.rejoining:
        node = traffic.network.nodes[plan.steps[0].place]
        document["holds"] = {
            "node": [node.id, node.x, node.y],
            "waypoint": plan.steps[0].waypoint,
            "progress": plan.progress,
            "steps": [_step_document(step) for step in plan.steps[1 : plan.released + 1]],
        }
    if obstacle := traffic.closures.obstacles.get(pilot.id):
        body = obstacle.areas[0]
        pose = pilot.stray or pilot.pose or Pose(body.core.centroid.x, body.core.centroid.y, 0.0, body.map_id)
        areas = [[area.core.wkt, area.margin, area.clearance, area.map_id] for area in obstacle.areas]
        document["obstacle"] = {"pose": list(pose), "areas": areas, "rejoining": pilot.rejoining}
    return document


def _step_document(step: Step) -> Document:
    if step.move:
        end = step.move.lane.end
        return {"waypoint": step.waypoint, "lane": step.move.lane.id, "node": [end.id, end.x, end.y]}
    assert step.stop is not None
    action = step.stop.action
    return {"waypoint": step.waypoint, "action": action.kind.value, "station": action.station.id}


class Recovery:
    def __init__(self, pilots: Mapping[str, Pilot], traffic: Traffic, ledger: Ledger, jobs: Jobs, routes: Routes):
        self._pilots, self._traffic, self._ledger, self._jobs, self._routes = pilots, traffic, ledger, jobs, routes

    def restore(self, saved: Saved, now: float) -> None:
        for record in saved.open_requests:
            self._ledger.adopt(record)
        for record in saved.open_requests:
            if record.id not in self._ledger.records:
                continue  # it has ended with one that it was to follow
            pilot = self._pilots.get(record.vehicle or "")
            fault = self._ledger.fault(record.current)
            if not fault and record.id not in self._ledger.jobs:
                fault = f"its load was diverted to {record.diverted_to!r}, which is no longer a station"
            if record.state is State.LOADED and pilot is None:
                fault = f"its load is on {record.vehicle}, which is no longer in the plant file"
            if fault:
                self._ledger.change(record.id, State.FAILED, now, reason=f"the plant file has changed: {fault}")
            elif pilot:
                pilot.job, pilot.job_since = self._ledger.jobs[record.id], now
            elif record.state is State.ASSIGNED:
                self._jobs.requeue(self._ledger.jobs[record.id], now)
        documents = [(pilot, saved.documents.get(key_of(pilot))) for pilot in self._pilots.values()]
        for pilot, document in documents:
            if document:
                self._restore_vehicle(pilot, document)
        for pilot, document in documents:
            if document and (obstacle := document.get("obstacle")):
                areas = [Area(shapely.from_wkt(core), *rest) for core, *rest in obstacle["areas"]]
                self._traffic.obstruct(pilot.id, areas)
                pilot.stray, pilot.reset = Pose(*obstacle["pose"]), Reset.NONE if pilot.absent else Reset.WANTED
                pilot.rejoining = obstacle.get("rejoining", False)  # it may still drive the way that it was given
            if pilot.job and not pilot.committed:
                self._jobs.requeue(self._jobs.take_off(pilot, now), now)

    def _restore_vehicle(self, pilot: Pilot, document: Document) -> None:
        pilot.loaded, pilot.load_seen, pilot.absent = document["loaded"], document["load_seen"], document["absent"]
        pilot.paused, pilot.needs_person = document["paused"], document["needs_person"]
        pilot.earlier_route, pilot.passed_node = document["route"], document.get("passed_node")
        if document.get("false_place"):
            pose, node = document["false_place"]
            pilot.false_place = Pose(*pose) if pose else None, node
        if document.get("may_be_paused"):
            pilot.told_to_pause, pilot.may_be_paused = None, True
        if pilot.job and document.get("retry"):
            pilot.retry = tuple(document["retry"])
        if document.get("halting") and not pilot.absent:
            pilot.reset = Reset.WANTED
        holds = document.get("holds")
        plan = pilot.plan = self._plan(pilot, holds) if holds else None
        if plan is None or holds is None:
            return
        if pilot.job and pilot.committed:
            plan.stops += self._jobs.stops(pilot, pilot.job)[len(plan.stops) :]
        if plan.released:
            for step, stored in zip(plan.steps, (holds, *holds["steps"]), strict=True):
                step.waypoint = stored["waypoint"]
            self._routes.resume(pilot, document["route"])

    def _plan(self, pilot: Pilot, holds: Document) -> Plan | None:
        """None if the plant file no longer fits it. The vehicle is then waited for, as on a first start."""
        first = roadmap = self._traffic.network.roadmap(pilot.vehicle.type, pilot.loaded)
        origin = place = self._place(holds["node"])
        steps: list[Move | Stop] = []
        for stored in holds["steps"]:
            if place is None:
                return None
            if "action" in stored:
                if pilot.job is None:
                    return None
                # The load may have been diverted since this drop was released.
                told = self._traffic.network.layout.stations.get(stored.get("station"), pilot.job.target)
                steps.append(self._jobs.stop(pilot, replace(pilot.job, target=told), ActionKind(stored["action"])))
                continue
            move = next((move for move in roadmap.leaving[place] if move.lane.id == stored["lane"]), None)
            if move is None or move.target != self._place(stored["node"]):
                return None
            steps.append(move)
            place = move.target
        return None if origin is None else self._traffic.restore(pilot.vehicle, first, origin, steps, holds["progress"])

    def _place(self, stored: list[Any]) -> int | None:
        name, x, y = stored
        network = self._traffic.network
        place = network.places.get(name)
        return place if place is not None and (network.nodes[place].x, network.nodes[place].y) == (x, y) else None
