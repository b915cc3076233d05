"""A plant as the controller sees it: the layout, the fleet and how to run them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from controller.model.layout import Layout
from controller.model.vehicles import Vehicle, VehicleType


@dataclass(frozen=True, slots=True)
class Flow:
    """Expected demand between two stations."""

    source: str
    target: str
    per_hour: float


@dataclass(frozen=True, slots=True)
class DispatchSettings:
    policy: str = "mosa"
    park_after: float = 30.0  # how long an idle vehicle that hinders nobody stays where it is


@dataclass(frozen=True, slots=True)
class TrafficSettings:
    link_delay: float = 0.5  # allowance for a state to arrive and the answering order to take effect
    silence: float = 35.0  # a vehicle that says nothing for this long counts as offline


@dataclass(frozen=True, slots=True)
class Plant:
    name: str
    layout: Layout
    vehicle_types: Mapping[str, VehicleType]
    vehicles: Mapping[str, Vehicle]
    flows: tuple[Flow, ...] = ()
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    traffic: TrafficSettings = field(default_factory=TrafficSettings)
