"""Keeps what has been learned of empty trips between stations as arrays.

A large plant comes to know too many pairs to read them all for each schedule. So a few origins are read anew each time,
in turn; in a small plant that is all of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.dispatch.learning import Learning

_MOST_READ = 1500  # pairs, each time
_ORIGIN_WORK = 5  # reading an origin costs as much as this many pairs

Indices = NDArray[np.intp]


class _Origin(NamedTuple):
    read_at: int
    stations: Indices
    ratios: NDArray[np.float64]


class EmptyRatios:
    """A cache of the learned ratios of empty trips, refreshed a few origins at a time."""

    def __init__(self, learning: Learning, stations: Iterable[str]) -> None:
        self._learning = learning
        self._numbers = {name: number for number, name in enumerate(stations)}
        self._origins: dict[tuple[str, str], _Origin] = {}
        self._unread = _Origin(0, np.empty(0, dtype=np.intp), np.empty(0))
        self._readings = 0

    def among(
        self, kind: str, origins: Mapping[int, str], stations: Sequence[str]
    ) -> tuple[Indices, Indices, NDArray[np.float64]]:
        """Returns the row, column and ratio of each known pair, for a matrix of `origins` by `stations`.

        `origins` maps row numbers to names.
        """
        self._read(kind, dict.fromkeys(origins.values()))
        known = [self._origins.get((kind, origin), self._unread) for origin in origins.values()]
        column_of = np.full(len(self._numbers), -1)
        column_of[[self._numbers[name] for name in stations]] = range(len(stations))
        rows = np.repeat(np.array(list(origins), dtype=np.intp), [len(each.stations) for each in known])
        columns = column_of[np.concatenate([each.stations for each in (self._unread, *known)])]
        ratios = np.concatenate([each.ratios for each in (self._unread, *known)])
        wanted = columns >= 0
        return rows[wanted], columns[wanted], ratios[wanted]

    def _read(self, kind: str, origins: Iterable[str]) -> None:
        learning = self._learning
        left = _MOST_READ
        self._readings += 1
        for origin in sorted(origins, key=lambda origin: self._origins.get((kind, origin), self._unread).read_at):
            # What was stored may name stations that the plant no longer has.
            if names := [name for name in learning.known(kind, False, origin) if name in self._numbers]:
                numbers = np.array([self._numbers[name] for name in names])
                ratios = np.array([learning.ratio(kind, False, origin, name) for name in names])
                self._origins[kind, origin] = _Origin(self._readings, numbers, ratios)
                if (left := left - len(names) - _ORIGIN_WORK) <= 0:
                    return
