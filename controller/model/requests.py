"""Move requests and the table of their states.

Times are seconds on the core's clock: since the epoch in a plant, since the start in a simulation.
"""

from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any


class RequestState(StrEnum):
    """The stage that a request has reached. NEXT_STATES says which may follow which."""

    QUEUED = "queued"
    ASSIGNED = "assigned"
    LOADED = "loaded"
    DELIVERED = "delivered"
    CANCELLED = "cancelled"
    FAILED = "failed"
    REJECTED = "rejected"  # only ever an answer: a rejected request is not stored


# A state leads to itself when a detail changes, such as the vehicle or the reason for a wait.
NEXT_STATES: dict[RequestState, frozenset[RequestState]] = {
    RequestState.QUEUED: frozenset(
        {RequestState.QUEUED, RequestState.ASSIGNED, RequestState.CANCELLED, RequestState.FAILED}
    ),
    RequestState.ASSIGNED: frozenset(
        {RequestState.QUEUED, RequestState.ASSIGNED, RequestState.LOADED, RequestState.CANCELLED, RequestState.FAILED}
    ),
    RequestState.LOADED: frozenset(
        {RequestState.LOADED, RequestState.DELIVERED, RequestState.CANCELLED, RequestState.FAILED}
    ),
    RequestState.DELIVERED: frozenset(),
    RequestState.CANCELLED: frozenset(),
    RequestState.FAILED: frozenset(),
    RequestState.REJECTED: frozenset(),
}


@dataclass(frozen=True, slots=True)
class Request:
    """What a user asked for, exactly as first sent, so that a repeat compares equal."""

    id: str
    source: str
    target: str
    earliest_pickup: float | None = None  # no pickup before this; None is on receipt
    due: float | None = None
    priority: int = 0  # higher goes first
    vehicle: str | None = None
    early: bool = False  # whether it may be picked before `earliest_pickup`, which counts as deviation
    type: str | None = None  # of vehicle
    after: tuple[str, ...] = ()  # the requests that must be delivered before a vehicle is given this one


# The key under which each field of a request is stored. The keys are a released format, whatever the fields are called.
STORED_KEYS = {field.name: field.name for field in fields(Request)} | {"earliest_pickup": "release"}


@dataclass(frozen=True, slots=True)
class RequestRecord:
    """An accepted request and what has become of it."""

    request: Request
    received_at: float
    state: RequestState = RequestState.QUEUED
    vehicle: str | None = None
    eta: float | None = None  # expected delivery
    reason: str | None = None  # why it waits, or why it ended without delivery
    picked_at: float | None = None
    finished_at: float | None = None
    pickup: float | None = None  # when the pick is expected to begin, or began
    amended: Request | None = None  # with the priority and due time that its sender has changed it to
    cancelled: bool = False  # too late to stop the pick, so it stays open until its load is put down
    diverted_to: str | None = None  # the station that its load then goes to, if not its target
    failures: int = 0  # of the pick or, once loaded, of the drop
    retry_at: float | None = None  # when a failed pick may be tried again
    skew: float = 0.0  # by which the wall clock, which the sender's times go by, is ahead of the core's
    booked: bool = False  # it is assigned to a vehicle that is not fetching it yet, and may have another job
    setback: str | None = None  # why it is queued again, after it had a vehicle

    @property
    def id(self) -> str:
        return self.request.id

    @property
    def current(self) -> Request:
        return self.amended or self.request

    @property
    def remark(self) -> str | None:
        """The reason that the request's status gives while nothing holds it up."""
        if not self.cancelled:
            return self.setback
        return f"cancelled; the load is being {self.fate(self.diverted_to or self.request.target)}"

    def fate(self, station: str) -> str:
        """Returns the words for a load that is put down at the station: returned, delivered or diverted to it."""
        verbs = {self.request.source: "returned", self.request.target: "delivered"}
        return f"{verbs.get(station, 'diverted')} to {station}"

    @property
    def earliest_pickup(self) -> float:
        return self.received_at if self.request.earliest_pickup is None else self.request.earliest_pickup - self.skew

    @property
    def due(self) -> float | None:
        return None if self.current.due is None else self.current.due - self.skew

    @property
    def deviation(self) -> float | None:
        """The seconds by which the pickup is early plus those by which the delivery is late, expected or actual."""
        delivery = self.finished_at if self.state is RequestState.DELIVERED else self.eta
        if delivery is None or self.pickup is None or self.diverted_to:
            return None
        early = max(self.earliest_pickup - self.pickup, 0.0) if self.request.early else 0.0
        return early + (0.0 if self.due is None else max(delivery - self.due, 0.0))

    @property
    def finished(self) -> bool:
        return not NEXT_STATES[self.state]

    def on_wall_clock(self) -> "RequestRecord":
        """Returns the record with its times on the wall clock, as it is shown and stored."""
        if not self.skew:
            return self
        names = ("received_at", "eta", "picked_at", "finished_at", "pickup", "retry_at")
        times = {name: time + self.skew for name in names if (time := getattr(self, name)) is not None}
        return replace(self, skew=0.0, **times)

    def become(self, state: RequestState, now: float, **details: Any) -> "RequestRecord":
        if state not in NEXT_STATES[self.state]:
            raise ValueError(f"request {self.id!r} cannot go from {self.state} to {state}")
        implied: dict[str, Any] = {}
        if not NEXT_STATES[state]:
            implied = {"finished_at": now, "eta": None, "pickup": None if self.picked_at is None else self.pickup}
        elif state is RequestState.LOADED and self.picked_at is None:
            implied = {"picked_at": now}
        if self.booked and state is not RequestState.ASSIGNED:
            implied |= {"booked": False, "vehicle": None}
        if state is not RequestState.QUEUED:
            implied["setback"] = None
        return replace(self, state=state, **implied | details)
