"""Judges tours from the tables alone. It shares no code with the methods that make them."""

import math
from collections import Counter
from collections.abc import Sequence

from controller.sizing.demand import HOUR, Demand

_TOLERANCE = 1e-5


class InvalidToursError(Exception):
    """The tours are invalid, which is a fault of the method and not of its input."""


def validate(demand: Demand, period: float, tours: Sequence[Sequence[tuple[str, str]]]) -> list[float]:
    """Checks the tours and returns the time of each, or raises InvalidToursError.

    A tour lists the source and the target of each of its moves.
    """
    number = {name: index for index, name in enumerate(demand.stations)}
    done = Counter((number[source], number[target]) for tour in tours for source, target in tour)
    for source, target in {*done, *zip(*demand.flows, strict=True)}:
        wanted = demand.per_hour[source, target] * period / HOUR
        if abs(done[source, target] - wanted) >= 1:
            pair = f"from {demand.stations[source]} to {demand.stations[target]}"
            raise InvalidToursError(f"{done[source, target]} moves {pair}, not {wanted:g}")
    if done.total() < demand.rate * period - _TOLERANCE:
        raise InvalidToursError(f"{done.total()} moves in all, not {demand.rate * period:g}")
    times = []
    carrying = demand.carrying
    for vehicle, tour in enumerate(tours, 1):
        if not tour:
            raise InvalidToursError(f"vehicle {vehicle} has no move")
        legs = []
        at = number[tour[-1][1]]
        for start, end in tour:
            legs += [demand.empty[at, number[start]], carrying[number[start], number[end]]]
            at = number[end]
        times.append(math.fsum(legs))
        if times[-1] > period + _TOLERANCE:
            raise InvalidToursError(f"vehicle {vehicle} takes {times[-1]:g} s of {period:g}")
    return times
