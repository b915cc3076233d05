"""How a file's angle becomes a lane's orientation."""

import math

from controller.model.geometry import Path

_ROUNDING = 0.005  # 3.14 means π


def orientation_on(path: Path, angle: float, *, of_the_map: bool) -> float:
    """Returns the body's angle against the direction of travel.

    With `of_the_map`, the given angle is measured against the map.
    """
    if of_the_map:
        angle = angle - path.headings[0] if path.headings else 0.0
    angle = math.remainder(angle, math.tau)
    if abs(angle) < _ROUNDING:
        return 0.0
    return math.pi if abs(angle) > math.pi - _ROUNDING else angle
