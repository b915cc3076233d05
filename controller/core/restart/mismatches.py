"""Gives an account of what was stored and no longer fits the plant file, once the rest has been restored."""

from collections.abc import Iterator, Mapping

from controller.core.outbox import Outbox
from controller.core.requests.ledger import Ledger
from controller.core.restart.saving import holds_space, without_space
from controller.core.vehicle_state import VehicleState
from controller.core.work import instructions
from controller.model.commands import Document, Saved
from controller.model.layout import Layout
from controller.model.requests import RequestState

_MOST_NAMED = 10  # requests that share a cause; each gets a status of its own anyway


def account(
    saved: Saved, layout: Layout, vehicles: Mapping[str, VehicleState], ledger: Ledger, outbox: Outbox
) -> list[str]:
    """Returns a line for each mismatch, and takes it out of the store, except for a load on a vehicle that has gone."""
    lines = list(_requests(saved, ledger))
    for key, document in saved.documents.items():
        kind, _, name = key.partition("/")
        if key == instructions.SAVED_AS:
            lines += _closed_lanes(document, layout, outbox)
        elif kind == "vehicle" and name in vehicles:
            lines += _released_path(vehicles[name], document, layout)
        elif kind == "vehicle":
            lines += _missing_vehicle(name, document)
            if holds_space(document):
                outbox.save_document(key, without_space(document))
    return lines


def _requests(saved: Saved, ledger: Ledger) -> Iterator[str]:
    by_reason: dict[str | None, list[str]] = {}
    for record in saved.open_requests:
        if ended := ledger.just_finished(record.id):
            by_reason.setdefault(ended.reason, []).append(repr(record.id))
            if record.state is RequestState.LOADED:
                yield f"{record.vehicle} still carries the load of {record.id!r}, which has failed: take it off"
    for reason, names in by_reason.items():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        yield f"{', '.join(names[:_MOST_NAMED])}{more} failed, as {reason}"


def _closed_lanes(document: Document, layout: Layout, outbox: Outbox) -> Iterator[str]:
    lanes = {frozenset((lane.start.id, lane.end.id)) for lane in layout.lanes.values()}
    gone = [ends for ends in document["closed"] if frozenset(ends) not in lanes]
    for start, end in gone:
        yield f"the closed lane between {start} and {end} is gone: close any lane that has taken its place"
    if gone:
        kept = [ends for ends in document["closed"] if ends not in gone]
        outbox.save_document(instructions.SAVED_AS, {**document, "closed": kept})


def _released_path(vehicle: VehicleState, document: Document, layout: Layout) -> Iterator[str]:
    if (holds := document.get("holds")) and vehicle.plan is None:
        places = {name: (node.x, node.y) for name, node in layout.nodes.items()}
        nodes = [step["node"] for step in (holds, *holds["steps"]) if "node" in step]
        changed = dict.fromkeys(name for name, x, y in nodes if places.get(name) != (x, y))
        cause = f"nodes moved or gone: {', '.join(changed)}" if changed else "its lanes, room or request have changed"
        yield f"what was released to {vehicle.id} no longer fits ({cause}): nothing moves until it has been located"


def _missing_vehicle(name: str, document: Document) -> Iterator[str]:
    if document["loaded"] and not document["absent"]:
        yield f"{name} is gone from the plant file with a load on board: put it back in, and then use remove-vehicle"
    elif holds_space(document):
        yield f"{name} is gone from the plant file, and its space is free now: make sure that it is off the lanes"
