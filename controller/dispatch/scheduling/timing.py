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

from controller.dispatch.scheduling.problem import Problem, Sequences, Task, Timetable

Kinks = list[tuple[float, float]]

# Plain tuples, as a search makes hundreds of thousands a second.
Head = tuple[float, float, Sequence[float], Kinks]
"""A sequence's beginning: least cost, earliest end, travel times from where it ends, kinks counted from that end."""
Tail = tuple[float, float, int, Kinks]
"""A sequence's remainder: least cost, length without waits, first place, kinks as arrival time plus that length."""
_Step = tuple[int, Sequence[float], float, float, float, Kinks]
"""A task as a timer needs it: source, travel times from the target, duration, earliest pickup, cost of a second
early, and the starts after which its cost grows."""

NO_TAIL: Tail = (0.0, 0.0, -1, [])
_IMPOSSIBLE_HEAD: Head = (inf, inf, (), [])
_IMPOSSIBLE_TAIL: Tail = (inf, 0.0, -1, [])


class Timer:
    """Prices sequences for vehicles that are alike in all but their start. What cannot be driven costs infinity."""

    def __init__(self, steps: Sequence[_Step | None], empty_cost: float) -> None:
        self.steps = steps
        self._empty_cost = empty_cost

    def extend(self, head: Head, tasks: Iterable[int], limit: float = inf) -> Head:
        """Returns the head with the tasks after it. Once it costs `limit` it is given up, and costs infinity."""
        total, clock, travel_to, kinks = head
        if total >= limit:
            return _IMPOSSIBLE_HEAD
        kinks = kinks[:]
        for task in tasks:
            step = self.steps[task]
            if step is None or (travel := travel_to[step[0]]) == inf:
                return _IMPOSSIBLE_HEAD
            _, travel_to, duration, earliest_pickup, early_cost, bends = step
            clock += travel
            total += travel * self._empty_cost
            if earliest_pickup > clock:
                wait = earliest_pickup - clock
                if early_cost < inf:
                    insort(kinks, (wait, early_cost))
                else:
                    clock = earliest_pickup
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
        """Returns the tail with the task before it."""
        total, length, place, kinks = tail
        step = self.steps[task]
        if step is None:
            return _IMPOSSIBLE_TAIL
        source, travel_to, duration, earliest_pickup, early_cost, bends = step
        travel = travel_to[place] if place >= 0 else 0.0
        if travel == inf:
            return _IMPOSSIBLE_TAIL
        length += duration + travel
        kinks = kinks[:]
        for bend, slope in bends:
            insort(kinks, (bend + length, slope))
        if kinks and kinks[0][0] < earliest_pickup + length:
            total += _push_back(kinks, earliest_pickup + length, early_cost)
        return total + travel * self._empty_cost, length, source, kinks

    def price(self, head: Head, tasks: Sequence[int], tail: Tail, limit: float = inf) -> float:
        """Returns the cost of head, tasks and tail in a row. A result of `limit` or more is not exact."""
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
    """Adds to a head a cost that grows after `bend`, and returns the rise of its minimum."""
    rise = 0.0
    left = slope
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


def _push_back(kinks: Kinks, earliest_pickup: float, slope: float) -> float:
    """Adds to a tail a cost of starting before `earliest_pickup`, and returns the rise of its minimum.

    That cost may be infinite.
    """
    rise = moved = 0.0
    while slope and kinks and kinks[0][0] < earliest_pickup:
        time, taken = kinks.pop(0)
        if taken > slope:
            kinks.insert(0, (time, taken - slope))
            taken = slope
        rise += taken * (earliest_pickup - time)
        slope -= taken
        moved += taken
    insort(kinks, (earliest_pickup, moved))
    return rise


def _step(task: Task, duration: float, empty: Sequence[Sequence[float]]) -> _Step | None:
    if duration == inf:
        return None
    bends = [(task.due - duration, task.weight)] if task.weight and task.due < inf else []
    if task.waiting_cost:
        bends.append((task.earliest_pickup - duration, task.waiting_cost))
    return task.source, empty[task.target], duration, task.earliest_pickup, task.weight if task.early else inf, bends


def timers(problem: Problem) -> list[Timer]:
    """Returns a timer for each vehicle. Vehicles of one kind that may do the same tasks share theirs."""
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
    """Returns the head of a vehicle that has done nothing yet."""
    start = problem.starts[vehicle]
    empty = problem.empty[start.kind]
    return 0.0, start.time, [0.0] * len(empty) if start.location is None else empty[start.location], []


def _heads(problem: Problem, vehicle: int, sequence: Sequence[int]) -> list[Head]:
    """Returns the origin, and the head after each task."""
    empty = problem.empty[problem.starts[vehicle].kind]
    timer = Timer([_step(problem.tasks[n], problem.duration(vehicle, n), empty) for n in sequence], problem.empty_cost)
    heads = [origin(problem, vehicle)]
    for position in range(len(sequence)):
        heads.append(timer.extend(heads[-1], (position,)))
    return heads


def starts(problem: Problem, vehicle: int, sequence: Sequence[int]) -> list[float]:
    """Returns when each task starts in the earliest of the cheapest timings.

    The times are infinite from where the vehicle cannot go on.
    """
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


def timed(problem: Problem, sequences: Sequences) -> Timetable:
    """Returns the sequences with the start of each task."""
    return [
        list(zip(tasks, starts(problem, vehicle, tasks), strict=True)) if tasks else []
        for vehicle, tasks in enumerate(sequences)
    ]


def cost(problem: Problem, sequences: Sequences) -> float:
    """Returns the cost of weighted deviation, waiting and empty travel at the best timing.

    It is infinite if a sequence cannot be driven.
    """
    return sum((_heads(problem, vehicle, tasks)[-1][0] for vehicle, tasks in enumerate(sequences) if tasks), 0.0)
