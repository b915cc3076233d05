"""These shapes describe the API's bodies in its OpenAPI document. The tests hold real answers against them."""

from typing import Any

from adapters.web.tokens import Role
from adapters.wire.schemas import (
    ANSWER,
    COMMAND,
    NUMBER,
    REQUEST,
    RETRY,
    STATUS,
    TEXT,
    TIME,
    TRUTH,
    WHOLE,
    WINDOW,
    Schema,
    list_of,
    one_of,
    record,
    said,
)
from controller.model.layout import Handling
from controller.model.requests import RequestState
from controller.model.vehicles import Condition
from controller.model.views import Activity


def named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def content(description: str, *names: str) -> dict[str, Any]:
    """Describes a JSON body that has one of the named shapes."""
    schema = named(names[0]) if len(names) == 1 else {"anyOf": [named(name) for name in names]}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _tuple(item: Schema, size: int) -> Schema:
    return {**list_of(item), "minItems": size, "maxItems": size}


_NAMES = list_of(TEXT)
_POSE = said(_tuple(NUMBER, 3), "x, y and heading")
_BODY = record({"length": NUMBER, "width": NUMBER, "offset": said(NUMBER, "Of its centre, ahead of the pose.")})
_DOING = {"activity": one_of(Activity), "condition": one_of(Condition)}
_SKETCH = {
    "pose": _POSE,
    "floor": TEXT,
    "node": said(TEXT, "The last one passed."),
    "loaded": TRUTH,
    "battery": said(WHOLE, "Per cent."),
    "request": TEXT,
    "goal": said(TEXT, "The station of its next pick or drop, or else the node where it will rest."),
    "held": said(_NAMES, "The nodes that are released to it."),
    "ahead": said(_NAMES, "The next nodes that are planned after those."),
    "waiting": said(TRUTH, "Another vehicle or a closure is in its way."),
    "paused": said(TRUTH, "By name."),
    "out_of_service": TRUTH,
}
_ASKED = {
    **{"id": TEXT, "from": TEXT, "to": TEXT, "priority": WHOLE, "received_at": TIME, "release": TIME},
    "state": one_of(state for state in RequestState if state is not RequestState.REJECTED),
}
_COURSE = {"vehicle": TEXT, "due": TIME, **WINDOW, "picked_at": TIME, "finished_at": TIME, "reason": TEXT}
_COUNTS = (
    *("queued", "assigned", "loaded", "late", "vehicles", "working", "charging", "unavailable", "waiting"),
    *("delivered", "failed", "delivered_last_hour"),
)
_LANE = {"id": TEXT, "from": TEXT, "to": TEXT, "floor": TEXT, "points": list_of(_tuple(NUMBER, 2))}

SHAPES: dict[str, Schema] = {
    "Request": REQUEST,
    "Status": STATUS,
    "Command": COMMAND,
    "Answer": ANSWER,
    "Error": record({"error": TEXT}, retry=RETRY),
    "Session": record(
        {"plant": TEXT, "version": TEXT, "role": one_of(Role), "tokens": TRUTH, "demo": TRUTH, "policies": _NAMES}
    ),
    "Layout": record(
        {
            "plant": TEXT,
            "floors": _NAMES,
            "nodes": list_of(
                record({"id": TEXT, "x": NUMBER, "y": NUMBER, "floor": TEXT}, parking=TRUTH, charger=TRUTH)
            ),
            "lanes": list_of(record(_LANE, two_way=said(TRUTH, "A lane back is listed too."))),
            "stations": list_of(record({"id": TEXT, "nodes": _NAMES, "handling": one_of(Handling)})),
            "vehicle_types": list_of(record({"name": TEXT, "speed": NUMBER, "body": _BODY, "loaded_body": _BODY})),
            "vehicles": list_of(record({"id": TEXT, "type": TEXT})),
        }
    ),
    "PlantState": record(
        {
            "time": said(NUMBER, "Seconds since the epoch."),
            "vehicles": {"type": "object", "additionalProperties": record(_DOING, **_SKETCH)},
            "closed_lanes": list_of(_tuple(TEXT, 2)),
            "paused": TRUTH,
            "policy": TEXT,
            "unknown_vehicles": list_of(record({"id": TEXT, "pose": _POSE, "floor": TEXT, "radius": NUMBER})),
            "alerts": list_of(record({"kind": TEXT, "subject": TEXT, "message": TEXT, "since": TIME})),
            "figures": record(dict.fromkeys(_COUNTS, WHOLE), mean_service_time=NUMBER, on_time=NUMBER),
            "requests_version": said(WHOLE, "It changes when any request does."),
        },
        hindrance=said(TEXT, "Why requests are not taken."),
        broken=said(_NAMES, "In the demo, the vehicles that were made to break down."),
    ),
    "Vehicle": record(
        {"id": TEXT, "type": TEXT, **_DOING},
        **_SKETCH,
        heard_at=TIME,
        why=said(TEXT, "Why it stands, down to the root cause."),
        waits_for=said(_NAMES, "The vehicles in that chain, the root cause last."),
    ),
    "Vehicles": record({"vehicles": list_of(named("Vehicle"))}),
    "Entry": record(_ASKED, **_COURSE),
    "Entries": record({"requests": list_of(named("Entry"))}, next=said(TEXT, "The cursor of the next page.")),
    "Congestion": record({"span": NUMBER, "nodes": list_of(record({"id": TEXT, "seconds": NUMBER})), "total": NUMBER}),
    "TimedEntry": record(_ASKED, **_COURSE, start=TIME, end=TIME, late=said(NUMBER, "Seconds past due.")),
    "Timeline": record(
        {
            "now": TIME,
            "vehicles": list_of(record({"id": TEXT, "requests": list_of(named("TimedEntry"))})),
            "unplanned": list_of(named("TimedEntry")),
        }
    ),
    "DemoVehicle": record({"vehicle": TEXT}),
}
