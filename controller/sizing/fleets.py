"""Makes copies of a plant with more or fewer vehicles."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

from controller.model.plant import Plant, Routing
from controller.model.vehicles import Vehicle, VehicleType
from controller.sizing.demand import MOST_VEHICLES, SizingError
from controller.sizing.plant_demand import PlantTimes
from controller.traffic.floor.network import Network
from controller.traffic.planning.resting import RestingPlaces


class Fleets:
    """A plant's fleets of every size. Each is the one before plus a vehicle of the type that keeps the plant's mix.

    The plant's own vehicles come first, from their own starts. Others start where they are least in the way. Raises
    SizingError if no fleet can serve the flows.
    """

    def __init__(self, plant: Plant) -> None:
        if not plant.vehicles:
            plant = replace(plant, vehicles={name: Vehicle(name, kind) for name, kind in plant.vehicle_types.items()})
        self._plant = plant
        self._network = Network(plant)
        self.times = PlantTimes(plant, self._network)
        self._resting = RestingPlaces(self._network, linger=False)
        self._taken: set[int] = set()  # zones
        for vehicle in plant.vehicles.values():
            if vehicle.start is not None:
                self._take(vehicle.type, self._network.places[vehicle.start])
        self._vehicles = list(islice(self._line_up(), MOST_VEHICLES))
        self.most = len(self._vehicles)
        self.parking = len(self._resting.parking)
        self.least = max(map(self._first_of, map(self.times.able_types, self.times.flows)))

    def plant(self, size: int) -> Plant:
        return replace(self._plant, vehicles={vehicle.id: vehicle for vehicle in self._vehicles[:size]})

    def mix(self, size: int) -> Counter[str]:
        return Counter(vehicle.type.name for vehicle in self._vehicles[:size])

    def _first_of(self, types: list[str]) -> int:
        for size, vehicle in enumerate(self._vehicles, 1):
            if vehicle.type.name in types:
                return size
        raise SizingError(f"there is no place to start a {types[0]!r} from; give one of them a `start`")

    def _line_up(self) -> Iterator[Vehicle]:
        own: dict[VehicleType, list[Vehicle]] = {}
        for vehicle in self._plant.vehicles.values():
            own.setdefault(vehicle.type, []).append(vehicle)
        starts = {kind: self._free_starts(kind) for kind in own}
        names = (name for number in count(1) if (name := f"agv{number}") not in self._plant.vehicles)
        placed = dict.fromkeys(own, 0)
        while placed:
            kind = min(placed, key=lambda kind: (placed[kind] / len(own[kind]), -len(own[kind])))
            vehicle = own[kind][placed[kind]] if placed[kind] < len(own[kind]) else Vehicle(next(names), kind)
            placed[kind] += 1
            if start := vehicle.start or next(starts[kind], None):
                yield replace(vehicle, start=start)
            elif placed[kind] >= len(own[kind]):
                del placed[kind]

    def _free_starts(self, kind: VehicleType) -> Iterator[str]:
        network = self._network
        layout = self._plant.layout
        roadmap = network.roadmap(kind, False)
        sources = {flow.source for flow in self.times.flows if kind.name in self.times.able_types(flow)}
        to_work = roadmap.all_lanes.to(
            tuple(sorted(network.places[n] for s in sources for n in layout.stations[s].nodes))
        )
        parks_only = self._plant.traffic.routing is Routing.WAVES
        places = [
            place
            for place, node in enumerate(layout.nodes.values())
            if to_work[place] < float("inf") and (node.parking if parks_only else node.stopping)
        ]
        standing = 0
        for place in sorted(places, key=lambda place: self._resting.hindrance(roadmap, place)):
            # With vehicles on more than every other node of the lanes, nothing could move.
            if standing and self._resting.in_the_way(roadmap, place) and 2 * (standing + 1) > len(places):
                return
            if roadmap.first_zone + place not in self._taken:
                self._take(kind, place)
                standing += 1
                yield network.nodes[place].id

    def _take(self, kind: VehicleType, place: int) -> None:
        self._taken.update(self._network.zones.conflicts[self._network.roadmap(kind, False).first_zone + place])
