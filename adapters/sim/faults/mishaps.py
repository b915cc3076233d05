"""Makes a scenario's faults happen on a floor. It knows no clock: a shell calls `run` when that is due."""

import heapq
import math
from collections import Counter
from collections.abc import Callable
from itertools import count
from random import Random

from adapters.sim.faults.intervention import ManualIntervention, Story
from adapters.sim.faults.scenario import AMOUNTS, DURATIONS, RECURRING_DURATION, Fault, Kind, Scenario
from adapters.sim.floor import Floor
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from controller.model.plant import Plant

_QUIRKS = {
    Kind.LOST_MESSAGES: "lost",
    Kind.DOUBLED_MESSAGES: "doubled",
    Kind.LATE_MESSAGES: "late",
    Kind.SKIPPED_NODES: "skips_nodes",
    Kind.EARLY_NODES: "early",
    Kind.NO_POSITION: "no_position",
    Kind.SPARSE_STATES: "gap",
    Kind.WRONG_CLOCK: "clock",
    Kind.WRONG_MAP: "wrong_map",
}
# A vehicle has one recurring fault of a group at a time. Were a node reported early by one that gives no position, or
# could it not be heard when a person moves it, nobody could know where it is.
_PERSON = "person"
_GROUPS = {
    **dict.fromkeys((Kind.MANUAL, Kind.TURNED, Kind.LOAD_ON, Kind.LOAD_OFF, Kind.LEAVE), _PERSON),
    **dict.fromkeys((Kind.EARLY_NODES, Kind.NO_POSITION), "place"),
}
_LOOK_AGAIN = 1.0
# These faults are put off while a person keeps vehicles stopped, as the controller must hear of that soon.
_HIDING = (Kind.SILENCE, Kind.SPARSE_STATES, Kind.REBOOT, Kind.NO_POSITION, Kind.WRONG_MAP, Kind.RESTART)


class Mishaps:
    """Stages the faults of a scenario, each at its time.

    `restart` kills the controller for so many seconds; without it, restarts are left out.
    """

    def __init__(
        self,
        scenario: Scenario,
        plant: Plant,
        floor: Floor,
        seed: int,
        restart: Callable[[float], object] | None = None,
        on_fault: Callable[[Kind, str | None], object] = lambda _kind, _vehicle: None,
    ) -> None:
        self.counts: Counter[Kind] = Counter()
        self.may_return: Callable[[str], bool] = lambda _vehicle: True  # asked before one that has left is put back
        self._now = 0.0
        self._floor = floor
        self._restart = restart
        self.on_fault = on_fault
        self._random = Random(f"{seed}/faults")
        self.person = ManualIntervention(plant, floor, self._random, lambda: self._now)
        self._agenda: list[tuple[float, int, Story]] = []
        self._ties = count()
        self._under_way: Counter[tuple[str, str]] = Counter()  # by vehicle and group
        for fault in scenario.faults:
            if fault.kind is Kind.RESTART and not restart:
                continue
            if fault.every:
                self._begin(self._recur(fault, fault.every), fault.at)
            elif fault.kind is Kind.RESTART:
                self._begin(self._strike(fault, None), fault.at)
            else:
                for name in [fault.vehicle] if fault.vehicle else floor.vehicles:
                    self._begin(self._strike(fault, name), fault.at)

    @property
    def next_wake(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def run(self, now: float) -> None:
        self._now = now
        while self.next_wake <= now:
            story = heapq.heappop(self._agenda)[2]
            if (pause := next(story, None)) is not None:
                self._begin(story, now + pause)

    def attend(self, vehicle: str, story: Story, now: float) -> bool:
        """Has a person do something to the vehicle, unless one is at it already. Returns whether it was begun."""
        if self._under_way[vehicle, _PERSON]:
            return False
        self._begin(self._marked((vehicle, _PERSON), story), now)
        return True

    def _begin(self, story: Story, time: float) -> None:
        heapq.heappush(self._agenda, (time, next(self._ties), story))

    def _marked(self, key: tuple[str, str], story: Story) -> Story:
        self._under_way[key] += 1
        yield from story
        self._under_way[key] -= 1

    def _recur(self, fault: Fault, every: float) -> Story:
        while True:
            yield self._random.expovariate(1 / every)
            while fault.kind in _HIDING and self.person.at_work:
                yield _LOOK_AGAIN
            if fault.kind is Kind.RESTART:
                self._begin(self._strike(fault, None), self._now)
            elif able := [name for name in self._floor.vehicles if self._can_have(name, fault)]:
                self._begin(self._strike(fault, self._random.choice(able)), self._now)

    def _can_have(self, name: str, fault: Fault) -> bool:
        vehicle = self._floor.vehicles[name]
        if fault.vehicle not in (None, name) or self._under_way[name, _GROUPS.get(fault.kind, fault.kind)]:
            return False
        if fault.kind in (Kind.LOAD_ON, Kind.LOAD_OFF) and bool(vehicle.loads) == (fault.kind is Kind.LOAD_ON):
            return False
        return vehicle.on_floor

    def _strike(self, fault: Fault, name: str | None) -> Story:
        kind = fault.kind
        usual = DURATIONS.get(kind, RECURRING_DURATION if fault.every else math.inf)
        lasts = usual if fault.lasts is None else fault.lasts
        self.counts[kind] += 1
        self.on_fault(kind, name)
        if name is not None:
            story = self._story(fault, self._floor.vehicles[name], lasts)
            yield from self._marked((name, _GROUPS.get(kind, kind)), story)
        elif self._restart:
            self._restart(lasts)

    def _story(self, fault: Fault, vehicle: SimulatedVehicle, lasts: float) -> Story:
        amount = AMOUNTS.get(fault.kind, 1.0) if fault.amount is None else fault.amount
        match fault.kind:
            case Kind.SILENCE | Kind.REBOOT:
                if fault.kind is Kind.REBOOT:
                    vehicle.reboot(self._now)
                vehicle.go_silent()
                yield lasts
                if vehicle.on_floor:
                    vehicle.speak_again(self._now)
            case Kind.REJECTED_ORDER:
                vehicle.reject_next(round(amount))
            case Kind.FAILED_ACTION:
                vehicle.fail_next(round(amount))
            case Kind.EMERGENCY_STOP:
                vehicle.press_stop(self._now)
                yield lasts
                vehicle.release_stop(self._now)
            case Kind.BREAKDOWN:
                vehicle.break_down(self._now)
                yield lasts
                vehicle.repair(self._now)
            case Kind.MANUAL:
                vehicle.set_manual(True, self._now)
                yield lasts
                yield from self.person.carry(vehicle, fault.to)
            case Kind.TURNED:
                yield from self.person.turn(vehicle, amount)
            case Kind.LOAD_ON:
                yield from self.person.change_load(vehicle, True)
                yield lasts
                yield from self.person.change_load(vehicle, False)
            case Kind.LOAD_OFF:
                yield from self.person.change_load(vehicle, False)
            case Kind.LEAVE:
                vehicle.leave(self._now)
                self._floor.load_by_hand(vehicle.id, False, self._now)
                yield lasts
                while not self.may_return(vehicle.id):
                    yield _LOOK_AGAIN
                yield from self.person.carry(vehicle, fault.to)
            case _:
                setattr(vehicle.quirks, _QUIRKS[fault.kind], amount)
                yield lasts
                setattr(vehicle.quirks, _QUIRKS[fault.kind], 0.0)
