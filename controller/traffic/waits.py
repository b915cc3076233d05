"""Explains why a vehicle waits, or why there is no way."""

from collections.abc import Sequence
from typing import NamedTuple

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.ways import descend
from controller.traffic.reservations.closures import Bar, Closures
from controller.traffic.reservations.plans import HELD, Plan
from controller.traffic.reservations.release import Release
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER


class Wait(NamedTuple):
    """One reason for a wait, in words."""

    text: str
    vehicle: str | None = None  # the one at fault, whose own trouble or wait goes on to explain it


class Waits:
    """Finds the reason for a plan's wait in the schedule and the closures."""

    def __init__(self, schedule: Schedule, release: Release, closures: Closures) -> None:
        self._schedule = schedule
        self._release = release
        self._closures = closures

    def of(self, plan: Plan) -> Wait | None:
        if plan.released:
            return None
        if plan.resting:
            return self.blockage(plan)
        step = plan.steps[1]
        if step.move and step.move.closed:
            return Wait("waits for a detour")
        if step.stop and step.stop.not_before >= self._schedule.now:  # `now` is rounded up
            return Wait(f"waits for the release time of {step.stop.action.request}")
        if other := self._release.first_ahead(step):
            zone = self._schedule.network.zones.name(other.zone)
            vehicle = other.plan.vehicle.id
            return Wait(
                f"waits for {zone}, which {vehicle} {'holds' if other.enter == HELD else 'passes first'}", vehicle
            )
        return None

    def blockage(self, plan: Plan) -> Wait | None:
        """Returns why the plan does not serve all its stops, or None if it does."""
        stops = plan.stops_after(len(plan.steps))
        end = plan.steps[-1]
        if not stops:
            return None
        legs = zip((end.roadmap, *(stop.roadmap for stop in stops)), (stop.places for stop in stops), strict=False)
        cause = self.no_way(plan.vehicle.id, end.place, list(legs))
        return Wait(f"cannot reach {stops[-1].action.station.id}: {cause.text}", cause.vehicle)

    def no_way(self, vehicle: str, place: int, legs: Sequence[tuple[Roadmap, Places]]) -> Wait:
        """Returns what keeps a vehicle from going from the place to one goal after another."""
        rester = None
        for roadmap, goals in legs:
            barred = roadmap.open_lanes.to(goals)[place] == NEVER
            distances = (roadmap.all_lanes if barred else roadmap.open_lanes).to(goals)
            if distances[place] == NEVER:
                return Wait(f"no lane leads there from node {self._schedule.network.nodes[place].id}")
            for move in descend(roadmap, place, distances, lambda move: move.closed, closed=barred):
                if move.closed:
                    cause = self._closures.cause(move)
                    if cause.bar is Bar.CLOSED:
                        return Wait(f"{cause.subject} is closed")
                    return Wait(f"{cause.subject} blocks the way at node {move.lane.end.id}", cause.subject)
                rester = rester or self._rester(vehicle, move)
                place = move.target
        return rester or Wait("other vehicles leave no room")

    def _rester(self, vehicle: str, move: Move) -> Wait | None:
        for zone in move.zones:
            for reservation in self._schedule.resting_in(zone):
                if (other := reservation.plan.vehicle.id) != vehicle:
                    where = self._schedule.network.zones.name(reservation.zone)
                    return Wait(f"{other} rests at {where} and has no room to give way", other)
        return None
