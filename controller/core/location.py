"""Where a vehicle is, as far as the core knows: its location states, and the table of their transitions.

The schedule keeps apart the space that vehicles hold, so it is only as safe as what it is told of them. It is told by
`vehicles.localisation` alone, which keeps each vehicle in exactly one of the states below, and derives the vehicle's
footprint from that state and its last report. That gives the third invariant, beside the schedule's safe and live:

Covered: every vehicle that is not removed holds space that covers its last credible body.

A state holds space in up to three ways. Its `plan` holds zones: those of the body, and all that was released. Its
`spot` is where the body was seen when no plan covered it, and its `way` is the floor between there and a node that it
was let drive to. Both are obstacles. `Unlocated` has none of them, and instead keeps anything from being released.

Space is taken at once, on any report. It is freed only by a credible report that shows it left, by a halt that the
vehicle has confirmed, or by a person's word. So whenever a vehicle is not where or as its plan has it, it keeps all
that it holds until it has been halted, and then starts afresh from where it stands and with what it carries.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from controller.model.commands import Document
from controller.model.geometry import Pose
from controller.traffic.interface import Area, Plan


class Spot(NamedTuple):
    """A body that was seen where no plan covers it, and the floor that it takes up there."""

    pose: Pose
    heading_known: bool  # False for a vehicle that only names a node
    loaded: bool
    areas: tuple[Area, ...]


class Location:
    """A location state. It never changes: a vehicle gets a new one."""

    plan: Plan | None = None
    spot: Spot | None = None
    way: tuple[Area, ...] = ()

    def stored(self) -> Document:
        """Returns the keys by which a restart knows this state. The space that it holds is stored beside them."""
        return {"absent": False, "halting": False}


@dataclass(frozen=True, eq=False)
class Unlocated(Location):
    """It could be anywhere, and may be driving a route that we know nothing of."""

    halt_sent: bool = False


@dataclass(frozen=True, eq=False)
class OnPlan(Location):
    """It is where its plan has it. Only in this state is it given work."""

    plan: Plan


@dataclass(frozen=True, eq=False)
class Halting(Location):
    """It is not where or as its plan has it, or has lost its route. It keeps all that it held until it stands."""

    plan: Plan | None
    spot: Spot | None
    way: tuple[Area, ...]
    halt_sent: bool = False

    def stored(self) -> Document:
        return {"absent": False, "halting": True}  # so that a failed action, which it still shows, counts only once


@dataclass(frozen=True, eq=False)
class OffPlan(Location):
    """It stands with no route, at no node that it can have, and is an obstacle until a way to one is clear."""

    spot: Spot


@dataclass(frozen=True, eq=False)
class Rejoining(Location):
    """It drives to a node, by the one step of its plan."""

    plan: Plan
    way: tuple[Area, ...]


@dataclass(frozen=True, eq=False)
class Adrift(Location):
    """It gives no position and has no route. It stands somewhere on the lanes that its plan holds."""

    plan: Plan

    def stored(self) -> Document:
        return {"absent": False, "halting": True}


@dataclass(frozen=True, eq=False)
class DrivingOut(Location):
    """It was adrift, and drives to the end of the lanes that it holds, where its place will be known again."""

    plan: Plan

    def stored(self) -> Document:
        return {"absent": False, "halting": True}


@dataclass(frozen=True, eq=False)
class Leaving(Location):
    """A person says that it is off the lanes, but it is still heard. It keeps its space until it bears that out."""

    plan: Plan | None
    spot: Spot | None
    way: tuple[Area, ...]
    stale_node: str | None = None  # the last node that it named at the time, which says nothing of where it is now
    disputed: bool = False  # it has reported itself on the lanes since
    not_before: float = -math.inf  # after a restart, it has until then to be heard

    def stored(self) -> Document:
        leaving = {"leaving": True, "disputed": self.disputed, "false_place": [None, self.stale_node]}
        return {"absent": False, "halting": True, **leaving}


@dataclass(frozen=True, eq=False)
class Removed(Location):
    """It is off the lanes, and holds nothing."""

    stale_node: str | None

    def stored(self) -> Document:
        return {"absent": True, "halting": False, "false_place": [None, self.stale_node]}


class Trigger(Enum):
    DOUBTED = auto()  # its route, load or map is not as it should be, or something stands in its space
    SEEN_OFF_PLAN = auto()  # its body is where no plan of its own covers it
    HALT_CHANGED = auto()  # a halt was sent, or must be sent again
    HALTED = auto()  # it stands with no route, and we know where
    HALTED_ON_LANE = auto()  # it stands with no route, and we only know that it is within what it holds
    NODE_FREE = auto()  # it stands at a node that it can have
    WAY_CLEAR = auto()  # it may drive, and has a clear way to a node
    ARRIVED = auto()  # it has driven that way
    DECLARED_ABSENT = auto()  # by a person
    GONE = auto()  # nothing that it says speaks against that
    RETURNED = auto()  # it is ready for work, and we know where


_ON_LANES = (OnPlan, OffPlan, Rejoining, Adrift, DrivingOut, Halting)

TRANSITIONS: dict[tuple[type[Location], Trigger], type[Location]] = {
    **{(state, Trigger.DOUBTED): Halting for state in _ON_LANES if state is not Halting},
    **{(state, Trigger.SEEN_OFF_PLAN): Halting for state in (*_ON_LANES, Unlocated) if state is not OffPlan},
    (OffPlan, Trigger.SEEN_OFF_PLAN): OffPlan,
    (Leaving, Trigger.SEEN_OFF_PLAN): Leaving,
    (Removed, Trigger.SEEN_OFF_PLAN): Leaving,
    (Unlocated, Trigger.HALT_CHANGED): Unlocated,
    (Halting, Trigger.HALT_CHANGED): Halting,
    (Unlocated, Trigger.HALTED): OffPlan,
    (Halting, Trigger.HALTED): OffPlan,
    (Halting, Trigger.HALTED_ON_LANE): Adrift,
    (OffPlan, Trigger.NODE_FREE): OnPlan,
    (OffPlan, Trigger.WAY_CLEAR): Rejoining,
    (Adrift, Trigger.WAY_CLEAR): DrivingOut,
    (Rejoining, Trigger.ARRIVED): OnPlan,
    (DrivingOut, Trigger.ARRIVED): Halting,
    (Halting, Trigger.ARRIVED): Halting,
    **{(state, Trigger.DECLARED_ABSENT): Leaving for state in (*_ON_LANES, Unlocated, Leaving, Removed)},
    (Leaving, Trigger.GONE): Removed,
    (Leaving, Trigger.RETURNED): Halting,
    (Removed, Trigger.RETURNED): Halting,
}


@dataclass(slots=True)
class Sighting:
    """What a vehicle's reports say of where it is and how large, as far as they can be believed."""

    pose: Pose | None = None  # None if its last report gave none, or one on a wrong map
    wrong_map: str | None = None  # the map of its last report, if the layout has none of that name
    passed_node: str | None = None  # the last node that it names, while it was last seen elsewhere or askew
    set_down: bool = False  # a person has had it since it was last located, so it stands at the node that it names
    load_shown: bool = False
