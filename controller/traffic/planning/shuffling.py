"""The last resort: adds moves to the ends of plans, one after another, until a vehicle has got through."""

from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.deadlocks import DeadlockSearch
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.reservations.plans import Hop, Plan, Stop
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER


class Shuffling:
    """Has resting vehicles shuffle about, like the pieces of a sliding puzzle."""

    def __init__(self, schedule: Schedule, resting: RestingPlaces) -> None:
        self._schedule = schedule
        self._resting = resting

    def serve(self, plan: Plan, budget: int) -> bool:
        """Extends the plan through its remaining stops and to its destination, or changes nothing."""
        schedule = self._schedule
        with schedule.transaction() as whole:
            for stop in plan.stops_after(len(plan.steps)):
                if not self._shuffle(plan, stop.places, stop.roadmap, budget):
                    return False
                self.append(plan, stop)
            if plan.destination and not self._shuffle(plan, plan.destination, plan.steps[-1].roadmap, budget):
                return False
            whole.keep = True
        return True

    def _shuffle(self, plan: Plan, goals: Places, then: Roadmap, budget: int) -> bool:
        moves = DeadlockSearch(self._schedule, self._resting, plan, goals, then).resolve(budget)
        for member, move in moves or ():
            self.append(member, move)
        return moves is not None

    def append(self, plan: Plan, what: Move | Stop) -> None:
        """Adds one step at the end of the plan, after all others in its zones. Nobody may rest in those."""
        schedule = self._schedule
        last = plan.steps[-1]
        zones = what.zones if isinstance(what, Move) else (what.roadmap.first_zone + last.place,)
        others = (
            reservation for zone in zones for reservation in schedule.queues[zone] if reservation.plan is not plan
        )
        start = max(last.end, schedule.now, *(reservation.leave for reservation in others))
        assert start < NEVER
        if isinstance(what, Move):
            lead = last.roadmap.turn_time(last.heading, what)
            hop = Hop(start, start + lead + what.duration, what, None, lead)
        else:
            start = max(start, what.not_before)
            hop = Hop(start, start + what.duration, None, what)
        schedule.extend(plan, [hop])
