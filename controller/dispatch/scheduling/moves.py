"""Small random changes to a schedule near one moment: runs of tasks moved or swapped, and tails exchanged.

Each is made if it adds less than its allowance, which is drawn beforehand so that most pricing can be cut short.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from math import log

from controller.dispatch.scheduling.tours import Tour

# The lengths of two runs that change places, as often as each is worth trying.
_RUNS = (
    *[(1, 0)] * 5,
    *[(1, 1)] * 4,
    *[(2, 0), (2, 1), (1, 2), (2, 2)] * 2,
    *[(3, 0), (3, 1), (1, 3), (3, 2), (2, 3), (3, 3), (4, 3), (3, 4), (4, 4)],
)
_REORDER_SHARE = 0.7  # divided by the number of vehicles
_TAILS_SHARE = 0.15
# Mean distances in positions. Both are exponential, so now and then a task goes far.
_MEAN_GAP = 2.5
_MEAN_OFFSET = 1.2


class Neighbourhood:
    """Draws and tries the small moves of the improver."""

    def __init__(self, times: Sequence[float], random: Callable[[], float]) -> None:
        """Takes `times`, which says roughly when each task starts."""
        self._time_of = times.__getitem__
        self._random = random

    def attempt(self, tour: Tour, position: int, fleet: Sequence[Tour], allowance: float) -> bool:
        """Tries one change that involves the task at the position, and perhaps another tour.

        Returns whether it was made.
        """
        random = self._random
        choice = random()
        count, other_count = _RUNS[int(random() * len(_RUNS))]
        if len(fleet) == 1 or choice * len(fleet) < _REORDER_SHARE:
            return self._reorder(tour, position, count, other_count, allowance)
        other = fleet[int(random() * (len(fleet) - 1))]
        if other is tour:
            other = fleet[-1]
        there = bisect_left(other.tasks, self._time_of(tour.tasks[position]), key=self._time_of)
        there += round(_MEAN_OFFSET * log((1.0 - random()) / (1.0 - random())))
        there = 0 if there < 0 else min(there, len(other.tasks))
        if choice > 1 - _TAILS_SHARE:
            return tour.swap_tails(position, other, there, allowance)
        return _exchange(tour, position, count, other, there, other_count, allowance)

    def _reorder(self, tour: Tour, begin: int, count: int, other_count: int, allowance: float) -> bool:
        """Tries to swap a run of tasks with another run of the same tour, before or after it."""
        gap = int(-_MEAN_GAP * log(1.0 - self._random())) + (not other_count)
        if self._random() < 0.5:
            begin += 1 - count - gap - other_count
            count, other_count = other_count, count
        middle = begin + count
        last = middle + gap
        end = last + other_count
        tasks = tour.tasks
        if begin < 0 or end > len(tasks):
            return False
        changed = tasks[last:end] + tasks[middle:last] + tasks[begin:middle]
        limit = tour.cost + allowance
        if (cost := tour.price(begin, end, changed, limit)) >= limit:
            return False
        tour.replace(begin, end, changed, cost)
        return True


def _exchange(tour: Tour, here: int, count: int, other: Tour, there: int, other_count: int, allowance: float) -> bool:
    mine = tour.tasks[here : here + count]
    theirs = other.tasks[there : there + other_count]
    end = here + len(mine)
    other_end = there + len(theirs)
    head = tour.head(here)
    tail = tour.tail(end)
    most = tour.cost + other.cost + allowance
    limit = most - head[0] - tail[0]
    if (other_cost := other.price(there, other_end, mine, limit)) >= limit:
        return False
    limit = most - other_cost
    if (cost := tour.timer.price(head, theirs, tail, limit)) >= limit:
        return False
    tour.replace(here, end, theirs, cost)
    other.replace(there, other_end, mine, other_cost)
    return True
