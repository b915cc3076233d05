"""A plan: one vehicle's timed steps, and its reservations of zones."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from controller.model.routes import LoadAction
from controller.model.vehicles import Vehicle
from controller.traffic.floor.areas import Area
from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.ticks import NEVER

HELD = -NEVER  # the time at which a released reservation enters, so that nothing can be put ahead of it


@dataclass(frozen=True, slots=True, eq=False)
class Stop:
    """Something to do at any one of some places."""

    places: Places
    action: LoadAction
    duration: float
    roadmap: Roadmap  # the one that the vehicle drives by after the stop
    not_before: float = -NEVER


class Hop(NamedTuple):
    """A step that is not in the schedule yet: a move, after turning for `lead` seconds, or a stop."""

    start: float
    end: float
    move: Move | None
    stop: Stop | None = None
    lead: float = 0.0


class Reservation:
    """One plan's use of one zone, from the time `enter` until the time `leave`."""

    __slots__ = ("enter", "leave", "plan", "step", "waiters", "zone")

    def __init__(self, plan: "Plan", step: "Step", zone: int, enter: float) -> None:
        self.plan = plan
        self.step = step
        self.zone = zone
        self.enter = enter
        self.leave = NEVER
        self.waiters: tuple[Plan, ...] = ()


class Exit(NamedTuple):
    """A step leaves the reservation `after` seconds from its start, when it has come `distance` along its lane."""

    reservation: Reservation
    after: float
    distance: float


class Step:
    """A move or a stop. `place`, `roadmap`, `heading` and `stay` are the vehicle's when it has ended."""

    __slots__ = (
        "end",
        "enters",
        "exits",
        "heading",
        "lead",
        "move",
        "number",
        "place",
        "roadmap",
        "start",
        "stay",
        "stop",
        "waypoint",
    )

    def __init__(self, number: int, hop: Hop, place: int, roadmap: Roadmap, heading: float | None) -> None:
        self.number = number
        self.place = place
        self.roadmap = roadmap
        self.heading = heading
        self.start, self.end, self.move, self.stop, self.lead = hop
        self.stay: Reservation
        self.enters: tuple[Reservation, ...] = ()
        self.exits: tuple[Exit, ...] = ()  # those still to come
        self.waypoint = -1  # its number on the route that the vehicle is told, once released


class Plan:
    """One vehicle's timed route, as a list of steps.

    `steps[0]` is done, the steps up to `steps[released]` are the vehicle's to drive, and the last ends at rest.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.steps: list[Step] = []
        self.released = 0
        self.stops: list[Stop] = []  # all still to do; the steps of a blocked plan serve only the first few
        self.destination: Places = ()  # where it is to come to rest, if that matters
        self.lanes: frozenset[str] | None = None  # the only ones that it is to drive, if that is laid down
        self.progress = 0.0  # metres along steps[1], as last reported
        self.progress_at = 0.0
        self.protrusion: Area | None = None  # floor outside its zones that it holds, as it faces an unplanned way
        self.active = False  # the vehicle can take more steps now
        self.frozen = False  # nobody counts on it to leave what it holds
        self.weight = 1.0  # what a second of delay costs, against other plans
        self.reluctance = 0.0  # seconds that another must gain to move it from where it ends; infinite: nobody may

    @property
    def place(self) -> int:
        """The last place that the vehicle has reached."""
        return self.steps[0].place

    @property
    def roadmap(self) -> Roadmap:
        """The roadmap that the vehicle drives by now."""
        return self.steps[0].roadmap

    @property
    def base_place(self) -> int:
        """The place where the released steps end."""
        return self.steps[self.released].place

    @property
    def rest_place(self) -> int:
        """The place where the whole plan ends."""
        return self.steps[-1].place

    @property
    def next_step(self) -> Step:
        """The step that is under way or comes next. A resting plan has none."""
        return self.steps[1]

    @property
    def last_action(self) -> LoadAction | None:
        """The pick or drop that was the last step done, if it was one."""
        stop = self.steps[0].stop
        return stop.action if stop else None

    @property
    def released_action(self) -> LoadAction | None:
        """The pick or drop that is released, if any. Nothing is released past one."""
        stop = self.steps[self.released].stop if self.released else None
        return stop.action if stop else None

    @property
    def base_extent(self) -> int:
        """A number that changes whenever more, or less, is released."""
        return self.steps[self.released].number

    @property
    def base_left(self) -> tuple[int, int]:
        """A value that changes whenever the vehicle leaves a zone."""
        steps = self.steps
        return steps[0].number, len(steps[1].exits) if self.released else 0

    def end_of_base(self) -> tuple[int, float]:
        """Returns the place and the time at which the released steps are planned to end."""
        step = self.steps[self.released]
        return step.place, step.end

    def end_of_stops(self) -> tuple[int, float]:
        """Returns the place and the time at which the last stop is planned to end."""
        step = self.steps[self.last_stop()]
        return step.place, step.end

    def stop_times(self) -> list[tuple[float, float]]:
        """Returns the planned start and end of each stop that the steps serve."""
        return [(step.start, step.end) for step in self.steps[1:] if step.stop]

    def index(self, step: Step) -> int:
        return step.number - self.steps[0].number

    def stops_after(self, index: int) -> list[Stop]:
        served = 0
        for step in self.steps[1 : index + 1]:
            if step.stop:
                served += 1
        return self.stops[served:]

    def last_stop(self) -> int:
        """Returns the index of the last step that serves a stop, or 0."""
        steps = self.steps
        index = len(self.steps) - 1
        while index and not steps[index].stop:
            index -= 1
        return index

    @property
    def whole(self) -> bool:
        return not self.stops or ((last := self.last_stop()) > 0 and self.steps[last].stop is self.stops[-1])

    @property
    def resting(self) -> bool:
        return len(self.steps) == 1

    @property
    def movable(self) -> bool:
        """Whether the vehicle can be made to give way."""
        return self.active and not self.frozen and self.reluctance < NEVER

    def reservations(self, last: int | None = None) -> Iterator[Reservation]:
        """Yields the reservations not yet left, of the steps up to the index `last`, or of all steps without it."""
        steps = self.steps if last is None else self.steps[: last + 1]
        for step in steps:
            for leaving in step.exits:
                yield leaving.reservation
        yield steps[-1].stay

    def held(self) -> Iterator[Reservation]:
        return self.reservations(self.released)
