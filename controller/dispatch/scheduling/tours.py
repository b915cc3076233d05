"""A vehicle's sequence that remembers its heads and tails, so that a change is priced where it is made."""

from math import inf

from controller.dispatch.scheduling.problem import Problem, Sequences
from controller.dispatch.scheduling.timing import NO_TAIL, Head, Tail, Timer, origin, timers

Saved = tuple[list[int], list[Head], list[Tail], float]


class Tour:
    """One vehicle's sequence of tasks, with its cost.

    Heads and tails are made when asked for, so changes that lie close together recompute few of them.
    """

    __slots__ = ("_heads", "_tails", "cost", "tasks", "timer")

    def __init__(self, timer: Timer, start: Head, tasks: list[int]) -> None:
        self.timer = timer
        self.tasks = tasks
        self.cost = timer.extend(start, tasks)[0]
        self._heads = [start]
        self._tails = [NO_TAIL]

    def head(self, position: int) -> Head:
        """Returns the head made of the tasks before the position."""
        heads = self._heads
        while len(heads) <= position:
            heads.append(self.timer.extend(heads[-1], (self.tasks[len(heads) - 1],)))
        return heads[position]

    def tail(self, position: int) -> Tail:
        """Returns the tail made of the tasks from the position on."""
        tails = self._tails
        count = len(self.tasks) - position
        while len(tails) <= count:
            tails.append(self.timer.precede(self.tasks[-len(tails)], tails[-1]))
        return tails[count]

    def price(self, begin: int, end: int, tasks: list[int], limit: float = inf) -> float:
        """Returns the cost with `tasks` in place of those from `begin` up to `end`; exact only below the limit."""
        return self.timer.price(self.head(begin), tasks, self.tail(end), limit)

    def replace(self, begin: int, end: int, tasks: list[int], cost: float) -> None:
        """Puts `tasks` in place of those from `begin` up to `end`. `cost` is what `price` gave for that change."""
        del self._heads[begin + 1 :]
        del self._tails[len(self.tasks) - end + 1 :]
        self.tasks[begin:end] = tasks
        self.cost = cost

    def saved(self) -> Saved:
        return self.tasks[:], self._heads[:], self._tails[:], self.cost

    def restore(self, saved: Saved) -> None:
        self.tasks[:], self._heads, self._tails, self.cost = saved

    def swap_tails(self, cut: int, other: "Tour", other_cut: int, allowance: float) -> bool:
        """Exchanges the two tours' tasks from the cuts on, if that adds less than the allowance.

        Returns whether it did.
        """
        limit = self.cost + other.cost + allowance
        if (cost := self._price_with_tail(cut, other, other_cut, limit)) >= limit:
            return False
        if (other_cost := other._price_with_tail(other_cut, self, cut, limit - cost)) >= limit - cost:
            return False
        mine = self.tasks[cut:]
        theirs = other.tasks[other_cut:]
        tails = other._tails[: len(theirs) + 1], self._tails[: len(mine) + 1]
        self.replace(cut, len(self.tasks), theirs, cost)
        other.replace(other_cut, len(other.tasks), mine, other_cost)
        if self.timer is other.timer:
            self._tails, other._tails = tails
        return True

    def _price_with_tail(self, cut: int, other: "Tour", other_cut: int, limit: float) -> float:
        if self.timer is other.timer:
            return self.timer.price(self.head(cut), (), other.tail(other_cut), limit)
        return self.price(cut, len(self.tasks), other.tasks[other_cut:], limit)


def tours(problem: Problem, sequences: Sequences) -> list[Tour]:
    """Returns a tour for each vehicle. Changing a tour changes its sequence."""
    pairs = zip(timers(problem), sequences, strict=True)
    return [Tour(timer, origin(problem, vehicle), tasks) for vehicle, (timer, tasks) in enumerate(pairs)]
