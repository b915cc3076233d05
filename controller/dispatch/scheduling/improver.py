"""The anytime improver: simulated annealing that sweeps through the schedule from its start to its end.

One change after another falls near the same moment, so few of the tours' heads and tails have to be made again.
"""

from itertools import accumulate
from math import inf, log
from random import Random
from statistics import fmean

from controller.dispatch.scheduling.moves import Neighbourhood
from controller.dispatch.scheduling.problem import Problem, Sequences
from controller.dispatch.scheduling.rebuilding import Rebuilder
from controller.dispatch.scheduling.timing import cost, starts
from controller.dispatch.scheduling.tours import Tour, tours
from controller.dispatch.scheduling.vicinity import SMALL_FLEET, Vicinity

# Temperatures, as shares of what it costs to lose one mean task time.
_HOT = 0.5
_COLD = 0.07
_WORK_FOR_FULL_HEAT = 500  # for each task; with less there is no time to repair what heat breaks
_LARGE_FLEET_HEAT = 0.1  # tours are then short with many near equals, among which heat only scatters the tasks
_WORK_A_VISIT = 16.0
_LEAST_SWEEPS = 6
_CALM_SHARE = 0.25  # of a visit's work, where no task nearby deviates
_NEARBY = 3  # tasks before and after, for each vehicle
_REBUILD_SHARE = 0.15
_NEGLIGIBLE = 1e-6


def improve(problem: Problem, sequences: Sequences, *, work: int, seed: int) -> Sequences:
    """Returns new sequences of the same tasks, which cost no more than the given ones. Those must be drivable."""
    best = _Annealing(problem, sequences, work, seed).run() if any(sequences) else sequences
    return _copy(best if cost(problem, best) < cost(problem, sequences) else sequences)


def _copy(sequences: Sequences) -> Sequences:
    return [sequence[:] for sequence in sequences]


def _temperatures(problem: Problem, tasks: list[int], work: int) -> tuple[float, float]:
    """Returns the first and the last temperature.

    They fall from the scale of deviation to that of the lesser costs, waiting and empty travel, if there are any.
    Only the lowest priority counts, as the weights of higher ones stand for firm deadlines.
    """
    lowest = min(problem.tasks[task].priority for task in tasks)
    own = [problem.tasks[task] for task in tasks if problem.tasks[task].priority == lowest]
    lesser = problem.empty_cost + fmean(task.waiting_cost for task in own)
    whole = lesser + fmean(task.weight if task.due < inf else 0.0 for task in own)
    scale = problem.mean_duration() * min(1.0, work / (_WORK_FOR_FULL_HEAT * len(tasks)))
    scale *= 1.0 if len(problem.starts) <= SMALL_FLEET else _LARGE_FLEET_HEAT
    return max(_HOT * scale * whole, _NEGLIGIBLE), max(
        _COLD * scale * (max(lesser, whole / 20) if lesser else whole), _NEGLIGIBLE
    )


class _Annealing:
    def __init__(self, problem: Problem, sequences: Sequences, work: int, seed: int) -> None:
        self._problem = problem
        self._work = work
        self._random = Random(seed).random
        self._current = _copy(sequences)
        self._best = sequences
        self._fleet = tours(problem, self._current)
        self._least = sum(tour.cost for tour in self._fleet)
        self._times = [0.0] * len(problem.tasks)
        self._moves = Neighbourhood(self._times, self._random)
        self._rebuilder = Rebuilder(problem, self._times, self._random)
        self._done = 0.0
        vicinity = Vicinity(problem, self._fleet)
        self._near = {  # a task that leads into a dead end may have no vicinity
            task: [self._fleet[vehicle] for vehicle in vicinity.of(task)] or [tour]
            for tour in self._fleet
            for task in tour.tasks
        }

    def run(self) -> Sequences:
        tasks = [task for sequence in self._current for task in sequence]
        hot, cold = _temperatures(self._problem, tasks, self._work)
        share = min(_WORK_A_VISIT, self._work / (_LEAST_SWEEPS * len(tasks)))
        granted = 0.0
        while self._done < self._work and self._least > _NEGLIGIBLE:
            for task, tour, calm in self._sweep():
                granted = min(self._work, granted + share * (_CALM_SHARE if calm else 1.0))
                self._visit(task, tour, granted, hot * (cold / hot) ** (granted / self._work))
        return self._best

    def _sweep(self) -> list[tuple[int, Tour, bool]]:
        """Returns the tasks in order of their starts, each with its tour and whether all is on time around it."""
        visits = []
        for vehicle, tour in enumerate(self._fleet):
            for task, time in zip(tour.tasks, starts(self._problem, vehicle, tour.tasks), strict=True):
                self._times[task] = time
                deviation = self._problem.tasks[task].deviation(time, time + self._problem.duration(vehicle, task))
                visits.append((time, task, tour, deviation > _NEGLIGIBLE))
        visits.sort()
        deviating = [0, *accumulate(int(visit[3]) for visit in visits)]
        reach = _NEARBY * len(self._fleet)
        return [
            (task, tour, deviating[max(0, index - reach)] == deviating[min(len(visits), index + reach + 1)])
            for index, (_, task, tour, _) in enumerate(visits)
        ]

    def _visit(self, task: int, tour: Tour, until: float, temperature: float) -> None:
        """Tries changes around the task until the total work done reaches `until`."""
        random = self._random
        position = -1
        partners = self._near[task]
        while self._done < until:
            if position < 0:
                if task not in tour.tasks:
                    tour = next(other for other in self._fleet if task in other.tasks)
                position = tour.tasks.index(task)
            allowance = -temperature * log(1.0 - random())
            if random() < _REBUILD_SHARE:
                changed = self._rebuilder.attempt(tour, position, partners, allowance)
                self._done += self._rebuilder.work
            else:
                changed = self._moves.attempt(tour, position, partners, allowance)
                self._done += 1
            if changed:
                position = -1
                if (total := sum(each.cost for each in self._fleet)) < self._least - _NEGLIGIBLE:
                    self._least = total
                    self._best = _copy(self._current)
