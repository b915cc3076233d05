"""Chooses the part of a large backlog that the schedule holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from controller.dispatch.work import AvailableVehicle, Forecast, Job, in_turn

MOST_SCHEDULED = 200  # jobs; more only for a large fleet


def shortlist(vehicles: Sequence[AvailableVehicle], jobs: list[Job], now: float) -> list[Job]:
    """Returns the jobs that vehicles are fetching, those that are next in turn, and enough to keep all at work.

    Those next in turn may all be released later, or be for vehicles of their own.
    """
    most = max(MOST_SCHEDULED, 2 * len(vehicles))
    if len(jobs) <= most:
        return jobs
    fetched = {vehicle.job for vehicle in vehicles}
    ranked = in_turn(jobs)
    urgent = sorted(ranked, key=lambda job: job not in fetched)[:most]
    oldest = sorted(jobs, key=lambda job: job.earliest_pickup)[: len(vehicles)]
    lower = [job for job in ranked if job.priority < ranked[0].priority and job.earliest_pickup <= now]
    return list(dict.fromkeys((*urgent, *oldest, *_one_a_vehicle(lower, len(vehicles)))))


def believable(
    forecasts: dict[Job, Forecast], scheduled: Sequence[Job], jobs: Sequence[Job], now: float
) -> dict[Job, Forecast]:
    """Returns the forecasts without those of jobs that a released one, which the schedule has left out, outranks."""
    if len(scheduled) == len(jobs):
        return forecasts
    held = set(scheduled)
    highest = max((job.priority for job in jobs if job not in held and job.earliest_pickup <= now), default=-inf)
    return {job: forecast for job, forecast in forecasts.items() if job.priority >= highest}


def _one_a_vehicle(jobs: Sequence[Job], fleet: int) -> Iterator[Job]:
    """Yields, of the jobs that allow the same vehicles, as many of the first as there are such vehicles."""
    seen: Counter[frozenset[str] | None] = Counter()
    for job in jobs:
        seen[job.vehicles] += 1
        if seen[job.vehicles] <= (fleet if job.vehicles is None else len(job.vehicles)):
            yield job
