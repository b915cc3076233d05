"""Finds what is out of reach or a trap, for each vehicle type and load, and the flows that this leaves unserved."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from controller.checking.findings import Finding, listed, unique
from controller.checking.ways import Ways
from controller.model.layout import Handling, Layout, Station
from controller.model.plant import Plant

_LANE_RULES = "Look at the lanes' directions, `types` and `load`."


class _Case(NamedTuple):
    kind: str
    noun: str
    problem: str  # a template with the fields `things` and `types`
    fix: str


_NO_WAY_IN = f"Add a lane that leads there, or leave the type out of `types` there. {_LANE_RULES}"
_NO_WAY_OUT = f"Add a lane that leads back out, or make the way in two-way. {_LANE_RULES}"
_STATION_CUT_OFF = _Case("unreachable-station", "station", "{types} cannot reach {things}.", _NO_WAY_IN)
_NODE_CUT_OFF = _Case("unreachable-node", "node", "{types} cannot reach {things}.", _NO_WAY_IN)
_STATION_TRAP = _Case("trap-station", "station", "{types} can reach {things}, but never get back.", _NO_WAY_OUT)
_NO_PICK = _Case(
    "no-way-loaded",
    "station",
    "{types} cannot take a load from {things} to any other station.",
    "Open a way there to empty vehicles and a way out to loaded ones, or set `handling: drop`.",
)
_NO_DROP = _Case(
    "no-way-loaded",
    "station",
    "{types} cannot bring a load to {things} from any other station.",
    "Open a way there to loaded vehicles and a way out to empty ones, or set `handling: pick`.",
)
_TRAPS = {
    loads: _Case("trap", "node", f"{{types}} can drive to {{things}}{words}, but never get back.", _NO_WAY_OUT)
    for loads, words in (((True, True), ""), ((True, False), " when empty"), ((False, True), " when loaded"))
}


def reach_findings(plant: Plant, all_ways: Sequence[Ways]) -> Iterator[Finding]:
    """Yields findings on what cannot be reached or left. Vehicle types with the same fault share one finding."""
    layout = plant.layout
    types: dict[tuple[_Case, tuple[str, ...]], list[str]] = defaultdict(list)
    for ways in all_ways:
        found = defaultdict(list)
        for case, name in (*_station_cases(layout, ways), *_node_cases(layout, ways)):
            found[case].append(name)
        for case, names in found.items():
            types[case, tuple(names)].append(ways.kind.name)
    for (case, things), kinds in types.items():
        nodes = things if case.noun == "node" else _nodes_of([layout.stations[name] for name in things])
        problem = case.problem.format(types=f"Vehicles of {listed('type', kinds)}", things=listed(case.noun, things))
        yield Finding(case.kind, problem, case.fix, nodes)
    if unserved := [each for each in layout.stations.values() if not any(each.id in ways.bits for ways in all_ways)]:
        problem = f"No vehicle type may serve {listed('station', [station.id for station in unserved])}."
        yield Finding("unreachable-station", problem, "Add a type to the station's `types`.", _nodes_of(unserved))
    if stranded := [vehicle for ways in all_ways for vehicle in ways.stranded]:
        problem = f"No way leads to the work from the start of {listed('vehicle', [each.id for each in stranded])}."
        fix = "Choose another `start`, or add a lane from there."
        yield Finding("stranded", problem, fix, unique(each.start for each in stranded if each.start))


def flow_findings(plant: Plant, all_ways: Sequence[Ways]) -> Iterator[Finding]:
    """Yields a finding on the flows that no vehicle can serve repeatedly, if there are any."""
    flows = list(dict.fromkeys((flow.source, flow.target) for flow in plant.flows if flow.per_hour))
    for ways in all_ways:
        for circuit in ways.circuits:
            if circuit.vehicles:
                targets = ways.pairs(ways.trips(circuit.states, circuit.states))
                flows = [flow for flow in flows if not targets.get(flow[0], 0) & ways.bits.get(flow[1], 0)]
    if flows:
        names = [f"{source} to {target}" for source, target in flows]
        yield Finding(
            "flow-unserved",
            f"No vehicle can serve {listed('flow', names)} and come back for more.",
            "Give a type that both stations admit a loaded way there and an empty way back, or remove the flow.",
            _nodes_of([plant.layout.stations[name] for flow in flows for name in flow]),
        )


def _nodes_of(stations: Sequence[Station]) -> tuple[str, ...]:
    return unique(node for station in stations for node in station.nodes)


def _station_cases(layout: Layout, ways: Ways) -> Iterator[tuple[_Case, str]]:
    places = {name: place for place, name in enumerate(layout.nodes)}
    trips = ways.trips(ways.reached, ways.returning)
    targets = reduce(or_, trips, 0)
    for station, own in zip(ways.stations, trips, strict=True):
        states = [places[node] + shift for node in station.nodes for shift in (0, ways.size)]
        if not ways.reached[states].any():
            yield _STATION_CUT_OFF, station.id
        elif not ways.returning[states].any():
            yield _STATION_TRAP, station.id
        elif targets:
            if station.handling is not Handling.DROP and not own:
                yield _NO_PICK, station.id
            if station.handling is not Handling.PICK and not targets & ways.bits[station.id]:
                yield _NO_DROP, station.id


def _node_cases(layout: Layout, ways: Ways) -> Iterator[tuple[_Case, str]]:
    """Yields the nodes that are cut off or traps. A node whose lanes are all for other types is skipped."""
    own = set()
    on_lanes = set()
    for lane in layout.lanes.values():
        on_lanes |= {lane.start.id, lane.end.id}
        if lane.types is None or ways.kind.name in lane.types:
            own |= {lane.start.id, lane.end.id}
    told = {station.nodes[0] for station in ways.stations if len(station.nodes) == 1}
    reached = ways.reached.tolist()
    traps = (ways.reached & ~ways.returning).tolist()
    for place, node in enumerate(layout.nodes.values()):
        alone = node.id not in on_lanes and (node.types is None or ways.kind.name in node.types)
        if node.id in told or not (node.id in own or alone):
            continue
        if not (reached[place] or reached[ways.size + place]):
            yield _NODE_CUT_OFF, node.id
        elif case := _TRAPS.get((traps[place], traps[ways.size + place])):
            yield case, node.id
