"""Exact driving times on an empty floor, worked out for each goal when it is first asked for."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Places = tuple[int, ...]

_KEPT_CELLS = 16_000_000  # 64 MB of tables


class Distances:
    def __init__(self, size: int, moves: Sequence[tuple[int, int, float]]) -> None:
        self._size, self._moves = size, moves
        self._tables: OrderedDict[Places, NDArray[np.float32]] = OrderedDict()

    def array_to(self, goals: Places) -> NDArray[np.float32]:
        """From every place to the nearest of the goals; infinite where there is no way."""
        table = self._tables.get(goals)
        if table is not None:
            self._tables.move_to_end(goals)
            return table
        times = dijkstra(self._backwards, indices=goals, min_only=True) if goals else np.full(self._size, np.inf)
        table = self._tables[goals] = times.astype(np.float32)
        if len(self._tables) * self._size > _KEPT_CELLS:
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
        # Of several lanes between two nodes the quickest must come last: a sparse matrix would add them up.
        times = {(target, source): time for source, target, time in sorted(self._moves, key=lambda move: -move[2])}
        ends = np.array(list(times), dtype=np.int32).reshape(-1, 2)
        return csr_array((list(times.values()), (ends[:, 0], ends[:, 1])), shape=(self._size, self._size), dtype=float)
