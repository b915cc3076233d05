"""Checks the vehicles' start nodes and their chargers."""

import math
from collections.abc import Iterator, Sequence

from controller.checking.findings import Finding, counted, examples, listed, unique
from controller.checking.ways import Ways
from controller.model.plant import Plant
from controller.traffic.floor.network import Network
from controller.traffic.planning.resting import RestingPlaces


def start_findings(plant: Plant, network: Network) -> Iterator[Finding]:
    starts = {
        network.roadmap(vehicle.type, False).first_zone + network.places[vehicle.start]: (vehicle.id, vehicle.start)
        for vehicle in plant.vehicles.values()
        if vehicle.start is not None
    }
    conflicts = network.zones.conflicts
    pairs = [(starts[zone], starts[other]) for zone in starts for other in conflicts[zone] if zone < other in starts]
    if pairs:
        cases = (" and ".join(f"{vehicle} at {node}" for vehicle, node in pair) for pair in pairs)
        yield Finding(
            "starts-conflict",
            f"Vehicles start in zones that conflict: {examples(cases, len(pairs), '; ')}.",
            "Give one of each pair another `start`.",
            unique(node for pair in pairs for _, node in pair),
        )
    if unplaced := [vehicle.id for vehicle in plant.vehicles.values() if vehicle.start is None]:
        problem = f"There is no `start` for {listed('vehicle', unplaced)}, so the plant can be run but not simulated."
        yield Finding("no-start", problem, "Give each a `start` node.")


def charger_findings(network: Network, all_ways: Sequence[Ways]) -> Iterator[Finding]:
    chargers = {place: node.id for place, node in enumerate(network.nodes) if node.charger}
    resting = RestingPlaces(network, linger=False)
    usable: set[int] = set()
    in_the_way: dict[str, None] = {}
    fleet = sum(len(ways.vehicles) for ways in all_ways)
    for ways in all_ways:
        kind = ways.kind
        for circuit in ways.circuits:
            own = [place for place in chargers if circuit.states[place]]
            usable.update(own)
            if circuit.vehicles and fleet > 1:
                in_the_way.update((chargers[place], None) for place in own if resting.in_the_way(ways.empty, place))
            if not (kind.battery and circuit.vehicles):
                continue
            who = listed("vehicle", [vehicle.id for vehicle in circuit.vehicles])
            share = kind.battery.charge_time / (kind.battery.charge_time + kind.battery.drive_time)
            if not own:
                problem = f"No charger can be reached and left again by {who}, whose work ends when the charge is low."
                yield Finding("no-charger", problem, "Set `charger: true` on a node with a way in and out.")
            elif len(own) < share * len(circuit.vehicles):
                yield Finding(
                    "too-few-chargers",
                    f"{counted(len(own), 'charger')} can keep {who} driving for only "
                    f"{len(own) * (1 - share) / share / len(circuit.vehicles):.0%} of the time.",
                    f"If they must drive more, have {math.ceil(share * len(circuit.vehicles))} chargers.",
                    tuple(chargers[place] for place in own),
                )
    if cut_off := tuple(name for place, name in chargers.items() if place not in usable):
        problem = f"No empty vehicle can reach {listed('charger', cut_off)} and leave again."
        yield Finding("unreachable-charger", problem, "Add the lanes there and back, for empty vehicles.", cut_off)
    if in_the_way:
        problem = f"A vehicle on {listed('charger', in_the_way)} is in the way of others, who may interrupt it."
        yield Finding("charger-blocks", problem, "Move the charger to a spur of its own.", tuple(in_the_way))
