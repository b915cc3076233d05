"""Looks for a parking place for each vehicle, such that a full set of them hinders nobody.

A set of places is sound if their zones do not conflict and, with all the others taken, the vehicle from each can
still make every trip of its circuit and return. Then there is always a way to serve a request: all others go to their
places. The search is greedy, so a set that it finds is a proof, while a larger one may exist.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from controller.checking.ways import Circuit, Graph, Mask, Trips, Ways
from controller.traffic.floor.network import Network

_WORK = 2_000_000  # for each pass of the search, in places: a trial costs about as much as the layout is large
_LEAST_TRIAL = 2_000


class Flaw(Enum):
    """The reason why a parking place is not part of the sound set."""

    CONFLICT = auto()  # with the zone of another parking place
    BLOCKS = auto()  # a station or a route
    IN_LINE = auto()  # it shuts another parking place in, or is shut in by one
    CUT_OFF = auto()  # not every trip can be made from it, even on an empty floor
    UNTRIED = auto()


@dataclass(eq=False, slots=True)
class Group:
    """The vehicles of one type that work in one circuit."""

    ways: Ways
    circuit: Circuit
    trips: Trips
    places: list[int] = field(default_factory=list)

    @property
    def missing(self) -> int:
        return max(len(self.circuit.vehicles) - len(self.places), 0)


class _Berth(NamedTuple):
    group: Group
    place: int

    @property
    def zone(self) -> int:
        return self.group.ways.empty.first_zone + self.place


class _Traffic:
    """One type's steps, and which of them a parked vehicle bars."""

    def __init__(self, ways: Ways, conflicts: Sequence[Sequence[int]]) -> None:
        self.ways = ways
        self._conflicts = conflicts
        self._taking = defaultdict(list)
        self._next: dict[tuple[int, bool], list[tuple[int, int]]] = defaultdict(list)
        for step, (source, target, zones) in enumerate(ways.steps):
            for zone in zones:
                self._taking[zone].append(step)
            if max(source, target) < ways.size:
                self._next[source, False].append((step, target))
                self._next[target, True].append((step, source))
        self._barred: dict[int, frozenset[int]] = {}

    def barred(self, zone: int) -> frozenset[int]:
        if zone not in self._barred:
            self._barred[zone] = frozenset(step for other in self._conflicts[zone] for step in self._taking[other])
        return self._barred[zone]

    def doors(self, berth: _Berth, bars: Sequence[int], backwards: bool) -> list[int]:
        """Returns the places near the berth that its vehicle can reach by steps that no other berth bars.

        With `backwards`, it returns those from which the vehicle can reach the berth.
        """
        own = self.barred(berth.zone)
        found = [berth.place]
        near = {berth.place, *(end for step in own for end in self.ways.steps[step][:2])}
        for place in found:
            if place in near:
                steps = self._next[place, backwards]
                found += {other for step, other in steps if bars[step] == (step in own) and other not in found}
        return found


class ParkingSearch:
    """Builds a sound set of parking places greedily, and records the flaw of each place that it rejects."""

    def __init__(self, network: Network, all_ways: Sequence[Ways]) -> None:
        self._network = network
        self._conflicts = network.zones.conflicts
        self._traffic = [_Traffic(ways, self._conflicts) for ways in all_ways if ways.vehicles]
        self.groups = [
            Group(ways, circuit, ways.trips(circuit.states, circuit.states))
            for ways in all_ways
            for circuit in ways.circuits
            if circuit.vehicles
        ]
        self._taken: list[_Berth] = []
        self._trials = 0
        self.flaws: dict[int, Flaw] = {}

    def fill(self, places: Sequence[int], *, spare: bool) -> None:
        """Takes as many of the places as the groups lack, and with `spare` also all others that do no harm."""
        options = {group: self._options(group, places) for group in self.groups}
        for limited in (True, False) if spare else (True,):
            self._trials = _WORK // max(len(self._network.nodes), _LEAST_TRIAL) // max(len(self._traffic), 1)
            for group in sorted(self.groups, key=lambda group: len(options[group])):
                while options[group] and (count := group.missing if limited else len(options[group])):
                    batch = options[group][:count]
                    options[group] = options[group][count:]
                    self._take(batch)

    def _options(self, group: Group, places: Sequence[int]) -> list[_Berth]:
        """Returns the places that lie in the group's circuit, with those that bar the fewest steps first."""
        berths = [_Berth(group, place) for place in places if group.circuit.states[place]]
        return sorted(berths, key=lambda berth: sum(len(each.barred(berth.zone)) for each in self._traffic))

    def _take(self, batch: list[_Berth]) -> None:
        """Takes the whole batch if that is sound, and otherwise tries each half."""
        places = {berth.place for berth in self._taken}
        zones = {berth.zone for berth in self._taken}
        free = []
        for berth in batch:
            if berth.place not in places:
                if zones.isdisjoint(self._conflicts[berth.zone]):
                    free.append(berth)
                else:
                    self.flaws[berth.place] = Flaw.CONFLICT
        if not free:
            return
        if self._trials <= 0:
            self.flaws.update((berth.place, Flaw.UNTRIED) for berth in free)
        elif (flaw := self._flaw([*self._taken, *free])) is None:
            self._taken += free
            for berth in free:
                berth.group.places.append(berth.place)
                self.flaws.pop(berth.place, None)
        elif len(free) == 1:
            self.flaws[free[0].place] = flaw
        else:
            self._take(free[: len(free) // 2])
            self._take(free[len(free) // 2 :])

    def _flaw(self, berths: Sequence[_Berth]) -> Flaw | None:
        zones = {berth.zone for berth in berths}
        if any(other in zones for zone in zones for other in self._conflicts[zone] if other != zone):
            return Flaw.CONFLICT
        self._trials -= 1
        for traffic in self._traffic:
            ways = traffic.ways
            barred = np.array([step for berth in berths for step in traffic.barred(berth.zone)], dtype=np.int64)
            bars = np.bincount(barred, minlength=len(ways.steps))
            is_open = bars == 0
            counts = bars.tolist()
            driving = ways.driving_by(is_open)
            for group in (group for group in self.groups if group.ways is ways):
                if not _covers(ways.trips(group.circuit.states, group.circuit.states, driving, is_open), group.trips):
                    return Flaw.BLOCKS
                own = (berth for berth in berths if berth.group is group)
                if shut_in := self._shut_in(traffic, own, counts, driving, is_open):
                    return self._why_shut_in(traffic, shut_in, berths[-1])
        return None

    def _shut_in(
        self, traffic: _Traffic, berths: Iterable[_Berth], bars: Sequence[int], driving: Graph, is_open: Mask
    ) -> _Berth | None:
        """Returns the first berth from which not every trip can be made, or None.

        Most berths open on the same part of the floor, which is then tried only once.
        """
        component = driving.component
        main_serves = False
        main = np.bincount(component[: traffic.ways.size]).argmax()
        for berth in berths:
            exits, entries = (traffic.doors(berth, bars, backwards) for backwards in (False, True))
            on_main = [[place for place in doors if component[place] == main][:1] for doors in (exits, entries)]
            if all(on_main) and main_serves:
                continue
            if all(on_main) and self._serves(berth, on_main[0], on_main[1], driving, is_open):
                main_serves = True
            elif not self._serves(berth, exits, entries, driving, is_open):
                return berth
        return None

    @staticmethod
    def _serves(berth: _Berth, exits: list[int], entries: list[int], driving: Graph, is_open: Mask | None) -> bool:
        before = driving.reached(exits)
        after = driving.reached(entries, backwards=True)
        return _covers(berth.group.ways.trips(before, after, driving, is_open), berth.group.trips)

    def _why_shut_in(self, traffic: _Traffic, berth: _Berth, newest: _Berth) -> Flaw:
        if not self._serves(berth, [berth.place], [berth.place], traffic.ways.driving, None):
            return Flaw.CUT_OFF
        return Flaw.BLOCKS if berth is newest and not self._taken else Flaw.IN_LINE


def _covers(trips: Trips, wanted: Trips) -> bool:
    """Returns whether `trips` includes every wanted trip."""
    return not any(needed & ~given for given, needed in zip(trips, wanted, strict=True))
