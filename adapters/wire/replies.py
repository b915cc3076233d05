"""This module writes the statuses and results of docs/integration.md. A field that does not apply is left out."""

import math
from datetime import UTC, datetime

from controller.model.action_sites import ActionTime
from controller.model.commands import Announce, Quoted, Reject, TripTime
from controller.model.requests import RequestState

_LAST_TIME = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


def status_fields(reply: Announce | Reject) -> dict[str, object]:
    if isinstance(reply, Reject):
        return given(id=reply.request, state=RequestState.REJECTED, reason=reply.reason, retry=reply.retry or None)
    record = reply.record.on_wall_clock()
    return given(
        id=record.id,
        state=record.state,
        vehicle=record.vehicle,
        **_window(None if record.finished else record.pickup, record.eta, record.deviation),
        reason=record.reason,
        error=reply.error,
    )


def result_fields(result: Quoted | tuple[TripTime | ActionTime, ...]) -> dict[str, object]:
    if isinstance(result, Quoted):
        return _window(*result)
    trips = [
        {"type": kind, "from": source, "to": target, "seconds": tenths(seconds), "measured": measured}
        for kind, source, target, seconds, measured in (each for each in result if isinstance(each, TripTime))
    ]
    actions = [_action_fields(each) for each in result if isinstance(each, ActionTime)]
    return given(trips=trips, actions=actions or None)


def _action_fields(time: ActionTime) -> dict[str, object]:
    site = time.site
    what = (
        {"action": site.kind.value, "station": site.name}
        if site.is_handling
        else {"action": "required", site.kind.value: site.name}
    )
    times = {"seconds": tenths(time.seconds), "stated": tenths(time.stated)}
    return {"type": site.vehicle_type, **what, **times, "measured": time.measured}


def _window(pickup: float | None, delivery: float | None, deviation: float | None) -> dict[str, object]:
    return given(pickup_eta=iso_time(pickup), eta=iso_time(delivery), deviation=tenths(deviation))


def given(**fields: object) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value is not None}


def tenths(seconds: float | None) -> float | None:
    return round(float(seconds), 1) if seconds is not None and math.isfinite(seconds) else None


def iso_time(seconds: float | None) -> str | None:
    if seconds is None or not 0 <= seconds < _LAST_TIME:
        return None
    return datetime.fromtimestamp(round(seconds), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
