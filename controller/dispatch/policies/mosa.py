"""The default policy: keeps time windows by a schedule, and otherwise seeks the least mean service time.

While no open job has a time to keep, `matching` decides. Otherwise every vehicle has an agenda. An event is answered
at once, by putting what is new into the agenda where it costs least. Now and then, and soon after an upset, MOSA and
the improver replan a snapshot in the background; their result is brought up to date in the same way, and taken if it
is still the better. A higher priority goes first throughout. While replanning fails, a pair of rules decides.
"""

from collections.abc import Sequence
from functools import partial
from math import inf
from random import Random
from typing import cast

from controller.dispatch.policies.matching import match
from controller.dispatch.policies.shortlist import MOST_SCHEDULED, believable, shortlist
from controller.dispatch.policies.snapshot import Agenda, Snapshot
from controller.dispatch.policies.surcharges import Surcharges
from controller.dispatch.scheduling.priorities import has_priorities
from controller.dispatch.scheduling.problem import Sequences, Timetable
from controller.dispatch.scheduling.solve import solve
from controller.dispatch.scheduling.timing import cost
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Background, Decision, Forecast, Job, Policy
from controller.model import budgets

_REVISION_INTERVAL = 5.0  # seconds between two matchings, when no event calls for one
_HORIZON = 1800.0  # work whose earliest pickup is further off is not scheduled yet
_UPSET_PAUSE = 1.0  # between two replannings, at least
_HEAD_START = (1.1, 2.0)  # a vehicle sets out this many times its expected approach, plus seconds, before the pickup


class MosaPolicy:
    """Dispatches by a schedule while any job has a time to keep, and by matching otherwise."""

    def __init__(self, travel: Travel, rules: Policy, replan_interval: float, seed: int) -> None:
        self._travel = travel
        self._rules = rules
        self._interval = replan_interval
        self._surcharges = Surcharges()
        self._random = Random(seed)
        self._agenda: Agenda = {}
        self._proposal: Agenda | None = None
        self._replanning = self._failing = self._upset = False
        self._replanned_at = -inf
        self._lateness = 0.0  # the total, as last scheduled

    def decide(self, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float) -> Decision:
        jobs = self._in_sight(vehicles, waiting, now)
        if vehicles and _has_times(jobs, now):
            snapshot = self._snapshot(vehicles, jobs, now)
            decision = self._by_agenda(snapshot, now)
            decision.forecasts = believable(decision.forecasts, snapshot.jobs, jobs, now)
            if self._failing:
                by_rules = self._rules.decide(vehicles, waiting, now)
                by_rules.background = decision.background
                by_rules.again_at = min(by_rules.again_at, now + 1)
                decision = by_rules
        else:
            self._agenda = {}
            self._proposal = None
            self._lateness = 0.0
            decision = self._by_matching(vehicles, jobs, now)
        coming = (job.earliest_pickup - _HORIZON for job in waiting if job.earliest_pickup > now + _HORIZON)
        decision.again_at = min((decision.again_at, *coming))
        return decision

    def quote(
        self, job: Job, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float
    ) -> Forecast | None:
        jobs = [*self._in_sight(vehicles, waiting, now), job]
        if self._failing or not vehicles or not (self._agenda or len(jobs) <= MOST_SCHEDULED):
            return None
        snapshot = self._snapshot(vehicles, jobs, now)
        forecasts = _forecasts(snapshot, snapshot.schedule(self._agenda, MOST_SCHEDULED).timetable, now)
        return believable(forecasts, snapshot.jobs, jobs, now).get(job)

    @staticmethod
    def _in_sight(vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float) -> list[Job]:
        return [one.job for one in vehicles if one.job] + [
            job for job in waiting if job.earliest_pickup <= now + _HORIZON
        ]

    def _snapshot(self, vehicles: Sequence[AvailableVehicle], jobs: list[Job], now: float) -> Snapshot:
        return Snapshot(vehicles, shortlist(vehicles, jobs, now), self._travel, now)

    def _by_matching(self, vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job], now: float) -> Decision:
        decision = Decision(again_at=now + _REVISION_INTERVAL if jobs else inf)
        matched = match(
            vehicles, [job for job in jobs if job.earliest_pickup <= now], self._travel, self._surcharges, now
        )
        for vehicle in vehicles:
            job = matched.get(vehicle)
            if vehicle.free and job is not vehicle.job:
                decision.changes[vehicle.id] = job
            elif job and not vehicle.free:
                decision.forecasts[job] = self._travel.forecast(vehicle.type, vehicle.place, vehicle.free_at, job)
                decision.agenda[vehicle.id] = [job]
        return decision

    def _by_agenda(self, snapshot: Snapshot, now: float) -> Decision:
        problem = snapshot.problem
        schedule = snapshot.schedule(self._agenda, budgets.STEP_NEW_JOBS)
        decision = Decision()
        if self._proposal is not None:
            proposed = snapshot.schedule(self._proposal, budgets.STEP_NEW_JOBS)
            self._proposal = None
            gain = cost(problem, schedule.sequences) - cost(problem, proposed.sequences)
            if proposed.beats(schedule, gain):
                schedule = proposed
                decision.gain = max(gain, 0.0)
        sequences = schedule.sequences
        agenda = decision.agenda = snapshot.agenda(sequences)
        decision.forecasts = _forecasts(snapshot, schedule.timetable, now)
        scheduled = decision.forecasts.keys()
        if len(scheduled) < len(snapshot.jobs) and scheduled != {job for own in self._agenda.values() for job in own}:
            decision.again_at = now  # the rest may only have had to wait their turn
        lateness = sum(forecast.lateness(job.due) for job, forecast in decision.forecasts.items())
        self._upset |= lateness > self._lateness + 1 or agenda.keys() != self._agenda.keys()
        self._agenda = agenda
        self._lateness = lateness

        for number, (vehicle, sequence) in enumerate(zip(snapshot.vehicles, sequences, strict=True)):
            job = snapshot.jobs[sequence[0]] if sequence and vehicle.free else None
            if job and job is not vehicle.job:
                pickup = decision.forecasts[job].pickup
                set_out = pickup - _HEAD_START[0] * problem.approach(number, None, sequence[0]) - _HEAD_START[1]
                if set_out > vehicle.free_at:  # reserved only shortly before, so that nobody queues behind it
                    job = None
                    decision.again_at = min(decision.again_at, max(set_out, now + 0.5))
                else:
                    job.not_before = min(job.earliest_pickup, pickup) if job.early else job.earliest_pickup
            if vehicle.free and job is not vehicle.job:
                decision.changes[vehicle.id] = job
        # What a higher priority has pushed back may now be better off with another vehicle.
        self._upset |= bool(decision.changes) and has_priorities(problem)
        self._replan(snapshot, sequences, decision, now)
        return decision

    def _replan(self, snapshot: Snapshot, sequences: Sequences, decision: Decision, now: float) -> None:
        pause = _UPSET_PAUSE if self._upset and not self._failing else self._interval
        due = self._replanned_at + max(pause, len(snapshot.jobs) / budgets.REPLANNED_JOBS_PER_SECOND)
        if not self._replanning and now >= due and (len(snapshot.jobs) > 1 or self._failing):
            self._replanning = True
            self._upset = False
            self._replanned_at = now
            work = budgets.REPLANNING_WORK + budgets.REPLANNING_WORK_PER_JOB * len(snapshot.jobs)
            work = min(work, budgets.REPLANNING_MOST_WORK)
            seed = self._random.getrandbits(32)
            task = partial(solve, snapshot.problem, "best", work=work, seed=seed, start=sequences)
            decision.background = Background(task, partial(self._replanned, snapshot))
        decision.again_at = min(decision.again_at, due if due > now else now + self._interval)

    def _replanned(self, snapshot: Snapshot, result: object | None) -> None:
        self._replanning = False
        self._failing = result is None
        self._proposal = None if result is None else snapshot.agenda(cast(Sequences, result))


def _has_times(jobs: Sequence[Job], now: float) -> bool:
    return any(job.due is not None or job.earliest_pickup > now for job in jobs)


def _forecasts(snapshot: Snapshot, timetable: Timetable, now: float) -> dict[Job, Forecast]:
    problem = snapshot.problem
    return {
        snapshot.jobs[task]: Forecast(now + start, now + start + problem.duration(vehicle, task))
        for vehicle, visits in enumerate(timetable)
        for task, start in visits
    }
