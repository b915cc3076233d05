"""Times the trips of jobs, and passes those times and the times of actions on to be learned."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.action_sites import ActionSite, SiteKind

SAVED_AS = "travel-times"
_SAVE_INTERVAL = 300.0
_SLOW_BY = 1.0  # seconds beyond the time of its type, from which a pick or a drop counts as slow


@dataclass(slots=True)
class _Trip:
    job: Job
    loaded: bool
    origin: str | None
    began: float
    free: float  # how long it takes on an empty floor
    overrun: float = 0.0  # by how much actions take longer than `free` allows; that is learned apart from the trip
    queued: float = 0.0  # for how long others' slow picks and drops have kept it from its station

    @property
    def station(self) -> str:
        return (self.job.target if self.loaded else self.job.source).id


class Timekeeper:
    """Times each vehicle's empty and loaded trips, and saves now and then what has been learnt from them."""

    def __init__(self, travel: Travel, outbox: Outbox, now: float) -> None:
        self._travel = travel
        self._outbox = outbox
        self._trips: dict[VehicleState, _Trip] = {}
        self._last_picks: dict[VehicleState, tuple[Job | None, float]] = {}  # how long each took
        self._save_at = now + _SAVE_INTERVAL

    def set_out(self, vehicle: VehicleState, job: Job, now: float) -> None:
        assert vehicle.plan is not None
        place, ready_at = vehicle.plan.end_of_base()
        free = self._travel.empty(vehicle.type, place, job.source)
        self._trips[vehicle] = _Trip(job, False, self._travel.origin(place), max(ready_at, now), free)

    def picked(self, vehicle: VehicleState, job: Job, now: float) -> float:
        """Begins the loaded trip, and returns when the pick began."""
        travel = self._travel
        kind = vehicle.type
        free = travel.carry(kind, job.source, job.target).plain
        overrun = travel.longer_at(kind, SiteKind.DROP, job.target)
        self._trips[vehicle] = _Trip(job, True, job.source.nodes[0], now - kind.pick_time, free, overrun)
        timed, seconds = self._last_picks.pop(vehicle, (None, 0.0))
        return now - (
            seconds if timed is job else travel.action_time(ActionSite(kind.name, SiteKind.PICK, job.source.id))
        )

    def acted(self, vehicle: VehicleState, site: ActionSite, seconds: float, now: float) -> None:
        """Takes in how long a vehicle has stood for a pick, a drop or required actions."""
        travel = self._travel
        if site.kind is SiteKind.PICK:
            self._last_picks[vehicle] = vehicle.job, seconds
        elif trip := self._trips.get(vehicle):
            trip.overrun += seconds - travel.action_time(site)
        if site.is_handling:
            self._note_queue(vehicle, site, seconds, now)
        travel.learning.unsaved = True
        if travel.actions.observe(site, seconds):
            self._save_at = -inf  # it changes routes, so a restart should not lose it

    def _note_queue(self, vehicle: VehicleState, site: ActionSite, seconds: float, now: float) -> None:
        """Notes for how long a slow pick or drop has held up those who could have been at the station by now."""
        longer = seconds - (vehicle.type.pick_time if site.kind is SiteKind.PICK else vehicle.type.drop_time)
        for other, trip in self._trips.items() if longer > _SLOW_BY else ():
            if other is not vehicle and trip.station == site.name:
                due = trip.began + trip.free + trip.queued
                trip.queued += min(max(now - due, 0.0), seconds)

    def usual_time(self, site: ActionSite) -> float:
        return self._travel.action_time(site)

    def arrived(self, vehicle: VehicleState, now: float) -> None:
        """Ends the trip of a vehicle that has come to its pickup, or has done its drop."""
        trip = self._trips.get(vehicle)
        if trip and trip.job is vehicle.job and trip.loaded == vehicle.loaded:
            del self._trips[vehicle]
            real = now - trip.began - trip.overrun
            if real > trip.queued and trip.free < inf:
                kind = vehicle.type.name
                self._travel.learning.observe(
                    kind, trip.loaded, trip.origin, trip.station, real, trip.free, trip.queued
                )

    def forget(self, vehicle: VehicleState) -> None:
        """Stops timing the vehicle's trip, as a breakdown or a diversion says nothing of the next."""
        self._trips.pop(vehicle, None)

    def save(self, now: float) -> None:
        learning = self._travel.learning
        if self._outbox.durable and learning.unsaved and now >= self._save_at:
            learning.unsaved = False
            self._save_at = now + _SAVE_INTERVAL
            self._outbox.save_document(SAVED_AS, learning.document() | {"actions": self._travel.actions.document()})

    def restore(self, document: Mapping[str, Any]) -> None:
        self._travel.learning.restore(document)
        self._travel.actions.restore(document.get("actions", ()))
