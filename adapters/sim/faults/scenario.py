"""What can be made to go wrong in a simulation. docs/simulation.md describes each fault."""

import math
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """The kinds of fault, by their names in a scenario file."""

    LOST_MESSAGES = "lost-messages"
    DOUBLED_MESSAGES = "doubled-messages"
    LATE_MESSAGES = "late-messages"
    SKIPPED_NODES = "skipped-nodes"
    EARLY_NODES = "early-nodes"
    NO_POSITION = "no-position"
    SPARSE_STATES = "sparse-states"
    WRONG_CLOCK = "wrong-clock"
    WRONG_MAP = "wrong-map"
    SILENCE = "silence"
    REBOOT = "reboot"
    REJECTED_ORDER = "rejected-order"
    FAILED_ACTION = "failed-action"
    EMERGENCY_STOP = "emergency-stop"
    BREAKDOWN = "breakdown"
    MANUAL = "manual"
    TURNED = "turned"
    LOAD_ON = "load-on"
    LOAD_OFF = "load-off"
    LEAVE = "leave"
    RESTART = "restart"  # of the controller


# The faults that have an amount, and what it is when left out.
AMOUNTS = {
    Kind.LOST_MESSAGES: 0.2,  # shares
    Kind.DOUBLED_MESSAGES: 0.05,
    Kind.LATE_MESSAGES: 0.05,
    Kind.EARLY_NODES: 0.8,  # metres
    Kind.SPARSE_STATES: 30.0,  # seconds
    Kind.WRONG_CLOCK: 3600.0,
    Kind.TURNED: math.pi / 2,  # radians
    Kind.REJECTED_ORDER: 1.0,  # how many
    Kind.FAILED_ACTION: 1.0,
}
SHARES = (Kind.LOST_MESSAGES, Kind.DOUBLED_MESSAGES, Kind.LATE_MESSAGES)

# The seconds that a fault lasts when that is left out. Those not named here stay, unless they recur.
DURATIONS = {
    Kind.REBOOT: 10.0,
    Kind.MANUAL: 10.0,
    Kind.RESTART: 2.0,
    Kind.REJECTED_ORDER: 0.0,
    Kind.FAILED_ACTION: 0.0,
    Kind.LOAD_OFF: 0.0,
    Kind.TURNED: 0.0,
}
RECURRING_DURATION = 30.0


@dataclass(frozen=True, slots=True)
class Fault:
    """One fault of a scenario: what goes wrong, with which vehicle, when and for how long."""

    kind: Kind
    vehicle: str | None = None  # None: each, or one at random whenever it recurs
    at: float = 0.0
    every: float | None = None  # it recurs at random from `at` on, this far apart on average
    lasts: float | None = None
    amount: float | None = None
    to: str | None = None  # the node that a person puts the vehicle down on; None: anywhere with room


@dataclass(frozen=True, slots=True)
class Scenario:
    """The faults of a simulation, and whether an operator answers the alerts."""

    faults: tuple[Fault, ...] = ()
    operator: bool = True  # in virtual time, somebody answers the alerts


def everything(every: float = 1800.0) -> Scenario:
    """Returns a scenario with a bad link throughout, and each other fault once in so many seconds."""
    lasting = {Kind.LEAVE: 120.0, Kind.SPARSE_STATES: 90.0, Kind.SILENCE: 45.0}
    lasting |= dict.fromkeys((Kind.SKIPPED_NODES, Kind.EARLY_NODES, Kind.NO_POSITION, Kind.WRONG_CLOCK), every / 2)
    return Scenario(
        tuple(Fault(kind) if kind in SHARES else Fault(kind, every=every, lasts=lasting.get(kind)) for kind in Kind)
    )
