"""Exact driving times on an empty floor, worked out for each goal when it is first asked for."""

from collections import OrderedDict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Places = tuple[int, ...]

_KEPT_CELLS = 16_000_000  # 64 MB of tables


class Distances:
    def __init__(self, size: int, moves: Iterable[tuple[int, int, float]], kept_cells: int = _KEPT_CELLS) -> None:
        self._size, self._kept_cells = size, kept_cells
        self._moves = np.fromiter(moves, dtype=[("source", np.int32), ("target", np.int32), ("time", float)])
        self._tables: OrderedDict[Places, NDArray[np.float32]] = OrderedDict()

    def array_to(self, goals: Places) -> NDArray[np.float32]:
        """From every place to the nearest of the goals; infinite where there is no way."""
        table = self._tables.get(goals)
        if table is not None:
            self._tables.move_to_end(goals)
            return table
        times = dijkstra(self._backwards, indices=goals, min_only=True) if goals else np.full(self._size, np.inf)
        table = self._tables[goals] = times.astype(np.float32)
        if len(self._tables) * self._size > self._kept_cells:
            self._tables.popitem(last=False)
        return table

    def to(self, goals: Places) -> Sequence[float]:
        """The same table, quick to read one place at a time."""
        return cast(Sequence[float], self.array_to(goals).data)

    @cached_property
    def component(self) -> list[int]:
        """Places with the same number can each be reached from the other."""
        return cast(list[int], connected_components(self._backwards, connection="strong")[1].tolist())

    @cached_property
    def _backwards(self) -> csr_array:
        # Of several lanes between two nodes only the quickest may go in: a sparse matrix would add them up.
        moves = self._moves[np.argsort(self._moves["time"], kind="stable")]
        moves = moves[np.unique(moves["source"].astype(np.int64) * self._size + moves["target"], return_index=True)[1]]
        return csr_array((moves["time"], (moves["target"], moves["source"])), shape=(self._size, self._size))
