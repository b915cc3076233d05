"""Exact driving times on an empty floor, worked out for each goal when it is first asked for."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Places = tuple[int, ...]
_Link = tuple[int, int, float]  # from, to, time
_Shortcut = Callable[[Places], NDArray[np.float32] | None]

_KEPT_CELLS = (2_000_000, 16_000_000)  # at least and at most, of four bytes each


class Distances:
    """`to(goals)` gives the time from every place to the nearest of the goals; infinite where there is no way.

    `tables` is how many sets of goals may be in use at a time. That many tables are kept, if they are not too large.
    The moves are read only when first needed. A table is taken from the `shortcut`, if that gives one.
    """

    def __init__(
        self, size: int, moves: Iterable[_Link], tables: int | None = None, shortcut: _Shortcut | None = None
    ) -> None:
        least, most = (cells // max(size, 1) for cells in _KEPT_CELLS)
        self._graph = _Graph(size, moves, shortcut)
        kept = most if tables is None else min(max(tables, least), most)
        self.to: Callable[[Places], Sequence[float]] = lru_cache(kept)(self._graph.times_to)

    def array_to(self, goals: Places) -> NDArray[np.float32]:
        """Returns the table of `to(goals)` as an array, for reading many places at once."""
        return cast("NDArray[np.float32]", cast(memoryview, self.to(goals)).obj)

    @cached_property
    def component(self) -> list[int]:
        """A number for each place. Places with the same number can each be reached from the other."""
        return cast(list[int], connected_components(self._graph.backwards, connection="strong")[1].tolist())


class _Graph:
    """Works out the tables for `Distances`.

    It is apart from the cache, so that the two form no cycle and the tables are freed as soon as they are out of date.
    """

    def __init__(self, size: int, moves: Iterable[_Link], shortcut: _Shortcut | None) -> None:
        self._size = size
        self._moves = moves
        self._shortcut = shortcut

    def times_to(self, goals: Places) -> Sequence[float]:
        """Returns each place's time to the nearest goal, as a memoryview: it reads one place faster than an array."""
        times = self._shortcut(goals) if self._shortcut else None
        if times is None:
            exact = dijkstra(self.backwards, indices=goals, min_only=True) if goals else np.full(self._size, np.inf)
            times = exact.astype(np.float32)
        return cast("Sequence[float]", times.data)

    @cached_property
    def backwards(self) -> csr_array:
        moves = np.fromiter(self._moves, dtype=[("source", np.int32), ("target", np.int32), ("time", float)])
        # Of several lanes between two nodes only the quickest may go in: a sparse matrix would add them up.
        moves = moves[np.argsort(moves["time"], kind="stable")]
        moves = moves[np.unique(moves["source"].astype(np.int64) * self._size + moves["target"], return_index=True)[1]]
        return csr_array((moves["time"], (moves["target"], moves["source"])), shape=(self._size, self._size))
