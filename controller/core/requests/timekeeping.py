"""Times the trips of jobs, for `Learning`."""

from typing import NamedTuple

from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job

SAVED_AS = "travel-times"
_SAVE_INTERVAL = 300.0


class _Trip(NamedTuple):
    job: Job
    loaded: bool
    origin: str | None
    began: float
    free: float  # how long it takes on an empty floor


class Timekeeper:
    """Times each vehicle's empty and loaded trips, and saves now and then what has been learnt from them."""

    def __init__(self, travel: Travel, outbox: Outbox, now: float) -> None:
        self._travel = travel
        self._outbox = outbox
        self._trips: dict[VehicleState, _Trip] = {}
        self._saved_at = now

    def set_out(self, vehicle: VehicleState, job: Job, now: float) -> None:
        assert vehicle.plan is not None
        place, ready_at = vehicle.plan.end_of_base()
        free = self._travel.empty(vehicle.type, place, job.source)
        self._trips[vehicle] = _Trip(job, False, self._travel.origin(place), max(ready_at, now), free)

    def picked(self, vehicle: VehicleState, job: Job, now: float) -> None:
        travel = self._travel
        kind = vehicle.type
        free = travel.loaded(kind, job.source, job.target)
        self._trips[vehicle] = _Trip(job, True, job.source.nodes[0], now - kind.pick_time, free)

    def arrived(self, vehicle: VehicleState, now: float) -> None:
        """Ends the trip of a vehicle that has come to its pickup, or has done its drop."""
        trip = self._trips.get(vehicle)
        if trip and trip.job is vehicle.job and trip.loaded == vehicle.loaded:
            del self._trips[vehicle]
            station = trip.job.target if trip.loaded else trip.job.source
            if now > trip.began and trip.free < float("inf"):
                kind = vehicle.type.name
                self._travel.learning.observe(kind, trip.loaded, trip.origin, station.id, now - trip.began, trip.free)

    def forget(self, vehicle: VehicleState) -> None:
        """Stops timing the vehicle's trip, as a breakdown or a diversion says nothing of the next."""
        self._trips.pop(vehicle, None)

    def save(self, now: float) -> None:
        learning = self._travel.learning
        if self._outbox.durable and learning.unsaved and now >= self._saved_at + _SAVE_INTERVAL:
            learning.unsaved = False
            self._saved_at = now
            self._outbox.save_document(SAVED_AS, learning.document())
