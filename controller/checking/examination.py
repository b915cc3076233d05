"""Runs all checks of a plant, in the order in which their findings matter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from controller.checking.delivery import DeliveryGuarantee, judge_delivery
from controller.checking.findings import Finding, listed
from controller.checking.fleet import charger_findings, start_findings
from controller.checking.reach import flow_findings, reach_findings
from controller.checking.spacing import spacing_findings, two_lane_notes
from controller.checking.ways import Ways
from controller.model.plant import Plant
from controller.traffic.floor.network import Network


@dataclass(frozen=True, slots=True)
class Examination:
    """The result of checking a plant."""

    findings: Sequence[Finding]
    delivery: DeliveryGuarantee
    notes: Sequence[str]  # facts that need no fix


def examine(plant: Plant) -> Examination:
    """Checks the plant, using the same roadmaps and zones as the controller."""
    for_charging = _charging_stations(plant)
    stations = {name: station for name, station in plant.layout.stations.items() if name not in for_charging}
    plant = replace(plant, layout=replace(plant.layout, stations=stations))
    network = Network(plant)
    all_ways = [Ways(plant, network, kind) for kind in plant.vehicle_types.values()]
    findings = [
        *_idle_findings(plant, all_ways),
        *flow_findings(plant, all_ways),
        *reach_findings(plant, all_ways),
        *start_findings(plant, network),
        *charger_findings(network, all_ways),
    ]
    delivery, parking = judge_delivery(plant, network, all_ways, findings)
    notes = two_lane_notes(plant)
    if for_charging:
        notes.append(f"Taken to handle no loads, being on a charger and in no flow: {listed('station', for_charging)}.")
    if unused := [ways.kind.name for ways in all_ways if not ways.vehicles]:
        notes.append(f"There is no vehicle of {listed('type', unused)}: its ways are checked, but not its size.")
    # A two-lane layout is not drawn by its user, and its own conditions stand for all the spacing.
    spacing = () if plant.two_lane else spacing_findings(network)
    return Examination([*findings, *parking, *spacing], delivery, notes)


def _charging_stations(plant: Plant) -> list[str]:
    """Returns the stations that are on a charger and in no flow.

    Layout files list their chargers as stations, and parking on one blocks no work.
    """
    layout = plant.layout
    named = {name for flow in plant.flows for name in (flow.source, flow.target)}
    return [
        name
        for name, station in layout.stations.items()
        if name not in named and all(layout.nodes[node].charger for node in station.nodes)
    ]


def _idle_findings(plant: Plant, all_ways: Sequence[Ways]) -> Iterator[Finding]:
    circuits = ((ways, circuit) for ways in all_ways for circuit in ways.circuits if circuit.vehicles)
    if not plant.vehicles:
        yield Finding("no-trips", "There is no vehicle.", "Add one to `vehicles`.")
    elif not any(any(ways.trips(circuit.states, circuit.states)) for ways, circuit in circuits):
        problem = "No vehicle can carry a load from one station to another and come back for more."
        fix = "Add a second station." if len(plant.layout.stations) == 1 else "Give two stations a way there and back."
        yield Finding("no-trips", problem, fix)
