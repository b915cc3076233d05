"""Dispatch by a pair of rules (Egbelu and Tanchoco, 1984, as Shen, 1995, gives them). docs/rules.md describes them.

Whichever side has the choice makes it. While there are idle vehicles enough, each request chooses one of them by the
workcenter-initiated rule. Otherwise each idle vehicle chooses a request by the vehicle-initiated rule. The lowest score
wins, and nothing is revised.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from controller.dispatch.policies.backlog import Backlog, Numbers, Offers
from controller.dispatch.policies.patrol import Patrols
from controller.dispatch.scheduling.problem import LOOK_AHEAD
from controller.dispatch.travel import Travel
from controller.dispatch.work import LONGEST_WAIT, AvailableVehicle, Decision, Forecast, Job, in_turn
from controller.model import budgets

_INSTANT = 1e-6  # for a job that takes no time


class Candidate(NamedTuple):
    """An idle vehicle as a request sees it."""

    vehicle: AvailableVehicle
    empty: float


class Aids(NamedTuple):
    """What a rule may use besides its candidates: random numbers and the patrols."""

    draw: Callable[[], float]
    patrols: Patrols


WorkcenterRule = Callable[[Candidate, Aids], float]
VehicleRule = Callable[[Offers, Aids], Numbers]  # scores all waiting jobs at once, as there may be thousands


def _random_station(offers: Offers, aids: Aids) -> Numbers:
    return offers.by_station(lambda _: aids.draw())


def _first_encountered(offers: Offers, aids: Aids) -> Numbers:
    patrol = aids.patrols.of(offers.vehicle.type)
    return offers.by_station(lambda station: patrol.stops_before(offers.vehicle.place, station))


def _due(offers: Offers, _: Aids) -> Numbers:
    return np.where(offers.due < inf, offers.due, offers.earliest_pickup + LONGEST_WAIT + offers.loaded)


def _rachamadugu_morton(offers: Offers, aids: Aids) -> Numbers:
    """Returns the negative logarithm of exp(-slack / (k x mean loaded time)) / time, which itself would underflow."""
    time = np.maximum(offers.empty + offers.loaded, _INSTANT)
    slack = np.maximum(_due(offers, aids) - offers.now - time, 0.0)
    scores: Numbers = slack / (LOOK_AHEAD * max(offers.loaded.mean(), _INSTANT)) + np.log(time)
    return scores


WORKCENTER_RULES: dict[str, WorkcenterRule] = {
    "nearest": lambda candidate, _: candidate.empty,
    "farthest": lambda candidate, _: -candidate.empty,
    "random": lambda _, aids: aids.draw(),
    "longest-idle": lambda candidate, _: candidate.vehicle.idle_since,
    "least-utilized": lambda candidate, _: candidate.vehicle.worked,
}
VEHICLE_RULES: dict[str, VehicleRule] = {
    "nearest": lambda offers, _: offers.empty,
    "farthest": lambda offers, _: -offers.empty,
    "random": _random_station,
    "first-encountered": _first_encountered,
    "modified-fcfs": lambda offers, _: np.where(offers.empty == 0, -inf, offers.earliest_pickup),
    "longest-queue": lambda offers, _: -offers.queue,
    "earliest-release": lambda offers, _: offers.earliest_pickup,
    "earliest-due": _due,
    "rachamadugu-morton": _rachamadugu_morton,
}


class RulePair:
    """The policy that dispatches by one workcenter-initiated rule and one vehicle-initiated rule."""

    def __init__(self, workcenter: WorkcenterRule, vehicle: VehicleRule, travel: Travel, seed: int) -> None:
        self._workcenter = workcenter
        self._vehicle = vehicle
        self._travel = travel
        # Seeded apart from the requests, which are drawn from the bare number.
        self._aids = Aids(Random(f"rules {seed}").random, Patrols(travel))

    def decide(self, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float) -> Decision:
        decision = Decision(
            again_at=min((job.earliest_pickup for job in waiting if job.earliest_pickup > now), default=inf)
        )
        idle = sorted((one for one in vehicles if one.free and not one.job), key=lambda one: (one.idle_since, one.id))
        jobs = in_turn(job for job in waiting if job.earliest_pickup <= now) if idle else []
        decision.changes.update(islice(self._choices(idle, jobs, now), budgets.STEP_RULE_CHOICES))
        if len(decision.changes) == budgets.STEP_RULE_CHOICES:
            decision.again_at = now
        return decision

    def quote(
        self, job: Job, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float
    ) -> Forecast | None:
        return None

    def _choices(self, idle: list[AvailableVehicle], jobs: Sequence[Job], now: float) -> Iterator[tuple[str, Job]]:
        if len(jobs) > len(idle):
            backlog = Backlog(jobs, self._travel, now)
            jobs = backlog.within_reach(idle)
            if len(jobs) > len(idle):
                return self._vehicles_choose(idle, backlog)
        return self._jobs_choose(idle, jobs)

    def _jobs_choose(self, idle: list[AvailableVehicle], jobs: Sequence[Job]) -> Iterator[tuple[str, Job]]:
        """Lets each job choose a vehicle.

        Under every rule one that stands at the station is taken first, and ties go to the longest idle.
        """
        travel = self._travel
        for job in jobs:
            able = [
                Candidate(one, empty)
                for one in idle
                if job.admits(one.id)
                and (empty := travel.empty(one.type, one.place, job.source)) < inf
                and travel.loaded(one.type, job.source, job.target) < inf
                and travel.in_range(one, job)
            ]
            if able:
                chosen = min(able, key=lambda one: (one.empty > 0, self._workcenter(one, self._aids))).vehicle
                idle.remove(chosen)
                yield chosen.id, job

    def _vehicles_choose(self, idle: Sequence[AvailableVehicle], backlog: Backlog) -> Iterator[tuple[str, Job]]:
        """Lets each vehicle choose a job.

        Under every rule a higher priority goes first, and ties go to the oldest job.
        """
        for vehicle in idle:
            offers = backlog.offers(vehicle)
            if offers and (job := backlog.take_best(offers, self._vehicle(offers, self._aids))):
                yield vehicle.id, job
