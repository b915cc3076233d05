"""Cuts a decision into the smallest parts after each of which every job that is wanted has a vehicle.

Jobs pass along chains: a vehicle takes the job of a second, which takes that of a third. Begun at the vehicle whose own
job nobody wants, a chain can be followed link by link. A ring has no such beginning.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Job

_LONGEST_RING = 3  # a longer one would make too long a step, so one of its jobs is only booked meanwhile


class ChainLink(NamedTuple):
    """One part of a decision: the vehicles that lose their jobs in it, and those that gain new ones."""

    losing: list[VehicleState]  # their present jobs
    gaining: list[VehicleState]  # their new jobs, if they get any


def parts_of(changes: Mapping[VehicleState, Job | None]) -> Iterator[ChainLink]:
    holders = {vehicle.job: vehicle for vehicle in changes if vehicle.job}
    wanted = {job for job in changes.values() if job}
    left = dict(changes)
    for first in sorted(changes, key=lambda vehicle: vehicle.job in wanted):
        if first not in left:
            continue
        chain = [first]
        while (job := left.pop(chain[-1])) and job in holders and holders[job] in left:
            chain.append(holders[job])
        if first.job in wanted and len(chain) <= _LONGEST_RING:
            yield ChainLink(chain, chain)
        else:
            yield ChainLink(chain[:2] if first.job else chain[1:2], [first])
            yield from (ChainLink(chain[link + 1 : link + 2], [chain[link]]) for link in range(1, len(chain)))
