"""The exact best timing of a vehicle's sequence, in pieces that can be reused when the sequence changes.

A task's cost is convex and piecewise linear in its start. So is the least cost of a sequence's beginning (a head) in
the time by which it must end, and that of its remainder (a tail) in the time at which the vehicle gets there. Each is
kept as its minimum and a sorted list of kinks, (time, change of slope). Putting a head before a tail costs their minima
plus, where a kink of the head lies after one of the tail, the overlap times the lesser slope. A changed sequence is
thus priced from the few tasks between an old head and an old tail.
"""

from bisect import insort
from collections.abc import Iterable, Sequence
from functools import cache
from math import inf

from controller.dispatch.scheduling.problem import Problem, Sequences, Task

Kinks = list[tuple[float, float]]

# Plain tuples, as a search makes hundreds of thousands a second.
Head = tuple[float, float, Sequence[float], Kinks]
"""Least cost, earliest end, the travel times from where it ends, and kinks counted from the earliest end."""
Tail = tuple[float, float, int, Kinks]
"""Least cost, length without waits, first place, and kinks as the time of arrival plus that length."""
_Step = tuple[int, Sequence[float], float, float, float, Kinks]
"""Source, travel times from the target, duration, release, cost of a second early, starts after which cost grows."""

NO_TAIL: Tail = (0.0, 0.0, -1, [])
_IMPOSSIBLE_HEAD: Head = (inf, inf, (), [])
_IMPOSSIBLE_TAIL: Tail = (inf, 0.0, -1, [])


class Timer:
    """Prices sequences for vehicles that are alike in all but their start. What cannot be driven costs infinity."""

    def __init__(self, steps: Sequence[_Step | None], empty_cost: float) -> None:
        self.steps = steps
        self._empty_cost = empty_cost

    def extend(self, head: Head, tasks: Iterable[int], limit: float = inf) -> Head:
        """The head with the tasks after it. It is given up, at infinite cost, once it costs `limit`."""
        total, clock, travel_to, kinks = head
        if total >= limit:
            return _IMPOSSIBLE_HEAD
        kinks = kinks[:]
        for task in tasks:
            step = self.steps[task]
            if step is None or (travel := travel_to[step[0]]) == inf:
                return _IMPOSSIBLE_HEAD
            _, travel_to, duration, release, early_cost, bends = step
            clock += travel
            total += travel * self._empty_cost
            if release > clock:
                wait = release - clock
                if early_cost < inf:
                    insort(kinks, (wait, early_cost))
                else:
                    clock = release
                    if kinks:
                        kinks = [(delay - wait, slope) for delay, slope in kinks if delay > wait]
            for bend, slope in bends:
                bend -= clock
                if bend < 0.0:
                    total -= bend * slope
                    bend = 0.0
                if kinks and kinks[-1][0] > bend:
                    total += _pull_forward(kinks, bend, slope)
            if total >= limit:
                return _IMPOSSIBLE_HEAD
            clock += duration
        return total, clock, travel_to, kinks

    def precede(self, task: int, tail: Tail) -> Tail:
        """The tail with the task before it."""
        total, length, place, kinks = tail
        step = self.steps[task]
        if step is None:
            return _IMPOSSIBLE_TAIL
        source, travel_to, duration, release, early_cost, bends = step
        travel = travel_to[place] if place >= 0 else 0.0
        if travel == inf:
            return _IMPOSSIBLE_TAIL
        length += duration + travel
        kinks = kinks[:]
        for bend, slope in bends:
            insort(kinks, (bend + length, slope))
        if kinks and kinks[0][0] < release + length:
            total += _push_back(kinks, release + length, early_cost)
        return total + travel * self._empty_cost, length, source, kinks

    def price(self, head: Head, tasks: Sequence[int], tail: Tail, limit: float = inf) -> float:
        """The cost of head, tasks and tail in a row. Any answer of `limit` or more means only "no less than that"."""
        tail_cost, length, place, later = tail
        if tail_cost >= limit:
            return inf
        total, clock, travel_to, earlier = self.extend(head, tasks, limit - tail_cost) if tasks else head
        total += tail_cost
        if place < 0 or total >= limit:
            return total
        travel = travel_to[place]
        if travel == inf:
            return inf
        total += travel * self._empty_cost
        clock += travel + length
        index = len(earlier) - 1
        delay, give = earlier[index] if earlier else (0.0, inf)
        for time, slope in later:
            while (overlap := clock + delay - time) > 0.0 and give < slope:
                total += overlap * give
                slope -= give
                index -= 1
                delay, give = earlier[index] if index >= 0 else (0.0, inf)
            if overlap <= 0.0 or total >= limit:
                break
            total += overlap * slope
            give -= slope
        return total


def _pull_forward(kinks: Kinks, bend: float, slope: float) -> float:
    """Add to a head a cost that grows after `bend`; return the rise of its minimum."""
    rise, left = 0.0, slope
    while left and kinks and kinks[-1][0] > bend:
        time, taken = kinks.pop()
        if taken > left:
            kinks.append((time, taken - left))
            taken = left
        rise += taken * (time - bend)
        left -= taken
    if bend > 0.0:
        insort(kinks, (bend, slope - left))
    return rise


def _push_back(kinks: Kinks, release: float, slope: float) -> float:
    """Add to a tail a cost, perhaps infinite, of starting before `release`; return the rise of its minimum."""
    rise = moved = 0.0
    while slope and kinks and kinks[0][0] < release:
        time, taken = kinks.pop(0)
        if taken > slope:
            kinks.insert(0, (time, taken - slope))
            taken = slope
        rise += taken * (release - time)
        slope -= taken
        moved += taken
    insort(kinks, (release, moved))
    return rise


def _step(task: Task, duration: float, empty: Sequence[Sequence[float]]) -> _Step | None:
    if duration == inf:
        return None
    bends = [(task.due - duration, task.weight)] if task.weight and task.due < inf else []
    if task.waiting_cost:
        bends.append((task.earliest_pickup - duration, task.waiting_cost))
    return task.source, empty[task.target], duration, task.earliest_pickup, task.weight if task.early else inf, bends


def timers(problem: Problem) -> list[Timer]:
    """A timer for each vehicle. Vehicles of one kind that may do the same tasks share theirs."""
    steps = {
        kind: [
            _step(task, problem.loaded[kind][number], problem.empty[kind]) for number, task in enumerate(problem.tasks)
        ]
        for kind in {start.kind for start in problem.starts}
    }
    reserved: list[list[int]] = [[] for _ in problem.starts]  # for each vehicle, the groups of tasks that name it
    groups: dict[frozenset[int], list[int]] = {}
    for number, task in enumerate(problem.tasks):
        if task.vehicles is not None:
            groups.setdefault(task.vehicles, []).append(number)
    for group, vehicles in enumerate(groups):
        for vehicle in vehicles:
            reserved[vehicle].append(group)
    members = list(groups.values())
    common = {
        kind: [step if task.vehicles is None else None for step, task in zip(own, problem.tasks, strict=True)]
        for kind, own in steps.items()
    }

    @cache
    def timer(kind: int, own_groups: tuple[int, ...], barred: frozenset[int]) -> Timer:
        own = common[kind][:]
        for group in own_groups:
            for number in members[group]:
                own[number] = steps[kind][number]
        for number in barred:
            own[number] = None
        return Timer(own, problem.empty_cost)

    return [timer(start.kind, tuple(own), start.barred) for start, own in zip(problem.starts, reserved, strict=True)]


def origin(problem: Problem, vehicle: int) -> Head:
    """The head of a vehicle that has done nothing yet."""
    start = problem.starts[vehicle]
    empty = problem.empty[start.kind]
    return 0.0, start.time, [0.0] * len(empty) if start.location is None else empty[start.location], []


def _heads(problem: Problem, vehicle: int, sequence: Sequence[int]) -> list[Head]:
    """The origin, and the head after each task."""
    empty = problem.empty[problem.starts[vehicle].kind]
    timer = Timer([_step(problem.tasks[n], problem.duration(vehicle, n), empty) for n in sequence], problem.empty_cost)
    heads = [origin(problem, vehicle)]
    for position in range(len(sequence)):
        heads.append(timer.extend(heads[-1], (position,)))
    return heads


def starts(problem: Problem, vehicle: int, sequence: Sequence[int]) -> list[float]:
    """When each task starts in the earliest of the cheapest timings; infinity from where the vehicle cannot go on."""
    heads = _heads(problem, vehicle, sequence)
    times = [inf] * len(sequence)
    delay = inf
    for position in reversed(range(len(sequence))):
        total, _, _, kinks = heads[position + 1]
        if total == inf:
            continue
        task = sequence[position]
        arrival = heads[position][1] + problem.approach(vehicle, sequence[position - 1] if position else None, task)
        earliest = arrival if problem.tasks[task].early else max(arrival, problem.tasks[task].earliest_pickup)
        delay = min(delay, kinks[-1][0] if kinks else 0.0)
        times[position] = earliest + delay
        delay += earliest - arrival
    return times


def cost(problem: Problem, sequences: Sequences) -> float:
    """Weighted deviation, waiting and empty travel under the best timing; infinite if a sequence cannot be driven."""
    return sum((_heads(problem, vehicle, tasks)[-1][0] for vehicle, tasks in enumerate(sequences) if tasks), 0.0)
