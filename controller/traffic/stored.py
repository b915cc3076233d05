"""The stored form of what a vehicle holds. It is a released format: add keys, and change none."""

from collections.abc import Callable, Sequence
from typing import Any

import shapely

from controller.model.commands import Document
from controller.model.routes import ActionKind
from controller.traffic.floor.areas import Area
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.plans import Plan, Step, Stop

StopMaker = Callable[[ActionKind, str | None], Stop | None]  # given the stored action and its station


def area_document(area: Area) -> list[Any]:
    return [area.core.wkt, area.margin, area.clearance, area.map_id]


def stored_area(stored: Sequence[Any]) -> Area:
    return Area(shapely.from_wkt(stored[0]), *stored[1:])


def plan_document(network: Network, plan: Plan) -> Document:
    """Describes the plan's released steps, and how far the vehicle has come."""
    node = network.nodes[plan.place]
    document = {
        "node": [node.id, node.x, node.y],
        "waypoint": plan.steps[0].waypoint,
        "progress": plan.progress,
        "loaded": plan.roadmap is not network.roadmap(plan.vehicle.type, False),
        "steps": [_step_document(step) for step in plan.steps[1 : plan.released + 1]],
    }
    return {**document, "protrusion": area_document(plan.protrusion)} if plan.protrusion else document


def stored_steps(
    network: Network, roadmap: Roadmap, document: Document, make_stop: StopMaker
) -> tuple[int, list[Move | Stop]] | None:
    """Returns the place and the steps that a plan document describes, or None if the plant no longer has them."""
    origin = place = _place(network, document["node"])
    if origin is None or place is None:
        return None
    steps: list[Move | Stop] = []
    for stored in document["steps"]:
        if "action" in stored:
            stop = make_stop(ActionKind(stored["action"]), stored.get("station"))
            if stop is None:
                return None
            steps.append(stop)
            continue
        move = next((move for move in roadmap.leaving[place] if move.lane.id == stored["lane"]), None)
        if move is None or move.target != _place(network, stored["node"]):
            return None
        steps.append(move)
        place = move.target
    return origin, steps


def _step_document(step: Step) -> Document:
    if step.move:
        end = step.move.lane.end
        return {"waypoint": step.waypoint, "lane": step.move.lane.id, "node": [end.id, end.x, end.y]}
    assert step.stop is not None
    action = step.stop.action
    return {"waypoint": step.waypoint, "action": action.kind.value, "station": action.station.id}


def _place(network: Network, stored: Sequence[Any]) -> int | None:
    name, x, y = stored
    place = network.places.get(name)
    return place if place is not None and (network.nodes[place].x, network.nodes[place].y) == (x, y) else None
