"""This module finds where a vehicle's factsheet disagrees with the plant file."""

from collections.abc import Iterator

from adapters.vda5050.conversation.aliases import LEAST_DIGITS
from adapters.vda5050.messages import ActionType, Factsheet
from controller.model.vehicles import VehicleType

_ROUNDING = 0.005


def mismatches(sheet: Factsheet, kind: VehicleType) -> Iterator[str]:
    for what, stated, configured, unit in (
        ("length", sheet.length, kind.body.length, "m"),
        ("width", sheet.width, kind.body.width, "m"),
        ("speed", sheet.speed, kind.speed, "m/s"),
    ):
        if stated > configured + _ROUNDING:
            yield f"its {what} is {stated:g} {unit}, where the plant file has {configured:g}"
    for action in (ActionType.PICK, ActionType.DROP):
        if sheet.actions and "NODE" not in sheet.actions.get(action, ()):
            yield f"it cannot {action} at a node"
    if 0 < sheet.limits.id_length < LEAST_DIGITS:
        yield f"its ids are shorter than the {LEAST_DIGITS} characters that orders need"
