"""Plans what the vehicles are to do, and releases it. The schedule is safe and live between any two calls."""

from collections.abc import Callable, Sequence

from controller.model import budgets
from controller.model.action_sites import ActionSite, SiteKind
from controller.model.layout import Station
from controller.model.plant import Plant
from controller.model.routes import ActionKind, LoadAction, Route
from controller.model.vehicles import VehicleType
from controller.traffic import waypoints
from controller.traffic.floor.distances import Places
from controller.traffic.floor.network import Network
from controller.traffic.occupancy import Occupancy
from controller.traffic.planning.detours import Detours
from controller.traffic.planning.improvement import Improver
from controller.traffic.planning.insertion import Pushing
from controller.traffic.planning.planner import Planner
from controller.traffic.planning.repair import Repair
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.single_file import SingleFile
from controller.traffic.reservations import invariants
from controller.traffic.reservations.closures import Bar, ClosureCause, Closures
from controller.traffic.reservations.plans import Plan, Stop
from controller.traffic.reservations.release import Release
from controller.traffic.reservations.retiming import restart, retime
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.ticks import NEVER, TICK, whole_ticks
from controller.traffic.view import TrafficView

_RETIME_INTERVAL = 0.5
_LONGEST_RETIME_INTERVAL = 5.0  # in a long queue, where every small delay moves all that follows


class Traffic:
    """Work that would make one call too long is left `unfinished`, and `go_on` takes it up a slice at a time."""

    def __init__(self, plant: Plant, seed: int = 0) -> None:
        self.network = Network(plant)  # for dispatch, which reads its tables of distances
        self._schedule = schedule = Schedule(self.network)
        self._closures = closures = Closures(self.network)
        resting = RestingPlaces(self.network, linger=plant.dispatch.park_after > 0)
        single_file = SingleFile(self.network, resting)
        self._release = Release(schedule, plant.traffic.link_delay)
        self._planner = Planner(schedule, resting, single_file)
        self._repair = Repair(schedule, self._planner, resting)
        self._detours = Detours(schedule, self._planner, closures)
        self._improver = Improver(schedule, self._planner, seed)
        self._retime_at = -NEVER
        self.occupancy = Occupancy(schedule, closures, self._detours, self._repair, plant.traffic)
        self.view = TrafficView(schedule, closures, self._release, resting, single_file)

    def set_time(self, now: float) -> None:
        self._schedule.now = whole_ticks(now)

    def check(self) -> None:
        """Raises BrokenInvariant unless the schedule is safe and live."""
        invariants.check(self._schedule, self._closures, bool(self._detours.waiting))

    # What the vehicles are to do

    def stop(self, kind: VehicleType, action: LoadAction, places: Places, not_before: float | None = None) -> Stop:
        """Describes a pick or a drop at any one of the places, to be assigned."""
        picks = action.kind is ActionKind.PICK
        before = self.network.roadmap(kind, not picks)
        after = self.network.roadmap(kind, picks)
        duration = (
            self.network.action_times.at_station(kind.name, SiteKind(action.kind), action.station) + after.stop_time
        )
        if after is not before:
            duration = max(duration, TICK)  # a step that frees a zone must take time, or waits could form a cycle
        return Stop(places, action, duration, after, -NEVER if not_before is None else whole_ticks(not_before))

    def stop_places(self, plan: Plan | None, loaded: bool, source: Station, target: Station) -> tuple[Places, Places]:
        """Returns where to pick and where to drop. A node with no way back is used only if no other will do."""
        network = self.network
        sources = network.places_of(source)
        targets = network.places_of(target)
        if plan and len(sources) + len(targets) > 2:
            kind = plan.vehicle.type
            origin = plan.base_place
            starts = network.with_way_back(sources, kind, origin) or sources
            ends = network.with_way_back(targets, kind, origin) or targets
            if (starts, ends) != (sources, targets):
                empty, carrying = (network.roadmap(kind, load).all_lanes for load in (False, True))
                reached = (origin,) if loaded else [at for at in starts if empty.to((at,))[origin] < NEVER]
                if any(carrying.to(ends)[place] < NEVER for place in reached):
                    return starts, ends
        return sources, targets

    def assign(
        self,
        plan: Plan,
        stops: Sequence[Stop],
        destination: Places = (),
        lanes: frozenset[str] | None = None,
        deadlock_budget: int = budgets.DEADLOCK_SHUFFLES,
    ) -> bool:
        """Adds the stops to a plan, moving others out of its way as need be. Returns False if it changed nothing."""
        self.keep_time()
        before = plan.stops, plan.destination, plan.lanes
        plan.stops = [*plan.stops, *stops]
        plan.destination = destination
        plan.lanes = lanes
        if self._planner.complete(plan, deadlock_budget):
            return True
        plan.stops, plan.destination, plan.lanes = before
        return False

    @property
    def retry_not_before(self) -> float:
        """The time until which an assignment that has just failed must not be tried again, by any vehicle."""
        return self._planner.failed_jobs.overdrawn_until

    def assign_later(self, plan: Plan, stops: Sequence[Stop]) -> None:
        """Adds the stops to a plan without a way to them. The plan then counts as blocked, and keeps trying."""
        plan.stops = [*plan.stops, *stops]

    def send(self, plan: Plan, places: Places, pushing: Pushing = Pushing.UNPARKED) -> bool:
        """Makes the plan end at one of the places, if it can. Nobody gives way but those it pushes in single file."""
        self.keep_time()
        plan.destination = places
        plan.lanes = None
        if not self._planner.send(plan, pushing):
            plan.destination = ()
        return bool(plan.destination)

    def drop_destination(self, plan: Plan) -> None:
        """Lets the plan end anywhere when it is next changed."""
        plan.destination = ()

    def set_reluctance(self, plan: Plan, seconds: float) -> None:
        """Sets how much another vehicle must gain to move this one from where its plan ends. Infinity forbids that."""
        plan.reluctance = seconds

    def give_up(self, plan: Plan) -> None:
        """Drops the stops that are not released, and brings the plan to rest without them."""
        self.keep_time()
        self._repair.give_up(plan)

    # Work in slices

    def resume_blocked(self) -> None:
        """Lets the blocked plans whose pause is over try again."""
        self.keep_time()
        self._repair.find_blocked()
        self.go_on()

    @property
    def unfinished(self) -> bool:
        return bool(self._detours.waiting or self._repair.due)

    def go_on(self) -> None:
        """Does one slice of the unfinished work: first detours, and then the blocked plans that are to try again."""
        until = self.search_work + budgets.STEP_REPAIR_LABELS
        while self.unfinished and self.search_work < until:
            self.keep_time()
            if self._detours.waiting:
                self._detours.go_on()
            else:
                self._repair.resume_next()

    def begin_improvement(self) -> None:
        """Looks for delayed plans to improve. Call this once a second."""
        self._improver.begin_round()

    @property
    def can_improve(self) -> bool:
        return self._improver.has_work and not self.unfinished

    def improve(self, labels: float) -> None:
        """Does one slice of route improvement, if there is any to do."""
        if self.can_improve:
            self.keep_time()
            self._improver.work(labels)

    @property
    def search_work(self) -> int:
        """The labels that route searches have expanded since the start."""
        return self._planner.effort.work

    def keep_time(self) -> bool:
        """Moves planned times to what the vehicles report, if that is due, and returns whether it was."""
        schedule = self._schedule
        due = schedule.now >= self._retime_at
        if due:
            pause = min(max(len(schedule.plans) / 100, 1), 2) * _RETIME_INTERVAL
            in_proportion = retime(schedule) / (budgets.RETIMED_STEPS_PER_SECOND * max(len(schedule.plans), 1))
            self._retime_at = schedule.now + max(pause, min(in_proportion, _LONGEST_RETIME_INTERVAL))
        return due

    # Release

    @property
    def next_release(self) -> float:
        """The time by which `release` must be called again, even if no vehicle reports."""
        return self._release.next_wake

    def release(self, now: float, *, withheld: bool, held_back: Callable[[Plan], bool] = lambda _: False) -> list[Plan]:
        """Releases all that can be, unless that is withheld. Returns the plans with new or newly released steps.

        `held_back` is asked before a standing vehicle with no stops sets off, and can keep it there for this call.
        """
        if self._schedule.changed:
            self._planner.insertion.take_back_pushes()
        released = self._release.run(now, withheld, held_back)
        changed = self._schedule.changed
        if not changed:
            return released
        self._schedule.changed = {}
        return list(dict.fromkeys((*released, *changed)))

    def next_route(self, plan: Plan, route: Route | None, new_id: Callable[[], str], adrift: bool) -> Route | None:
        """Returns what to tell a vehicle that was last told `route`, or None if the plan holds no news for it."""
        return waypoints.next_route(self.network, plan, route, new_id, adrift)

    def resumed_route(self, plan: Plan, route_id: str) -> Route:
        """Returns the route that a restored plan's released steps were sent as."""
        return waypoints.resumed_route(self.network, plan, route_id)

    # Vehicles in trouble, and closed lanes

    def activate(self, plan: Plan) -> None:
        """Counts on the vehicle again, so that more can be released to it."""
        if plan.frozen:
            plan.frozen = False
            plan.progress_at = self._schedule.now
            restart(self._schedule, plan)
        plan.active = True
        self._schedule.stirred[plan] = None
        self._closures.remove(ClosureCause(Bar.FROZEN, plan.vehicle.id))

    def suspend(self, plan: Plan) -> None:
        """Releases nothing more to the vehicle. The others still expect it to go on soon."""
        plan.active = False

    def restart_step(self, plan: Plan, now: float) -> None:
        """Times the step under way from now, as the vehicle has had a reason to stand."""
        plan.progress_at = now

    def actions_done(self, plan: Plan, site: ActionSite, now: float) -> None:
        """Times the step under way as if its wait for the required actions of the site had ended just now."""
        times = self.network.action_times
        waited = 0.0
        move = plan.next_step.move if plan.released else None
        if site.kind is SiteKind.LANE:
            waited = move.wait if move and move.lane.id == site.name else 0.0
        elif plan.released and self.network.nodes[plan.place].id == site.name:
            lane = times.at(ActionSite(site.vehicle_type, SiteKind.LANE, move.lane.id)) if move else 0.0
            waited = move.wait - lane if move else times.at(site)
        plan.progress_at = now if plan.progress else now - waited
        self._schedule.stirred[plan] = None

    def lead_round(self, plan: Plan) -> bool:
        """Bars what the vehicle holds. Returns whether it can now be frozen without too many detours at once."""
        self._closures.freeze(plan)
        return not self._detours.put_off()

    def freeze(self, plan: Plan) -> None:
        """Stops counting on the vehicle: it keeps all that it holds, for ever, and everybody plans round that."""
        plan.frozen = True
        plan.active = False
        plan.destination = ()
        self._schedule.replace(plan, plan.released, ())
        for reservation in plan.held():
            self._schedule.set_leave(reservation, NEVER)
        self._closures.freeze(plan)
        self._detours.clear_the_way()

    def close_lanes(self, name: str, lane_ids: set[str]) -> None:
        self.keep_time()
        self._closures.close_lanes(name, lane_ids)
        self._detours.clear_the_way()

    def open_lanes(self, name: str) -> None:
        self._closures.remove(ClosureCause(Bar.CLOSED, name))
        self._improver.begin_round()  # before those who were sent round have been released into their detours
