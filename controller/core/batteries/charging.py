"""Keeps the batteries charged.

A vehicle with a `Need` takes no work until that is met. Any other visit to a charger is a top-up, which is ended when
there is work for the vehicle. Dispatch sees neither, and sees a vehicle again only once it has stopped charging.
"""

from collections.abc import Iterable, Mapping, Sequence
from heapq import nsmallest
from math import floor, inf

from controller.core.batteries.chargers import Chargers
from controller.core.batteries.energy import Energy
from controller.core.batteries.needs import SESSION, Need, Needs
from controller.core.batteries.outlook import IDLE, WORTH_GOING, Outlook
from controller.core.batteries.shortfalls import Shortfalls
from controller.core.batteries.underway import JobsUnderWay
from controller.core.blame import Culprit
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger, Refusal
from controller.core.vehicle_state import VehicleState
from controller.dispatch.queueing import Queue
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Job
from controller.model.plant import Plant
from controller.traffic.interface import Traffic

# Seconds
_INTERVAL = 2.0  # between two decisions on who charges
_STANDBY = 90.0  # for which it stays on the charger once its top-up is ended, should the work go to another
_NOTICE = 30.0  # before it would have to set out, a top-up is ended
_GRACE = 5.0  # for which a job with no due time waits for another vehicle, before it ends a top-up

# Seconds of driving
_DISPLACING = 60.0  # rather than take the place of another
_RELUCTANCE = (20.0, 120.0)  # that another must gain to push a vehicle off its charger: in a top-up, in need

# Per cent
_FULLER = (3.0, 20.0)  # by which one must be, to give up its place: to a flat vehicle, to any other
_WORTH_TOPPING = 5.0

_JOBS_IN_VIEW = 50
_TRIPS_A_ROUND = 8


class Charging:
    """Decides which vehicles charge where, and tells dispatch how much work each has charge for."""

    def __init__(
        self,
        plant: Plant,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        travel: Travel,
        ledger: Ledger,
        jobs: Jobs,
        outbox: Outbox,
    ) -> None:
        self._vehicles = vehicles
        self._ledger = ledger
        self._outbox = outbox
        self._travel = travel
        self._settings = plant.dispatch
        energy = self._energy = Energy(vehicles, travel, traffic.view, plant.dispatch.battery_reserve)
        self._gauges = energy.gauges
        self._needs = Needs(energy)
        self._chargers = Chargers(traffic, energy, plant.timeouts, outbox)
        self._shortfalls = Shortfalls(plant.name, energy, self._needs, outbox)
        self.under_way = JobsUnderWay(vehicles, energy, jobs, outbox)
        self._traffic = traffic
        self._search_time = plant.timeouts.charger_search
        self.revision = 0  # rises whenever charge lets a vehicle take more work, or keeps it from work
        self._due = -inf
        self._withheld: set[VehicleState] = set()
        self._levels: dict[VehicleState, int] = {}  # as dispatch last saw them
        self._lost_since: dict[VehicleState, float] = {}  # those in need with no charger to go to or wait for

    def endurance(self, vehicle: VehicleState, free_at: float, now: float) -> float | None:
        """Returns the vehicle's seconds of work left from `free_at`, on an empty floor, or None if it takes no work."""
        if self._withholds(vehicle, now):
            return None
        if vehicle.report and vehicle.report.battery != self._gauges[vehicle].reading:
            self._energy.read(vehicle, now)
        return self._energy.endurance(vehicle, free_at - now)

    def obstacle_to(self, job: Job, vehicles: Iterable[VehicleState]) -> str | None:
        """Returns why charge keeps all of these vehicles from the job, or None if it does not."""
        return self._needs.obstacle_to(job, vehicles)

    @property
    def matters(self) -> bool:
        """Whether the charge of any vehicle is known."""
        return any(gauge.known for gauge in self._gauges.values())

    def queue(self, available: Sequence[AvailableVehicle], now: float) -> Queue:
        """Returns an empty queue for forecasts, of the available vehicles and those that are back after charging."""
        if not self.matters:
            return Queue(available, self._travel)
        outlook = Outlook(self._energy, self._travel, self._settings, now)
        for each in available:
            if each.endurance < inf:
                outlook.add(self._vehicles[each.id], each.place, each.free_at)
        withheld = [
            vehicle
            for vehicle in self._ready()
            if self._withholds(vehicle, now) and vehicle.plan and vehicle.plan.whole and not vehicle.out_of_service
        ]
        charging = outlook.add_withheld(withheld, self._needs.of, self._chargers.visits)
        return Queue(available, self._travel, outlook, charging)

    def measure_anew(self, vehicle: VehicleState) -> None:
        """Forgets what was learned of the vehicle's battery, if that keeps it from a job."""
        self._shortfalls.measure_anew(vehicle)
        self.revision += 1

    def send(self, vehicle: VehicleState) -> None:
        """Has the vehicle charge fully, after the job that it has. Raises Refusal with the reason if it cannot."""
        if vehicle.plan is None:
            raise Refusal(f"{vehicle.id} {vehicle.trouble}")
        if not self._energy.chargers(vehicle):
            raise Refusal(f"the layout has no charger that {vehicle.id} can reach")
        if not self._energy.metered(vehicle):
            raise Refusal(f"{vehicle.id} does not report its charge")
        self._needs.add(vehicle, Need(100.0, promised=True))
        self.revision += 1

    def run(self, now: float) -> None:
        """Reads the batteries, and now and then decides who charges where. Call this in each round."""
        energy = self._energy
        needs = self._needs
        for vehicle in self._vehicles.values():
            with Culprit(vehicle.id):
                energy.read(vehicle, now)
        if now < self._due:
            return
        self._due = floor(now) + _INTERVAL
        for vehicle in self._vehicles.values():
            if self._chargers.follow(vehicle, now) and energy.metered(vehicle):
                needs.add(vehicle, Need(energy.low(vehicle) + SESSION))  # it may have been in the midst of that
        self._chargers.watch_ways()
        self.under_way.review(now)
        ready = self._ready()
        needs.review(ready, self._ledger.queued, now)
        self.revision += self._shortfalls.review([one for one in ready if not one.out_of_service], self._ledger.queued)
        idle = [vehicle for vehicle in ready if not vehicle.job]
        topping = [vehicle for vehicle in self._chargers.visits if vehicle not in needs.of]
        for vehicle in self._wanted(topping, idle, _NOTICE, now):
            self._chargers.end(vehicle, now)
            vehicle.standby_until = now + _STANDBY
        self._share_out(idle, now)
        for vehicle in self._vehicles.values():
            if vehicle.visits_charger or vehicle.charge_wait or vehicle in needs.of:
                self._describe(vehicle, now)
        withheld = {vehicle for vehicle in ready if self._withholds(vehicle, now)}
        levels = {vehicle: int(self._gauges[vehicle].level) for vehicle in idle if vehicle not in withheld}
        risen = any(level > self._levels.get(vehicle, level) for vehicle, level in levels.items())
        self.revision += risen or withheld != self._withheld
        self._withheld = withheld
        self._levels = levels

    def _ready(self) -> list[VehicleState]:
        return [one for one in self._vehicles.values() if one.plan and one.plan.active and (one.job or not one.loaded)]

    def _withholds(self, vehicle: VehicleState, now: float) -> bool:
        if vehicle.job and not vehicle.committed:
            return False  # dispatch must be able to take that job back
        return vehicle in self._needs.of or self._chargers.holds(vehicle, now)

    def _wanted(
        self, vehicles: Sequence[VehicleState], idle: Sequence[VehicleState], notice: float, now: float
    ) -> list[VehicleState]:
        """Returns those of the vehicles that are needed for work, as the other idle ones are too few or too far."""
        if not (vehicles and self._ledger.queued):
            return []
        energy = self._energy
        left = dict.fromkeys(one for one in vehicles if not one.out_of_service)
        wanted = []
        idle = [one for one in idle if not one.out_of_service]
        spare = [one for one in idle if one not in left and one not in self._needs.of and not one.visits_charger]
        for job in nsmallest(_JOBS_IN_VIEW, self._ledger.queued, key=lambda job: job.earliest_pickup):
            if job.due is None and job.earliest_pickup <= now < job.earliest_pickup + _GRACE:
                continue
            able = (vehicle for vehicle in left if job.admits(vehicle.id) and energy.can_do(vehicle, job))
            best = min(able, key=lambda vehicle: energy.approach(vehicle, job), default=None)
            if best is None:
                continue
            arrival = now + energy.approach(best, job)
            pickup = energy.latest_pickup(best, job)
            if arrival + notice < pickup:
                continue
            in_time = (one for one in spare if now + energy.approach(one, job) <= max(pickup, arrival))
            if other := next((one for one in in_time if job.admits(one.id) and energy.can_do(one, job)), None):
                spare.remove(other)
            else:
                wanted.append(best)
                del left[best]
        return wanted

    def _share_out(self, idle: Sequence[VehicleState], now: float) -> None:
        """Sends idle vehicles to chargers, the neediest first."""
        chargers = self._chargers
        needs = self._needs.of
        away = [vehicle for vehicle in idle if not vehicle.visits_charger]
        seeking = [vehicle for vehicle in away if vehicle in needs]
        self._lost_since = {vehicle: self._lost_since.get(vehicle, now) for vehicle in seeking}
        topping = [vehicle for vehicle in away if vehicle not in needs and self._may_top_up(vehicle, now)]
        if not (seeking or topping):
            return
        wanted = set(self._wanted(topping, idle, WORTH_GOING, now))
        seeking += [vehicle for vehicle in topping if vehicle not in wanted]
        trips = 0
        no_room = set()
        for vehicle in sorted(seeking, key=lambda vehicle: (vehicle not in needs, self._gauges[vehicle].level)):
            places = (vehicle in needs and needs[vehicle].chargers) or self._energy.chargers(vehicle)
            if trips >= _TRIPS_A_ROUND or (vehicle not in needs and (vehicle.type.name, places) in no_room):
                continue
            place = self._choose(vehicle, places, now)
            if place is None:
                if any(visit.place in places for visit in chargers.visits.values()):
                    self._lost_since.pop(vehicle, None)
                    no_room.add((vehicle.type.name, places))
                continue
            trips = trips + 1
            displaced = chargers.holders(vehicle, place)
            if chargers.go(vehicle, place, vehicle in needs, now):
                self._lost_since.pop(vehicle, None)
                for other in displaced:
                    if other in needs and not needs[other].promised:
                        del needs[other]  # it may work with what it has, unless that is too little

    def _may_top_up(self, vehicle: VehicleState, now: float) -> bool:
        if now < vehicle.idle_since + IDLE or now < self._chargers.next_top_up.get(vehicle, -inf):
            return False
        gauge = self._gauges[vehicle]
        return gauge.known and gauge.level < min(self._settings.top_up_below, gauge.full - _WORTH_TOPPING)

    def _choose(self, vehicle: VehicleState, places: Sequence[int], now: float) -> int | None:
        chargers = self._chargers
        gauge = self._gauges[vehicle]
        distances = {place: chargers.distance(vehicle, place) for place in places}
        nearest = min(distances.values(), default=inf)
        costs = {}
        for place, distance in distances.items():
            too_far = distance > nearest and self._energy.cost(vehicle, distance) > gauge.level / 2
            if too_far or (vehicle not in self._needs.of and chargers.suspect(place, now)):
                continue
            holders = chargers.holders(vehicle, place)
            if all(self._yields(holder, vehicle) for holder in holders):
                emptiness = sum(_DISPLACING + 100 - self._gauges[holder].level for holder in holders)
                costs[place] = distance + chargers.drawback(vehicle, place, now) + emptiness
        return min((place for place in costs if costs[place] < inf), key=costs.__getitem__, default=None)

    def _yields(self, holder: VehicleState, vehicle: VehicleState) -> bool:
        need = self._needs.of.get(holder)
        level = self._gauges[vehicle].level
        if (need is None) != (vehicle not in self._needs.of):
            return need is None
        if need and need.promised and level >= self._energy.reserve:
            return False
        return self._gauges[holder].level >= level + min(max(level, _FULLER[0]), _FULLER[1])

    def _describe(self, vehicle: VehicleState, now: float) -> None:
        """Tells traffic, the operator and whoever asks why it waits what the vehicle's charging calls for."""
        visit = self._chargers.visits.get(vehicle)
        need = self._needs.of.get(vehicle)
        gauge = self._gauges[vehicle]
        alert = vehicle.charge_wait = None
        if visit and vehicle.plan:
            # Where a charger stands in a busy lane, a vehicle would otherwise be chased about until it is flat.
            anchored = need and gauge.level < self._energy.reserve
            self._traffic.set_reluctance(vehicle.plan, inf if anchored else _RELUCTANCE[need is not None])
            if need and vehicle.plan.resting:
                vehicle.charge_wait = f"charges at {self._chargers.name(visit.place)} before it takes work again"
        elif need and vehicle in self._lost_since and not self._energy.chargers(vehicle):
            vehicle.charge_wait = "is low on charge, and has no charger"
            alert = f"{vehicle.id} {vehicle.charge_wait}. Charge it, or change its battery."
        elif need and now > self._lost_since.get(vehicle, inf) + self._search_time:
            vehicle.charge_wait = "needs charge, and cannot get to a charger that works"
            alert = f"{vehicle.id} {vehicle.charge_wait}. Clear the way to one, or charge it by hand."
        elif need and not vehicle.job:
            vehicle.charge_wait = "waits for a charger"
        if alert or self._outbox.alerts:
            self._outbox.alert("no-charger", vehicle.id, alert)
