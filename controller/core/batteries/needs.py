"""Which vehicles must charge before they work again, and how far."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from math import ceil, inf
from statistics import fmean
from typing import NamedTuple

from controller.core.batteries.energy import Energy, bound_for
from controller.core.pilot import Pilot
from controller.dispatch.work import Job
from controller.traffic.floor.distances import Places

SESSION = 30.0  # per cent that a vehicle gains before it works again, so that the trip is worth making

_SPARE = 5.0  # per cent beyond what a job takes
_FORESIGHT = 3600.0  # seconds before its release from which a job is charged for
_JOBS_A_ROUND = 50
_LONGEST_GAP = 15.0  # seconds between looks at the levels, while none has changed by a whole per cent


class Need(NamedTuple):
    level: float
    promised: bool = False  # to a job or an operator, so that less will not do
    chargers: Places = ()  # the only ones that serve, if that matters


class Needs:
    def __init__(self, energy: Energy) -> None:
        self._energy, self._gauges = energy, energy.gauges
        self.of: dict[Pilot, Need] = {}
        self._unchecked: deque[Job] = deque()
        self._seen: object = None  # at the last look at the levels
        self._look_again_at = -inf

    def review(self, pilots: Sequence[Pilot], waiting: Collection[Job], now: float) -> None:
        """`pilots` are all that can be counted on."""
        seen = [(pilot, int(self._gauges[pilot].level)) for pilot in pilots], len(self.of)
        if seen != self._seen or now >= self._look_again_at or any(map(self._is_met, self.of)):
            self._review_levels(pilots)
            self._seen, self._look_again_at = (seen[0], len(self.of)), now + _LONGEST_GAP
        if waiting and any(map(self._is_served, pilots)):
            in_service = [pilot for pilot in pilots if not pilot.out_of_service]
            self._unchecked = self._unchecked or deque(waiting)
            for _ in range(min(len(self._unchecked), _JOBS_A_ROUND)):
                job = self._unchecked.popleft()
                if job in waiting and job.release <= now + _FORESIGHT:
                    self._provide_for(job, in_service)

    def add(self, pilot: Pilot, need: Need) -> None:
        if pilot not in self.of or need.level > self.of[pilot].level:
            self.of[pilot] = need

    def obstacle_to(self, job: Job, pilots: Iterable[Pilot]) -> str | None:
        """Why charge keeps all of the vehicles from the job, if it does."""
        energy, able = self._energy, []
        for pilot in pilots:
            if pilot not in self.of and energy.can_do(pilot, job):
                return None
            if energy.work(pilot, job, bound_for(pilot)) < inf:
                able.append(pilot)
        if not able:
            return None
        if any(energy.can_do(pilot, job) or energy.levels_for(pilot, job) for pilot in able):
            return "waits for a vehicle to be charged"
        return "even a full battery does not last for this job and the way on to a charger, above the reserve"

    def _review_levels(self, pilots: Sequence[Pilot]) -> None:
        lows = {pilot: self._energy.low(pilot) for pilot in pilots if self._energy.metered(pilot)}
        for pilot, low in lows.items():
            gauge, need = self._gauges[pilot], self.of.get(pilot)
            if gauge.bad or gauge.level <= min(low, gauge.full - SESSION):
                self.add(pilot, Need(max(low, gauge.level) + SESSION) if need is None else need)
            elif need and (self._is_met(pilot) or self._charged_by_hand(pilot, low)):
                del self.of[pilot]
        if served := [pilot for pilot in lows if self._is_served(pilot)]:
            self._stagger(served, lows)

    def _is_met(self, pilot: Pilot) -> bool:
        """That can come about within one per cent, as when the vehicle ends its charging itself."""
        gauge = self._gauges[pilot]
        return gauge.level >= min(self.of[pilot].level, gauge.full)

    def _is_served(self, pilot: Pilot) -> bool:
        return not pilot.out_of_service and self._energy.metered(pilot) and bool(self._energy.chargers(pilot))

    def _charged_by_hand(self, pilot: Pilot, low: float) -> bool:
        """How far is then for the person to say."""
        charging = pilot.report is not None and pilot.report.charging
        return not (self._energy.chargers(pilot) or charging) and self._gauges[pilot].level > low + _SPARE

    def _stagger(self, pilots: Sequence[Pilot], lows: Mapping[Pilot, float]) -> None:
        """Calls the lowest in early if, with all of them working, one would run low before its turn.

        The turns are laid out for as few at a time as can keep the fleet going, so that the others stay at work.
        """
        gauges = [self._gauges[pilot] for pilot in pilots]
        charging_share = sum(1 / (1 + 100 / (gauge.drain * gauge.charge_time)) for gauge in gauges)
        places = {place for chargers in set(map(self._energy.chargers, pilots)) for place in chargers}
        at_a_time, out = min(ceil(charging_share), len(places)), sum(pilot in self.of for pilot in pilots)
        if out >= at_a_time:
            return
        turn = SESSION / 100 * fmean(gauge.charge_time for gauge in gauges)
        left = {
            pilot: (gauge.level - lows[pilot]) / gauge.drain
            for pilot, gauge in zip(pilots, gauges, strict=True)
            if pilot not in self.of
        }
        if any(time < rank // at_a_time * turn for rank, time in enumerate(sorted(left.values()), out)):
            lowest = min(left, key=left.__getitem__)
            gauge = self._gauges[lowest]
            if gauge.level + SESSION <= gauge.full:
                self.of[lowest] = Need(gauge.level + SESSION)

    def _provide_for(self, job: Job, pilots: Sequence[Pilot]) -> None:
        """If no vehicle has the charge for the job, the one that lacks least gets it."""
        energy = self._energy
        if any(energy.can_do(pilot, job) for pilot in pilots):
            return
        offers = {pilot: at for pilot in pilots if energy.chargers(pilot) and (at := energy.levels_for(pilot, job))}
        if offers and not any(pilot in self.of and self.of[pilot].promised for pilot in offers):
            pilot = min(offers, key=lambda pilot: min(offers[pilot].values()) - self._gauges[pilot].level)
            level = max(max(offers[pilot].values()) + _SPARE, self.of[pilot].level if pilot in self.of else 0.0)
            self.of[pilot] = Need(level, promised=True, chargers=tuple(offers[pilot]))
