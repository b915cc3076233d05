"""Travel times between vehicles and stations, on an empty floor or as `expected` from experience.

They are infinite where a type cannot serve.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.dispatch.action_learning import ActionLearning
from controller.dispatch.empty_ratios import EmptyRatios
from controller.dispatch.learning import Learning
from controller.dispatch.work import AvailableVehicle, Forecast, Job
from controller.model.action_sites import ActionSite, ActionTime, SiteKind
from controller.model.layout import Station
from controller.model.vehicles import VehicleType
from controller.traffic.floor.network import Network
from controller.traffic.ticks import whole_ticks


class Carry(NamedTuple):
    """The time from the start of a pick to the end of a drop, on an empty floor, in two parts.

    Learned ratios apply only to the first, as a slow station is no slower for the traffic on the way to it.
    """

    plain: float  # with the pick and drop times of the vehicle's type
    at_stations: float  # how much longer than those the two stations take


class Travel:
    """Estimates travel times in seconds. `forecast` and the `expected_` methods apply what has been learned."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.learning = Learning()
        self.actions = ActionLearning(network)
        self._empty_ratios = EmptyRatios(self.learning, network.layout.stations)
        self._revision = network.closures_revision
        self.places = {name: network.places_of(station) for name, station in network.layout.stations.items()}
        self._loaded: dict[tuple[str, str, str], Carry] = {}
        self._at_stations = {place for places in self.places.values() for place in places}
        self.chargers = tuple(place for place, node in enumerate(network.nodes) if node.charger)

    def empty(self, kind: VehicleType, place: int, station: Station) -> float:
        """Returns the time to drive unloaded from the place to the station, by open lanes."""
        return self.network.roadmap(kind, False).open_lanes.to(self.places[station.id])[place]

    def empty_matrix(self, kind: VehicleType, places: ArrayLike, stations: Sequence[Station]) -> NDArray[np.float32]:
        """Returns the unloaded travel times, with a row for each place and a column for each station."""
        distances = self.network.roadmap(kind, False).open_lanes
        rows = np.array(places)
        names = dict.fromkeys(station.id for station in stations)
        columns = {name: distances.array_to(self.places[name])[rows] for name in names}
        return np.array([columns[station.id] for station in stations]).T

    def loaded(self, kind: VehicleType, source: Station, target: Station) -> float:
        """Returns the time from the start of the pick to the end of the drop."""
        plain, at_stations = self.carry(kind, source, target)
        return plain + at_stations

    def carry(self, kind: VehicleType, source: Station, target: Station) -> Carry:
        """Returns the two parts of `loaded`."""
        if self._revision != self.network.closures_revision:
            self._revision = self.network.closures_revision
            self._loaded.clear()
        key = (kind.name, source.id, target.id)
        carry = self._loaded.get(key)
        if carry is None:
            distances = self.network.roadmap(kind, True).open_lanes.to(self.places[target.id])
            plain = kind.pick_time + self._least(kind, source, target, distances) + kind.drop_time
            at_stations = self.longer_at(kind, SiteKind.PICK, source) + self.longer_at(kind, SiteKind.DROP, target)
            carry = self._loaded[key] = Carry(plain, at_stations)
        return carry

    def longer_at(self, kind: VehicleType, handling: SiteKind, station: Station) -> float:
        """Returns how much longer than its type's own time a vehicle stands for a pick or a drop at the station."""
        own = kind.pick_time if handling is SiteKind.PICK else kind.drop_time
        return self.network.action_times.at_station(kind.name, handling, station) - whole_ticks(own)

    def action_time(self, site: ActionSite) -> float:
        """Returns the time that is allowed for the required actions, the pick or the drop at the site."""
        return self.network.action_times.at(site)

    def action_times(
        self, kinds: Iterable[VehicleType], sources: Sequence[Station], targets: Sequence[Station]
    ) -> Iterator[ActionTime]:
        """Yields the times of all required actions, and of those picks and drops that do not take their type's time."""
        actions = self.actions
        yield from (actions.time_of(site) for site in self.network.action_times if not site.is_handling)
        for kind in kinds:
            for handling, stations, own in (
                (SiteKind.PICK, sources, kind.pick_time),
                (SiteKind.DROP, targets, kind.drop_time),
            ):
                sites = (ActionSite(kind.name, handling, each.id) for each in stations if each.admits(kind.name))
                yield from (
                    time for time in map(actions.time_of, sites) if {time.seconds, time.stated} != {whole_ticks(own)}
                )

    def turning_round(self, kind: VehicleType) -> float:
        """Returns the time that a moving vehicle loses if it has to stop and head somewhere else."""
        return self.network.roadmap(kind, False).stop_time + (pi / kind.turn_speed if kind.turn_speed else 0.0)

    def dropping(self, kind: VehicleType, station: Station) -> float:
        """Returns the time of a drop at the station."""
        return kind.drop_time + self.longer_at(kind, SiteKind.DROP, station)

    def to_charger(self, kind: VehicleType, station: Station) -> float:
        """Returns the time from the station to the nearest charger, ignoring closures.

        It is 0 if no charger can be reached: the vehicle is then charged in some other way.
        """
        time = self.network.roadmap(kind, False).all_lanes.to(self.chargers)[self.places[station.id][0]]
        return time if time < inf else 0.0

    def in_range(self, vehicle: AvailableVehicle, job: Job) -> bool:
        """Returns whether the battery lasts through the job, and on to a charger."""
        if vehicle.endurance == inf:
            return True
        kind = vehicle.type
        work = self.empty(kind, vehicle.place, job.source) + self.loaded(kind, job.source, job.target)
        return work + self.to_charger(kind, job.target) <= vehicle.endurance

    def out_of_range(self, vehicles: Sequence[AvailableVehicle], jobs: Sequence[Job]) -> list[frozenset[int]]:
        """Returns, for each vehicle, the indices of the jobs that are not `in_range`."""
        beyond: list[frozenset[int]] = [frozenset()] * len(vehicles)
        limited = [(row, vehicle) for row, vehicle in enumerate(vehicles) if vehicle.endurance < inf]
        for kind in {vehicle.type.name: vehicle.type for _, vehicle in limited}.values():
            alike = [(row, vehicle) for row, vehicle in limited if vehicle.type is kind]
            empty = self.empty_matrix(kind, [vehicle.place for _, vehicle in alike], [job.source for job in jobs])
            rest = [self.loaded(kind, job.source, job.target) + self.to_charger(kind, job.target) for job in jobs]
            too_far = empty + np.array(rest) > np.array([[vehicle.endurance] for _, vehicle in alike])
            for index in np.flatnonzero(too_far.any(axis=1)).tolist():
                beyond[alike[index][0]] = frozenset(np.flatnonzero(too_far[index]).tolist())
        return beyond

    def origin(self, place: int) -> str | None:
        """Returns the name under which trips from the place are learned, or None if it is not at a station."""
        return self.network.nodes[place].id if place in self._at_stations else None

    def expected_loaded(self, kind: VehicleType, source: Station, target: Station) -> float:
        plain, at_stations = self.carry(kind, source, target)
        return max(plain * self.learning.ratio(kind.name, True, source.nodes[0], target.id) + at_stations, 0.0)

    def expected_empty_matrix(
        self, kind: VehicleType, places: Sequence[int], stations: Sequence[Station]
    ) -> NDArray[np.float32]:
        """Returns `empty_matrix` corrected by the learned ratios. No station may be given twice."""
        times = self.empty_matrix(kind, places, stations)
        usual = self.learning.ratio(kind.name, False)
        origins = {row: origin for row, place in enumerate(places) if (origin := self.origin(place))}
        rows, columns, ratios = self._empty_ratios.among(kind.name, origins, [station.id for station in stations])
        learned = times[rows, columns] * ratios
        times *= usual
        times[rows, columns] = learned
        return times

    def forecast(self, kind: VehicleType, place: int, free_at: float, job: Job, wait: bool = True) -> Forecast:
        """Returns the expected pickup and delivery times for a vehicle that leaves `place` at `free_at`.

        With `wait`, the pick begins no sooner than the job's earliest pickup.
        """
        ratio = self.learning.ratio(kind.name, False, self.origin(place), job.source.id)
        pickup = max(free_at + ratio * self.empty(kind, place, job.source), job.earliest_pickup if wait else -inf)
        return Forecast(pickup, pickup + self.expected_loaded(kind, job.source, job.target))

    def connected(self, kind: VehicleType, source: Station, target: Station) -> bool:
        """Returns whether the type could carry a load from `source` to `target` if nothing were closed."""
        distances = self.network.roadmap(kind, True).all_lanes.to(self.places[target.id])
        return self._least(kind, source, target, distances) < inf

    def can_carry_to(self, kind: VehicleType, place: int, station: Station) -> bool:
        """Returns whether the type could take a load from the place to the station if nothing were closed."""
        distances = self.network.roadmap(kind, True).all_lanes.to(self.places[station.id])
        return station.admits(kind.name) and distances[place] < inf

    def _least(self, kind: VehicleType, source: Station, target: Station, distances: Sequence[float]) -> float:
        if not (source.admits(kind.name) and target.admits(kind.name)):
            return inf
        return min(distances[place] for place in self.places[source.id])
