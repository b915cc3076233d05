"""Changes to plans, each a transaction: search, move whoever rests in the way, then commit or restore."""

from collections.abc import Iterable, Sequence, Set
from random import Random

from controller.model import budgets
from controller.traffic.floor.moves import Move
from controller.traffic.planning.failures import FailureAccount
from controller.traffic.planning.insertion import Insertion, Pushing
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.search import Effort, RestRule, Search, least_time, most_labels
from controller.traffic.planning.shuffling import Shuffling
from controller.traffic.planning.single_file import SingleFile
from controller.traffic.planning.ways import Visit, Way, free_way
from controller.traffic.reservations.plans import Hop, Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_WORTH_ASKING = 1.5  # seconds that a vehicle must gain for others to be moved off its way


class Planner:
    """Plans vehicles through their stops and to rest, and moves resting vehicles out of their way."""

    def __init__(self, schedule: Schedule, resting: RestingPlaces, single_file: SingleFile) -> None:
        self._schedule = schedule
        self._resting = resting
        self.single_file = single_file
        self.effort = Effort()
        self.search = Search(schedule, self.effort)
        self.shuffling = Shuffling(schedule, resting)
        self.insertion = Insertion(schedule, resting, self.effort)
        self.failed_jobs = FailureAccount(budgets.FAILED_LABELS_PER_SECOND)
        self._failed_errands = FailureAccount(budgets.FAILED_IDLE_LABELS_PER_SECOND)

    def complete(self, plan: Plan, deadlock_budget: int) -> bool:
        """Plans through all of the plan's stops and to its destination, or changes nothing."""
        now = self._schedule.now
        before = self._work
        most = self._most_work(plan)
        with self.effort.at_most(most // budgets.OVERDRAWN_DIVISOR if self.failed_jobs.overdrawn_until > now else most):
            done = self._complete(plan, deadlock_budget)
        if not done:
            self.failed_jobs.charge(self._work - before, now)
        return done

    def _most_work(self, plan: Plan) -> int:
        """Returns the labels that all searches for one change may take, those of vehicles that give way included."""
        fleet = len(self._schedule.plans)
        return budgets.SEARCHES_PER_PLAN * most_labels(plan.roadmap) + budgets.LABELS_PER_VEHICLE * fleet

    @property
    def _work(self) -> int:
        return self.effort.work + budgets.LABELS_PER_SHUFFLE * self.shuffling.work

    def _complete(self, plan: Plan, deadlock_budget: int) -> bool:
        if plan.lanes and self._replan(plan, plan.released):
            return True
        plan.lanes, end = None, len(plan.steps) - 1  # any way is better than none
        way = self.way(plan, plan.released)
        by_order = way is not None and self.single_file.prevails_on(way)
        if way and by_order and self.insertion.serve(plan, way):
            return True
        if way and by_order and self.single_file.leaves_no_choice(way):
            if self.reroute(plan):
                return True
        elif self._replan(plan, plan.released) or (end > plan.released and self._replan(plan, end)):
            return True
        if by_order and any(other.frozen for other in self._schedule.plans.values()):
            # Mostly a queue stands before a vehicle that will soon go on, and no search can help until then.
            deadlock_budget //= budgets.DEADLOCK_GROWTH
            if deadlock_budget < budgets.DEADLOCK_SHUFFLES / 2:
                return False
        if self.way(plan, end) is None or not self.shuffling.serve(plan, deadlock_budget):
            return False
        if not plan.destination:
            self.retire(plan, len(plan.steps) - 1)
        return True

    def retire(self, plan: Plan, last: int, avoid: Set[int] = frozenset()) -> bool:
        """Replaces the steps after the index `last` by a way to the best place to rest, or changes nothing."""
        if self.single_file.prevails_in([step.stay.zone for step in plan.steps[last:]]):
            with self.effort.at_most(self._most_work(plan)):
                if self.insertion.retire(plan, last, avoid):
                    return True
        return self.retire_in_windows(plan, last, avoid)

    def retire_in_windows(self, plan: Plan, last: int, avoid: Set[int] = frozenset()) -> bool:
        """Does what `retire` does without shifting any times, which is impossible while some wait for ever."""
        hops = self.search.route(plan, last, self._resting.anywhere(avoid), ())
        if hops is not None:
            self._schedule.replace(plan, last, hops)
        return hops is not None

    def wait_aside(self, plan: Plan) -> None:
        """Takes a plan that ends in the way of others to a better place, if there is one."""
        end = plan.steps[-1]
        if self._resting.in_the_way(end.roadmap, end.place):
            self._move_on(plan, frozenset())

    def reroute(self, plan: Plan, by: float = NEVER) -> bool:
        """Plans afresh from the end of what is released, round everybody else, or changes nothing."""
        hops = self.search.route(plan, plan.released, self._rest(plan), plan.stops_after(plan.released), by)
        if hops is not None:
            self._schedule.replace(plan, plan.released, hops)
        return hops is not None

    def send(self, plan: Plan, pushing: Pushing) -> bool:
        """Plans to the plan's destination, or changes nothing. Others give way only in single file."""
        now = self._schedule.now
        way = self.way(plan, plan.released)
        if way is None or not self.single_file.prevails_on(way):
            return self.reroute(plan)
        if self._failed_errands.overdrawn_until > now:
            return False
        before = self._work
        with self.effort.at_most(self._most_work(plan)):
            done = self.insertion.send(plan, pushing)
        if not done:
            self._failed_errands.charge(self._work - before, now)
        return done

    def vacate(self, zones: Iterable[int]) -> None:
        """Asks whoever rests in the zones to go elsewhere."""
        visits = [Visit(zone, -NEVER, NEVER, True) for zone in zones]
        self._evict(self._resters(None, visits), visits)

    def least_end(self, plan: Plan) -> float:
        """Returns when the plan's stops, which are not all released, would be done if nobody were in its way."""
        origin = plan.steps[plan.released]
        stops = plan.stops_after(plan.released)
        arrival = (
            self.search.departure(plan, plan.released) + origin.roadmap.open_lanes.to(stops[0].places)[origin.place]
        )
        return max(arrival, stops[0].not_before) + least_time(stops)

    def way(self, plan: Plan, last: int, random: Random | None = None) -> Way | None:
        """Returns the plan's quickest way on an empty floor from step `last`, or None if closures leave no way.

        Of equally quick ways it takes one with few resting vehicles on it or, given `random`, any one at random.
        """
        queues = self._schedule.queues

        def dislike(move: Move) -> float:
            if random:
                return random.random()
            return bool(queues[move.zone]) and queues[move.zone][-1].leave == NEVER

        start = self.search.departure(plan, last)
        return free_way(plan.steps[last], start, plan.stops_after(last), plan.destination, dislike)

    def _rest(self, plan: Plan) -> RestRule:
        return self._resting.among(plan.destination) if plan.destination else self._resting.anywhere()

    def _replan(self, plan: Plan, last: int) -> bool:
        way = self.way(plan, last)
        if way is None:
            return False
        schedule = self._schedule
        stops = plan.stops_after(last)
        rest = self._rest(plan)
        with schedule.transaction() as whole:
            self._evict(self._resters(plan, [visit for visit in way.visits if visit.needed], in_time=True), way.visits)
            # A goal that resting vehicles wall in would cost a search of the whole floor, so they are asked sooner.
            with self.effort.at_most(
                budgets.LABELS_BEFORE_EVICTION if self._resters(plan, way.visits) else NEVER
            ) as gave_up:
                hops = self.search.route(plan, last, rest, stops)
                unsure = gave_up()
            done = NEVER if hops is None else _done_at(hops, plan)
            resters = self._resters(plan, way.visits, in_time=bool(hops)) if done > way.end + _WORTH_ASKING else []
            for reluctance in sorted({other.reluctance for other in resters}):  # the willing are asked first
                by = done - max(reluctance, _WORTH_ASKING)
                with schedule.transaction() as clearing:
                    if by > way.end and self._evict(
                        [one for one in resters if one.reluctance <= reluctance], way.visits
                    ):
                        quicker = self.search.route(plan, last, rest, stops, by)
                        if quicker is not None and _done_at(quicker, plan) <= by:
                            hops = quicker
                            done = _done_at(quicker, plan)
                            clearing.keep = True
            if hops is None and unsure:
                hops = self.search.route(plan, last, rest, stops)
            if hops is not None:
                schedule.replace(plan, last, hops)
                whole.keep = True
        return whole.keep

    def _resters(self, plan: Plan | None, visits: Iterable[Visit], in_time: bool = False) -> list[Plan]:
        """Returns the other movable plans that end in the visited zones.

        With `in_time`, it returns only those that are there before the visit is over.
        """
        found = {
            reservation.plan: None
            for visit in visits
            for reservation in self._schedule.resting_in(visit.zone)
            if reservation.plan is not plan and not (in_time and reservation.enter > visit.leave + _WORTH_ASKING)
        }
        return [other for other in found if other.movable]

    def _evict(self, resters: list[Plan], visits: Sequence[Visit]) -> bool:
        """Moves as many of the resting vehicles as it can off the visited zones, and returns whether any moved."""
        if not resters:
            return False
        avoid = {zone for visit in visits for zone in self._schedule.conflicts[visit.zone]}
        staying = resters
        while True:  # one that has gone may have opened the way for another
            still = [other for other in staying if not self._move_on(other, avoid)]
            if not still or len(still) == len(staying):
                return len(still) < len(resters)
            staying = still

    def _move_on(self, plan: Plan, avoid: Set[int]) -> bool:
        if self.effort.used_up:
            return False
        free_from = max(plan.released, plan.last_stop())
        end = len(plan.steps) - 1
        return self.retire(plan, free_from, avoid) or (end > free_from and self.retire(plan, end, avoid))


def _done_at(hops: Sequence[Hop], plan: Plan) -> float:
    """Returns when the hops have done what they are for. A way on to any resting place is not part of that."""
    return max((hop.end for hop in hops if hop.stop or plan.destination), default=-NEVER)
