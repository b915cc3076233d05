"""The traffic layer's one door. Both invariants hold between any two calls."""

from collections.abc import Iterable, Sequence

from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.vehicles import Vehicle
from controller.traffic.floor.areas import Area
from controller.traffic.floor.distances import Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.planning.detours import Detours
from controller.traffic.planning.improvement import Improver
from controller.traffic.planning.planner import Planner
from controller.traffic.planning.repair import Repair
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.reservations import invariants
from controller.traffic.reservations.closures import Bar, ClosureCause, Closures
from controller.traffic.reservations.locating import Locator, Rejoin
from controller.traffic.reservations.plans import Hop, Plan, Step, Stop
from controller.traffic.reservations.release import Release
from controller.traffic.reservations.retiming import restart, retime
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER, whole_ticks
from controller.traffic.waits import Waits

_RETIME_INTERVAL = 0.5
_SLICE = 300  # search labels; in real time no further plan is repaired in a step after this much work


class Traffic:
    def __init__(self, plant: Plant, seed: int = 0, paced: bool = False) -> None:
        """A `paced` one leaves much of a large repair `unfinished`, for `go_on`."""
        self.network = Network(plant)
        self.schedule = Schedule(self.network)
        self.closures = Closures(self.network)
        self.resting = RestingPlaces(self.network, linger=plant.dispatch.park_after > 0)
        self.release = Release(self.schedule, plant.traffic.link_delay)
        self.waits = Waits(self.schedule, self.release, self.closures)
        self._locator = Locator(self.schedule, self.closures)
        self._planner = Planner(self.schedule, self.resting)
        self._repair = Repair(self.schedule, self._planner, self.closures, self.resting)
        self._detours = Detours(self.schedule, self._planner, self.closures, paced)
        self._slice = _SLICE if paced else NEVER
        self.improver = Improver(self.schedule, self._planner, seed)
        self._retime_at = -NEVER

    def set_time(self, now: float) -> None:
        self.schedule.now = whole_ticks(now)

    def check(self) -> None:
        invariants.check(self.schedule, self.closures, bool(self._detours.waiting))

    # Where vehicles are

    def allocate(self, vehicle: Vehicle, roadmap: Roadmap, place: int, heading: float | None = None) -> Plan | None:
        """A plan for a vehicle that stands at the place, unless another holds it."""
        if not self._locator.is_free(vehicle.id, roadmap.first_zone + place):
            return None
        plan = self.schedule.allocate(vehicle, place, roadmap, heading)
        self.closures.remove(ClosureCause(Bar.OBSTACLE, vehicle.id))
        if self.schedule.behind(plan.steps[0].stay):
            self._detours.clear_the_way()
        return plan

    def locate(self, vehicle: Vehicle, roadmap: Roadmap, pose: Pose) -> Plan | None:
        """A plan for a vehicle that stands at a node that it can have."""
        place = self._locator.place_at(roadmap, pose)
        return None if place is None else self.allocate(vehicle, roadmap, place, pose.theta)

    def rejoin(self, vehicle: Vehicle, roadmap: Roadmap, pose: Pose, origin_id: str) -> Plan | None:
        """A plan whose one step, released, leads to a node. The vehicle is an obstacle all the way there."""
        barred: list[Rejoin] = []
        for rejoin in self._locator.rejoins(roadmap, pose, origin_id):
            if self._locator.is_clear(vehicle.id, rejoin):
                plan = self.schedule.allocate(vehicle, rejoin.move.target, roadmap, rejoin.move.last_heading)
                origin, now = plan.steps[0], self.schedule.now
                step = Step(1, Hop(now, now + rejoin.move.duration, rejoin.move), origin.place, roadmap, origin.heading)
                step.stay = origin.stay
                plan.steps.append(step)
                plan.released, plan.progress_at = 1, now
                self.closures.obstruct(vehicle.id, rejoin.footprint)
                self._detours.clear_the_way()
                return plan
            barred.append(rejoin)
        for rejoin in barred:
            if self._locator.can_be_cleared(vehicle.id, rejoin) and self._repair.make_room(rejoin.zones):
                break
        return None

    def restore(
        self, vehicle: Vehicle, roadmap: Roadmap, place: int, steps: Iterable[Move | Stop], progress: float
    ) -> Plan | None:
        """A plan with all that a vehicle held before a restart, unless the zones have grown so that two conflict."""
        schedule = self.schedule
        plan = schedule.allocate(vehicle, place, roadmap, None)
        for what in steps:
            start = plan.steps[-1].end
            move, stop = (what, None) if isinstance(what, Move) else (None, what)
            schedule.extend(plan, [Hop(start, start + what.duration, move, stop)])
            schedule.grant(plan)
            plan.stops += [stop] if stop else []
            if move and plan.released == 1:
                self.advance(plan, progress, schedule.now)
        if any(other.plan is not plan for reservation in plan.held() for other in schedule.queues[reservation.zone]):
            schedule.free(plan)
            return None
        plan.progress_at = schedule.now
        return plan

    def free(self, plan: Plan) -> None:
        self.schedule.free(plan)
        self.closures.remove(ClosureCause(Bar.FROZEN, plan.vehicle.id))

    def obstruct(self, name: str, areas: Sequence[Area]) -> None:
        version = self.closures.version
        self.closures.obstruct(name, self.closures.footprint(areas))
        if self.closures.version != version:
            self._detours.clear_the_way()

    def clear_obstacle(self, name: str) -> None:
        self.closures.remove(ClosureCause(Bar.OBSTACLE, name))

    def intruder(self, plan: Plan) -> str | None:
        """An obstacle in the space that the plan's vehicle holds."""
        obstacles = self.closures.obstacles.items()
        return next((name for name, other in obstacles if name != plan.vehicle.id and other.hinders(plan)), None)

    # How far they have come

    def advance(self, plan: Plan, distance: float, now: float) -> bool:
        """The vehicle has come so far along its lane. Says whether that freed anything."""
        plan.progress, plan.progress_at = distance, now
        self.schedule.stirred[plan] = None
        return self.schedule.leave(plan.steps[1], distance)

    def finish_step(self, plan: Plan, now: float) -> None:
        step = plan.steps[1]
        self.schedule.leave(step, NEVER)
        step.end = min(step.end, self.schedule.now)
        del plan.steps[0]
        if step.stop:
            del plan.stops[0]
        plan.released -= 1
        plan.progress, plan.progress_at = 0.0, now
        self.schedule.stirred[plan] = None

    # What they are to do

    def assign(
        self,
        plan: Plan,
        stops: Sequence[Stop],
        deadlock_budget: int,
        destination: Places = (),
        lanes: frozenset[str] | None = None,
    ) -> bool:
        """Adds the stops to a plan, moving others out of its way as need be, or changes nothing."""
        self.keep_time()
        before = plan.stops, plan.destination, plan.lanes
        plan.stops, plan.destination, plan.lanes = [*plan.stops, *stops], destination, lanes
        if self._planner.complete(plan, deadlock_budget):
            return True
        plan.stops, plan.destination, plan.lanes = before
        return False

    def send(self, plan: Plan, places: Places) -> bool:
        """Makes the plan end at one of the places, if one can be reached with nobody giving way."""
        self.keep_time()
        plan.destination, plan.lanes = places, None
        if not self._planner.reroute(plan):
            plan.destination = ()
        return bool(plan.destination)

    def give_up(self, plan: Plan) -> None:
        self.keep_time()
        self._repair.give_up(plan)

    def take_back(self, plan: Plan) -> None:
        """Leaves only the released moves, for a vehicle that is known to have lost its route."""
        if plan.released and plan.steps[plan.released].stop:
            plan.released -= 1
        plan.stops, plan.destination, plan.lanes = [], (), None
        self.schedule.cut(plan, plan.released)

    def resume_blocked(self) -> None:
        self.keep_time()
        self._repair.find_blocked()
        self.go_on()

    @property
    def unfinished(self) -> bool:
        return bool(self._detours.waiting or self._repair.due)

    def go_on(self) -> None:
        """With detours, and then with the blocked plans that are to try again."""
        until = self.search_work + self._slice
        while self.unfinished and self.search_work < until:
            self.keep_time()
            if self._detours.waiting:
                self._detours.go_on()
            else:
                self._repair.resume_next()

    def improve(self, most_work: float = NEVER) -> None:
        """One small piece of the improver's work, which it must have."""
        self.keep_time()
        self.improver.work(most_work)

    @property
    def search_work(self) -> int:
        return self._planner.search.work

    def keep_time(self) -> bool:
        """Says whether it was time to, which is the less often the more plans there are."""
        due = self.schedule.now >= self._retime_at
        if due:
            self._retime_at = self.schedule.now + min(max(len(self.schedule.plans) / 100, 1), 2) * _RETIME_INTERVAL
            retime(self.schedule)
        return due

    # What bars their way

    def activate(self, plan: Plan) -> None:
        plan.active = True
        self.schedule.stirred[plan] = None
        self.closures.remove(ClosureCause(Bar.FROZEN, plan.vehicle.id))

    def lead_round(self, plan: Plan) -> bool:
        """Bars what the vehicle holds. Says whether it can now be frozen without too many detours at once."""
        self.closures.freeze(plan)
        return not self._detours.put_off()

    def freeze(self, plan: Plan) -> None:
        """Stops counting on the vehicle: it keeps all that it holds, for ever, and everybody plans round that."""
        plan.frozen, plan.active, plan.destination = True, False, ()
        self.schedule.replace(plan, plan.released, ())
        for reservation in plan.held():
            self.schedule.set_leave(reservation, NEVER)
        self.closures.freeze(plan)
        self._detours.clear_the_way()

    def thaw(self, plan: Plan) -> None:
        plan.frozen, plan.progress_at = False, self.schedule.now
        restart(self.schedule, plan)

    def close_lanes(self, name: str, lane_ids: set[str]) -> None:
        self.keep_time()
        self.closures.close_lanes(name, lane_ids)
        self._detours.clear_the_way()

    def open_lanes(self, name: str) -> None:
        self.closures.remove(ClosureCause(Bar.CLOSED, name))
