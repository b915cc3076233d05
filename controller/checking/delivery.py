"""Judges whether delivery is guaranteed, what is wrong with the parking, and what change would guarantee it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from controller.checking.capacity import largest_fleet
from controller.checking.findings import Finding, counted, listed
from controller.checking.parking import Flaw, ParkingSearch
from controller.checking.ways import Ways
from controller.model.plant import Plant
from controller.traffic.floor.network import Network

_MOST_SUGGESTED = 100  # nodes that are tried as parking places, beyond those missing

# Findings that no parking makes up for.
_OBSTACLES = {
    "no-trips": "there is no trip to make",
    "flow-unserved": "some flows cannot be served",
    "trap-station": "some stations are traps",
    "stranded": "some vehicles cannot get to the work",
    "no-charger": "some vehicles cannot charge",
    "starts-conflict": "some vehicles start in each other's space",
}
_FLAWS = {
    Flaw.BLOCKS: (
        "parking-blocks",
        "A vehicle on {} blocks a station or a route, alone or with other parked vehicles, and must make way.",
        "Move the place to a spur of its own, or add a way round it.",
    ),
    Flaw.CONFLICT: (
        "parking-conflicts",
        "There is no room on {} while the parking place next to it is taken.",
        "Move the places further apart.",
    ),
    Flaw.IN_LINE: (
        "parking-in-line",
        "A vehicle on {} shuts another parked vehicle in, or is shut in by one.",
        "Give each place its own way in and out.",
    ),
    Flaw.CUT_OFF: (
        "parking-cut-off",
        "An empty vehicle cannot get from {} to every pickup, or back from every drop.",
        "Add a lane for empty vehicles.",
    ),
    Flaw.UNTRIED: (
        "parking-untried",
        "So many parking places are in the way that the search gave up, and did not try {}.",
        "Fix the others, and check again.",
    ),
}


class DeliveryGuarantee(NamedTuple):
    """The verdict on whether every request will be delivered, with its reason."""

    guaranteed: bool
    reason: str
    fix: str  # what would guarantee it
    sound_parking: int  # places that can all be taken at once and hinder nobody


def judge_delivery(
    plant: Plant, network: Network, all_ways: Sequence[Ways], findings: Sequence[Finding]
) -> tuple[DeliveryGuarantee, list[Finding]]:
    """Returns the verdict on delivery, given the findings so far, and the new findings about parking."""
    search = ParkingSearch(network, all_ways)
    search.fill([place for place, node in enumerate(network.nodes) if node.parking], spare=True)
    sound = sum(len(group.places) for group in search.groups)
    fleet = len(plant.vehicles)
    parked = fleet == 1 or not any(group.missing for group in search.groups)
    most = fleet if parked else largest_fleet(network, all_ways, fleet)
    found = [] if fleet == 1 else list(_flaw_findings(network, search, queueing=not parked and most == fleet))
    causes = list(dict.fromkeys(_OBSTACLES[each.kind] for each in findings if each.kind in _OBSTACLES))
    fixes = ["To guarantee it, fix each of these as its finding says."] if causes else []
    if most < fleet:
        found.insert(0, _shortage(plant, network, search, most))
        causes.append(
            "not every vehicle has a parking place that blocks no route, and the lanes may leave too little room "
            "to make way"
        )
        fixes.append(found[0].fix)
    if causes:
        reason = (
            f"Delivery is best effort: {'; '.join(causes)}. Vehicles still never collide, and each wait has a cause."
        )
        return DeliveryGuarantee(False, reason, " ".join(fixes), sound), found
    if fleet == 1:
        why = "a single vehicle has nobody in its way"
    elif parked:
        why = (
            f"each of the {fleet:,} vehicles has a parking place from which it can make every trip "
            f"while all the others are parked ({counted(sound, 'such place')} found)"
        )
    else:
        why = f"wherever the {fleet:,} vehicles stand, those in the way have room to move up and let any one through"
    return DeliveryGuarantee(True, f"Delivery is guaranteed between stations that have a way: {why}.", "", sound), found


def _flaw_findings(network: Network, search: ParkingSearch, *, queueing: bool) -> Iterator[Finding]:
    """Reports the parking places that do not count. Where the vehicles can queue, it is no flaw to park in line."""
    flawed = defaultdict(list)
    for place, flaw in sorted(search.flaws.items()):
        flawed[flaw].append(network.nodes[place].id)
    for flaw, (kind, problem, fix) in _FLAWS.items():
        if (names := flawed[flaw]) and not (queueing and flaw is Flaw.IN_LINE):
            yield Finding(
                kind, problem.format("any of " * (len(names) > 1) + listed("parking place", names)), fix, tuple(names)
            )


def _shortage(plant: Plant, network: Network, search: ParkingSearch, most: int) -> Finding:
    """Reports too little parking, where `most` vehicles could do without any.

    It continues the search among unmarked nodes to suggest more places.
    """
    short = [group for group in search.groups if group.missing]
    missing = sum(group.missing for group in short)
    counts = [
        f"{counted(len(group.circuit.vehicles), 'vehicle')} of type {group.ways.kind.name} and "
        f"{counted(len(group.places), 'sound parking place')}"
        for group in short
    ]
    before = {place for group in search.groups for place in group.places}
    stations = {node for station in plant.layout.stations.values() for node in station.nodes}
    plain = [
        place
        for place, node in enumerate(plant.layout.nodes.values())
        if node.stopping and not (node.parking or node.charger or node.id in stations)
        if any(group.circuit.states[place] for group in short)
    ]
    plain.sort(key=lambda place: len(short[0].ways.empty.leaving[place]))
    search.fill(plain[: missing + _MOST_SUGGESTED], spare=False)
    marked = [network.nodes[place].id for group in search.groups for place in group.places if place not in before]
    steps = [f"set `parking: true` on {listed('node', marked)}"] if marked else []
    if lacking := missing - len(marked):
        shapes = [roadmap.shape for roadmap in network.roadmaps]
        aside = math.ceil(100 * max(2 * shape.radius + shape.clearance for shape in shapes)) / 100
        steps.append(
            f"add {counted(lacking, 'parking place')}, each on a two-way spur of its own and {aside:g} m or more "
            "from every other node and lane"
        )
    fewer = counted(max(len(plant.vehicles) - missing, most), "vehicle")
    return Finding(
        "too-little-parking",
        f"There is too little parking: {'; '.join(counts)}.",
        f"For enough parking, {' and '.join(steps)}; or run only {fewer}.",
        tuple(marked),
    )
