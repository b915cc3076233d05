"""Planned times are whole ticks. A tick is a binary fraction, so sums of times are exact and never reorder."""

import math

TICK = 1 / 1024
NEVER = math.inf


def whole_ticks(seconds: float) -> float:
    return math.ceil(seconds / TICK - 1e-6) * TICK
