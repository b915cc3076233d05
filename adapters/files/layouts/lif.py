"""Reads VDMA's Layout Interchange Format 1.0."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from adapters.files.errors import InputError, shown
from adapters.files.formats.json_text import parse_json
from adapters.files.formats.text import decode
from adapters.files.formats.yaml_text import Bare
from adapters.files.imported_layout import Counts, Imported, NamedType
from adapters.files.layouts.draft import DEFAULT_MAP, Draft, Names, tidy
from adapters.files.layouts.lif_parts import OWN_KEY, Part, curve_of, parameters_of, required_action
from adapters.files.layouts.orientation import orientation_on
from adapters.files.layouts.purposes import Purpose, handling_for, purposes_of
from adapters.files.names import NOT_IN_VDA_ID
from adapters.files.plant.drawn_layout import OWN_ACTIONS
from controller.model.layout import Block, Handling, Lane, LoadRule, Node, RequiredAction, Station

NODE_TYPES = "vehicleTypeNodeProperties"
EDGE_TYPES = "vehicleTypeEdgeProperties"

_LOAD_RULES = {(True, True): LoadRule.ANY, (True, False): LoadRule.LOADED, (False, True): LoadRule.EMPTY}
_OWN_ACTIONS = {action.lower() for action in OWN_ACTIONS}


def read_lif(path: Path, data: bytes) -> Imported:
    text = decode(path, data)
    try:
        document = parse_json(text, number=Bare)
    except ValueError as error:
        at = re.search(r" at character (\d+)$", str(error))
        line = text.count("\n", 0, int(at[1]) - 1) + 1 if at else None
        raise InputError.at(
            path, line, f"{error}; correct it, or export the file again" if at else str(error)
        ) from None
    root = Part(Draft(path), "", document if isinstance(document, dict) else {})
    if root.raw("origins") is not None or re.search(r'"mobileRobotType(Node|Edge)Properties"\s*:', text):
        raise root.refusal("is in the draft of LIF 2.0, which is not read; export it as LIF 1.0")
    if root.raw("layouts") is None:
        raise root.refusal("is JSON but not LIF, as it has no `layouts`; name a LIF 1.0 or openTCS file")
    return _LifReader(root).read()


class _LifReader:
    def __init__(self, root: Part) -> None:
        self._root = root
        self._draft = root.draft
        layouts = list(root.members("layouts", "layout"))
        self._floors = [(layout, list(layout.members("nodes", "node"))) for layout in layouts]
        self._nodes = [node for _, nodes in self._floors for node in nodes]
        self._edges = [edge for layout in layouts for edge in layout.members("edges", "edge")]
        self._stations = [station for layout in layouts for station in layout.members("stations", "station")]
        self._node_ids = Names(self._draft, "node", (node.name("nodeId") for node in self._nodes))
        self._listed = {  # for each node or edge, its properties by vehicle type
            part: [(tidy(entry.name("vehicleTypeId")), entry) for entry in part.parts(key)]
            for key, parts in ((NODE_TYPES, self._nodes), (EDGE_TYPES, self._edges))
            for part in parts
        }
        self._types = dict.fromkeys(name for entries in self._listed.values() for name, _ in entries)
        self._offers: dict[str, list[tuple[Purpose, Part]]] = {}  # for each node, its actions that tell its use
        self._for_loads: set[str] = set()

    def read(self) -> Imported:
        draft = self._draft
        meta = self._root.part("metaInformation")
        version = meta.text("lifVersion")
        if not re.match(r"[vV]?(0\.1\d|1)(\.|$)", version):  # the guideline's own examples say 0.11.0
            draft.warnings.add(f"lifVersion is {shown(version) if version else 'missing'}; the file is read as LIF 1.0")
        self._read_nodes()
        ids = Names(draft, "station", (station.name("stationId") for station in self._stations))
        for station in self._stations:
            self._read_station(ids[station.name("stationId")], station)
        self._read_edges()
        layout = draft.layout(self._blocks())
        types = self._vehicle_types()
        return Imported(
            path=draft.path,
            format="LIF 1.0",
            name=tidy(meta.text("projectIdentification") or draft.path.stem),
            layout=layout,
            counts=Counts(len(self._nodes), len(self._edges), len(self._stations)),
            warnings=draft.warnings.lines(),
            vehicle_types=types,
            guesses=draft.guesses.lines(),
            for_loads=frozenset(self._for_loads),
        )

    def _only(self, types: Iterable[str]) -> frozenset[str] | None:
        """Returns the types as a restriction, or None if they are all of the file's types.

        With no restriction, a plant may call its only type what it likes.
        """
        admitted = frozenset(types)
        return None if len(admitted) == len(self._types) else admitted

    def _read_nodes(self) -> None:
        typed = any(self._listed[node] for node in self._nodes)
        on_level: dict[str, Counter[str]] = {}
        for layout, nodes in self._floors:
            on_level.setdefault(layout.text("layoutLevelId"), Counter()).update(_maps_of(nodes))
        for layout, nodes in self._floors:
            level = layout.text("layoutLevelId")
            maps = _maps_of(nodes)
            if len(maps) > 1:
                layout.warn("one layout has several maps; vehicles on different maps are not kept apart")
            # A node without a map must share that of its neighbours, or it would conflict with none of them.
            likely = maps or on_level[level]
            usual = max(likely, key=likely.__getitem__, default=level or DEFAULT_MAP)
            for node in nodes:
                self._read_node(node, usual, typed)

    def _read_node(self, part: Part, usual_map: str, typed: bool) -> None:
        name = self._node_ids[part.name("nodeId")]
        entries = self._listed[part]
        if not part.text("mapId"):
            part.warn(f"mapId is missing, and is taken to be {shown(usual_map)}")
        if typed and not entries:
            part.warn("it lists no vehicle type, so none may use it")
        if any(entry.angle("theta") is not None for _, entry in entries):
            part.warn("theta is not used: a vehicle stands as the edge that it came by leaves it")
        actions = [action for _, entry in entries for action in entry.parts("actions")]
        offers = self._offers[name] = _offers(actions)
        self._draft.nodes[name] = Node(
            name,
            *part.part("nodePosition").point(),
            tidy(part.text("mapId") or usual_map),
            parking=part.own.truth("parking", False),
            charger=any(action.text("actionType").lower() == "startcharging" for _, action in offers),
            types=self._only(kind for kind, _ in entries) if typed else None,
            stopping=part.own.truth("stopping", True),
            actions=self._required(entries),
        )
        # The actions of a file of ours are exact; in others, a charger may go by another word.
        if self._root.raw(OWN_KEY) is None:
            words = [action.text("actionType") for _, action in offers]
            self._mark_by_words(part, [name], [part.text("nodeName"), *words])

    def _mark_by_words(self, part: Part, nodes: Sequence[str], words: Iterable[str]) -> None:
        uses = purposes_of(words)
        draft = self._draft
        if Purpose.CHARGE in uses and not any(draft.nodes[node].charger for node in nodes):
            draft.guesses.add("Chargers, by their names, types or actions", part.place)
            draft.mark(nodes, lambda node: replace(node, charger=True))
        if Purpose.PARK in uses:
            draft.guesses.add("Parking places, by their names, types or actions", part.place)
            draft.mark(nodes, lambda node: replace(node, parking=True))

    def _required(self, entries: Sequence[tuple[str, Part]]) -> tuple[RequiredAction, ...]:
        """Returns each required action once, with the types that must do it. Each type keeps its own order."""
        lists: dict[str, list[RequiredAction]] = {}
        for kind, entry in entries:
            own = lists.setdefault(kind, [])
            for action in filter(None, map(required_action, entry.parts("actions"))):
                if action.type.lower() in _OWN_ACTIONS:
                    entry.warn("picking, dropping or charging is REQUIRED, but is only done when there is cause")
                else:
                    own.append(action)
        alike: dict[tuple[RequiredAction, ...], list[str]] = {}
        for kind, actions in lists.items():
            alike.setdefault(tuple(actions), []).append(kind)
        if len(alike) == 1:
            return next(iter(alike))
        return tuple(replace(a, types=frozenset(kinds)) for actions, kinds in alike.items() for a in actions)

    def _read_station(self, name: str, part: Part) -> None:
        found = (self._node_ids.find(node, part.place) for node in part.names("interactionNodeIds"))
        nodes = tuple(dict.fromkeys(found))
        if not nodes:
            part.warn("it has no interaction node, and is left out")
        elif part.raw(OWN_KEY) is not None:
            self._draft.stations[name] = _own_station(name, nodes, part.own)
            self._for_loads.add(name)
        else:
            self._draft.stations[name] = self._foreign_station(name, nodes, part)

    def _foreign_station(self, name: str, nodes: tuple[str, ...], part: Part) -> Station:
        offers = [(use, a) for node in nodes for use, a in self._offers[node] if use in (Purpose.PICK, Purpose.DROP)]
        if handling := handling_for({use for use, _ in offers}):
            self._for_loads.add(name)
            if len({handling_for({use for use, _ in self._offers[node]}) for node in nodes}) > 1:
                part.warn("its nodes offer different actions, but any of them may be used for a pick or a drop")
        else:
            self._mark_by_words(part, nodes, (part.text("stationType"), part.text("stationName"), name))
        parameters: dict[str, object] = {}
        if (height := part.number("stationHeight")) is not None and height < 0:
            part.warn("stationHeight is below 0, and is not used")
        elif height is not None:
            parameters["height"] = height
        given = [item for _, action in offers for item in parameters_of(action).items()]
        for key, value in dict(given).items():
            if all(value == other for its_key, other in given if its_key == key):
                parameters[key] = value
            else:
                part.warn("a parameter differs among its picks and drops, and is not sent; set it in the plant file")
        return Station(name, nodes, None, handling or Handling.BOTH, parameters)

    def _read_edges(self) -> None:
        Names(self._draft, "edge", (edge.name("edgeId") for edge in self._edges if edge.word("edgeId")))
        typed = any(self._listed[edge] for edge in self._edges)
        for edge in self._edges:
            ends = (self._node_ids.find(edge.name(key), edge.place) for key in ("startNodeId", "endNodeId"))
            start, end = (self._draft.nodes[node] for node in ends)
            name = edge.name("edgeId") if edge.word("edgeId") else f"{start.id}-{end.id}"
            if not edge.word("edgeId") or NOT_IN_VDA_ID.search(name):
                edge.warn("edgeId is missing or not fit for VDA 5050, so vehicles are sent another")
            if not typed:
                self._draft.add_lane(name, Lane(name, start, end), edge.place)
                continue
            ways: dict[Lane, list[tuple[str, Part]]] = {}
            for kind, entry in self._listed[edge]:
                if lane := _way(Lane(name, start, end), entry):
                    ways.setdefault(lane, []).append((kind, entry))
            if not ways:
                edge.warn("it admits no vehicle, loaded or empty, and is left out")
            elif len(ways) > 1:
                edge.warn("it differs by vehicle type or load, and becomes several lanes with numbered ids")
            for lane, entries in ways.items():
                types = self._only(kind for kind, _ in entries)
                actions = self._required(entries)
                self._draft.add_lane(name, replace(lane, types=types, actions=actions), edge.place)

    def _blocks(self) -> dict[str, Block]:
        blocks = {}
        for part in self._root.own.members("blocks", "block"):
            name = tidy(part.name("blockId"))
            nodes = frozenset(self._node_ids.find(node, part.place) for node in part.names("nodeIds"))
            blocks[name] = Block(name, nodes, frozenset(part.names("edgeIds")))
        return blocks

    def _vehicle_types(self) -> Mapping[str, NamedType]:
        types = dict.fromkeys(self._types, NamedType())
        for part in self._root.own.members("vehicleTypes", "vehicleType"):
            measures = (part.number("length"), part.number("width"), part.number("speed"))
            length, width, speed = (value if value and value > 0 else None for value in measures)
            types[tidy(part.name("vehicleTypeId"))] = NamedType(length, width, speed, part.number("offset") or 0.0)
        return types


def _offers(actions: Iterable[Part]) -> list[tuple[Purpose, Part]]:
    """Returns the actions that tell what a node is for.

    One that every passing vehicle does, such as `weighLoad`, is left out.
    """
    offers = []
    for action in actions:
        word = action.text("actionType").lower()
        if not word.startswith("stop") and (word in _OWN_ACTIONS or not required_action(action)):
            offers += [(use, action) for use in Purpose if use in purposes_of([word])]
    standard = [(use, action) for use, action in offers if action.text("actionType").lower() in _OWN_ACTIONS]
    return standard or offers


def _maps_of(nodes: Iterable[Part]) -> Counter[str]:
    return Counter(name for node in nodes if (name := node.text("mapId")))


def _own_station(name: str, nodes: tuple[str, ...], own: Part) -> Station:
    handling = own.text("handling")
    parameters = own.typed("parameters") if own.get("parameters") else {}
    if handling not in tuple(Handling) or not isinstance(parameters, dict):
        raise own.refusal(f"what stands under `{OWN_KEY}` is damaged; remove it, or export the plant again")
    types = frozenset(own.names("vehicleTypeIds")) or None
    return Station(name, nodes, types, Handling(handling), parameters, own.seconds("pickTime"), own.seconds("dropTime"))


def _way(straight: Lane, entry: Part) -> Lane | None:
    """Returns the lane as one vehicle type drives it, or None if the type may drive it neither empty nor loaded."""
    restriction = entry.part("loadRestriction")
    load = _LOAD_RULES.get((restriction.truth("loaded", True), restriction.truth("unloaded", True)))
    if load is None:
        return None
    if load is not LoadRule.EMPTY and restriction.items("loadSetNames"):
        entry.warn("loadSetNames is not used: any load may pass")
    if entry.number("minHeight") or entry.number("maxHeight"):
        entry.warn("minHeight and maxHeight are not sent to vehicles")
    if {entry.word(f"rotationAt{end}NodeAllowed").upper() for end in ("Start", "End")} - {"", "BOTH"}:
        entry.warn("limits on rotation at nodes are not kept: a vehicle may be sent on in any direction")
    speed = entry.number("maxSpeed")
    if speed is not None and speed <= 0:
        entry.warn("maxSpeed is not above 0, and counts as no limit")
    start = straight.start
    end = straight.end
    curve = curve_of(entry.part("trajectory"), (start.x, start.y), (end.x, end.y))
    lane = replace(straight, speed_limit=max(speed, 0.001) if speed and speed > 0 else None, load=load, curve=curve)
    if (angle := entry.angle("vehicleOrientation")) is None:
        return lane
    kind = entry.text("orientationType").upper()
    if kind not in ("", "TANGENTIAL", "GLOBAL"):
        raise entry.refusal(f"orientationType is {shown(kind)}; use TANGENTIAL or GLOBAL")
    if kind == "GLOBAL" and curve:
        entry.warn("a GLOBAL orientation on a curve holds only at its start; the vehicle then turns with the curve")
    return replace(lane, orientation=orientation_on(lane.path, angle, of_the_map=kind == "GLOBAL"))
