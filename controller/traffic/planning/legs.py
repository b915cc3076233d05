"""What the last resort is asked for, and what it answers: the legs of a plan, and the advances that serve them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.plans import Plan, Stop
from controller.traffic.reservations.schedule import Schedule


class PlanLeg(NamedTuple):
    """A drive by the roadmap to any one of the goals, and the stop there if there is one."""

    roadmap: Roadmap
    goals: Places
    stop: Stop | None = None

    @property
    def then(self) -> Roadmap:
        """The roadmap of the vehicle when the leg is done."""
        return self.stop.roadmap if self.stop else self.roadmap


class Advance(NamedTuple):
    """What one vehicle does while all others stand: it drives from one place of rest to another, or makes a stop."""

    plan: Plan
    steps: Sequence[Move | Stop]
    source: int  # the zone in which it begins
    zones: Sequence[int]  # all that it takes
    target: int  # the zone in which it ends

    @classmethod
    def driving(cls, plan: Plan, roadmap: Roadmap, moves: Sequence[Move]) -> "Advance":
        zones = [zone for move in moves for zone in move.zones]
        return cls(plan, moves, roadmap.first_zone + moves[0].source, zones, moves[-1].zone)

    @classmethod
    def stopping(cls, plan: Plan, roadmap: Roadmap, place: int, stop: Stop) -> "Advance":
        zone = stop.roadmap.first_zone + place
        return cls(plan, (stop,), roadmap.first_zone + place, (zone,), zone)


def legs_left(plan: Plan) -> list[PlanLeg]:
    """Returns the legs from the end of the plan's steps through its remaining stops and to its destination."""
    roadmap = plan.steps[-1].roadmap
    legs = []
    for stop in plan.stops_after(len(plan.steps)):
        legs.append(PlanLeg(roadmap, stop.places, stop))
        roadmap = stop.roadmap
    return [*legs, PlanLeg(roadmap, plan.destination)] if plan.destination else legs


def barred_by_others(schedule: Schedule, members: Collection[Plan]) -> frozenset[int]:
    """Returns the zones that the other vehicles keep the members out of for ever."""
    return frozenset(
        zone
        for other in schedule.plans.values()
        if other not in members
        for reservation in (other.held() if other.frozen else (other.steps[-1].stay,))
        for zone in schedule.conflicts[reservation.zone]
    )
