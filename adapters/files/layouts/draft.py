"""What the readers of all formats share: a layout in the making, its names, and what was odd on the way."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from adapters.files.errors import InputError, closest, shown
from adapters.files.formats.decimals import NumberReader, is_number
from adapters.files.names import MAX_NAME_LENGTH, NOT_IN_VDA_ID
from adapters.files.plant.drawn_layout import claim_id
from controller.model.layout import Block, Lane, Layout, Node, Station

DEFAULT_MAP = "floor"
LARGEST = 1e8  # as in a plant file
CRAWL = 0.02  # metres a second; a limit below this is meant to keep vehicles off the lane

_STEM = MAX_NAME_LENGTH - 28  # leaves room for the suffixes that make an id unique
_EXAMPLES = 3


class Notes:
    """Collects remarks, to give each once with the first few places that it applies to."""

    def __init__(self, form: str) -> None:
        self._form = form
        self._places: dict[str, dict[str, None]] = {}

    def add(self, remark: str, place: str = "") -> None:
        self._places.setdefault(remark, {})[place] = None

    def lines(self) -> tuple[str, ...]:
        return tuple(self._line(remark, [*filter(None, places)]) for remark, places in self._places.items())

    def _line(self, remark: str, places: list[str]) -> str:
        more = f" and {len(places) - _EXAMPLES} more" if len(places) > _EXAMPLES else ""
        return self._form.format(remark=remark, places=", ".join(places[:_EXAMPLES]) + more) if places else remark


def tidy(name: str) -> str:
    """Returns the nearest name that a plant file could hold."""
    if not name.isprintable():
        name = "".join(" " if sign.isspace() else sign for sign in name if sign.isspace() or sign.isprintable())
    return name.strip()[:MAX_NAME_LENGTH].strip() or "unnamed"


def vda_ids(names: Iterable[str]) -> list[str]:
    """Returns a unique VDA 5050 id for each name. A name that is already a valid id is never given to another."""
    names = list(names)
    unclaimed = {name for name in names if 0 < len(name) <= MAX_NAME_LENGTH and not NOT_IN_VDA_ID.search(name)}
    taken = set(unclaimed)
    ids = []
    for name in names:
        ids.append(name if name in unclaimed else claim_id(name.replace(" ", "")[:_STEM] or "unnamed", taken))
        unclaimed.discard(name)
    return ids


class Names:
    """Maps the file's spellings to the ids of one kind of thing."""

    def __init__(self, draft: "Draft", kind: str, spellings: Iterable[str]) -> None:
        self._draft = draft
        self._kind = kind
        self._ids: dict[str, str] = {}
        for spelling in spellings:
            if spelling in self._ids:
                problem = f"there is more than one {kind} of this name; give each its own"
                raise draft.refusal(f"{kind} {shown(spelling)}", problem)
            self._ids[spelling] = spelling
        self._alike: dict[str, list[str]] = {}
        taken = set(self._ids)
        for spelling in self._ids:
            if (name := tidy(spelling)) != spelling:
                stem = name[:_STEM]
                number = len(taken)
                while name in taken:
                    name = f"{stem}.{number}"
                    number += 1
                taken.add(name)
                self._ids[spelling] = name
                remark = "a name is too long, or has invisible characters or spaces around it, and is changed"
                draft.warnings.add(remark, f"{kind} {shown(spelling)} to {shown(name)}")
            self._alike.setdefault(_essence(spelling), []).append(name)

    def __getitem__(self, spelling: str) -> str:
        return self._ids[spelling]

    def find(self, spelling: str, place: str) -> str:
        """Returns the id that a reference means.

        The spelling may differ in what cannot be seen, if that leaves no doubt.
        """
        if spelling in self._ids:
            return self._ids[spelling]
        if len(alike := self._alike.get(_essence(spelling), [])) == 1:
            return alike[0]
        match = closest(spelling, self._ids)
        fix = f"did you mean {shown(match)}?" if match else "add it, or correct the name"
        raise self._draft.refusal(place, f"names the unknown {self._kind} {shown(spelling)}; {fix}")


def _essence(name: str) -> str:
    return unicodedata.normalize("NFC", tidy(name))


class Draft:
    """A layout that is being read, with the warnings and guesses made so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings = Notes("{places}: {remark}")
        self.guesses = Notes("{remark}: {places}")
        self.nodes: dict[str, Node] = {}
        self.stations: dict[str, Station] = {}
        self._lanes: list[tuple[str, Lane]] = []

    def refusal(self, place: str | None, problem: str) -> InputError:
        return InputError.at(self.path, place, problem)

    def number(self, text: str, place: str, key: str, largest: float = LARGEST) -> float:
        try:
            value = math.nan if "_" in text else float(text)
        except ValueError:
            value = self._spelt_otherwise(text.strip(), place, key)
        if not abs(value) <= largest:
            raise self.refusal(place, f"{key} is {shown(text)}, which is no usable number; write one like 1.5")
        return value

    def _spelt_otherwise(self, text: str, place: str, key: str) -> float:
        if not is_number(text):
            return math.nan
        self.warnings.add("a number has a decimal comma or grouped digits", place)
        try:
            return NumberReader((), decimal_point=False).read(text)
        except ValueError as error:
            raise self.refusal(place, f"{key}: {error}") from None

    def add_lane(self, edge: str, lane: Lane, place: str) -> None:
        """Adds a lane, unless it is of no use.

        `edge` is the file's name for it; the lane's id and ends may still change.
        """
        if lane.start.id == lane.end.id:
            self.warnings.add("leads from a node to itself, and is left out", place)
        elif lane.types is not None and not lane.types:
            self.warnings.add("no vehicle type may use both it and its two nodes, so it is left out", place)
        else:
            if (lane.speed_limit or CRAWL) < CRAWL:
                self.warnings.add(f"the speed limit is below {CRAWL:g} m/s, so a vehicle would crawl there", place)
            self._lanes.append((edge, lane))

    def mark(self, nodes: Iterable[str], change: Callable[[Node], Node]) -> None:
        self.nodes.update({name: change(self.nodes[name]) for name in nodes})

    def layout(self, blocks: Mapping[str, Block]) -> Layout:
        """Returns the finished layout. The blocks name edges as the file does."""
        if not self.nodes:
            raise self.refusal(None, "has no nodes; export a layout with at least one")
        for node in self.nodes.values():
            if NOT_IN_VDA_ID.search(node.id):
                remark = "the id has characters that VDA 5050 advises against; vehicles are sent it as it is"
                self.warnings.add(remark, f"node {shown(node.id)}")
        served = {node for station in self.stations.values() for node in station.nodes}
        for node in [node for node in self.nodes.values() if not node.stopping]:
            if node.id in served or node.parking or node.charger or any(action.blocks for action in node.actions):
                self.warnings.add(
                    "stopping is forbidden where there is work to do, so it is allowed", f"node {shown(node.id)}"
                )
                self.nodes[node.id] = replace(node, stopping=True)
        lanes: dict[str, Lane] = {}
        of_edge: dict[str, list[str]] = {}
        for name, (edge, lane) in zip(vda_ids(lane.id for _, lane in self._lanes), self._lanes, strict=True):
            start = self.nodes[lane.start.id]
            end = self.nodes[lane.end.id]
            same = name == lane.id and start is lane.start and end is lane.end
            lanes[name] = lane if same else replace(lane, id=name, start=start, end=end)
            of_edge.setdefault(edge, []).append(name)
        with_lanes = (
            replace(block, lanes=frozenset(lane for edge in block.lanes for lane in of_edge.get(edge, ())))
            for block in blocks.values()
        )
        return Layout(self.nodes, lanes, self.stations, {b.id: b for b in with_lanes if b.nodes or b.lanes})
