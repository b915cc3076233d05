"""Ruin and recreate: take runs of tasks out of a few tours at one moment, and put each back where it is cheapest."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from math import inf

from controller.dispatch.scheduling.problem import Problem
from controller.dispatch.scheduling.tours import Tour

_OTHER_TOURS = 3
_LONGEST_RUN = 3
_CROSSING = 0.3  # how often two of the tours also exchange their tails
_BLINK = 0.05  # how often a position is overlooked, so that a rebuild need not repeat itself
_BEFORE_PICKUP = 2  # how many positions before a task's earliest pickup are tried
_TIMES_ERROR = 3.0  # how far a rough start may be out, in mean task times
# In units of the work of one small move.
_RUIN_WORK = 5.0
_POSITION_WORK = 0.7


class Rebuilder:
    """Tries the ruin-and-recreate moves of the improver."""

    def __init__(self, problem: Problem, times: list[float], random: Callable[[], float]) -> None:
        """Takes `times`, which says roughly when each task starts, and updates it for the tasks that are moved."""
        self._tasks = problem.tasks
        self._times = times
        self._random = random
        self._error = _TIMES_ERROR * problem.mean_duration()
        self.work = 0.0
        """The work that the last attempt took, counted in small moves."""

    def attempt(self, tour: Tour, position: int, fleet: Sequence[Tour], allowance: float) -> bool:
        """Rebuilds around the task at the position.

        Keeps the result and returns True if it adds less than the allowance.
        """
        self.work = _RUIN_WORK
        others = [fleet[int(self._random() * len(fleet))] for _ in range(_OTHER_TOURS)]
        chosen = list(dict.fromkeys((tour, *others)))
        saved = [each.saved() for each in chosen]
        most = sum(each.cost for each in chosen) + allowance
        removed = {task: self._times[task] for task in self._ordered(self._ruin(chosen, position))}
        if all(self._put_back(task, chosen, most - sum(each.cost for each in chosen)) for task in removed):
            return True
        for each, state in zip(chosen, saved, strict=True):
            each.restore(state)
        for task, time in removed.items():
            self._times[task] = time
        return False

    def _ruin(self, chosen: list[Tour], position: int) -> list[int]:
        random = self._random
        first = chosen[0]
        moment = self._times[first.tasks[position]]
        removed = []
        cuts = []
        for tour in chosen:
            spread = int(random() * _LONGEST_RUN) + 1
            middle = position if tour is first else bisect_left(tour.tasks, moment, key=self._times.__getitem__)
            begin = max(0, middle - int(random() * spread))
            end = min(len(tour.tasks), begin + spread - (tour is not first))
            if begin < end:
                removed += tour.tasks[begin:end]
                tour.replace(begin, end, [], tour.price(begin, end, []))
            cuts.append(begin)
        if len(chosen) > 1 and random() < _CROSSING:
            first.swap_tails(cuts[0], chosen[1], cuts[1], inf)
        return removed

    def _ordered(self, removed: list[int]) -> list[int]:
        """Returns the tasks in one of three orders: random, by due time, or tightest window first."""
        choice = self._random()
        tasks = self._tasks
        if choice < 0.5:
            return sorted(removed, key=lambda _: self._random())
        return sorted(
            removed, key=lambda task: tasks[task].due - (0.0 if choice < 0.8 else tasks[task].earliest_pickup)
        )

    def _put_back(self, task: int, chosen: list[Tour], least: float) -> bool:
        """Inserts the task at the cheapest position that adds less than `least`, and returns whether there is one.

        Positions are tried from about its earliest pickup until lateness rules them out.
        """
        times = self._times
        alone = (task,)
        best = None
        for tour in chosen:
            if (step := tour.timer.steps[task]) is None:
                continue
            _, _, duration, earliest_pickup, _, bends = step
            tasks = tour.tasks
            first = max(0, bisect_left(tasks, earliest_pickup, key=times.__getitem__) - _BEFORE_PICKUP)
            for position in range(first, len(tasks) + 1):
                head = tour.head(position)
                earliest = max(head[1], times[tasks[position - 1]] - self._error) if position else head[1]
                own_cost = 0.0
                for bend, slope in bends:
                    if earliest > bend:
                        own_cost += (earliest - bend) * slope
                if own_cost >= least:
                    break
                if self._random() < _BLINK:
                    continue
                self.work += _POSITION_WORK
                limit = tour.cost + least
                if (cost := tour.timer.price(head, alone, tour.tail(position), limit)) < limit:
                    best = (tour, position, cost, duration)
                    least = cost - tour.cost
        if best is None:
            return False
        tour, position, cost, duration = best
        tour.replace(position, position, [task], cost)
        _, end, _, kinks = tour.head(position + 1)
        times[task] = end - duration + (kinks[-1][0] if kinks else 0.0)
        return True
