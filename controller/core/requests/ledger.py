"""The open requests: takes them in, and stores and announces each change."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from controller.core.outbox import Outbox
from controller.core.requests.precedence import Precedence
from controller.core.requests.starvation import PASSED_OVER, Starvation
from controller.core.vehicle_state import VehicleState
from controller.dispatch.travel import Travel
from controller.dispatch.work import Forecast, Job
from controller.model.commands import Announce, Reject
from controller.model.events import Submit
from controller.model.layout import Handling, Station
from controller.model.plant import Plant
from controller.model.requests import Request, RequestRecord, RequestState

OTHER_CONTENT = "this id was first sent with other content, which stands"
_ETA_SLACK = 5.0  # seconds; a smaller change, or one under a tenth of the time to go, is not worth a message


class Refusal(Exception):
    """An instruction or a question cannot be followed. The text tells the caller why not."""


class Ledger:
    """Keeps the record and the job of each open request, and knows which jobs wait for a vehicle."""

    def __init__(self, plant: Plant, travel: Travel, outbox: Outbox) -> None:
        self._plant = plant
        self._travel = travel
        self._outbox = outbox
        self._types = {vehicle.type.name: vehicle.type for vehicle in plant.vehicles.values()}
        self._of_type = {
            kind: frozenset(name for name, vehicle in plant.vehicles.items() if vehicle.type.name == kind)
            for kind in self._types
        }
        self.revision = 0  # rises whenever anything changes that dispatch goes by
        self.skew = 0.0  # by which the wall clock is ahead of the core's
        self.records: dict[str, RequestRecord] = {}
        self.jobs: dict[str, Job] = {}
        self.queued: dict[Job, None] = {}  # those that wait only for a vehicle, and that dispatch may give out
        self.booked: dict[Job, None] = {}  # those among them whose status names a vehicle
        self._starvation = Starvation(plant, travel, self.jobs)
        self.precedence = Precedence()
        self.pausing: dict[str, float] = {}  # after a failed pick, until when
        self._newcomers: dict[str, list[int]] = {}  # of this step, with where their statuses lie in the outbox
        self._just_finished: dict[str, RequestRecord] = {}  # in this step, so not yet where the caller looks

    def begin_step(self, now: float) -> None:
        """Forgets the last step, and lets the jobs be given out again whose pause after a failed pick is over."""
        self._just_finished.clear()
        self._newcomers.clear()
        for name in [name for name, until in self.pausing.items() if until <= now] if self.pausing else ():
            self._change(name, RequestState.QUEUED, now, retry_at=None, reason=self.records[name].remark)

    def just_finished(self, request: str) -> RequestRecord | None:
        return self._just_finished.get(request)

    def set_clock(self, skew: float) -> None:
        """Moves the times that senders have given along with the wall clock, and tells each its window anew."""
        self.skew = skew
        self.revision += 1
        for name, before in self.records.items():
            record = self.records[name] = replace(before, skew=skew)
            job = self.jobs[name]
            job.not_before += record.earliest_pickup - job.earliest_pickup
            job.earliest_pickup = record.earliest_pickup
            job.due = record.due
            self._publish(record)

    def waiting(self) -> list[Job]:
        """Returns the jobs that may be given to a vehicle."""
        return list(self.queued)

    @property
    def has_newcomers(self) -> bool:
        return bool(self._newcomers)

    def newcomers(self) -> list[Job]:
        """Returns the jobs that have come in this step, without those that follow others."""
        if not self._newcomers:
            return []
        awaited = self.precedence.awaited
        return [self.jobs[name] for name in self._newcomers if name in self.jobs and name not in awaited]

    def new_followers(self) -> list[str]:
        return [name for name in self._newcomers if name in self.precedence.awaited]

    def submit(self, event: Submit, now: float) -> None:
        """Takes in a new request, or answers a repeat, or rejects it."""
        request = event.request
        known = self.records.get(request.id) or self._just_finished.get(request.id) or event.finished
        if known:
            error = None if known.request == request else OTHER_CONTENT
            self._outbox.send(Announce(known, error, repeat=True))
        elif fault := self.fault(request):
            self._outbox.send(Reject(request.id, fault))
        elif rejection := self._cannot_follow(event):
            self._outbox.send(rejection)
        else:
            self.adopt(RequestRecord(request, now, skew=self.skew))
            self._starvation.received(self.jobs[request.id], now)
            self._newcomers[request.id] = []
            self._publish(self.records[request.id])
            self.revision += self.jobs[request.id] in self.queued

    def _cannot_follow(self, event: Submit) -> Reject | None:
        request = event.request
        ended = {record.id: record for record in event.earlier}
        missing = None
        for name in request.after:
            record = self.records.get(name) or self._just_finished.get(name) or ended.get(name)
            if record is None:
                missing = missing or name
            elif record.finished and record.state is not RequestState.DELIVERED:
                return Reject(request.id, f"it is to follow {name!r}, which has ended as {record.state}")
        # That one may have been lost on its way, and be repeated.
        reason = f"it is to follow {missing!r}, which is not known; send that first"
        return Reject(request.id, reason, retry=True) if missing else None

    def adopt(self, record: RequestRecord, workable: bool = True) -> None:
        """Files an open request, and its job if it is `workable`. Requests must come in the order received.

        One that it is to follow and that is not open was delivered, or this one would have ended too.
        """
        request = record.request
        stations = self._plant.layout.stations
        self.precedence.add(request.id, [name for name in request.after if name in self.records])
        self.records[request.id] = record
        if workable and request.source in stations and (record.diverted_to or request.target) in stations:
            self.jobs[request.id] = self.job_for(record)
            self._file(record)

    def job_for(self, record: RequestRecord) -> Job:
        request = record.current
        stations = self._plant.layout.stations
        return Job(
            id=request.id,
            source=stations[request.source],
            target=stations[record.diverted_to or request.target],
            earliest_pickup=record.earliest_pickup,
            due=record.due,
            priority=request.priority,
            vehicles=self._of_type.get(request.type or "") if request.vehicle is None else frozenset({request.vehicle}),
            early=request.early,
            not_before=record.earliest_pickup,
        )

    def change(self, request: str, state: RequestState, now: float, **details: Any) -> None:
        """Changes, stores and announces a request. One that ends frees those that follow it, or ends them too."""
        self._change(request, state, now, **details)
        if state is RequestState.DELIVERED:
            for name in self.precedence.delivered(request):
                self._change(name, RequestState.QUEUED, now, reason=None)
        elif request not in self.records:
            reason = f"it depends on {request!r}, which has ended as {state}"
            for name in self.precedence.abandoned(request):
                self._change(name, state, now, reason=reason)

    def _change(self, request: str, state: RequestState, now: float, **details: Any) -> None:
        self.revision += 1
        before = self.records[request]
        record = self.records[request] = before.become(state, now, **details)
        if record.vehicle and record.picked_at != before.picked_at:
            self._starvation.picked(self.jobs[request], record.vehicle, now)
        if request in self.jobs:
            self._file(record)
        if record.finished:
            self._just_finished[request] = self.records.pop(request)
            self.jobs.pop(request, None)
        self._publish(record)

    def _file(self, record: RequestRecord) -> None:
        job = self.jobs[record.id]
        waits = record.state is RequestState.QUEUED or record.booked
        self.pausing.pop(record.id, None)
        if waits and record.retry_at is not None:
            self.pausing[record.id] = record.retry_at
        if waits and record.retry_at is None and record.id not in self.precedence.awaited:
            self.queued[job] = None
        else:
            self.queued.pop(job, None)
        if record.booked:
            self.booked[job] = None
        else:
            self.booked.pop(job, None)

    def offer_again(self, job: Job) -> None:
        """Lets dispatch give out a job that was taken off its vehicle. Its record must be changed within this step."""
        self.revision += 1
        self.queued[job] = self.booked[job] = None

    def forecast(self, request: str, forecast: Forecast | None, reason: str | None, now: float) -> None:
        """Tells the sender what to expect, if that has changed enough. A forecast is not stored."""
        record = self.records[request]
        job = self.jobs[request]
        if not reason and job in self.queued:
            since = self._starvation.passed_over_since(job, record, now)
            if since is not None:
                reason = PASSED_OVER
                if self._starvation.higher_came_since(job, since):  # a forecast knows only those that have come
                    forecast = None
        pickup, eta = forecast or (None, None)
        reason = reason or record.remark
        if record.state is RequestState.LOADED:
            pickup = record.pickup
        if request in self._newcomers:  # its statuses have not gone out yet
            self.records[request] = replace(record, pickup=pickup, eta=eta, reason=reason)
            for index in self._newcomers[request]:
                status = self._outbox.commands[index]
                assert isinstance(status, Announce)
                self._outbox.commands[index] = Announce(replace(status.record, pickup=pickup, eta=eta, reason=reason))
        elif reason != record.reason or _is_news(record, eta, now):
            record = self.records[request] = replace(record, pickup=pickup, eta=eta, reason=reason)
            self._outbox.send(Announce(record))

    def fault(self, request: Request) -> str | None:
        """Returns why the plant can never serve the request, or None if it can."""
        stations = self._plant.layout.stations
        vehicles = self._plant.vehicles
        for name in (request.source, request.target):
            if name not in stations:
                return unknown("station", name, list(stations))
        if request.vehicle is not None and request.vehicle not in vehicles:
            return unknown("vehicle", request.vehicle, list(vehicles))
        if request.type is not None and request.type not in self._types:
            return unknown("vehicle type", request.type, list(self._types))
        types = list(self._types.values()) if request.vehicle is None else [vehicles[request.vehicle].type]
        types = [kind for kind in types if request.type in (None, kind.name)]
        if not types:
            return f"vehicle {request.vehicle!r} is not of type {request.type!r}"
        source = stations[request.source]
        target = stations[request.target]
        if source is target:
            return f"'from' and 'to' are both {source.id!r}"
        if source.handling is Handling.DROP:
            return f"station {source.id!r} only takes loads, and gives none"
        if target.handling is Handling.PICK:
            return _takes_none(target)
        if request.due is not None and request.earliest_pickup is not None and request.due < request.earliest_pickup:
            return "'due' is before 'release'"
        if request.id in request.after:
            return "it cannot follow itself; take its own id out of 'after'"
        if not any(self._travel.connected(kind, source, target) for kind in types):
            whom = request.vehicle or (f"type {request.type!r}" if request.type else "any vehicle of the plant")
            return f"no route from {source.id!r} to {target.id!r} for {whom}"
        return None

    def drop_fault(self, vehicle: VehicleState, station: Station) -> str | None:
        """Returns why the vehicle can never take its load from its base's end to the station, or None if it can."""
        assert vehicle.job is not None
        if station.handling is Handling.PICK:
            return _takes_none(station)
        kind = vehicle.type
        plan = vehicle.plan
        places = self._travel.places
        place = plan.base_place if plan else places[vehicle.job.source.id][0]
        if not self._travel.can_carry_to(kind, place, station):
            return f"no route to {station.id!r} for {vehicle.id} with its load"
        return None

    def _publish(self, record: RequestRecord) -> None:
        self._outbox.save_request(record)
        if record.id in self._newcomers:
            self._newcomers[record.id].append(len(self._outbox.commands))
        self._outbox.send(Announce(record))


def _takes_none(station: Station) -> str:
    return f"station {station.id!r} only gives loads, and takes none"


def _is_news(record: RequestRecord, eta: float | None, now: float) -> bool:
    if eta is None or record.eta is None:
        return eta != record.eta
    due = record.due
    moved = abs(eta - record.eta)
    turned = due is not None and (eta > due) != (record.eta > due)
    return moved > (_ETA_SLACK / 5 if turned else max(_ETA_SLACK, (eta - now) / 10))


def unknown(what: str, name: str, known: list[str]) -> str:
    guesses = get_close_matches(name, known, n=1)
    return f"unknown {what} {name!r}" + (f"; did you mean {guesses[0]!r}?" if guesses else "")
