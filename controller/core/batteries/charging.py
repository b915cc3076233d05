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
from controller.core.outbox import Outbox
from controller.core.pilot import Pilot
from controller.core.requests.ledger import Ledger
from controller.dispatch.travel import Travel
from controller.dispatch.work import Job
from controller.model.plant import Plant
from controller.traffic.control import Traffic

# Seconds
_INTERVAL = 2.0  # between two decisions on who charges
_IDLE = 30.0  # without a job, before a top-up
_STANDBY = 90.0  # for which it stays on the charger once its top-up is ended, should the work go to another
_NOTICE = 30.0  # before it would have to set out, a top-up is ended
_WORTH_GOING = 180.0  # none is begun with work closer than this
_GRACE = 5.0  # for which a job with no due time waits for another vehicle, before it ends a top-up
_PATIENCE = 60.0  # without any charger to go to or wait for, before an alert

# Seconds of driving
_DISPLACING = 60.0  # rather than take the place of another
_RELUCTANCE = (20.0, 120.0)  # that another must gain to push a vehicle off its charger: in a top-up, in need

# Per cent
_FULLER = (3.0, 20.0)  # by which one must be, to give up its place: to a flat vehicle, to any other
_WORTH_TOPPING = 5.0

_JOBS_IN_VIEW = 50
_TRIPS_A_ROUND = 8


class Charging:
    def __init__(
        self,
        plant: Plant,
        pilots: Mapping[str, Pilot],
        traffic: Traffic,
        travel: Travel,
        ledger: Ledger,
        outbox: Outbox,
    ) -> None:
        self._pilots, self._ledger, self._outbox = pilots, ledger, outbox
        self._top_up_below = plant.dispatch.top_up_below
        energy = self._energy = Energy(pilots, travel, traffic.resting, plant.dispatch.battery_reserve)
        self._gauges, self._needs, self._chargers = energy.gauges, Needs(energy), Chargers(traffic, energy, outbox)
        self._due = -inf
        self._withheld: set[Pilot] = set()
        self._levels: dict[Pilot, int] = {}  # as dispatch last saw them
        self._lost_since: dict[Pilot, float] = {}  # those in need with no charger to go to or wait for

    def endurance(self, pilot: Pilot, free_at: float, now: float) -> float | None:
        """Seconds of work, as on an empty floor, that it has left from `free_at`; None if it is to take none."""
        if self._withholds(pilot, now):
            return None
        if pilot.report and pilot.report.battery != self._gauges[pilot].reading:
            self._energy.read(pilot, now)
        return self._energy.endurance(pilot, free_at - now)

    def obstacle_to(self, job: Job, pilots: Iterable[Pilot]) -> str | None:
        """Why charge keeps all of these vehicles from the job, if it does."""
        return self._needs.obstacle_to(job, pilots)

    def send(self, pilot: Pilot) -> None:
        """Has the vehicle charge fully, after the job that it has. Raises ValueError with the reason if it cannot."""
        if pilot.plan is None:
            raise ValueError(f"{pilot.id} {pilot.trouble}")
        if not self._energy.chargers(pilot):
            raise ValueError(f"the layout has no charger that {pilot.id} can reach")
        if not self._energy.metered(pilot):
            raise ValueError(f"{pilot.id} does not report its charge")
        self._needs.add(pilot, Need(100.0, promised=True))

    def run(self, now: float) -> bool:
        """In each round. Says whether dispatch should look again."""
        energy, needs = self._energy, self._needs
        for pilot in self._pilots.values():
            energy.read(pilot, now)
        if now < self._due:
            return False
        self._due = floor(now) + _INTERVAL
        for pilot in self._pilots.values():
            if self._chargers.follow(pilot, now) and energy.metered(pilot):
                needs.add(pilot, Need(energy.low(pilot) + SESSION))  # it may have been in the midst of that
        self._chargers.watch_ways()
        ready = [one for one in self._pilots.values() if one.plan and one.plan.active and (one.job or not one.loaded)]
        needs.review(ready, self._ledger.queued, now)
        idle = [pilot for pilot in ready if not pilot.job]
        topping = [pilot for pilot in self._chargers.visits if pilot not in needs.of]
        for pilot in self._wanted(topping, idle, _NOTICE, now):
            self._chargers.end(pilot, now)
            pilot.stays_until = now + _STANDBY
        self._share_out(idle, now)
        for pilot in self._pilots.values():
            if pilot.visits_charger or pilot.charge_wait or pilot in needs.of:
                self._describe(pilot, now)
        withheld = {pilot for pilot in ready if self._withholds(pilot, now)}
        levels = {pilot: int(self._gauges[pilot].level) for pilot in idle if pilot not in withheld}
        risen = any(level > self._levels.get(pilot, level) for pilot, level in levels.items())
        changed, self._withheld, self._levels = withheld != self._withheld, withheld, levels
        return changed or risen

    def _withholds(self, pilot: Pilot, now: float) -> bool:
        if pilot.job and not pilot.committed:
            return False  # dispatch must be able to take that job back
        return pilot in self._needs.of or self._chargers.holds(pilot, now)

    def _wanted(self, pilots: Sequence[Pilot], idle: Sequence[Pilot], notice: float, now: float) -> list[Pilot]:
        """Those of the vehicles for which there is work, as the other idle ones do not suffice or would be late."""
        if not (pilots and self._ledger.queued):
            return []
        energy, left, wanted = self._energy, dict.fromkeys(one for one in pilots if not one.out_of_service), []
        idle = [one for one in idle if not one.out_of_service]
        spare = [one for one in idle if one not in left and one not in self._needs.of and not one.visits_charger]
        for job in nsmallest(_JOBS_IN_VIEW, self._ledger.queued, key=lambda job: job.release):
            if job.due is None and job.release <= now < job.release + _GRACE:
                continue
            able = (pilot for pilot in left if job.admits(pilot.id) and energy.can_do(pilot, job))
            best = min(able, key=lambda pilot: energy.approach(pilot, job), default=None)
            if best is None:
                continue
            arrival, pickup = now + energy.approach(best, job), energy.latest_pickup(best, job)
            if arrival + notice < pickup:
                continue
            in_time = (one for one in spare if now + energy.approach(one, job) <= max(pickup, arrival))
            if other := next((one for one in in_time if job.admits(one.id) and energy.can_do(one, job)), None):
                spare.remove(other)
            else:
                wanted.append(best)
                del left[best]
        return wanted

    def _share_out(self, idle: Sequence[Pilot], now: float) -> None:
        """The neediest first."""
        chargers, needs = self._chargers, self._needs.of
        away = [pilot for pilot in idle if not pilot.visits_charger]
        seeking = [pilot for pilot in away if pilot in needs]
        self._lost_since = {pilot: self._lost_since.get(pilot, now) for pilot in seeking}
        topping = [pilot for pilot in away if pilot not in needs and self._may_top_up(pilot, now)]
        if not (seeking or topping):
            return
        wanted = set(self._wanted(topping, idle, _WORTH_GOING, now))
        seeking += [pilot for pilot in topping if pilot not in wanted]
        trips, no_room = 0, set()
        for pilot in sorted(seeking, key=lambda pilot: (pilot not in needs, self._gauges[pilot].level)):
            places = (pilot in needs and needs[pilot].chargers) or self._energy.chargers(pilot)
            if trips >= _TRIPS_A_ROUND or (pilot not in needs and (pilot.vehicle.type.name, places) in no_room):
                continue
            place = self._choose(pilot, places, now)
            if place is None:
                if any(visit.place in places for visit in chargers.visits.values()):
                    self._lost_since.pop(pilot, None)
                    no_room.add((pilot.vehicle.type.name, places))
                continue
            trips, displaced = trips + 1, chargers.holders(pilot, place)
            if chargers.go(pilot, place, pilot in needs, now):
                self._lost_since.pop(pilot, None)
                for other in displaced:
                    if other in needs and not needs[other].promised:
                        del needs[other]  # it may work with what it has, unless that is too little

    def _may_top_up(self, pilot: Pilot, now: float) -> bool:
        if now < pilot.idle_since + _IDLE or now < self._chargers.next_top_up.get(pilot, -inf):
            return False
        gauge = self._gauges[pilot]
        return gauge.known and gauge.level < min(self._top_up_below, gauge.full - _WORTH_TOPPING)

    def _choose(self, pilot: Pilot, places: Sequence[int], now: float) -> int | None:
        chargers, gauge = self._chargers, self._gauges[pilot]
        distances = {place: chargers.distance(pilot, place) for place in places}
        nearest, costs = min(distances.values(), default=inf), {}
        for place, distance in distances.items():
            too_far = distance > nearest and self._energy.cost(pilot, distance) > gauge.level / 2
            if too_far or (pilot not in self._needs.of and chargers.suspect(place, now)):
                continue
            holders = chargers.holders(pilot, place)
            if all(self._yields(holder, pilot) for holder in holders):
                emptiness = sum(_DISPLACING + 100 - self._gauges[holder].level for holder in holders)
                costs[place] = distance + chargers.drawback(pilot, place, now) + emptiness
        return min((place for place in costs if costs[place] < inf), key=costs.__getitem__, default=None)

    def _yields(self, holder: Pilot, pilot: Pilot) -> bool:
        need, level = self._needs.of.get(holder), self._gauges[pilot].level
        if (need is None) != (pilot not in self._needs.of):
            return need is None
        if need and need.promised and level >= self._energy.reserve:
            return False
        return self._gauges[holder].level >= level + min(max(level, _FULLER[0]), _FULLER[1])

    def _describe(self, pilot: Pilot, now: float) -> None:
        """To traffic, to whoever asks why it waits, and to the operator."""
        visit, need, gauge = self._chargers.visits.get(pilot), self._needs.of.get(pilot), self._gauges[pilot]
        alert = pilot.charge_wait = None
        if visit and pilot.plan:
            # Where a charger stands in a busy lane, a vehicle would otherwise be chased about until it is flat.
            anchored = need and gauge.level < self._energy.reserve
            pilot.plan.reluctance = inf if anchored else _RELUCTANCE[need is not None]
            if need and pilot.plan.resting:
                pilot.charge_wait = f"charges at {self._chargers.name(visit.place)} before it takes work again"
        elif need and pilot in self._lost_since and not self._energy.chargers(pilot):
            pilot.charge_wait = "is low on charge, and has no charger"
            alert = f"{pilot.id} {pilot.charge_wait}. Charge it, or change its battery."
        elif need and now > self._lost_since.get(pilot, inf) + _PATIENCE:
            pilot.charge_wait = "needs charge, and cannot get to a charger that works"
            alert = f"{pilot.id} {pilot.charge_wait}. Clear the way to one, or charge it by hand."
        elif need and not pilot.job:
            pilot.charge_wait = "waits for a charger"
        if alert or self._outbox.alerts:
            self._outbox.alert("no-charger", pilot.id, alert)
