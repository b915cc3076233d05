"""Joint search for a tight deadlock, where vehicles must shuffle about to let one of them through.

Every plan ends at rest, so the places where they end form a sliding puzzle without time. Any solution of it, one
move of one vehicle after another, can be added to the plans as it is: each move just comes last in its zones.

The puzzle has a stage for each leg of the plan, and a solved state of one stage is a start of the next. The earlier
stages go on yielding starts, since the first may lead nowhere: a load can make a vehicle too large to let others by,
so that they must get past it before the pick.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, Optional

from controller.model import budgets
from controller.traffic.planning.legs import Advance, PlanLeg, barred_by_others
from controller.traffic.planning.puzzle import Covering, Puzzle, Shuffle
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.stages import Stage
from controller.traffic.planning.ways import descend
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER

_GREED = 3.0
_EARLIER_STAGES = 4  # one turn in so many goes to them; the others go to the latest stage that has states left


class _State(NamedTuple):
    stage: int
    places: tuple[int, ...]
    cost: float
    before: Optional["_State"]
    shuffle: Shuffle  # empty at the start of a stage


class _View(NamedTuple):
    """Says which states of a stage count as the same, and which shuffles are tried."""

    key: Callable[[Stage, Sequence[int]], Hashable]
    shuffles: Callable[[Stage, Sequence[int], Covering], Iterator[Shuffle]]


_COARSE = _View(Stage.coarse_key, Stage.coarse_shuffles)
_EXACT = _View(Stage.key, Stage.all_shuffles)


class _Frontier:
    """The states of one stage that are yet to be expanded.

    They come best first, taking turns with the states that put a vehicle somewhere new, which get off plateaus.
    """

    def __init__(self, stage: Stage, view: _View) -> None:
        self._stage = stage
        self._view = view
        self._order = count()
        self._best: list[tuple[float, int, _State]] = []
        self._novel: list[tuple[float, int, _State]] = []
        self._costs: dict[Hashable, float] = {}
        self._tried: set[Hashable] = set()
        self._expanded: set[Hashable] = set()

    def __bool__(self) -> bool:
        return bool(self._best)

    def add(self, state: _State) -> None:
        stage = self._stage
        places = state.places
        if not stage.has_way(places) or state.cost >= self._costs.get(key := self._view.key(stage, places), NEVER):
            return
        self._costs[key] = state.cost
        estimate, in_way = stage.estimate(places)
        entry = (state.cost + _GREED * estimate, next(self._order), state)
        heappush(self._best, entry)
        member = state.shuffle[-1][0] if state.shuffle else 0
        if (step := (stage.puzzle.zone(member, places[member]), member == 0, in_way)) not in self._tried:
            self._tried.add(step)
            heappush(self._novel, entry)

    def pop(self) -> _State:
        return heappop(self._novel if self._novel and len(self._expanded) % 2 else self._best)[2]

    def expand(self, state: _State, covering: Covering) -> int:
        """Adds the states that follow from this one, and returns how many shuffles that took."""
        if (key := self._view.key(self._stage, state.places)) in self._expanded:
            return 0
        self._expanded.add(key)
        shuffles = list(self._view.shuffles(self._stage, state.places, covering))
        for shuffle in shuffles:
            moved = list(state.places)
            for member, stride in shuffle:
                moved[member] = stride.target
            self.add(_State(state.stage, tuple(moved), state.cost + len(shuffle), state, shuffle))
        return len(shuffles)


class DeadlockSearch:
    """Searches for the moves by which nearby resting vehicles let one plan through."""

    def __init__(
        self,
        schedule: Schedule,
        resting: RestingPlaces,
        plan: Plan,
        legs: Sequence[PlanLeg],
        keep_clear: Set[int] = frozenset(),
    ) -> None:
        """Sets up the search for a way through the legs, none of which may end with a vehicle in `keep_clear`."""
        self._schedule = schedule
        self._members = _gather(schedule, plan, legs)
        fixed = barred_by_others(schedule, set(self._members))
        others = [member.steps[-1].roadmap for member in self._members[1:]]
        self._stages = [
            Stage(Puzzle(schedule.network, resting, [leg.roadmap, *others], fixed), leg, frozenset(keep_clear))
            for leg in legs
        ]
        places = tuple(member.rest_place for member in self._members)
        self._starts = [_State(0, places, 0.0, None, ())]  # the first that was found of each stage
        wishes = tuple((leg.goals, leg.then, leg.roadmap.version, leg.then.version) for leg in legs)
        self._deadlock = (self._stages[0].key(places), fixed, wishes, frozenset(keep_clear))
        self._exhausted = False  # whether the last search ran out of states
        self.work = 0  # shuffles tried

    def resolve(self, budget: int) -> list[Advance] | None:
        """Returns a solution, or None. Each stage that is reached adds the budget to what all of them may spend."""
        unsolved = self._schedule.unsolved
        budget = unsolved.allowance(self._deadlock, budget, self._schedule.now)
        if not (budget and self._stages[0].has_way(self._starts[0].places)):
            return None
        state = self._search(_COARSE, budgets.DEADLOCK_COARSE_FACTOR * budget) or self._search(_EXACT, budget)
        if state is None:
            unsolved.note(self._deadlock, NEVER if self._exhausted else budget, self.work, self._schedule.now)
            return None
        return self._advances(state)

    def _search(self, view: _View, budget: int) -> _State | None:
        """Returns a state that is past the last stage, or None if none is found within the budget."""
        frontiers = [_Frontier(stage, view) for stage in self._stages]
        for start in self._starts:
            frontiers[start.stage].add(start)
        began = self.work
        for turn in count(1):
            left = [frontier for frontier in frontiers if frontier]
            self._exhausted = not left
            if not left or self.work - began >= budget * len(self._starts):
                break
            rounds, within = divmod(turn, _EARLIER_STAGES)
            frontier = left[-1] if within or len(left) == 1 else left[rounds % (len(left) - 1)]
            state = frontier.pop()
            stage = self._stages[state.stage]
            covering = stage.puzzle.covering(state.places)
            if stage.solved(state.places, covering):
                start = _State(state.stage + 1, state.places, state.cost, state, ())
                if start.stage == len(frontiers):
                    return start
                frontiers[start.stage].add(start)
                if start.stage == len(self._starts):
                    self._starts.append(start)
            self.work += frontier.expand(state, covering)
        return None

    def _advances(self, state: _State) -> list[Advance]:
        backwards = []
        while before := state.before:
            stage = self._stages[before.stage]
            if state.stage > before.stage and (stop := stage.leg.stop):
                backwards.append(Advance.stopping(self._members[0], stage.leg.roadmap, state.places[0], stop))
            for member, stride in reversed(state.shuffle):
                backwards.append(Advance.driving(self._members[member], stage.puzzle.roadmaps[member], stride.moves))
            state = before
        return backwards[::-1]


def _gather(schedule: Schedule, plan: Plan, legs: Sequence[PlanLeg]) -> list[Plan]:
    """Returns the plan, and the movable vehicles that rest nearest to its way."""
    way = [plan.rest_place]
    for leg in legs:
        distances = leg.roadmap.open_lanes.to(leg.goals)
        if distances[way[-1]] < NEVER:
            way += [move.target for move in descend(leg.roadmap, way[-1], distances, lambda _: 0)]
    near = legs[0].roadmap.all_lanes.to(tuple(way))
    others = [other for other in schedule.plans.values() if other.movable and other is not plan]
    members = [plan, *sorted(others, key=lambda other: near[other.rest_place])]
    on_way = sum(near[member.rest_place] == 0 for member in members)
    return members[: on_way + budgets.DEADLOCK_VEHICLES]
