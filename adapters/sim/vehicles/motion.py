"""How a simulated vehicle moves: exact pieces of constant acceleration, with no clock tick.

The way ahead is a queue of straight legs. Only the first is ever planned. It is left at the highest speed from which
every later limit, turn on the spot and the end of the queue can still be met.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from controller.model.geometry import Point, Pose, turn_between
from controller.model.vehicles import SHARP_TURN, VehicleType

INSTANT = 1e-9  # seconds; times this close differ only by rounding
_HAIR = 1e-9  # metres or speeds this close differ only by rounding


class Motion(NamedTuple):
    """A piece of true motion. It holds from `start` until the next one begins."""

    start: float
    x: float
    y: float
    theta: float
    map_id: str
    course: float = 0.0  # the direction of travel
    speed: float = 0.0
    acceleration: float = 0.0
    spin: float = 0.0

    def distance_at(self, time: float) -> float:
        elapsed = time - self.start
        return (self.speed + self.acceleration * elapsed / 2) * elapsed

    def speed_at(self, time: float) -> float:
        speed = self.speed + self.acceleration * (time - self.start)
        return speed if speed > 0.0 else 0.0

    def pose_at(self, time: float) -> Pose:
        start, x, y, theta, map_id, course, speed, acceleration, spin = self
        if spin:
            return Pose(x, y, math.remainder(theta + spin * (time - start), math.tau), map_id)
        if not (speed or acceleration):
            return Pose(x, y, theta, map_id)
        distance = (speed + acceleration * (time - start) / 2) * (time - start)
        return Pose(x + distance * math.cos(course), y + distance * math.sin(course), theta, map_id)

    @property
    def moving(self) -> bool:
        return bool(self.speed or self.acceleration or self.spin)


class Leg(NamedTuple):
    """A straight stretch, which may have no length. The body turns to `theta` before it; None keeps the heading."""

    end: Point
    map_id: str  # at the end
    length: float = 0.0
    course: float = 0.0
    theta: float | None = None
    limit: float = math.inf
    arrives: bool = False  # a node lies at the end
    beyond: float = 0.0  # metres at least from the end to the next node, all with the same limit


class Drive:
    """Drives the legs that it is given, and can always stop at the end of the last."""

    def __init__(
        self, kind: VehicleType, pose: Pose, now: float, on_move: Callable[[Motion], None], pace: float
    ) -> None:
        self._top_speed = kind.speed * pace
        self._pace = pace
        self._acceleration = kind.acceleration
        self._turn_speed = kind.turn_speed and kind.turn_speed * pace
        self._on_move = on_move
        self._held = False
        self._left = 0.0  # of the first leg, when the present move began
        self._end_speed = 0.0  # of the present move
        self._ends_leg = False
        self.legs: deque[Leg] = deque()
        self.move = Motion(now, *pose)
        self.moving = False
        self.next_change = math.inf
        self.next_news = math.inf  # before this time it reaches no node, and neither stops nor sets off
        on_move(self.move)

    def tip(self, now: float) -> Point:
        """Returns the point where the legs end, or where the vehicle is if there are none."""
        return self.legs[-1].end if self.legs else self.move.pose_at(now)[:2]

    def extend(self, legs: Iterable[Leg], now: float) -> None:
        was_empty = not self.legs
        self.legs.extend(legs)
        if was_empty and self.legs:
            self._left = self.legs[0].length
            self._replan(now)
        elif self._acceleration and self.moving and not self.move.spin:
            self._replan(now)

    def hold(self, held: bool, now: float) -> None:
        """Brakes to a stand and keeps the legs if `held`, and otherwise drives on."""
        if held != self._held:
            self._held = held
            if self.legs:
                self._replan(now)

    def forget(self) -> None:
        """Gives up the legs. The vehicle must already stand."""
        self.legs.clear()
        self.next_change = self.next_news = math.inf

    def advance(self, now: float) -> int:
        """Drives on until `now`, and returns how many nodes were reached."""
        reached = 0
        while self.next_change <= now + INSTANT:
            time = self.next_change if self.next_change < now else now
            leg = self.legs[0]
            if self._ends_leg:
                # Taking the leg's own end keeps rounding errors from adding up.
                pose = Pose(leg.end[0], leg.end[1], self.move.theta, leg.map_id)
                reached += self.legs.popleft().arrives
                self._left = self.legs[0].length if self.legs else 0.0
            else:
                pose = self.move.pose_at(time)
                self._left -= self.move.distance_at(time)
            self._plan(time, pose, self._end_speed)
        return reached

    def _replan(self, now: float) -> None:
        self._left -= self.move.distance_at(now)
        self._plan(now, self.move.pose_at(now), self.move.speed_at(now))

    def _plan(self, now: float, pose: Pose, speed: float) -> None:
        """Begins the next move."""
        if not self.legs or (self._held and (speed < _HAIR or not self._acceleration)):
            self._begin(Motion(now, *pose), math.inf, 0.0, ends_leg=False)
            return
        leg = self.legs[0]
        theta = pose.theta if leg.theta is None else leg.theta
        if self._turn_speed and self._is_sharp(pose.theta, theta):
            turn = turn_between(pose.theta, theta)
            spin = math.copysign(self._turn_speed, turn)
            self._begin(Motion(now, *pose, spin=spin), turn / spin, 0.0, ends_leg=False)
            return
        if self._left < _HAIR:
            acceleration = 0.0
            duration = 0.0
            end_speed = speed
            ends_leg = True
        elif self._acceleration:
            acceleration, duration, end_speed, ends_leg = self._phase(speed, theta, self._acceleration)
        else:
            speed = self._speed_on(leg)
            acceleration = 0.0
            duration = self._left / speed
            end_speed = speed
            ends_leg = True
        move = Motion(now, pose.x, pose.y, theta, pose.map_id, leg.course, speed, acceleration)
        self._begin(move, duration, end_speed, ends_leg)

    def _begin(self, move: Motion, duration: float, end_speed: float, ends_leg: bool) -> None:
        self.move = move
        self.moving = move.moving
        self.next_change = move.start + duration
        self._end_speed = end_speed
        self._ends_leg = ends_leg
        self.next_news = self.next_change
        if self.moving and not self._held:
            leg = self.legs[0]
            if way := leg.beyond + (0.0 if ends_leg else self._left - move.distance_at(self.next_change)):
                self.next_news += way / self._speed_on(leg)
        self._on_move(move)

    def _phase(self, speed: float, theta: float, rate: float) -> tuple[float, float, float, bool]:
        """Returns the speed trapezoid's next side: acceleration, duration, final speed, and whether it ends the leg."""
        left = self._left
        leaving = 0.0 if self._held else self._leaving_speed(theta, rate)
        braking = (speed * speed - leaving * leaving) / (2 * rate)
        # Far from time zero, rounding in the clock is worth more than a hair of the way.
        margin = 1e-6
        if self._held and braking < left - margin:
            return -rate, speed / rate, 0.0, False
        if braking >= left - margin and speed > leaving:
            final = math.sqrt(speed * speed - 2 * rate * left) if self._held and braking > left + margin else leaving
            duration = 2 * left / (speed + final)
            return (final - speed) / duration, duration, final, True
        peak = min(self._speed_on(self.legs[0]), math.sqrt(rate * left + (speed * speed + leaving * leaving) / 2))
        if peak > speed + _HAIR:
            reachable = math.sqrt(speed * speed + 2 * rate * left)
            final = min(peak, reachable)
            return rate, (final - speed) / rate, final, reachable <= peak + _HAIR
        cruise = left - braking if braking > margin else left
        return 0.0, cruise / speed, speed, braking <= margin

    def _leaving_speed(self, theta: float, rate: float) -> float:
        """Returns the highest speed at the end of the first leg that leaves room to brake for all that follows."""
        squared = self._speed_on(self.legs[0]) ** 2
        room = 0.0  # the squared speed that braking takes away between there and the leg in question
        for leg in islice(self.legs, 1, None):
            if room >= squared or (leg.theta is not None and self._is_sharp(theta, leg.theta)):
                break
            if (allowed := self._speed_on(leg) ** 2 + room) < squared:
                squared = allowed
            room += 2 * rate * leg.length
            theta = theta if leg.theta is None else leg.theta
        return math.sqrt(squared if squared < room else room)

    def _speed_on(self, leg: Leg) -> float:
        limit = leg.limit * self._pace
        return limit if limit < self._top_speed else self._top_speed

    def _is_sharp(self, theta: float, other: float) -> bool:
        return theta != other and self._turn_speed is not None and abs(turn_between(theta, other)) > SHARP_TURN
