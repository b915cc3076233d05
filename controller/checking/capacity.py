"""Finds the largest fleet in which rows that move up get every vehicle to every station, wherever all of them stand.

It asks the slots and runs that the controller itself goes by, in `controller.traffic.planning.rows`.
"""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from controller.checking.ways import Graph, Ways
from controller.traffic.floor.network import Network
from controller.traffic.planning.slots import Slots


def largest_fleet(network: Network, all_ways: Sequence[Ways], fleet: int) -> int:
    """Returns the size of that fleet, but no more than `fleet`. It is 1 where the slots prove nothing."""
    slots = Slots(network)
    working = [(ways, circuit) for ways in all_ways for circuit in ways.circuits if circuit.vehicles]
    stations = {
        place
        for ways, circuit in working
        for station in ways.stations
        for place in network.places_of(station)
        if circuit.states[place] or circuit.states[ways.size + place]
    }
    chargers = {
        place
        for ways, circuit in working
        for place, node in enumerate(network.nodes)
        if ways.kind.battery and node.charger and circuit.states[place]
    }
    # A vehicle that is nearly flat does not leave its charger for anybody, so nobody may need to pass there.
    if not (stations and stations <= slots.links.keys() and all(map(slots.room.is_tip, chargers))):
        return 1
    fleet = min(fleet, len(slots.links) - 1)
    return _most_to_reach(slots, stations | chargers, _most_to_settle(network, slots, fleet))


def _most_to_settle(network: Network, slots: Slots, fleet: int) -> int:
    """Returns how many vehicles can always get on to slots: too few to wait for each other in a cycle."""
    # Nobody comes to rest in a trap, or where only another type can drive.
    distances = {roadmap: roadmap.all_lanes.to(tuple(slots.links)) for roadmap in network.roadmaps}
    positions = {
        roadmap.first_zone + place: (roadmap, place)
        for roadmap in network.roadmaps
        for place in range(roadmap.size)
        if network.can_rest(place) and distances[roadmap][place] < np.inf
    }
    waits: dict[int, set[int]] = {}
    pending = [zone for zone, (_, place) in positions.items() if place not in slots.links]
    while pending:
        if (zone := pending.pop()) not in waits:
            roadmap, place = positions[zone]
            moves = slots.way_on(roadmap, place)
            if moves is None:
                return 1
            waits[zone] = {other for other in slots.barring(roadmap, moves) if other in positions}
            pending += waits[zone]
    return _shortest_cycle(waits, fleet + 1) - 1


def _shortest_cycle(waits: Mapping[int, set[int]], limit: int) -> int:
    """Returns the length of the shortest cycle, or the limit if that is less."""
    for start in waits:
        level = {start}
        seen: set[int] = set()
        for length in range(1, limit):
            # Each cycle is found from its lowest zone.
            level = {other for zone in level for other in waits[zone] if other >= start} - seen
            if start in level:
                limit = length
            if start in level or not level:
                break
            seen |= level
    return limit


def _most_to_reach(slots: Slots, goals: Collection[int], fleet: int) -> int:
    """Returns the size of the largest fleet, up to `fleet`, whose safe runs lead from every slot to every goal."""
    runs = ((slot, run.last, run.most) for slot in slots.links for run in slots.room.runs(slot, fleet))
    sources, targets, most = np.fromiter(runs, np.dtype((np.int32, 3))).T

    def is_too_large(size: int) -> bool:
        graph = Graph(max(slots.links) + 1, sources[most >= size], targets[most >= size])
        leads_there = graph.reached([min(goals)], backwards=True).tolist()
        # From any slot, a vehicle can drive at least one of the links: one beyond which a slot is free.
        gets_there = (leads_there[slot] or all(leads_there[end] for end in ends) for slot, ends in slots.links.items())
        return len(set(graph.component[list(goals)])) > 1 or not all(gets_there)

    return 1 + bisect_left(range(2, fleet + 1), True, key=is_too_large)
