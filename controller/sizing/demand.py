"""What every sizing method starts from: the flows between stations, and how long the trips take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HOUR = 3600.0
MOST_VEHICLES = 2000

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


class SizingError(ValueError):
    """No fleet can be sized. The message says why, and how to fix it."""


@dataclass(frozen=True, slots=True)
class Demand:
    """The flows and travel times between stations.

    Each matrix has a row for the station left and a column for the one reached. A time is infinite for no way.

    Raises SizingError unless something flows, and every trip that a vehicle may have to make is possible.
    """

    stations: tuple[str, ...]
    per_hour: Floats
    loaded: Floats
    empty: Floats
    handling: float  # of one load: its pick and its drop together
    handling_by_pair: Floats | None = None  # where it differs by station; `handling` is then the mean over all loads

    def __post_init__(self) -> None:
        flowing = self.per_hour > 0
        if not flowing.any():
            raise SizingError("nothing flows; give at least one pair of stations a rate above 0")
        returns = np.outer(flowing.any(axis=0), flowing.any(axis=1))
        for needed, times, why in (
            (flowing, self.loaded, "loads flow that way"),
            (returns, self.empty, "a vehicle that drops at the one may be called to the other"),
        ):
            for start, end in np.argwhere(needed & ~np.isfinite(times)):
                raise SizingError(
                    f"there is no travel time from {self.stations[start]!r} to {self.stations[end]!r}, but {why};"
                    " give one, or size parts of the plant that are not connected one by one"
                )

    @property
    def flows(self) -> tuple[Integers, Integers]:
        """The sources and the targets of all pairs with a rate."""
        sources, targets = np.nonzero(self.per_hour)
        return sources, targets

    @property
    def rate(self) -> float:
        """The total flow, in loads a second."""
        return float(self.per_hour.sum()) / HOUR

    @property
    def carrying(self) -> Floats:
        """The time from the start of the pick to the end of the drop, for each pair of stations."""
        return self.loaded + (self.handling if self.handling_by_pair is None else self.handling_by_pair)

    @property
    def mean_loaded(self) -> float:
        return float(np.average(self.loaded[self.flows], weights=self.per_hour[self.flows]))


def check_fleet(vehicles: float) -> None:
    """Raises SizingError if that many vehicles are more than the limit."""
    if vehicles > MOST_VEHICLES:
        raise SizingError(
            f"these flows may need more than the limit of {MOST_VEHICLES:,} vehicles;"
            " check that rates are loads per hour and times are seconds"
        )
