"""Guesses the plant that `init` writes for a layout."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice

from adapters.files.errors import shown
from adapters.files.guessing.measures import fitting_share, guess_scale, round_down, vehicle_type
from adapters.files.guessing.reach import Reach, StationTrip
from adapters.files.guessing.room import Room
from adapters.files.imported_layout import Imported, NamedType, NamedVehicle
from adapters.files.layouts.amending import amended
from adapters.files.layouts.draft import CRAWL, tidy
from adapters.files.plant.schema import ImportedLayout, NodeChange, StationChange
from controller.model.layout import Handling, Layout, Station
from controller.model.plant import Flow, Plant
from controller.model.vehicles import Body, Vehicle, VehicleType
from controller.traffic.floor.network import Network

_FEW = 4  # vehicles
_MOST_NAMED = 8
_BUSY = 0.5  # the share of its time that the flows take from one vehicle alone
_HELP = {True: 0.3, False: 0.8}  # what each further vehicle adds, by whether most lanes are two-way
_MOST_TYPES_TRIED = 12


@dataclass(frozen=True, slots=True)
class Guess:
    """A guessed plant, with the reasons for each guess."""

    plant: Plant  # has at least one vehicle; has no flows if no load can be taken anywhere by a vehicle that returns
    reasons: dict[str, list[str]]  # sentences, by the key of the plant file that they explain
    changes: ImportedLayout  # how the plant's layout differs from the file's


def guess_plant(imported: Imported) -> Guess:
    reasons: dict[str, list[str]] = {key: [] for key in ("layout", "vehicle_types", "vehicles", "flows")}
    reasons["layout"] += (f"{guess}." for guess in imported.guesses)
    changes = ImportedLayout(file=imported.path.name, scale=guess_scale(imported.layout))
    if changes.scale != 1:
        reasons["layout"].append("By the lengths of its lanes, the file seems to be in another unit; see `scale`.")
    layout = amended(imported.layout, changes, ())
    types = _types(imported, layout, reasons["vehicle_types"])
    probes = [_envelope([*types.values()])] if imported.vehicles else [*types.values()][:_MOST_TYPES_TRIED]
    reach, trips = _best_reach(imported, layout, probes)
    if not trips and (samples := _sample_stations(layout, reach)):
        changes.stations, used = samples
        layout = amended(imported.layout, changes, ())
        reach = Reach(layout, reach.kind, [layout.stations[name] for name in used])
        trips = reach.trips()
        reasons["layout"].append(
            "The file has no two stations between which a vehicle can take a load and return, so `stations` adds"
            " samples. Replace them with the real ones."
        )
    if remote := _remote_parking(layout, reach):
        changes.nodes = [NodeChange(id=name, parking=False) for name in remote]
        layout = amended(imported.layout, changes, ())
        reasons["layout"].append("Vehicles would crawl to or from some parking places, so `nodes` takes those away.")
    if len(probes) > 1:
        reasons["vehicles"].append(f"All are of the type that can serve the most, {shown(reach.kind.name)}.")
    name = re.sub(r"[\s/+#$]+", "-", tidy(imported.name)).strip("-") or "plant"
    probe = Plant(name, layout, {reach.kind.name: reach.kind}, {"probe": Vehicle("probe", reach.kind)})
    room = Room(Network(probe), reach, {place for trip in trips for place in (trip.start, trip.end)})
    vehicles = _vehicles(imported.vehicles, types, reach, room, reasons["vehicles"])
    flows = _flows(reach, trips, 1 + (len(vehicles) - 1) * _HELP[room.mostly_two_way], reasons["flows"])
    return Guess(Plant(name, layout, types, vehicles, flows), reasons, changes)


def _types(imported: Imported, layout: Layout, reasons: list[str]) -> dict[str, VehicleType]:
    named = imported.vehicle_types or {"carrier": NamedType()}
    share = fitting_share(layout)
    guessed = [key for key in ("length", "width", "speed") if not all(getattr(kind, key) for kind in named.values())]
    reasons.append(f"Not in the file, so guessed: {', '.join([*guessed, 'clearance', 'pick_time', 'drop_time'])}.")
    if "length" in guessed and share < 1:
        reasons.append("The nodes lie close together, so the vehicle is made smaller than is usual.")
    reasons.append("Safety rests on the sizes: enter the true ones before real vehicles drive.")
    return {name: vehicle_type(name, kind, layout, share) for name, kind in named.items()}


def _envelope(types: Sequence[VehicleType]) -> VehicleType:
    """Returns a type as large as the largest and as slow as the slowest, so that all can do whatever it can."""
    if len(types) == 1:
        return types[0]
    body = Body(max(kind.body.length + 2 * abs(kind.body.offset) for kind in types), max(k.body.width for k in types))
    clearance = max(kind.clearance for kind in types)
    speed = min(kind.speed for kind in types)
    return replace(types[0], body=body, loaded_body=body, clearance=clearance, speed=speed)


def _best_reach(imported: Imported, layout: Layout, types: Sequence[VehicleType]) -> tuple[Reach, list[StationTrip]]:
    """Returns the reach and the sample trips of the type that serves the most.

    Stations that are known to be for loads are tried first, and those at chargers last.
    """
    stations = list(layout.stations.values())
    for_loads = [station for station in stations if station.id in imported.for_loads]
    no_chargers = [s for s in stations if s.id in imported.for_loads or not _is_charger(s, layout)]
    for choice in {len(choice): choice for choice in (for_loads, no_chargers, stations)}.values():
        reaches = (Reach(layout, kind, choice) for kind in types)
        reach, trips = max(((r, r.trips()) for r in reaches), key=lambda found: (len(found[1]), len(found[0].home)))
        if trips:
            break
    return reach, trips


def _is_charger(station: Station, layout: Layout) -> bool:
    return all(layout.nodes[node].charger for node in station.nodes)


def _remote_parking(layout: Layout, reach: Reach) -> list[str]:
    if all((lane.speed_limit or CRAWL) >= CRAWL for lane in layout.lanes.values()):
        return []
    home = set(reach.home)
    return [node.id for place, node in enumerate(reach.nodes) if node.parking and place not in home]


def _sample_stations(layout: Layout, reach: Reach) -> tuple[list[StationChange], list[str]] | None:
    """Returns the sample stations to add and the two to use, or None if there is no room for two.

    One of the file's own stations is kept if it will do.
    """
    home = set(reach.home)
    own = {
        place: station.id
        for station in layout.stations.values()
        if station.handling is Handling.BOTH and station.admits(reach.kind.name) and not _is_charger(station, layout)
        if (place := reach.places[station.nodes[0]]) in home
    }
    places = reach.far_apart(next(iter(own), None))
    if not places:
        return None
    names = (name for number in count(1) if (name := f"sample-{number}") not in layout.stations)
    added = {place: StationChange(id=next(names), node=reach.nodes[place].id) for place in places if place not in own}
    return list(added.values()), [own.get(place) or added[place].id for place in places]


def _vehicles(
    named: Sequence[NamedVehicle], types: Mapping[str, VehicleType], reach: Reach, room: Room, reasons: list[str]
) -> dict[str, Vehicle]:
    most = min(max(len(named), _FEW), _MOST_NAMED)
    wishes = {vehicle.id: reach.places[vehicle.start] for vehicle in named[:most] if vehicle.start}
    starts = room.starts(most, list(wishes.values()))
    fleet = list(islice(chain(named, _further(named, reach.kind.name)), len(starts)))
    granted = {wishes[v.id]: v.id for v in reversed(fleet) if wishes.get(v.id) in starts}
    start_of = {name: place for place, name in granted.items()}
    others = (p for p in starts if p not in granted)
    if len(starts) < most:
        reasons.append(f"The layout has room for {len(starts)}: there are few places where one can let another by.")
    if named and len(named) != len(starts):
        reasons.append(f"The file names {len(named)}.")
    reasons.append("An id is the vehicle's serial number. `start` matters only in simulation.")
    return {
        v.id: Vehicle(v.id, types[v.type], reach.nodes[start_of[v.id] if v.id in start_of else next(others)].id)
        for v in fleet
    }


def _further(named: Sequence[NamedVehicle], kind: str) -> Iterator[NamedVehicle]:
    taken = {vehicle.id for vehicle in named}
    return (NamedVehicle(name, kind) for number in count(len(named) + 1) if (name := f"agv{number}") not in taken)


def _flows(reach: Reach, trips: Sequence[StationTrip], vehicles: float, reasons: list[str]) -> tuple[Flow, ...]:
    if not trips:
        reasons.append(
            "There are no flows, as no vehicle can take a load from one node to another and return. Add lanes back, or"
            " open those that are locked or restricted; `guidepath check` shows where."
        )
        return ()
    reasons.append("Samples, at a rate that this fleet carries with ease. Replace them with the real ones.")
    per_hour = round_down(_BUSY * vehicles * 3600 / reach.cycle_time(trips) / len(trips))
    return tuple(Flow(trip.source, trip.target, per_hour) for trip in trips)
