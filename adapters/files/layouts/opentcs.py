"""Reads an openTCS plant model, of any version from 0.0.2 to 7."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from adapters.files.errors import InputError, shown
from adapters.files.formats.xml_text import parse_xml
from adapters.files.imported_layout import Counts, Imported, NamedType, NamedVehicle
from adapters.files.layouts.draft import DEFAULT_MAP, Draft, Names, tidy, vda_ids
from adapters.files.layouts.opentcs_parts import Drawing, Item
from adapters.files.layouts.orientation import orientation_on
from adapters.files.layouts.purposes import Purpose, handling_for, purposes_of
from adapters.files.plant.drawn_layout import RETURN_SUFFIX
from adapters.vda5050.settings import VERSIONS
from controller.model.layout import Block, Handling, Lane, Node, Station

_NEWEST = 7
_STOREY = 2.0  # metres of height with no point in them, which set two floors apart
_DETOUR = 1.5  # a stated length of more than this many times the true one is meant as a cost
_MAP = "vda5050:mapId"
_POINT_TYPES = ("HALT_POSITION", "PARK_POSITION", "REPORT_POSITION")


def read_opentcs(path: Path, data: bytes) -> Imported:
    root = parse_xml(path, data)
    if root.tag != "model":
        problem = f"is XML but no openTCS model, as its root is {shown(root.tag)}, not 'model'"
        raise InputError.at(path, None, f"{problem}; name a LIF 1.0 or openTCS file")
    return _OpenTcsReader(Item(Draft(path), root)).read()


class _OpenTcsReader:
    def __init__(self, model: Item) -> None:
        self._model = model
        self._draft = model.draft
        self._drawing = Drawing(model)
        self._points = self._all("point")
        self._paths = self._all("path")
        self._locations = self._all("location")
        self._point_ids = Names(self._draft, "point", (point.name for point in self._points))
        self._drawn: dict[str, complex] = {}
        self._for_loads: set[str] = set()

    def _all(self, tag: str) -> list[Item]:
        items = [Item(self._draft, element) for element in self._model.element.findall(tag)]
        for number, item in enumerate(items, 1):
            if not item.name.strip():
                raise self._draft.refusal(f"{tag} number {number}", "has no name; give it one")
        return items

    def read(self) -> Imported:
        draft = self._draft
        version = self._model.text("version")
        if version.partition(".")[0] not in map(str, range(_NEWEST + 1)):
            draft.warnings.add(f"the version {shown(version)} is unknown; the file is read like those up to {_NEWEST}")
        self._read_points()
        self._read_locations()
        Names(draft, "path", (path.name for path in self._paths))
        for path in self._paths:
            self._read_path(path)
        layout = draft.layout(self._blocks())
        types, vehicles = self._fleet()
        return Imported(
            path=draft.path,
            format=f"openTCS {tidy(version)}" if version else "openTCS",
            name=tidy(self._model.name or draft.path.stem),
            layout=layout,
            counts=Counts(len(self._points), len(self._paths), len(self._locations)),
            warnings=draft.warnings.lines(),
            vehicle_types=types,
            vehicles=vehicles,
            guesses=draft.guesses.lines(),
            for_loads=frozenset(self._for_loads),
        )

    def _read_points(self) -> None:
        positions = [point.position() for point in self._points]
        drawn = [self._drawing.position(point) for point in self._points]
        if len(set(positions)) == 1 < len(set(drawn)) and None not in drawn:
            self._draft.warnings.add("the points have no positions of their own, so those of the drawing are used")
            positions = drawn
        for point, at, on_screen, map_id in zip(self._points, positions, drawn, self._maps(), strict=True):
            if at is None:
                raise self._draft.refusal(point.place, "has no position; give it x and y, in millimetres")
            name = self._point_ids[point.name]
            kind = point.text("type").upper() or "HALT_POSITION"
            if kind not in _POINT_TYPES:
                point.warn("the type is unknown, and counts as HALT_POSITION")
            if point.text("vehicleOrientationAngle").lower() not in ("", "nan"):
                point.warn(
                    "vehicleOrientationAngle is not used: a vehicle stands as the path that it came by leaves it"
                )
            parking = kind == "PARK_POSITION"
            stopping = kind != "REPORT_POSITION"
            actions = tuple(point.actions())
            self._draft.nodes[name] = Node(name, at.real, at.imag, map_id, parking, False, None, stopping, actions)
            self._drawn[name] = at if on_screen is None else on_screen

    def _maps(self) -> list[str]:
        """Returns the map id of each point: its own, or else that of its floor."""
        heights = [point.metres("positionZ", "zPosition") or 0.0 for point in self._points]
        floor_of = dict.fromkeys(heights, 0)
        for low, high in pairwise(sorted(floor_of)):
            floor_of[high] = floor_of[low] + (high - low >= _STOREY)
        given = [point.properties.get(_MAP, "") for point in self._points]
        of_vehicles = (vehicle.properties.get(_MAP) for vehicle in self._all("vehicle"))
        usual = next(filter(None, of_vehicles), None)
        named: dict[int, Counter[str]] = {floor: Counter() for floor in sorted(floor_of.values())}
        for name, height in zip(given, heights, strict=True):
            named[floor_of[height]].update([name] if name else [])
        maps = {}
        for floor, names in named.items():
            if floor and not names:
                maps[floor] = f"{usual or DEFAULT_MAP}-{floor + 1}"
                self._draft.guesses.add("Upper floors, by the heights of their points", f"map {shown(maps[floor])}")
            else:
                maps[floor] = (not floor and usual) or max(names, key=names.__getitem__, default=DEFAULT_MAP)
        return [tidy(name or maps[floor_of[height]]) for name, height in zip(given, heights, strict=True)]

    def _read_locations(self) -> None:
        draft = self._draft
        ids = Names(self._draft, "location", (location.name for location in self._locations))
        allowed = {kind.name.strip(): _operations(kind) for kind in self._all("locationType")}
        for location in self._locations:
            kind = location.text("type")
            name = ids[location.name]
            if kind not in allowed:
                location.warn("its type is not defined, so it counts as a station for pick and drop")
            links = {
                self._point_ids.find(link.reference("point"), location.place): _operations(link)
                or allowed.get(kind, [])
                for link in location.children("link")
            }
            if location.locked or not links:
                location.warn(f"it is {'locked' if links else 'linked to no point'}, so it is no station")
                continue
            uses = {node: self._uses(operations) for node, operations in links.items()}
            draft.mark((n for n in uses if Purpose.CHARGE in uses[n]), lambda node: replace(node, charger=True))
            draft.mark((n for n in uses if Purpose.PARK in uses[n]), lambda node: replace(node, parking=True))
            handlings = {node: handling for node in uses if (handling := handling_for(uses[node]))}
            if handlings:
                self._for_loads.add(name)
            if len(set(handlings.values())) > 1:
                location.warn("its links allow different operations, but any of them may be used for a pick or a drop")
            handling = handling_for(set().union(*uses.values())) or Handling.BOTH
            draft.stations[name] = Station(name, tuple(handlings or links), None, handling)

    def _uses(self, operations: list[str]) -> set[Purpose]:
        for operation in operations:
            for use in sorted(purposes_of([operation]), key=str):
                self._draft.guesses.add(f"Operations that mean {use.value}, by their names", shown(operation))
        return purposes_of(operations)

    def _read_path(self, path: Item) -> None:
        ends = (self._point_ids.find(path.reference(key), path.place) for key in ("sourcePoint", "destinationPoint"))
        start, end = (self._draft.nodes[node] for node in ends)
        forwards = path.metres("maxVelocity")
        backwards = abs(path.metres("maxReverseVelocity") or 0.0)
        if forwards is not None and forwards < 0:
            raise self._draft.refusal(path.place, "maxVelocity is below 0; give a speed, or 0 to forbid this direction")
        if path.locked or forwards == backwards == 0:
            path.warn(f"it {'is locked' if path.locked else 'has a speed of 0 both ways'}, and is left out")
            return
        if path.children("peripheralOperation"):
            path.warn("peripheral operations, such as opening a door, are not carried out")
        curve = self._drawing.curve(path, start, end, (self._drawn[start.id], self._drawn[end.id]))
        if curve:
            self._draft.guesses.add("Curves are taken from the model's drawing; `curves: false` makes them straight")
        lane = Lane(path.name, start, end, forwards, curve=curve, actions=tuple(path.actions()))
        if (path.metres("length") or 0.0) > _DETOUR * lane.path.length + 1:
            path.warn("the stated length is far above the true one; routes are chosen by the true one")
        if forwards != 0:
            self._draft.add_lane(path.name, _oriented(lane, path, "forward", 0.0), path.place)
        if backwards:
            name = path.name + RETURN_SUFFIX
            curve = curve and curve.backwards()
            back = Lane(name, end, start, backwards, curve=curve, actions=lane.actions)
            self._draft.add_lane(path.name, _oriented(back, path, "reverse", math.pi), path.place)

    def _blocks(self) -> dict[str, Block]:
        items = self._all("block")
        ids = Names(self._draft, "block", (block.name for block in items))
        points = {point.name.strip(): self._point_ids[point.name] for point in self._points}
        points |= {point.name: self._point_ids[point.name] for point in self._points}
        paths = {path.name.strip(): path.name for path in self._paths} | {path.name: path.name for path in self._paths}
        locations = {location.name.strip() for location in self._locations}
        blocks = {}
        for block in items:
            given = (member.name for member in block.children("member"))
            members = [name if name in points or name in paths else name.strip() for name in given]
            if any(name not in points and name not in paths and name not in locations for name in members):
                block.warn("a member does not exist, and is left out")
            if members and block.text("type").upper() == "SAME_DIRECTION_ONLY":
                block.warn("SAME_DIRECTION_ONLY is kept by letting in one vehicle at a time")
            nodes, lanes = (frozenset(known[name] for name in members if name in known) for known in (points, paths))
            blocks[ids[block.name]] = Block(ids[block.name], nodes, lanes)
        return blocks

    def _fleet(self) -> tuple[dict[str, NamedType], tuple[NamedVehicle, ...]]:
        """Returns the vehicle types and the vehicles. Vehicles that are alike share a type."""
        items = self._all("vehicle")
        wishes = [item.properties.get("vda5050:serialNumber") or item.name.strip() for item in items]
        names: dict[str, str] = {}
        types = {}
        vehicles = []
        for item, wish, name in zip(items, wishes, vda_ids(wishes), strict=True):
            if name != wish:
                self._draft.warnings.add("the id is taken or unfit for VDA 5050", f"vehicle {shown(wish)} to {name}")
            kind = _type_of(item)
            type_name = names.setdefault(repr(kind), f"carrier-{len(names) + 1}" if names else "carrier")
            types[type_name] = kind
            start = item.properties.get("loopback:initialPosition")
            vehicles.append(NamedVehicle(name, type_name, start if start in self._draft.nodes else None))
        return types, tuple(vehicles)


def _operations(item: Item) -> list[str]:
    return [operation.name.strip() for operation in item.children("allowedOperation")]


def _oriented(lane: Lane, path: Item, direction: str, default: float) -> Lane:
    key = f"vda5050:orientation.{direction}"
    if not path.properties.get(key):
        return replace(lane, orientation=default) if default else lane
    angle = math.radians(path.draft.number(path.properties[key], path.place, key))
    of_the_map = path.properties.get(f"vda5050:orientationType.{direction}", "").upper() == "GLOBAL"
    return replace(lane, orientation=orientation_on(lane.path, angle, of_the_map=of_the_map))


def _type_of(vehicle: Item) -> NamedType:
    box = next(iter(vehicle.children("boundingBox")), vehicle)
    measures = (box.metres("length"), box.metres("width"), vehicle.metres("maxVelocity"))
    length, width, speed = (value if value and value > 0 else None for value in measures)
    if width:  # our bodies are symmetric about the lane
        width = round(width + 2 * abs(box.metres("referenceOffsetY") or 0.0), 3)
    given = vehicle.properties
    version = given.get("vda5050:version")
    settings = {
        "version": next((known for known in VERSIONS if version and known.startswith(version)), None),
        "manufacturer": given.get("vda5050:manufacturer"),
        "interface": given.get("vda5050:interfaceName"),
    }
    if version and not settings["version"]:
        vehicle.warn(f"VDA 5050 {shown(version)} is not spoken; use one of {', '.join(VERSIONS)}")
    offset = -(box.metres("referenceOffsetX") or 0.0) or 0.0
    return NamedType(length, width, speed, offset, {key: value for key, value in settings.items() if value})
