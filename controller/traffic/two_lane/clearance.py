"""The junction-clearance conditions (Gurav, section 4.3).

Where they hold, vehicles of one speed that start together never meet at a junction, so that a wave needs no waiting.
"""

from collections.abc import Collection
from typing import NamedTuple

from controller.model.plant import TwoLane
from controller.model.vehicles import VehicleType
from controller.traffic.two_lane.geometry import station_width

_ROUNDING = 0.0005 + 1e-9  # limits are shown to the millimetre, and a limit as shown must pass


class SpacingLimits(NamedTuple):
    least_spacing: float  # condition 1
    shortest_bridge: float  # condition 2
    longest_bridge: float  # condition 2, at the present spacing


class ClearanceError(ValueError):
    """A clearance condition fails.

    The message gives values that would pass, and `measure` is the field of TwoLane to change.
    """

    def __init__(self, measure: str, problem: str) -> None:
        super().__init__(problem)
        self.measure = measure


def limits(system: TwoLane, vehicle_length: float) -> SpacingLimits:
    slowdown = system.slowdown
    junction = (1 + slowdown) * system.junction
    return SpacingLimits(
        least_spacing=2 * junction + (1 + slowdown) * vehicle_length,
        shortest_bridge=(junction + vehicle_length) / (2 * slowdown),
        longest_bridge=(system.spacing - junction - slowdown * vehicle_length) / (2 * slowdown),
    )


def check_clearance(system: TwoLane, types: Collection[VehicleType]) -> None:
    """Raises ClearanceError unless both conditions hold for the longest body, and the berths fit."""
    length = max(body.length for kind in types for body in (kind.body, kind.loaded_body))
    least, shortest, longest = limits(system, length)
    spacing = system.spacing
    bridge = system.bridge
    berths = station_width(types)
    for_this_bridge = spacing + 2 * system.slowdown * (bridge - longest)
    fails = f"for vehicles {length:g} long, fails junction-clearance condition"

    if spacing < max(least, berths) - _ROUNDING:
        cause = f"{fails} 1" if least >= berths else "leaves these vehicles no room for a buffer and a park"
        fix = f"use a spacing of at least {_shown(max(least, berths))}"
        if bridge < shortest - _ROUNDING:
            fix += f" and a bridge of at least {_shown(shortest)}"
        elif for_this_bridge > max(least, berths):
            fix += f", and with a bridge of {bridge:g} at least {_shown(for_this_bridge)}"
        raise ClearanceError("spacing", f"{spacing:g}{',' if least >= berths else ''} {cause}; {fix}")
    if not shortest - _ROUNDING <= bridge <= max(longest, shortest) + _ROUNDING:
        fix = f"at a spacing of {spacing:g}, use a bridge of {_shown(shortest)} to {_shown(max(longest, shortest))}"
        if bridge > longest:
            fix += f", or else a spacing of at least {_shown(for_this_bridge)}"
        raise ClearanceError("bridge", f"{bridge:g}, {fails} 2; {fix}")


def _shown(length: float) -> str:
    return f"{length:.3f}".rstrip("0").rstrip(".")
