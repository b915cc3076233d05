"""Guesses a layout's unit, and a vehicle that fits it, from its distances."""

import math
from statistics import median

import numpy as np
from scipy.spatial import KDTree

from adapters.files.imported_layout import NamedType
from controller.model.layout import Layout
from controller.model.vehicles import Body, VehicleType

_USUAL = Body(1.2, 0.8)
_CLEARANCE = 0.2
_SPEED = 1.0
_TOP_SPEED = 1.5
_HANDLING_TIME = 5.0
_NEEDS = 1.7  # metres between two nodes, for usual vehicles to turn on both
_SMALLEST = 0.01  # share of the usual size
_LONGEST_BODY = 50.0


def guess_scale(layout: Layout) -> float:
    """Returns the factor that turns the coordinates into metres.

    Another unit is assumed only if no real plant has lanes of such lengths.
    """
    lengths = [lane.path.length for lane in layout.lanes.values() if lane.path.length]
    if not lengths:
        return 1.0
    if median(lengths) >= 500:
        return 0.001
    if median(lengths) >= 100 and min(lengths) >= 30:
        return 0.01
    return 1000.0 if median(lengths) < 0.02 else 1.0


def fitting_share(layout: Layout) -> float:
    """Returns the share of the usual size at which vehicles can stand on three in four of all neighbouring nodes."""
    maps: dict[str, set[tuple[float, float]]] = {}
    for node in layout.nodes.values():
        maps.setdefault(node.map_id, set()).add((node.x, node.y))
    gaps = [KDTree(points).query(points, k=2)[0][:, 1] for on_map in maps.values() if len(points := [*on_map]) > 1]
    # Where nodes are so few, two that nearly coincide say nothing of the vehicle.
    spacing = float(np.quantile(np.concatenate(gaps), 0.25 if len(layout.nodes) > 8 else 0.5)) if gaps else _NEEDS
    return min(max(spacing / _NEEDS, _SMALLEST), 1.0)


def vehicle_type(name: str, named: NamedType, layout: Layout, share: float) -> VehicleType:
    """Returns a vehicle type with what the file says, and guesses for the rest."""
    length = _within(named.length or round_down(_USUAL.length * share))
    share = min(length / _USUAL.length, 1.0)
    width = _within(named.width or round_down(length * _USUAL.width / _USUAL.length))
    limits = [lane.speed_limit for lane in layout.lanes.values() if lane.speed_limit]
    speed = named.speed or round_down(min(max([_SPEED, *limits]), _TOP_SPEED) * min(2 * share, 1.0))
    body = Body(length, width, min(max(named.offset, -_LONGEST_BODY), _LONGEST_BODY))
    clearance = round_down(_CLEARANCE * min(share * _USUAL.length, 1.0))
    return VehicleType(name, body, body, clearance, max(speed, 0.001), _HANDLING_TIME, _HANDLING_TIME)


def _within(size: float) -> float:
    return min(max(size, 0.001), _LONGEST_BODY)


def round_down(value: float) -> float:
    """Rounds down to two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return round(math.floor(value * 10.0**digits + 1e-6) / 10.0**digits, digits)
