"""Route search that takes only the order of other plans as fixed, and not their times. It changes nothing.

Where nobody can overtake, the free time windows are of little use: a vehicle could not stop for a pick while another
is planned close behind it. So this search chooses a *gap* in the queue of each zone, between two reservations, however
short it is. Whoever is behind then waits, and that delay counts towards the cost of the route.

A vehicle that rests on a through lane is no obstacle either. It is expected to leave when it can, and must afterwards
be given a way ahead of the route.

A choice of gaps is allowed only if the waits form no cycle. The route's steps wait for the reservations ahead of them,
and those behind wait for its steps. So there is a cycle exactly if somebody behind the vehicle holds up a reservation
that it has had to wait for by the time that it lets that one in. Times rise along every wait, which settles most cases
at a glance; `precedence` settles the others.
"""

from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple, Optional

from controller.model import budgets
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.search import Effort, Rest, RestRule, greed_after
from controller.traffic.reservations.plans import HELD, Hop, Plan, Reservation, Stop
from controller.traffic.reservations.precedence import held_up_by
from controller.traffic.reservations.schedule import Schedule, by_entry
from controller.traffic.ticks import NEVER, TICK

_FOLLOWERS = 1.5  # a delay to the next in a queue counts this many times, as it is often passed on
_DRIVING = 1.0  # a second of driving counts this much more than one of waiting, as it takes room that others need
_OVERDUE = 10.0  # the cost of a second in a dead end that another wants
_PUSHING = 1.0  # seconds that it counts as to make a resting vehicle move on
_PUSHING_SUSPENDED = 60.0  # one that is in trouble, so that a way round is taken if there is one
_EARLY_GAPS = 2  # that are tried although they end before the vehicle can be there


class _Gap(NamedTuple):
    """A place in a queue of other plans' reservations: before `queue[index]`."""

    queue: Sequence[Reservation]
    position: int
    begin: float  # when all ahead have left
    end: float  # when the first behind is planned to enter
    resters: tuple[Plan, ...]  # those ahead that leave only if they are pushed


class _Label(NamedTuple):
    place: int
    time: float
    heading: float | None
    gap: _Gap  # in the zone where the vehicle is
    entered: _Gap  # in all zones that its last step took
    awaited: float  # the latest time at which anything is left that it has waited for
    harm: float  # the cost of what it does to others
    delays: dict[Plan, float]  # of those behind it
    before: Optional["_Label"]
    hop: Hop | None


class OrderedRoute(NamedTuple):
    """Hops, whose times may overlap those of others, and their places in the queues."""

    hops: list[Hop]
    ranks: list[float]  # each hop comes after the reservations that are left by this time, and before all others
    pushed: dict[Plan, float]  # the resting vehicles that must move on, and when they are expected to have left


class Wanted(NamedTuple):
    """Says that another vehicle wants the dead end where a route begins."""

    ahead_of: Reservation | None = None  # the route comes out before this
    by: float = NEVER  # every second that it stays in a dead end after this time is dear


UNWANTED = Wanted()


class OrderSearch:
    """One search for a way on from the last step of a plan. `may_push` says which resting plans are no obstacle."""

    def __init__(
        self, schedule: Schedule, effort: Effort, plan: Plan, may_push: Callable[[Plan], bool], wanted: Wanted
    ) -> None:
        self._may_push = may_push
        self._schedule = schedule
        self._effort = effort
        self._plan = plan
        self._ahead_of, self._leave_by = wanted
        self._origin = plan.steps[-1]
        self._work_limit = effort.limit_for(self._origin.roadmap)
        self._own_zones = {zone for own in plan.reservations() for zone in schedule.conflicts[own.zone]}

    def route(self, rest: RestRule, stops: Sequence[Stop]) -> OrderedRoute | None:
        """Returns a route through the stops and on to a place to rest, or None if it finds none."""
        origin = self._origin
        behind = self._schedule.behind(origin.stay)
        gap = _Gap(behind, 0, -NEVER, behind[0].enter if behind else NEVER, ())
        awaited = origin.start + TICK if len(self._plan.steps) > self._plan.released + 1 else -NEVER
        time = max(origin.end, self._schedule.now)
        start = _Label(origin.place, time, origin.heading, gap, gap, awaited, 0.0, {}, None, None)
        label = self._through(start, origin.roadmap, stops, rest)
        if label is None:
            return None
        route = OrderedRoute([], [], {})
        while label.before and label.hop:
            route.hops.append(label.hop)
            route.ranks.append(label.entered.begin)
            route.pushed.update((rester, self._schedule.soonest_leave(rester)) for rester in label.entered.resters)
            label = label.before
        route.hops.reverse()
        route.ranks.reverse()
        return route

    def _through(self, start: _Label, roadmap: Roadmap, stops: Sequence[Stop], rest: RestRule) -> _Label | None:
        if not stops:
            return self._to_rest(start, roadmap, rest(roadmap, start.place))
        stop = stops[0]
        tries = budgets.ARRIVALS_PER_STOP
        turning = roadmap.with_turns_to(stop.places) if roadmap.type.turn_speed else None
        for label in self._explore(start, roadmap, roadmap.open_lanes.to(stop.places), NEVER, turning, stop):
            if label.hop and label.hop.stop is stop:
                tries -= 1
                if (end := self._through(label, stop.roadmap, stops[1:], rest)) or not tries:
                    return end
        return None

    def _to_rest(self, start: _Label, roadmap: Roadmap, rest: Rest) -> _Label | None:
        best = None
        least = NEVER
        for label in self._explore(start, roadmap, rest.distances, rest.elsewhere):
            cost = label.time + label.harm
            if label.gap.end == NEVER and (total := cost + rest.cost(label.place)) < least:
                best = label
                least = total
            if least <= cost + (1 + _DRIVING) * min(rest.distances[label.place], rest.elsewhere):
                break
        return best

    def _explore(
        self,
        start: _Label,
        roadmap: Roadmap,
        distances: Sequence[float],
        cap: float,
        turning: Sequence[float] | None = None,
        stop: Stop | None = None,
    ) -> Iterator[_Label]:
        """Yields what can be reached, the stop included, by least cost up to a goal. Distances count up to `cap`."""
        effort = self._effort
        heap: list[tuple[float, float, int, int, _Label]] = [(0.0, 0.0, 0, -1, start)]
        expanded: dict[tuple[int, int], float] = {}
        first_work = effort.work
        greed = 1.0
        pushed = 0
        while heap and effort.work < self._work_limit:
            _, _, _, key, label = heappop(heap)
            # A dearer label is still of use if it has waited for less, as it may then get ahead where the other cannot.
            if expanded.get((key, label.entered.position), NEVER) <= label.awaited:
                continue
            effort.work += 1
            if label is not start and self._closes_cycle(label):
                continue
            expanded[key, label.entered.position] = label.awaited
            yield label
            if stop and label.hop and label.hop.stop is stop:
                continue
            if greed < (greed := greed_after(effort.work - first_work)):
                heap = sorted(
                    (entry[4].time + entry[4].harm + greed * (1 + _DRIVING) * entry[1], *entry[1:]) for entry in heap
                )
            if stop and label.place in stop.places:
                for served in self._serve(label, roadmap, stop):
                    pushed += 1
                    cost = served.time + served.harm - stop.duration
                    heappush(heap, (cost, -1.0, -pushed, -2 - label.place, served))
            earliest = stop.not_before if stop else -NEVER
            for move in roadmap.leaving[label.place]:
                to_go = min(distances[move.target], cap)
                if to_go == NEVER or move.closed:
                    continue
                if turning and turning[move.key] > to_go:
                    to_go = turning[move.key]
                for reached in self._drive(label, roadmap, move):
                    pushed += 1
                    cost = max(reached.time + greed * to_go, earliest) + reached.harm + greed * _DRIVING * to_go
                    heappush(heap, (cost, to_go, -pushed, move.key, reached))

    def _drive(self, label: _Label, roadmap: Roadmap, move: Move) -> Iterator[_Label]:
        lead = 0.0 if label.heading == move.first_heading else roadmap.turn_time(label.heading, move)
        heading = label.heading if move.last_heading is None else move.last_heading
        gaps = self._choices(label, self._queue_for(move))
        if self._ahead_of and not roadmap.on_circuit[label.place]:
            gaps = [gap for gap in gaps if self._ahead_of not in gap.queue[: gap.position]]
        for entered in gaps:
            start = label.time if label.time > entered.begin else entered.begin
            hop = Hop(start, start + lead + move.duration, move, None, lead)
            gap = self._gap_within(entered, move.zone) if move.claims else entered
            yield self._next(label, hop, move.target, heading, gap, entered, start + lead + move.clear_time)

    def _serve(self, label: _Label, roadmap: Roadmap, stop: Stop) -> Iterator[_Label]:
        same_shape = stop.roadmap is roadmap
        zone = stop.roadmap.first_zone + label.place
        for gap in (label.gap,) if same_shape else self._choices(label, self._queue(zone)):
            start = max(label.time, stop.not_before, gap.begin)
            hop = Hop(start, start + stop.duration, None, stop)
            yield self._next(label, hop, label.place, label.heading, gap, gap, hop.end)

    def _next(
        self, label: _Label, hop: Hop, place: int, heading: float | None, gap: _Gap, entered: _Gap, left_at: float
    ) -> _Label:
        """Returns the label after the hop, which leaves the zone of `label` at `left_at`."""
        harm = label.harm + (_DRIVING * (hop.end - hop.start) if hop.move else 0.0)
        if hop.end > self._leave_by and not self._origin.roadmap.on_circuit[label.place]:
            harm += _OVERDUE * (hop.end - max(label.time, self._leave_by))
        delays = label.delays
        for overstayed, until in ((label.gap, left_at), (entered, hop.end)):
            if until > overstayed.end:
                follower = overstayed.queue[overstayed.position].plan
                if (more := until - overstayed.end - delays.get(follower, 0.0)) > 0:
                    harm += more * _FOLLOWERS
                    delays = {**delays, follower: until - overstayed.end}
        if entered is not label.gap:
            for rester in entered.resters:
                harm += rester.reluctance + (_PUSHING if rester.active else _PUSHING_SUSPENDED)
        awaited = label.awaited if label.awaited > entered.begin else entered.begin
        return _Label(place, hop.end, heading, gap, entered, awaited, harm, delays, label, hop)

    def _choices(self, label: _Label, queue: Sequence[Reservation]) -> list[_Gap]:
        """Returns the gaps of the queue that are worth trying next. None would overtake a direct neighbour."""
        own = label.gap
        leader = own.queue[own.position - 1] if own.position else None
        follower = own.queue[own.position] if own.end < NEVER else None
        leading = leader and leader.plan
        following = follower and follower.plan
        found: list[tuple[int, float, float, tuple[Plan, ...]]] = []
        early = 0
        begin = -NEVER
        resters: tuple[Plan, ...] = ()
        for position, other in enumerate(queue):
            plan = other.plan
            enter = other.enter
            if plan is leading and leader and enter < leader.leave:
                found = []
                early = 0
            elif begin <= enter > HELD:
                found.append((position, begin, enter, resters))
                early += enter < label.time
            leave = other.leave
            if plan is following and leave > own.end:
                break
            if leave == NEVER:
                if not self._may_push(plan):
                    break
                resters += (plan,)
                leave = self._schedule.soonest_leave(plan)
            if leave > begin:
                begin = leave
        else:
            found.append((len(queue), begin, NEVER, resters))
        return [_Gap(queue, *each) for each in found[max(early - _EARLY_GAPS, 0) :]]

    def _gap_within(self, entered: _Gap, zone: int) -> _Gap:
        """Returns the gap of the zone that takes in a gap which several zones have in common."""
        ahead = set(entered.queue[: entered.position])
        queue = self._queue(zone)
        position = sum(other in ahead for other in queue)
        return _Gap(queue, position, entered.begin, queue[position].enter if position < len(queue) else NEVER, ())

    def _closes_cycle(self, label: _Label) -> bool:
        """Returns whether one whom the label's last step lets in, or goes ahead of, holds up what it has waited for."""
        assert label.before is not None
        horizon = label.awaited
        if label.before.gap.end >= horizon <= label.entered.end:
            return False
        followers = [
            other
            for gap in (label.before.gap, label.entered)
            for other in gap.queue[gap.position :]
            if other.enter < horizon
        ]
        since = min(other.enter for other in followers)
        awaited = {self._origin.stay}
        earlier: _Label | None = label
        while earlier and earlier.awaited > since:
            gap = earlier.entered
            if gap.begin > since:
                awaited.update(other for other in gap.queue[: gap.position] if other.leave > since)
            earlier = earlier.before
        for follower in followers:  # the usual case, which needs no walk through the schedule
            if any(other.plan is follower.plan and other.leave > follower.enter for other in awaited):
                return True
        held_up = held_up_by(self._schedule, (other.step for other in followers), horizon)
        self._effort.work += len(held_up) // budgets.STEPS_PER_LABEL
        return not awaited.isdisjoint(held_up)

    def _queue(self, zone: int) -> Sequence[Reservation]:
        """Returns the reservations of other plans that bear on the zone."""
        queue = self._schedule.queues[zone]
        return [other for other in queue if other.plan is not self._plan] if zone in self._own_zones else queue

    def _queue_for(self, move: Move) -> Sequence[Reservation]:
        if not move.claims:
            return self._queue(move.zone)
        return sorted(dict.fromkeys(other for zone in move.zones for other in self._queue(zone)), key=by_entry)
