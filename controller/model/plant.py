"""A plant as the controller sees it: the layout, the fleet and how to run them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from controller.model.layout import Layout
from controller.model.vehicles import Vehicle, VehicleType


@dataclass(frozen=True, slots=True)
class Flow:
    """Expected demand between two stations."""

    source: str
    target: str
    per_hour: float
    notice: float = 0.0  # seconds by which a request is announced before its earliest pickup
    window: float | None = None  # from a request's earliest pickup to its due time


@dataclass(frozen=True, slots=True)
class TwoLane:
    """The measures of a two-lane layout: two parallel lanes, with a bridge between them at each station."""

    stations: int
    spacing: float  # from one station to the next
    bridge: float  # the length of a bridge
    junction: float  # half the side of a junction
    slowdown: float  # what the speed is divided by on a bridge

    @property
    def numbers(self) -> range:
        return range(1, self.stations + 1)


class Routing(StrEnum):
    """The way in which traffic plans the vehicles' routes."""

    CONTINUOUS = "continuous"  # each request as it comes, by any way
    WAVES = "waves"  # by the two-lane rules


@dataclass(frozen=True, slots=True)
class DispatchSettings:
    """The settings for giving out jobs, parking, charging and retrying."""

    policy: str = "mosa"
    park_after: float = 120.0  # how long an idle vehicle that hinders nobody stays where it is
    battery_reserve: float = 15.0  # per cent that is left after any job and the way on to a charger
    top_up_below: float = 70.0  # per cent, under which an idle vehicle goes to a free charger
    replan_interval: float = 15.0  # between two replannings of `mosa`, when nothing upsets its plan
    retries: int = 0  # of a failed pick, and of a failed drop
    retry_pause: float = 10.0  # before each


@dataclass(frozen=True, slots=True)
class TrafficSettings:
    """The settings for routing vehicles and following their reports."""

    link_delay: float = 0.5  # allowance for a state to arrive and the answering order to take effect
    silence: float = 35.0  # a vehicle that says nothing for this long counts as offline
    routing: Routing = Routing.CONTINUOUS
    off_track: float = 0.3  # metres beyond its tolerance, from which a vehicle counts as off its route
    rejoin_distance: float = 1.0  # metres from a lane, up to which a vehicle is driven back onto it


@dataclass(frozen=True, slots=True)
class Timeouts:
    """How long the site's vehicles and chargers may take, in seconds. None of these ever frees space."""

    stall: float = 10.0  # without progress, before a vehicle counts as in trouble
    handling: float = 30.0  # beyond three times its usual time, before a pick or a drop that is not running is stuck
    action: float = 300.0  # beyond its usual time, before a required action or a running pick or drop is stuck
    detour: float = 3.0  # of trouble, before others plan round the vehicle and an alert is raised
    pick_recall: float = 20.0  # of trouble, before a pick that is already released is called off
    load_report: float = 2.0  # for which a vehicle may show an action's end and its load apart
    refusal_pause: float = 60.0  # before a vehicle that keeps refusing orders is tried again
    charge_switch: float = 30.0  # for charging to start or to stop
    charge_gain: float = 600.0  # for the level to rise at all, or a quarter of a whole charge's time if that is more
    charger_search: float = 60.0  # with no charger to go to or wait for, before an alert


@dataclass(frozen=True, slots=True)
class Plant:
    """One site: its layout, its fleet, its expected demand and its settings."""

    name: str
    layout: Layout
    vehicle_types: Mapping[str, VehicleType]
    vehicles: Mapping[str, Vehicle]
    flows: tuple[Flow, ...] = ()
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    traffic: TrafficSettings = field(default_factory=TrafficSettings)
    timeouts: Timeouts = field(default_factory=Timeouts)
    two_lane: TwoLane | None = None  # what the layout was made from, if it is of that kind

    def in_waves(self) -> "Plant":
        """Returns the plant under the two-lane rules. They say when and where a vehicle parks, so no timer may."""
        traffic = replace(self.traffic, routing=Routing.WAVES)
        return replace(self, traffic=traffic, dispatch=replace(self.dispatch, park_after=math.inf))
