"""The open work at one moment, as a scheduling problem. Its times count from that moment."""

from collections.abc import Mapping, Sequence
from math import inf

from controller.dispatch.scheduling.priorities import RankedSchedule, completed_by_priority
from controller.dispatch.scheduling.problem import Problem, Sequences, Start, Task
from controller.dispatch.scheduling.table import TimeMatrix
from controller.dispatch.travel import Travel
from controller.dispatch.work import LONGEST_WAIT, AvailableVehicle, Job
from controller.model.vehicles import VehicleType

Agenda = dict[str, list[Job]]
"""What each vehicle is to do, in order."""

_EMPTY_COST = 0.1  # of a second driven empty, where a second of deviation costs 1
_WAITING_COST = 0.05  # keeps a schedule that is on time as far from late as it can be
_UNTIMED_WAITING_COST = 0.2
_MARGIN = 0.15  # of a job's duration, by which it is planned to be in time, as traffic varies
_AGEING = 600.0  # a job that is n times this overdue weighs 1 + n² times as much as others of its priority
_LOYALTY = 3.0  # the cost in seconds of giving up the job that a vehicle is fetching, besides turning round


class Snapshot:
    """Translates between jobs and vehicles and the numbers of a scheduling `Problem`."""

    def __init__(self, vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job], travel: Travel, now: float) -> None:
        self.vehicles = vehicles
        self.jobs = jobs
        self._travel = travel
        self._now = now
        # Locations are numbered in this order: sources (the only ends of empty trips), other targets, vehicles.
        self._sources = list({job.source.id: job.source for job in jobs}.values())
        self._stations = list({end.id: end for end in (*self._sources, *(job.target for job in jobs))}.values())
        self._locations = {station.id: number for number, station in enumerate(self._stations)}
        self._numbers = {vehicle.id: number for number, vehicle in enumerate(vehicles)}
        self._admitted: dict[tuple[frozenset[str] | None, frozenset[str]], frozenset[int] | None] = {}
        kinds = list({vehicle.type.name: vehicle.type for vehicle in vehicles}.values())
        kind_numbers = {kind.name: number for number, kind in enumerate(kinds)}
        loaded = [[travel.expected_loaded(kind, job.source, job.target) for job in jobs] for kind in kinds]
        starts = [
            Start(len(self._stations) + number, vehicle.free_at - now, kind_numbers[vehicle.type.name], barred)
            for number, (vehicle, barred) in enumerate(zip(vehicles, travel.out_of_range(vehicles, jobs), strict=True))
        ]
        tasks = [
            self._task(job, min((times[number] for times in loaded), default=inf)) for number, job in enumerate(jobs)
        ]
        self.problem = Problem(tasks, starts, [self._empty_times(kind) for kind in kinds], loaded, _EMPTY_COST)

    def schedule(self, agenda: Mapping[str, Sequence[Job]], most_new: int) -> RankedSchedule:
        """Returns the agenda as a schedule, without what no longer fits and with up to `most_new` jobs inserted.

        A job that is not in the agenda stays with the vehicle that is fetching it.
        """
        numbers = {job: number for number, job in enumerate(self.jobs)}
        kept = [[numbers.pop(job) for job in agenda.get(one.id, ()) if job in numbers] for one in self.vehicles]
        for vehicle, sequence in zip(self.vehicles, kept, strict=True):
            if vehicle.job in numbers:
                sequence.insert(0, numbers[vehicle.job])
        return completed_by_priority(self.problem, kept, most_new)

    def agenda(self, sequences: Sequences) -> Agenda:
        pairs = zip(self.vehicles, sequences, strict=True)
        return {vehicle.id: [self.jobs[number] for number in sequence] for vehicle, sequence in pairs}

    def _task(self, job: Job, duration: float) -> Task:
        duration = duration if duration < inf else 0.0
        due = job.earliest_pickup + LONGEST_WAIT + duration if job.due is None else job.due - _MARGIN * duration
        weight = 1 + (max(self._now - due, 0) / _AGEING) ** 2
        return Task(
            id=job.id,
            source=self._locations[job.source.id],
            target=self._locations[job.target.id],
            earliest_pickup=job.earliest_pickup - self._now,
            due=due - self._now,
            early=job.early and job.earliest_pickup > self._now,
            weight=weight,
            waiting_cost=weight * (_UNTIMED_WAITING_COST if job.due is None else _WAITING_COST),
            vehicles=self._vehicles_for(job),
            priority=job.priority,
        )

    def _vehicles_for(self, job: Job) -> frozenset[int] | None:
        """Returns the numbers of the vehicles that the job admits, or None if it admits all."""
        key = (job.vehicles, job.refused_by)
        numbers = self._numbers
        if key not in self._admitted:
            named = numbers if job.vehicles is None else job.vehicles
            able = frozenset(numbers[name] for name in named if name in numbers and job.admits(name))
            self._admitted[key] = None if len(able) == len(numbers) else able
        return self._admitted[key]

    def _empty_times(self, kind: VehicleType) -> TimeMatrix:
        travel = self._travel
        places = [travel.places[station.id][0] for station in self._stations] + [one.place for one in self.vehicles]
        times = travel.expected_empty_matrix(kind, places, self._sources).copy()  # so that each row is contiguous
        giving_up = _LOYALTY + travel.turning_round(kind)
        for row, vehicle in enumerate(self.vehicles, len(self._stations)):
            if vehicle.job:
                kept = self._locations[vehicle.job.source.id]
                straight_on = times[row, kept]
                times[row] += giving_up
                times[row, kept] = straight_on
        return TimeMatrix(times.tobytes(), len(places))
