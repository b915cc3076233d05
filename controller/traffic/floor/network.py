"""All that follows from the plant file: places, roadmaps and zones, and the times of actions."""

from collections.abc import Mapping
from functools import cached_property

from controller.model.action_sites import ActionSite
from controller.model.layout import Block, Lane, LoadRule, Station
from controller.model.plant import Plant
from controller.model.vehicles import VehicleType
from controller.traffic.floor.action_times import ActionTimes
from controller.traffic.floor.areas import Shape
from controller.traffic.floor.distances import Distances, Places
from controller.traffic.floor.moves import Move
from controller.traffic.floor.roadmap import Roadmap, with_added_nodes
from controller.traffic.floor.zones import Zones

_LEAST_ADDED_SPACING = 2.0


class Network:
    """The plant's nodes numbered as places, with a roadmap for each vehicle type and load, and their zones."""

    def __init__(self, plant: Plant) -> None:
        self.layout = plant.layout
        self._cut_from: dict[str, str] = {}
        self._parts: dict[str, list[int]] = {}
        types = {vehicle.type.name: vehicle.type for vehicle in plant.vehicles.values()}.values()
        lanes = {kind.name: self._lanes_for(kind) for kind in types}
        nodes = dict(self.layout.nodes)
        for lane in (lane for own in lanes.values() for lane in own):
            nodes.setdefault(lane.end.id, lane.end)
        self.nodes = list(nodes.values())  # the layout's own first, then the added ones
        self.places = {name: place for place, name in enumerate(nodes)}
        self.closures_revision = 0  # rises whenever a move is barred or opened, or an action gets another time
        self.roadmaps: list[Roadmap] = []
        self._roadmaps: dict[tuple[str, bool], Roadmap] = {}
        # Dispatch may ask about every station and charger at once, and a vehicle's plan about two more places.
        tables = len(self.layout.stations) + sum(node.charger for node in self.nodes) + 2 * len(plant.vehicles)
        turning_tables = 3 * len(plant.vehicles) // 2  # only for the stops ahead: two before a pick, and one after
        for kind in types:
            own = lanes[kind.name]
            load_matters = kind.loaded_body != kind.body or any(lane.load is not LoadRule.ANY for lane in own)
            for loaded in (False, True):
                if load_matters or not loaded:
                    first_zone = len(self.roadmaps) * len(nodes)
                    self.roadmaps.append(Roadmap(kind, loaded, own, self.places, first_zone, tables, turning_tables))
                self._roadmaps[kind.name, loaded] = self.roadmaps[-1]
        ends = {(lane.start.id, lane.end.id) for lane in self.layout.lanes.values()}
        self._passing_only = {
            self.places[part.end.id]
            for own in lanes.values()
            for part in own
            if part.end != (whole := self.layout.lanes[self.whole_lane(part)]).end
            and (whole.end.id, whole.start.id) in ends
        }
        parts = [part for own in lanes.values() for part in own]
        blocks = [self._with_parts(block, parts) for block in self.layout.blocks.values()]
        self.zones = Zones(self.nodes, self.roadmaps, blocks)
        self.action_times = ActionTimes(self.layout, types)
        for roadmap in self.roadmaps:
            roadmap.set_waits(self.action_times)

    def roadmap(self, vehicle_type: VehicleType, loaded: bool) -> Roadmap:
        return self._roadmaps[vehicle_type.name, loaded]

    def closures_changed(self) -> None:
        self.closures_revision += 1
        for roadmap in self.roadmaps:
            roadmap.closures_changed()

    def allow_times(self, times: Mapping[ActionSite, float]) -> None:
        """Has all that is planned or estimated from now on allow these times."""
        for site, seconds in times.items():
            self.action_times.allow(site, seconds)
        self.closures_revision += 1
        if not all(site.is_handling for site in times):
            for roadmap in self.roadmaps:
                roadmap.set_waits(self.action_times)

    def places_of(self, station: Station) -> Places:
        return tuple(self.places[node] for node in station.nodes)

    def with_way_back(self, places: Places, vehicle_type: VehicleType, origin: int) -> Places:
        """Returns those of the places that a vehicle can get to from `origin` and back from, with a load or without."""
        if vehicle_type.name not in self._parts:
            moves = (move for loaded in (False, True) for move in self.roadmap(vehicle_type, loaded).moves)
            ways = Distances(len(self.nodes), [(move.source, move.target, move.duration) for move in moves])
            self._parts[vehicle_type.name] = ways.component
        parts = self._parts[vehicle_type.name]
        return tuple(place for place in places if parts[place] == parts[origin])

    def place_of(self, zone: int) -> tuple[Roadmap, int] | None:
        """Returns the roadmap and the place of a node's zone, or None for the zone of a lane."""
        number, place = divmod(zone, len(self.nodes))
        return (self.roadmaps[number], place) if number < len(self.roadmaps) else None

    def in_dead_end(self, zone: int) -> bool:
        """Returns whether the zone is that of a node which can only be left the way that it was entered."""
        at = self.place_of(zone)
        return at is not None and not at[0].on_circuit[at[1]]

    def is_added(self, place: int) -> bool:
        return place >= len(self.layout.nodes)

    def can_rest(self, place: int) -> bool:
        """Returns whether a vehicle may rest at the place, which it may not at an added node of a two-way lane.

        Nobody turns round at an added node, so two that came to rest face to face there would jam.
        """
        return place not in self._passing_only

    def onward(self, roadmap: Roadmap, move: Move) -> list[Move]:
        """Returns the move, and those that must follow it until the vehicle can rest."""
        moves = [move]
        while not self.can_rest(moves[-1].target):
            moves += roadmap.leaving[moves[-1].target]
        return moves

    def whole_lane(self, lane: Lane) -> str:
        """Returns the id of the layout's lane that this lane is, or is a part of."""
        return self._cut_from.get(lane.id, lane.id)

    @cached_property
    def entering(self) -> dict[int, list[Move]]:
        """The moves that take each zone."""
        entering: dict[int, list[Move]] = {}
        for roadmap in self.roadmaps:
            for move in roadmap.moves:
                for zone in move.zones:
                    entering.setdefault(zone, []).append(move)
        return entering

    def _with_parts(self, block: Block, lanes: list[Lane]) -> Block:
        """Returns the block with the parts that its lanes were cut into, and the nodes between those."""
        parts = [part for part in lanes if self.whole_lane(part) in block.lanes]
        added = {part.end.id for part in parts if part.end.id not in self.layout.nodes}
        return Block(block.id, block.nodes | added, frozenset(part.id for part in parts))

    def _lanes_for(self, kind: VehicleType) -> list[Lane]:
        lanes = [lane for lane in self.layout.lanes.values() if lane.types is None or kind.name in lane.types]
        if not kind.added_nodes:
            return lanes
        # Far enough apart for a vehicle to stand at each of them.
        radius = max(Shape(kind, body).radius for body in (kind.body, kind.loaded_body))
        spacing = max(2 * radius + kind.clearance, _LEAST_ADDED_SPACING)
        parts = [(part, lane) for lane in lanes for part in with_added_nodes(lane, spacing)]
        self._cut_from.update((part.id, lane.id) for part, lane in parts)
        return [part for part, _ in parts]
