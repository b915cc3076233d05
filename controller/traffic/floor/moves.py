"""Driving one lane, and the zones that it takes."""

from functools import lru_cache
from typing import NamedTuple

from controller.model.layout import Lane
from controller.traffic.ticks import TICK, whole_ticks


class ZoneClaim(NamedTuple):
    """A zone that a move needs from its start until the vehicle has come `distance` along, after `time`."""

    zone: int
    distance: float
    time: float


class Move:
    """The drive along one lane. It takes the zone at its end and its `claims`, and gives up the zone at its start.

    It begins with a `wait` for required actions, which all its times include. So all its zones are held meanwhile.
    """

    __slots__ = (
        "claims",
        "clear_distance",
        "clear_time",
        "closed",
        "duration",
        "first_heading",
        "key",
        "lane",
        "last_heading",
        "length",
        "source",
        "speed",
        "target",
        "wait",
        "zone",
    )

    def __init__(self, lane: Lane, source: int, target: int, zone: int, speed: float) -> None:
        self.lane = lane
        self.source = source
        self.target = target
        self.zone = zone
        self.length = lane.path.length
        self.speed = min(speed, lane.speed_limit or speed)
        self.wait = 0.0
        self.duration = self.time_for(self.length)
        self.clear_distance, self.clear_time = self.length, self.duration  # when the body has left the start
        self.claims: tuple[ZoneClaim, ...] = ()
        headings = lane.path.headings
        self.first_heading = headings[0] + lane.orientation if headings else None
        self.last_heading = headings[-1] + lane.orientation if headings else None
        self.key = target  # two arrivals with one key differ in nothing but their time
        self.closed = 0  # how many causes bar it

    def set_wait(self, wait: float) -> None:
        """Sets the wait, in whole ticks. Steps that are already planned keep their own times."""
        longer_by = wait - self.wait
        self.wait = wait
        self.duration += longer_by
        self.clear_time += longer_by
        self.claims = tuple(claim._replace(time=claim.time + longer_by) for claim in self.claims)

    def time_for(self, distance: float) -> float:
        """Returns the time to drive the distance, without the wait."""
        return _driving_time(distance, self.speed)

    @property
    def zones(self) -> tuple[int, ...]:
        return (self.zone, *(claim.zone for claim in self.claims))


@lru_cache(1024)  # so that equal lanes share their numbers
def _driving_time(distance: float, speed: float) -> float:
    return max(whole_ticks(distance / speed), TICK)
