"""Works out where a vehicle type can go.

A state is a place, empty or loaded; a pick or a drop leads from one to the other.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from controller.model.layout import Handling
from controller.model.plant import Plant
from controller.model.vehicles import Vehicle, VehicleType
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap

Mask = NDArray[np.bool_]
Trips = list[int]  # for each station, a bit for each other station that its loads can be taken to


class Graph:
    """A directed graph of states, with its strongly connected components."""

    def __init__(self, size: int, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> None:
        self._matrix = csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
        self.component: NDArray[np.int32] = connected_components(self._matrix, connection="strong")[1]

    def reached(self, starts: Iterable[int], *, backwards: bool = False) -> Mask:
        found = np.zeros(len(self.component), dtype=bool)
        matrix = self._backwards if backwards else self._matrix
        for start in starts:
            if not found[start]:
                found[breadth_first_order(matrix, start, return_predecessors=False)] = True
        return found

    @cached_property
    def _backwards(self) -> csr_array:
        return csr_array(self._matrix.T)


@dataclass(slots=True)
class Circuit:
    """States that all lead to each other, where vehicles can work for ever."""

    states: Mask
    vehicles: list[Vehicle]


class Ways:
    """The graph of one vehicle type's states, and its circuits. The states from `size` on are the loaded ones."""

    def __init__(self, plant: Plant, network: Network, kind: VehicleType) -> None:
        self.kind = kind
        self.size = len(network.nodes)
        self._places = network.places
        self.vehicles = [vehicle for vehicle in plant.vehicles.values() if vehicle.type.name == kind.name]
        lanes = list(plant.layout.lanes.values())
        self.empty, loaded = (
            network.roadmap(kind, load) if self.vehicles else Roadmap(kind, load, lanes, network.places, 0)
            for load in (False, True)
        )
        self.stations = [station for station in plant.layout.stations.values() if station.admits(kind.name)]
        # Each step is two states and the zones that it takes. The moves come first.
        steps = [
            (shift + move.source, shift + move.target, move.zones)
            for shift, roadmap in ((0, self.empty), (self.size, loaded))
            for move in roadmap.moves
        ]
        self._moves = len(steps)
        self._picks: list[tuple[int, int, int]] = []  # the station's number, the place, the step
        self._drops: list[tuple[int, int, int]] = []
        for number, station in enumerate(self.stations):
            for place in network.places_of(station):
                zones = self.empty.first_zone + place, loaded.first_zone + place
                if station.handling is not Handling.DROP:
                    self._picks.append((number, place, len(steps)))
                    steps.append((place, self.size + place, zones))
                if station.handling is not Handling.PICK:
                    self._drops.append((number, place, len(steps)))
                    steps.append((self.size + place, place, zones))
        self.steps = steps
        self._sources, self._targets = (np.array([step[end] for step in steps], dtype=np.int32) for end in (0, 1))
        self.whole = Graph(2 * self.size, self._sources, self._targets)
        self._open = np.ones(len(steps), dtype=bool)
        self.driving = self.driving_by(self._open)
        self.stranded: list[Vehicle] = []  # their start leads to no circuit
        self.circuits = self._find_circuits()

    def driving_by(self, is_open: Mask) -> Graph:
        """Returns the graph of the open moves, without picks and drops."""
        moves = np.flatnonzero(is_open[: self._moves])
        return Graph(2 * self.size, self._sources[moves], self._targets[moves])

    def trips(self, before: Mask, after: Mask, driving: Graph | None = None, is_open: Mask | None = None) -> Trips:
        """Returns the possible trips whose pick is at a place in `before` and whose drop is at a place in `after`."""
        driving = driving or self.driving
        is_open = self._open if is_open is None else is_open
        drops = np.array(self._drops, dtype=np.int32).reshape(-1, 3)
        drops = drops[after[drops[:, 1]] & is_open[drops[:, 2]]]
        trips = [0] * len(self.stations)
        known = dict[int, int]()
        for number, place, step in self._picks:
            if before[place] and is_open[step]:
                component = int(driving.component[self.size + place])
                if component not in known:
                    targets = np.zeros(len(trips), dtype=bool)
                    targets[drops[driving.reached([self.size + place])[self.size + drops[:, 1]], 0]] = True
                    known[component] = int.from_bytes(np.packbits(targets, bitorder="little").tobytes(), "little")
                trips[number] |= known[component] & ~(1 << number)
        return trips

    def pairs(self, trips: Trips) -> Mapping[str, int]:
        """Returns the trips keyed by the id of their source station."""
        return {station.id: targets for station, targets in zip(self.stations, trips, strict=True)}

    @cached_property
    def bits(self) -> Mapping[str, int]:
        return {station.id: 1 << number for number, station in enumerate(self.stations)}

    @cached_property
    def at_work(self) -> Mask:
        return np.asarray(np.logical_or.reduce([circuit.states for circuit in self.circuits]))

    @cached_property
    def reached(self) -> Mask:
        """The states that can be reached from a circuit."""
        return self.whole.reached(self._one_of_each(self.circuits))

    @cached_property
    def returning(self) -> Mask:
        """The states that lead to a circuit."""
        return self.whole.reached(self._one_of_each(self.circuits), backwards=True)

    @staticmethod
    def _one_of_each(circuits: Sequence[Circuit]) -> list[int]:
        return [int(circuit.states.argmax()) for circuit in circuits]

    def _find_circuits(self) -> list[Circuit]:
        """Returns the circuits in which the vehicles work, and records the stranded vehicles.

        A vehicle works in the component of its start if that has two stations or more, or else in the reachable one
        with the most stations. If no component has two, the best one counts as the circuit.
        """
        component = self.whole.component
        stations = defaultdict(set)
        for number, place, _ in (*self._picks, *self._drops):
            stations[int(component[place])].add(number)
        sizes = np.bincount(component)
        candidates = stations or dict.fromkeys(component[: self.size].tolist())
        ranked = sorted(candidates, key=lambda each: (-len(stations.get(each, ())), -sizes[each]))
        members = dict(zip(component.tolist(), range(len(component)), strict=True))
        useful = [each for each in ranked if len(stations.get(each, ())) > 1]
        if not useful:
            in_reach = self.whole.reached(self._places[each.start] for each in self.vehicles if each.start is not None)
            useful = [next((each for each in ranked if in_reach[members[each]]), ranked[0])]
        fleets: dict[int | None, list[Vehicle]] = defaultdict(list)
        homes: dict[int, int | None] = {}
        for vehicle in self.vehicles:
            start = members[useful[0]] if vehicle.start is None else self._places[vehicle.start]
            if (own := int(component[start])) not in homes:
                reached = self.whole.reached([start])
                homes[own] = own if own in useful else next((each for each in useful if reached[members[each]]), None)
            (self.stranded if homes[own] is None else fleets[homes[own]]).append(vehicle)
        return [Circuit(component == each, fleets[each]) for each in useful if fleets[each]] or [
            Circuit(component == useful[0], [])
        ]
