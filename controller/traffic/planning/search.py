"""Route search through the free time windows of the zones (SIPP: Phillips and Likhachev, 2011).

It changes nothing. A route runs through the plan's stops, each reached as early as possible, and on to a place
where the vehicle may stay for ever.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush
from typing import NamedTuple, Optional

from controller.model import budgets
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.reservations.plans import Hop, Plan, Stop
from controller.traffic.reservations.schedule import Schedule, Windows
from controller.traffic.ticks import NEVER

# place, time, end of the window there, heading, the label before, start of the step here, its turning time, its move
# or stop. A plain tuple, as making these is most of the work.
_Label = tuple[int, float, float, float | None, Optional["_Label"], float, float, Move | Stop | None]

_WINDOW_KEYS = 1 << 24
_GREED_STEP = 0.25
_MOST_GREED = 2.0


class Rest(NamedTuple):
    """Where a route may end."""

    cost: Callable[[int], float]  # of resting at a place, in seconds of driving; infinite where it may not
    distances: Sequence[float]  # to the nearest place that may cost less than `elsewhere`
    elsewhere: float


RestRule = Callable[[Roadmap, int], Rest]
"""Says where a route may end, given its roadmap and the place of its last stop."""


class Effort:
    """Counts the work of route searches, and limits it."""

    def __init__(self) -> None:
        self.work = 0  # labels expanded, ever: the unit of every search budget
        self._ceiling = NEVER

    def limit_for(self, roadmap: Roadmap) -> float:
        """Returns the count of work at which a search that begins now must give up."""
        return min(self.work + most_labels(roadmap), self._ceiling)

    @property
    def used_up(self) -> bool:
        return self.work >= self._ceiling

    @contextmanager
    def at_most(self, work: float) -> Iterator[Callable[[], bool]]:
        """Limits the searches within it to that much work in all, and yields a function that says if it is used up."""
        outer = self._ceiling
        ceiling = self._ceiling = min(self.work + work, outer)
        try:
            yield lambda: self.work >= ceiling
        finally:
            self._ceiling = outer


def most_labels(roadmap: Roadmap) -> int:
    """Returns the work after which one search gives up."""
    return budgets.ROUTE_LABELS + budgets.ROUTE_LABELS_PER_NODE * roadmap.size


def greed_after(work: int) -> float:
    """Returns the weight of the distance still to go, for a search that has done this much work."""
    return min(1 + _GREED_STEP * (work // budgets.GREEDIER_AFTER_LABELS), _MOST_GREED)


class Search:
    """Finds timed routes through the schedule's free windows."""

    def __init__(self, schedule: Schedule, effort: Effort) -> None:
        self._schedule = schedule
        self._effort = effort
        self._work_limit = 0.0
        self._hopeless = False
        self._only: frozenset[str] | None = None
        self._plan: Plan | None = None  # whose own reservations do not count

    def route(
        self, plan: Plan, last: int, rest: RestRule, stops: Sequence[Stop], by: float = NEVER
    ) -> list[Hop] | None:
        """Returns hops to follow the plan's step `last` that do all stops by the time `by`, or None if it finds none.

        The plan's own reservations are ignored.
        """
        schedule = self._schedule
        origin = plan.steps[last]
        own = {zone for reservation in plan.reservations() for zone in schedule.conflicts[reservation.zone]}
        self._plan = plan
        for zone in own:
            schedule.windows[zone] = None
        until = next((other.enter for other in schedule.behind(origin.stay)), NEVER)
        self._work_limit = self._effort.limit_for(origin.roadmap)
        self._hopeless = False
        self._only = plan.lanes if stops or plan.destination else None
        start: _Label = (origin.place, self.departure(plan, last), until, origin.heading, None, 0.0, 0.0, None)
        end = self._through(start, origin.roadmap, stops, rest, by)
        for zone in own:
            schedule.windows[zone] = None
        return None if end is None else _hops(end)

    def departure(self, plan: Plan, last: int) -> float:
        """Returns when a route from step `last` can start.

        That is never later than the present route starts, which would otherwise seem not to fit.
        """
        step = plan.steps[last]
        ready = step.end if step.end > self._schedule.now else self._schedule.now
        if last + 1 < len(plan.steps):
            planned = plan.steps[last + 1].start
            return ready if ready < planned else planned
        return ready if step.stay.leave == NEVER else max(step.end, min(ready, step.stay.leave))

    def _windows(self, zone: int) -> Windows:
        windows = self._schedule.windows[zone]
        if windows is None:
            windows = self._schedule.windows[zone] = self._schedule.free_windows(zone, self._plan)
        return windows

    def _through(
        self, start: _Label, roadmap: Roadmap, stops: Sequence[Stop], rest: RestRule, by: float
    ) -> _Label | None:
        if not stops:
            return self._to_rest(start, roadmap, rest(roadmap, start[0]))
        stop = stops[0]
        tries = budgets.ARRIVALS_PER_STOP
        distances = roadmap.open_lanes.to(stop.places)
        earliest, latest = self._chances(stop, roadmap, start[1] + distances[start[0]])
        latest = min(latest, by - least_time(stops))
        if earliest == NEVER or earliest > latest:
            return None
        reached_safety = False
        turning = roadmap.with_turns_to(stop.places) if roadmap.type.turn_speed else None
        for label in self._explore(start, roadmap, distances, NEVER, earliest, latest, turning):
            reached_safety = reached_safety or label[2] == NEVER
            if label[0] in stop.places and (done := self._serve(label, roadmap, stop)):
                end = self._through(done, stop.roadmap, stops[1:], rest, by)
                tries -= 1
                if end or self._hopeless or not tries:
                    return end
        # From a place where it could wait for all others to finish, only resting vehicles can have barred the way.
        self._hopeless = reached_safety
        return None

    def _chances(self, stop: Stop, roadmap: Roadmap, arrival: float) -> tuple[float, float]:
        """Returns the earliest and the latest time at which the stop might begin, going by its own zones alone."""
        earliest = NEVER
        latest = -NEVER
        arrival = max(arrival, stop.not_before)
        for place in stop.places:
            for begin, end in self._windows(roadmap.first_zone + place):
                start = begin if begin > arrival else arrival
                if start + stop.duration < end:
                    earliest = min(earliest, start)
                    latest = max(latest, end - stop.duration)
        return earliest, latest

    def _serve(self, label: _Label, roadmap: Roadmap, stop: Stop) -> _Label | None:
        place, time, until, heading = label[:4]
        ready = max(time, stop.not_before)
        windows = ((ready, until),) if stop.roadmap is roadmap else self._windows(stop.roadmap.first_zone + place)
        for begin, end in windows:
            start = max(ready, begin)
            if start + stop.duration <= until and start + stop.duration < end:
                return (place, start + stop.duration, end, heading, label, start, 0.0, stop)
        return None

    def _to_rest(self, start: _Label, roadmap: Roadmap, rest: Rest) -> _Label | None:
        best = None
        best_total = NEVER
        reached_safety = False
        for label in self._explore(start, roadmap, rest.distances, rest.elsewhere, -NEVER, NEVER):
            place, time, until = label[:3]
            bound = time + min(rest.distances[place], rest.elsewhere)
            if until == NEVER:
                reached_safety = True
                if (total := time + rest.cost(place)) < best_total:
                    best = label
                    best_total = total
            if best_total <= bound:
                break
        self._hopeless = best is None and reached_safety
        return best

    def _explore(
        self,
        start: _Label,
        roadmap: Roadmap,
        distances: Sequence[float],
        cap: float,
        earliest: float,
        latest: float,
        turning: Sequence[float] | None = None,
    ) -> Iterator[_Label]:
        """Yields what can be reached, by earliest possible arrival at a goal, and of equals the nearest to it first.

        No arrival counts as before `earliest`, and none after `latest` is of use. Distances count up to `cap`;
        `turning` has truer ones, by the key of the move.
        """
        cached = self._schedule.windows
        leaving = roadmap.leaving
        turn_between = roadmap.turn_between if roadmap.type.turn_speed else None
        heap: list[tuple[float, float, int, int, _Label]] = [(0.0, 0.0, 0, -1, start)]
        arrivals = {-1: start[1]}
        only = self._only
        pushed = 0
        lead = 0.0
        greed = 1.0
        effort = self._effort
        patient_until = effort.work + budgets.GREEDIER_AFTER_LABELS
        while heap and effort.work < self._work_limit:
            _, _, _, key, label = heappop(heap)
            place, time, until, heading, _, _, _, _ = label
            if arrivals[key] < time:
                continue
            effort.work += 1
            yield label
            if effort.work > patient_until and greed < _MOST_GREED:
                greed = greed + _GREED_STEP
                patient_until = effort.work + budgets.GREEDIER_AFTER_LABELS
                heap = sorted((entry[4][1] + greed * entry[1], *entry[1:]) for entry in heap)
            for move in leaving[place]:
                to_go = distances[move.target]
                if to_go > cap:
                    to_go = cap
                if to_go == NEVER or move.closed or (only and move.lane.id not in only):
                    continue
                if turn_between:
                    if turning and turning[move.key] > to_go:
                        to_go = turning[move.key]
                    if time + move.duration + to_go > latest:
                        continue
                    lead = 0.0 if heading == move.first_heading else turn_between(heading, move.first_heading)
                last_start = until - lead - move.clear_time
                duration = lead + move.duration
                key = move.key
                windows = cached[move.zone]
                for begin, end in self._windows(move.zone) if windows is None else windows:
                    key += _WINDOW_KEYS
                    if end <= time + duration:
                        continue
                    depart = time if time > begin else begin
                    if move.claims:
                        depart = self._fit_claims(move, depart, lead)
                    arrive = depart + duration
                    if depart > last_start or arrive + to_go > latest or depart == NEVER:
                        break
                    if arrive < end and arrive < arrivals.get(key, NEVER):
                        arrivals[key] = arrive
                        estimate = arrive + greed * to_go
                        pushed += 1
                        facing = heading if move.last_heading is None else move.last_heading
                        reached = (move.target, arrive, end, facing, label, depart, lead, move)
                        heappush(heap, (estimate if estimate > earliest else earliest, to_go, -pushed, key, reached))

    def _fit_claims(self, move: Move, depart: float, lead: float) -> float:
        """Returns the first time from `depart` on at which the move's lane zones are all free for long enough."""
        moved = True
        while moved:
            moved = False
            for zone, _, hold in move.claims:
                for begin, end in self._windows(zone):
                    if max(begin, depart) + lead + hold <= end:
                        if begin > depart:
                            depart = begin
                            moved = True
                        break
                else:
                    return NEVER
        return depart


def least_time(stops: Sequence[Stop]) -> float:
    """Returns the least time from the start of the first stop to the end of the last."""
    before = stops[0]
    total = stops[0].duration
    for stop in stops[1:]:
        distances = before.roadmap.open_lanes.to(stop.places)
        way = NEVER
        for place in before.places:
            way = distances[place] if distances[place] < way else way
        before = stop
        total = total + (way + stop.duration)
    return total


def _hops(label: _Label) -> list[Hop]:
    hops = []
    while (before := label[4]) is not None:
        _, end, _, _, _, start, lead, what = label
        hops.append(Hop(start, end, what, None, lead) if isinstance(what, Move) else Hop(start, end, None, what))
        label = before
    return hops[::-1]
