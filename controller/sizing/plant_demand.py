"""Turns a plant's flows into a demand, with travel times on an empty floor, from stop to stop and with turns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from controller.model.action_sites import SiteKind
from controller.model.layout import Station
from controller.model.plant import Flow, Plant
from controller.sizing.demand import Demand, Floats, SizingError
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap


class PlantTimes:
    """The travel times between the stations that have flows.

    Raises SizingError for a flow that no vehicle can carry.
    """

    def __init__(self, plant: Plant, network: Network) -> None:
        self.flows = [flow for flow in plant.flows if flow.per_hour > 0]
        self._names = tuple(dict.fromkeys(name for flow in self.flows for name in (flow.source, flow.target)))
        self._counts = Counter(vehicle.type for vehicle in plant.vehicles.values())
        stations = [plant.layout.stations[name] for name in self._names]
        self._empty, self._loaded = (
            np.array([_trip_times(network, network.roadmap(kind, loaded), stations) for kind in self._counts])
            for loaded in (False, True)
        )
        self._handling = np.array([_handling_times(network, kind.name, stations) for kind in self._counts])
        for flow in self.flows:
            if not self.able_types(flow):
                raise SizingError(
                    f"no vehicle can carry a load from {flow.source!r} to {flow.target!r};"
                    " add a way for one of the listed vehicles' types, or take the flow out"
                )

    def able_types(self, flow: Flow) -> list[str]:
        """Returns the names of the vehicle types that can carry the flow."""
        times = self._loaded[:, self._names.index(flow.source), self._names.index(flow.target)]
        return [kind.name for kind, time in zip(self._counts, times, strict=True) if time < np.inf]

    @property
    def longest_empty(self) -> float:
        return float(self._empty[np.isfinite(self._empty)].max())

    @property
    def charging(self) -> float:
        """The fleet's mean seconds at a charger for each second of driving."""
        return self._mean([b.charge_time / b.drive_time if (b := kind.battery) else 0.0 for kind in self._counts])

    def demand(self) -> Demand:
        """Returns the demand, with each time the mean over the vehicles that can make the trip.

        Raises SizingError if no vehicle can make a trip that is needed.
        """
        per_hour = np.zeros(self._empty.shape[1:])
        for flow in self.flows:
            per_hour[self._names.index(flow.source), self._names.index(flow.target)] += flow.per_hour
        by_pair = self._blended(np.where(np.isfinite(self._loaded), self._handling, np.inf))
        handling = float(np.average(by_pair[per_hour > 0], weights=per_hour[per_hour > 0]))
        return Demand(self._names, per_hour, self._blended(self._loaded), self._blended(self._empty), handling, by_pair)

    def _mean(self, by_type: Sequence[float]) -> float:
        return float(np.average(by_type, weights=list(self._counts.values())))

    def _blended(self, by_type: Floats) -> Floats:
        able = np.isfinite(by_type) * np.array(list(self._counts.values()))[:, None, None]
        total = (np.where(able, by_type, 0) * able).sum(axis=0)
        vehicles = able.sum(axis=0)
        return np.where(vehicles, total / np.maximum(vehicles, 1), np.inf)


def _handling_times(network: Network, vehicle_type: str, stations: Sequence[Station]) -> Floats:
    picks, drops = (
        np.array([network.action_times.at_station(vehicle_type, handling, station) for station in stations])
        for handling in (SiteKind.PICK, SiteKind.DROP)
    )
    return np.asarray(np.add.outer(picks, drops), dtype=np.float64)


def _trip_times(network: Network, roadmap: Roadmap, stations: Sequence[Station]) -> Floats:
    places = [network.places_of(station) if station.admits(roadmap.type.name) else () for station in stations]
    starts = [
        [(move.key, _from_a_stand(roadmap, move)) for place in its for move in roadmap.leaving[place]] for its in places
    ]
    times = np.zeros((len(stations), len(stations)))
    for target, goals in enumerate(places):
        onward = roadmap.with_turns_to(goals)
        for source, its in enumerate(places):
            if set(its).isdisjoint(goals):
                times[source, target] = min((time + onward[key] for key, time in starts[source]), default=np.inf)
    return times


def _from_a_stand(roadmap: Roadmap, move: Move) -> float:
    """Returns the time of a move from standstill, for a vehicle that arrived by the lane that needs the least turn."""
    turn = min((roadmap.turn_time(before.last_heading, move) for before in roadmap.arriving[move.source]), default=0)
    # The times of a turn and of a wait each include a stop, and a trip has one in any case.
    return max(turn, roadmap.stop_time) + move.duration - (roadmap.stop_time if move.wait else 0.0)
