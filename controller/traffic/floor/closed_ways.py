"""Amends a table of distances for a few closed moves, which in a large layout is far quicker than making it anew.

Only those places are worked out again from which every quickest way is closed.
"""

from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush

import numpy as np
from numpy.typing import NDArray

from controller.traffic.floor.moves import Move
from controller.traffic.ticks import NEVER, TICK

_LARGEST_SHARE = 1 / 16  # of the places; to look at more takes longer than to make the table anew
_LONGEST_EXACT = 2**23 * TICK  # seconds; a table's numbers hold any sum of two such times without rounding


class ClosedWays:
    """Amends tables of distances for some closed moves.

    `leaving` and `arriving` have the moves of each place, the closed ones too.
    """

    def __init__(self, closed: Collection[Move], leaving: Sequence[list[Move]], arriving: Sequence[list[Move]]) -> None:
        self._closed = closed
        self._leaving = leaving
        self._arriving = arriving

    def amend(self, table: Sequence[float]) -> NDArray[np.float32] | None:
        """Returns a copy of the table that avoids the closed moves, or None if too much of it would change."""
        lost = self._lost(table)
        if lost is None:
            return None
        times = self._times_round(lost, table)
        if any(_LONGEST_EXACT < time < NEVER for time in times.values()):
            return None
        amended = np.array(table, dtype=np.float32)
        amended[list(times)] = list(times.values())
        return amended

    def _lost(self, table: Sequence[float]) -> set[int] | None:
        """Returns the places that no open way serves in the table's time.

        Those nearer to the goal are settled first.
        """
        closed = self._closed
        lost = set[int]()
        seen = set[int]()
        doubtful = [(table[move.source], move.source) for move in closed]
        heapify(doubtful)
        while doubtful:
            time, place = heappop(doubtful)
            if place in seen or time in (0.0, NEVER):
                continue
            seen.add(place)
            if time > _LONGEST_EXACT or len(seen) > _LARGEST_SHARE * len(table):
                return None
            for move in self._leaving[place]:
                if move.duration + table[move.target] == time and move.target not in lost and move not in closed:
                    break
            else:
                lost.add(place)
                for move in self._arriving[place]:
                    if table[move.source] > time:
                        heappush(doubtful, (table[move.source], move.source))
        return lost

    def _times_round(self, lost: set[int], table: Sequence[float]) -> dict[int, float]:
        """Returns the new times of the lost places, by Dijkstra's algorithm from their open moves to other places."""
        closed = self._closed
        times = dict.fromkeys(lost, NEVER)
        ways_out = (move for place in lost for move in self._leaving[place] if move.target not in lost)
        heap = [(move.duration + table[move.target], move.source) for move in ways_out if move not in closed]
        heapify(heap)
        while heap:
            time, place = heappop(heap)
            if time < times[place]:
                times[place] = time
                for move in self._arriving[place]:
                    if move.source in lost and move not in closed:
                        heappush(heap, (time + move.duration, move.source))
        return times
