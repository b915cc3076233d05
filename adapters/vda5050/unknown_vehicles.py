"""This module reads the positions of vehicles that the plant file does not name."""

import math
from dataclasses import dataclass, field

from adapters.vda5050.messages import Factsheet, Message, Mode, State, Visualization
from adapters.vda5050.recency import Recency
from controller.model.events import UnknownVehicleSeen

_REMEMBERED = 1000  # vehicles, of which we keep the size and the age of the last message
_LARGEST = 100.0  # metres of radius that are believed
_LONGEST_NAME = 128


@dataclass(slots=True)
class _Sender:
    radius: float = 0.0
    states: Recency = field(default_factory=Recency)
    visualizations: Recency = field(default_factory=Recency)


def name_of(manufacturer: str, serial: str) -> str:
    """Returns the name of an unknown vehicle. It holds a slash, so it is never a configured vehicle's id."""
    name = f"{manufacturer[:_LONGEST_NAME]}/{serial[:_LONGEST_NAME]}"
    return "".join(character if character.isprintable() else "?" for character in name)


class UnknownVehicleReader:
    def __init__(self) -> None:
        self._known: dict[str, _Sender] = {}

    def hear(self, name: str, message: Message, now: float) -> UnknownVehicleSeen | None:
        unknown_vehicle = self._known[name] = self._known.pop(name, _Sender())
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        match message:
            case Factsheet():
                unknown_vehicle.radius = min(
                    max(math.hypot(message.length, message.width) / 2, message.reach), _LARGEST
                )
                return UnknownVehicleSeen(name, None, unknown_vehicle.radius)
            case State() if message.mode is not Mode.STARTUP:
                recency = unknown_vehicle.states
            case Visualization():
                recency = unknown_vehicle.visualizations
            case _:
                return None
        if message.pose is None:
            return None
        return UnknownVehicleSeen(
            name, message.pose if recency.admits(message.stamp, now) else None, unknown_vehicle.radius
        )
