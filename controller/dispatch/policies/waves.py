"""Dispatch in waves on a two-lane plant: carry a set of loads, return to one vehicle a park, and begin again.

The rules choose the vehicles and their lanes; the reservations keep them apart, as always. Each stage starts from where
the vehicles really are, and none waits for a vehicle that has dropped out or is long overdue.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf, pi

from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Decision, Forecast, Itinerary, Job, in_turn
from controller.model.plant import TwoLane
from controller.traffic.two_lane.algorithm import Trip, cheapest_pairs, choose_lanes, rebalance
from controller.traffic.two_lane.geometry import buffer, lanes_between, nearest_station, park

_LOOK_AGAIN = 1.0  # seconds; no event tells a policy that a vehicle has parked
_GRACE = 30.0  # seconds
_MOST_TURNS = 8  # on one trip


class Waves:
    """The policy that alternates between carrying a wave of loads and sending the vehicles back to their parks."""

    def __init__(self, system: TwoLane, travel: Travel) -> None:
        self._system = system
        self._travel = travel
        self._network = travel.network
        self._parks = {station: self._network.places[park(station)] for station in system.numbers}
        self._buffers = {station: self._network.places[buffer(station)] for station in system.numbers}
        self._parts: defaultdict[str, set[str]] = defaultdict(set)  # the pieces into which added nodes cut each lane
        for roadmap in self._network.roadmaps:
            for lane in roadmap.type_lanes:
                self._parts[self._network.whole_lane(lane)].add(lane.id)
        self._carrying: set[str] = set()
        self._parking: dict[str, int] = {}  # the station that each vehicle is bound for
        self._rebalanced = False  # since the last wave
        self._overdue_at = -inf

    def decide(self, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float) -> Decision:
        decision = Decision(again_at=now + _LOOK_AGAIN)
        if now < self._overdue_at and any(self._under_way(vehicle) for vehicle in vehicles):
            return decision
        self._carrying = set()
        self._parking = {}
        idle = [vehicle for vehicle in vehicles if _is_idle(vehicle)]
        errands = self._errands(idle)
        # One attempt between two waves is enough: a vehicle that cannot park must not stop the work.
        if (self._rebalanced or not errands) and (wave := self._form(idle, waiting, now)):
            self._launch(wave, decision, now)
        elif errands:
            self._send_to_parks(errands, decision, now)
        else:
            decision.again_at = min((job.earliest_pickup for job in waiting if job.earliest_pickup > now), default=inf)
        return decision

    def quote(
        self, job: Job, vehicles: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float
    ) -> Forecast | None:
        return None

    def _under_way(self, vehicle: AvailableVehicle) -> bool:
        if vehicle.id in self._parking:
            return not self._is_parked(vehicle) and self._time_to_park(vehicle, self._parking[vehicle.id]) < inf
        return vehicle.id in self._carrying and not _is_idle(vehicle)

    # Steps 1 to 3: the loads

    def _form(
        self, idle: Sequence[AvailableVehicle], waiting: Sequence[Job], now: float
    ) -> dict[Job, AvailableVehicle]:
        """Forms a wave of jobs, by priority and then age, each with a source, a target and a vehicle to itself."""
        jobs: list[Job] = []
        costs: list[list[float]] = []
        pairs: dict[int, int] = {}
        sources = set()
        targets = set()
        for job in in_turn(job for job in waiting if job.earliest_pickup <= now):
            if len(jobs) == len(idle):
                break
            if job.source.id in sources or job.target.id in targets:
                continue
            times = [self._time_for(vehicle, job) for vehicle in idle]
            if min(times) < inf and len(more := cheapest_pairs([*costs, times])) > len(jobs):
                pairs = more
                jobs.append(job)
                costs.append(times)
                sources.add(job.source.id)
                targets.add(job.target.id)
        return {jobs[row]: idle[column] for row, column in pairs.items()}

    def _time_for(self, vehicle: AvailableVehicle, job: Job) -> float:
        if not (job.admits(vehicle.id) and self._travel.in_range(vehicle, job)):
            return inf
        travel = self._travel
        kind = vehicle.type
        return travel.empty(kind, vehicle.place, job.source) + travel.loaded(kind, job.source, job.target)

    def _launch(self, wave: dict[Job, AvailableVehicle], decision: Decision, now: float) -> None:
        jobs = {Trip(int(job.source.id), int(job.target.id)): job for job in wave}
        for trip, lane in choose_lanes(jobs).items():
            vehicle = wave[jobs[trip]]
            fetch = self._empty_lanes(vehicle, trip.source)
            decision.changes[vehicle.id] = jobs[trip]
            decision.itineraries[vehicle.id] = Itinerary(
                (self._buffers[trip.target],), fetch and fetch | self._lanes(trip, lane)
            )
        self._carrying = set(decision.changes)
        self._rebalanced = False
        self._allow(((vehicle, self._time_for(vehicle, job)) for job, vehicle in wave.items()), now)

    # Steps 4 to 6: back to one vehicle a park

    def _errands(self, idle: Sequence[AvailableVehicle]) -> dict[AvailableVehicle, int]:
        """Returns the station to park at for each vehicle that is in no park and can reach a free one."""
        places = {vehicle.place for vehicle in idle}
        empty = {station: None for station, place in self._parks.items() if place not in places}
        errands: dict[AvailableVehicle, int] = {}
        spare: list[AvailableVehicle] = []
        for vehicle in idle:
            if self._is_parked(vehicle):
                continue
            station = self._station(vehicle)
            if station in empty and self._time_to_park(vehicle, station) < inf:
                errands[vehicle] = station
                del empty[station]
            else:
                spare.append(vehicle)
        moves = rebalance(
            [self._station(vehicle) for vehicle in spare],
            list(empty),
            lambda index, station: self._time_to_park(spare[index], station) < inf,
        )
        return errands | {spare[index]: station for index, station in moves.items()}

    def _send_to_parks(self, errands: dict[AvailableVehicle, int], decision: Decision, now: float) -> None:
        for vehicle, station in errands.items():
            decision.itineraries[vehicle.id] = Itinerary((self._parks[station],), self._empty_lanes(vehicle, station))
        self._parking = {vehicle.id: station for vehicle, station in errands.items()}
        self._rebalanced = True
        self._allow(((vehicle, self._time_to_park(vehicle, station)) for vehicle, station in errands.items()), now)

    def _time_to_park(self, vehicle: AvailableVehicle, station: int) -> float:
        return self._network.roadmap(vehicle.type, False).open_lanes.to((self._parks[station],))[vehicle.place]

    # Both stages

    def _allow(self, trips: Iterable[tuple[AvailableVehicle, float]], now: float) -> None:
        """Makes the stage overdue after twice the time that its trips would take one by one, plus allowances."""
        self._overdue_at = now + _GRACE
        for vehicle, time in trips:
            kind = vehicle.type
            turn = self._network.roadmap(kind, False).stop_time + pi / (kind.turn_speed or inf)
            self._overdue_at += 2 * time + _MOST_TURNS * turn

    def _empty_lanes(self, vehicle: AvailableVehicle, target: int) -> frozenset[str] | None:
        """Returns the lanes for an empty trip, which keeps to lane 1.

        A vehicle that stands in no berth gets None, and finds its own way.
        """
        station = self._station(vehicle)
        in_berth = vehicle.place in (self._parks[station], self._buffers[station])
        return self._lanes(Trip(station, target), 1) if in_berth else None

    def _lanes(self, trip: Trip, lane: int) -> frozenset[str]:
        return frozenset(part for whole in lanes_between(*trip, lane) for part in self._parts[whole])

    def _station(self, vehicle: AvailableVehicle) -> int:
        return nearest_station(self._system, self._network.nodes[vehicle.place])

    def _is_parked(self, vehicle: AvailableVehicle) -> bool:
        return self._network.nodes[vehicle.place].parking


def _is_idle(vehicle: AvailableVehicle) -> bool:
    return vehicle.free and not vehicle.job
