"""The open requests: takes them in, and stores and announces each change."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from controller.core.outbox import Outbox
from controller.dispatch.travel import Travel
from controller.dispatch.work import Forecast, Job
from controller.model.commands import Announce, Reject
from controller.model.events import Submit
from controller.model.layout import Handling
from controller.model.plant import Plant
from controller.model.requests import Request, RequestRecord, State

_ETA_SLACK = 5.0  # seconds; a smaller change, or one under a tenth of the time to go, is not worth a message


class Ledger:
    def __init__(self, plant: Plant, travel: Travel, outbox: Outbox) -> None:
        self._plant, self._travel, self._outbox = plant, travel, outbox
        self._types = list({vehicle.type.name: vehicle.type for vehicle in plant.vehicles.values()}.values())
        self.records: dict[str, RequestRecord] = {}
        self.jobs: dict[str, Job] = {}
        self.queued: dict[Job, None] = {}  # those that wait for a vehicle
        self._newcomers: dict[str, list[int]] = {}  # of this step, with where their statuses lie in the outbox
        self._just_finished: dict[str, RequestRecord] = {}  # in this step, so not yet where the caller looks

    def begin_step(self) -> None:
        self._just_finished.clear()
        self._newcomers.clear()

    def waiting(self) -> list[Job]:
        """The jobs that may be given to a vehicle."""
        return list(self.queued)

    def newcomers(self) -> list[Job]:
        return [self.jobs[name] for name in self._newcomers if name in self.jobs]

    def submit(self, event: Submit, now: float) -> bool:
        """Says whether that made a new job."""
        request = event.request
        known = self.records.get(request.id) or self._just_finished.get(request.id) or event.finished
        if known:
            error = None if known.request == request else "this id was first sent with other content, which stands"
            self._outbox.send(Announce(known, error, repeat=True))
        elif fault := self.fault(request):
            self._outbox.send(Reject(request.id, fault))
        else:
            self.adopt(RequestRecord(request, now))
            self._newcomers[request.id] = []
            self._publish(self.records[request.id])
            return True
        return False

    def adopt(self, record: RequestRecord) -> None:
        request, stations = record.request, self._plant.layout.stations
        self.records[request.id] = record
        if request.source in stations and request.target in stations:
            job = self.jobs[request.id] = self.job_for(record)
            if record.state is State.QUEUED:
                self.queued[job] = None

    def job_for(self, record: RequestRecord) -> Job:
        request, stations = record.request, self._plant.layout.stations
        return Job(
            id=request.id,
            source=stations[request.source],
            target=stations[request.target],
            release=record.release,
            due=request.due,
            priority=request.priority,
            vehicles=None if request.vehicle is None else frozenset({request.vehicle}),
            early=request.early,
            not_before=record.release,
        )

    def change(self, request: str, state: State, now: float, **details: Any) -> None:
        record = self.records[request] = replace(self.records[request].become(state, now), **details)
        if record.finished:
            self._just_finished[request] = self.records.pop(request)
        job = self.jobs.pop(request, None) if record.finished else self.jobs[request]
        if job and state is State.QUEUED:
            self.queued[job] = None
        elif job:
            self.queued.pop(job, None)
        self._publish(record)

    def forecast(self, request: str, forecast: Forecast | None, reason: str | None, now: float) -> None:
        """Tells the sender what to expect, if that has changed enough. A forecast is not stored."""
        record = self.records[request]
        pickup, eta = forecast or (None, None)
        if record.state is State.LOADED:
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
        """Why the plant can never serve the request, if it cannot."""
        stations, vehicles = self._plant.layout.stations, self._plant.vehicles
        for name in (request.source, request.target):
            if name not in stations:
                return unknown("station", name, list(stations))
        if request.vehicle is not None and request.vehicle not in vehicles:
            return unknown("vehicle", request.vehicle, list(vehicles))
        source, target = stations[request.source], stations[request.target]
        if source is target:
            return f"'from' and 'to' are both {source.id!r}"
        if source.handling is Handling.DROP:
            return f"station {source.id!r} only takes loads, and gives none"
        if target.handling is Handling.PICK:
            return f"station {target.id!r} only gives loads, and takes none"
        if request.due is not None and request.release is not None and request.due < request.release:
            return "'due' is before 'release'"
        types = self._types if request.vehicle is None else [vehicles[request.vehicle].type]
        if not any(self._travel.connected(kind, source, target) for kind in types):
            return f"no route from {source.id!r} to {target.id!r} for {request.vehicle or 'any vehicle of the plant'}"
        return None

    def _publish(self, record: RequestRecord) -> None:
        self._outbox.save_request(record)
        if record.id in self._newcomers:
            self._newcomers[record.id].append(len(self._outbox.commands))
        self._outbox.send(Announce(record))


def _is_news(record: RequestRecord, eta: float | None, now: float) -> bool:
    if eta is None or record.eta is None:
        return eta != record.eta
    due, moved = record.request.due, abs(eta - record.eta)
    turned = due is not None and (eta > due) != (record.eta > due)
    return moved > (_ETA_SLACK / 5 if turned else max(_ETA_SLACK, (eta - now) / 10))


def unknown(what: str, name: str, known: list[str]) -> str:
    guesses = get_close_matches(name, known, n=1)
    return f"unknown {what} {name!r}" + (f"; did you mean {guesses[0]!r}?" if guesses else "")
