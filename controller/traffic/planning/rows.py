"""Gets a vehicle through with no search among the others' moves: rows of resting vehicles move up to let it on.

First all vehicles get on to slots. Then the vehicle drives run after run, and before each the rows move up until the
run is empty. It takes only runs that can be emptied wherever the others stand, so it never has to go back on a choice
and needs no budget. `room` says which runs those are, and `check` guarantees delivery where they lead everywhere.
"""

from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from controller.traffic.floor.moves import Move
from controller.traffic.planning.legs import Advance, PlanLeg, barred_by_others
from controller.traffic.planning.slots import Slots
from controller.traffic.reservations.plans import Plan
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER


class Rows:
    """Works out, on a copy of where the plans end, the advances that take one plan through its legs."""

    def __init__(self, schedule: Schedule, slots: Slots, plan: Plan) -> None:
        self._schedule = schedule
        self._slots = slots
        self._plan = plan
        members = [other for other in schedule.plans.values() if other.movable or other is plan]
        self._roadmaps = {member: member.steps[-1].roadmap for member in members}
        self._places = {member: member.rest_place for member in members}
        self._standing = {place: member for member, place in self._places.items()}
        self._fixed = set(barred_by_others(schedule, self._places))
        self._advances: list[Advance] = []
        self.work = 0  # the rows and runs tried

    def resolve(self, legs: Sequence[PlanLeg]) -> list[Advance] | None:
        """Returns a solution, or None where the slots have too little room, or something fixed is in the way."""
        plan = self._plan
        if any(self._slots.links.keys().isdisjoint(leg.goals) for leg in legs):
            return None
        for member in self._places:
            self._settle(member)
        if self._places[plan] not in self._slots.links:
            return None
        for member, place in self._places.items():
            if place not in self._slots.links:
                self._fixed.update(self._schedule.conflicts[self._roadmaps[member].first_zone + place])
        for leg in legs:
            if not self._drive_leg(leg):
                return None
            if leg.stop:
                self._advances.append(Advance.stopping(plan, leg.roadmap, self._places[plan], leg.stop))
                self._roadmaps[plan] = leg.then
        return self._advances

    def _settle(self, member: Plan) -> None:
        """Takes the vehicle on to a slot if it can. Whoever bars its way there drives on to a slot first."""
        waiting = [] if self._places[member] in self._slots.links else [member]
        while waiting:
            self.work += 1
            roadmap = self._roadmaps[waiting[-1]]
            moves = self._slots.way_on(roadmap, self._places[waiting[-1]])
            if not (moves and self._is_open(moves)):
                return
            zones = sorted(self._slots.barring(roadmap, moves))
            other = next(filter(None, map(self._member_in, zones)), None)
            if other in waiting:
                return
            if other:
                waiting.append(other)
            else:
                self._move(waiting.pop(), moves)

    def _member_in(self, zone: int) -> Plan | None:
        place = zone % len(self._schedule.network.nodes)
        member = self._standing.get(place)
        return member if member and self._roadmaps[member].first_zone + place == zone else None

    def _drive_leg(self, leg: PlanLeg) -> bool:
        fleet = len(self._schedule.plans)
        # The way that is safe for a lone vehicle is the shortest, and mostly the others happen to leave it room.
        if self._drive(self._route(leg, 1)) or self._drive(self._route(leg, fleet)):
            return True
        # At a junction of dead ends no run may be safe, yet a free slot lies beyond one of the links.
        slot = self._places[self._plan]
        open_ends = (end for end in self._slots.links[slot] if self._duration(leg, slot, end) < NEVER)
        return any(self._drive([[end]]) for end in open_ends) and self._drive(self._route(leg, fleet))

    def _drive(self, runs: Sequence[Sequence[int]] | None) -> bool:
        """Empties and drives each of the runs, or changes nothing."""
        if runs is None:
            return False
        before = dict(self._places), dict(self._standing), list(self._advances)
        ahead = {slot for run in runs for slot in run}
        for run in runs:
            if not all(self._vacate(slot, run, ahead) for slot in run):
                self._places, self._standing, self._advances = before
                return False
            self._follow(self._plan, run)
            ahead.difference_update(run)
        return True

    def _route(self, leg: PlanLeg, fleet: int) -> list[list[int]] | None:
        """Returns the slots of each run on the quickest way to a goal, or None if safe runs lead to none."""
        room = self._slots.room
        distances = leg.roadmap.open_lanes.to(leg.goals)
        start = self._places[self._plan]
        times = {start: 0.0}
        came: dict[int, tuple[int, list[int]]] = {}
        heap = [(distances[start], 0.0, start)]
        while heap:
            _, time, slot = heappop(heap)
            if slot in leg.goals and leg.then.first_zone + slot not in self._fixed:
                runs = []
                while slot != start:
                    slot, slots = came[slot]
                    runs.append(slots)
                return runs[::-1]
            if time > times[slot]:
                continue
            self.work += 1
            arrivals: dict[int, float] = {}  # by the runs from this slot, of which a longer extends a shorter
            for run in room.runs(slot, fleet):
                if run.most >= fleet and (fleet > 1 or run.first == run.last):
                    slots = room.slots_of(run)
                    before = slots[-2] if len(slots) > 1 else slot
                    arrival = arrivals.get(before, time) + self._duration(leg, before, run.last)
                    arrivals[run.last] = arrival
                    if arrival + distances[run.last] < NEVER and arrival < times.get(run.last, NEVER):
                        times[run.last] = arrival
                        came[run.last] = slot, slots
                        heappush(heap, (arrival + distances[run.last], arrival, run.last))
        return None

    def _duration(self, leg: PlanLeg, slot: int, end: int) -> float:
        moves = self._slots.links[slot][end][leg.roadmap]
        return sum(move.duration for move in moves) if self._is_open(moves) else NEVER

    def _vacate(self, slot: int, run: Collection[int], ahead: Collection[int]) -> bool:
        """Empties the slot by moving up the shortest row to a free slot off the run, and fills no other of it.

        Of equally short rows it takes one that ends off the way `ahead`.
        """
        if slot not in self._standing:
            return True
        self.work += 1
        came = {slot: slot, self._places[self._plan]: slot}
        level = [slot]
        while level:
            following = []
            for here in level:
                for end, link in self._slots.links[here].items():
                    if end not in came and all(map(self._is_open, link.values())):
                        came[end] = here
                        following.append(end)
            if free := [end for end in following if end not in self._standing and end not in run]:
                self._move_up(min(free, key=lambda end: end in ahead), came)
                return True
            level = following
        return False

    def _move_up(self, free: int, came: dict[int, int]) -> None:
        """Moves each vehicle on the way that led to the free slot to where the next one stood, the foremost first."""
        backwards = [free]
        while (slot := came[backwards[-1]]) != backwards[-1]:
            if slot in self._standing:
                self._follow(self._standing[slot], backwards[::-1])
                backwards = []
            backwards.append(slot)

    def _follow(self, member: Plan, slots: Sequence[int]) -> None:
        for slot, end in pairwise((self._places[member], *slots)):
            self._move(member, self._slots.links[slot][end][self._roadmaps[member]])

    def _move(self, member: Plan, moves: Sequence[Move]) -> None:
        self._advances.append(Advance.driving(member, self._roadmaps[member], moves))
        del self._standing[self._places[member]]
        self._places[member] = moves[-1].target
        self._standing[moves[-1].target] = member

    def _is_open(self, moves: Sequence[Move]) -> bool:
        return all(not move.closed and self._fixed.isdisjoint(move.zones) for move in moves)
