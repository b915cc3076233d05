"""Answers questions about the floor and the plans. Asking changes nothing."""

from collections.abc import Iterable, Sequence

from controller.model.geometry import Pose
from controller.model.layout import Node, Station
from controller.model.vehicles import VehicleType
from controller.traffic.floor.distances import Places
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.floor.rows import ParkingRows
from controller.traffic.planning.congestion import TrafficCost, TrafficCosts
from controller.traffic.planning.resting import RestingPlaces
from controller.traffic.planning.single_file import SingleFile
from controller.traffic.reservations.closures import Closures
from controller.traffic.reservations.plans import Plan, Step, Stop
from controller.traffic.reservations.release import Release
from controller.traffic.reservations.schedule import Schedule
from controller.traffic.waits import Wait, Waits


class TrafficView:
    def __init__(
        self, schedule: Schedule, closures: Closures, release: Release, resting: RestingPlaces, single_file: SingleFile
    ) -> None:
        self._schedule = schedule
        self._network = schedule.network
        self._release = release
        self._resting = resting
        self._costs = TrafficCosts(schedule)
        self._single_file = single_file
        self._rows: dict[Roadmap, ParkingRows] = {}
        self._waits = Waits(schedule, release, closures)
        self._names = list(self._network.layout.nodes)  # by place; the added nodes come after these

    @property
    def now(self) -> float:
        return self._schedule.now

    @property
    def closures_revision(self) -> int:
        """A number that rises whenever a lane is barred or opened, by whatever cause."""
        return self._network.closures_revision

    # The floor

    def node(self, place: int) -> Node:
        return self._network.nodes[place]

    def roadmap(self, kind: VehicleType, loaded: bool) -> Roadmap:
        return self._network.roadmap(kind, loaded)

    @property
    def parking_places(self) -> Places:
        return self._resting.parking

    def row_ahead(self, roadmap: Roadmap, place: int) -> Places:
        """Returns the parking places that follow this one in a row on a one-way lane, the nearest first."""
        return self._rows_of(roadmap).ahead.get(place, ())

    def row_behind(self, roadmap: Roadmap, place: int) -> Places:
        """Returns the parking places that a vehicle must drive through to get to this one."""
        return self._rows_of(roadmap).behind.get(place, ())

    def _rows_of(self, roadmap: Roadmap) -> ParkingRows:
        if roadmap not in self._rows:
            self._rows[roadmap] = ParkingRows(self._network, roadmap, self._resting.parking)
        return self._rows[roadmap]

    def can_return(self, roadmap: Roadmap, origin: int, place: int) -> bool:
        """Returns whether going from the origin to the place is no one-way trip into a trap."""
        return self._resting.can_return(roadmap, origin, place)

    def hindrance(self, roadmap: Roadmap, place: int) -> float:
        """Returns how much a vehicle that rests at the place hinders others, in seconds of driving."""
        return self._resting.hindrance(roadmap, place)

    def in_the_way(self, roadmap: Roadmap, place: int) -> bool:
        return self._resting.in_the_way(roadmap, place)

    def can_be_pushed_from(self, roadmap: Roadmap, place: int) -> bool:
        """Returns whether a vehicle may rest at the place until another comes, and can then drive on ahead of it."""
        return roadmap.on_circuit[place] and self._network.can_rest(place) and self.node(place).stopping

    def resting_near(self, roadmap: Roadmap, place: int) -> list[Plan]:
        """Returns the plans that end where they leave no room at the place."""
        return [reservation.plan for reservation in self._schedule.resting_in(roadmap.first_zone + place)]

    def has_single_file(self, kind: VehicleType) -> bool:
        """Returns whether the type reaches any station by a through lane where nobody can overtake."""
        return self._single_file.leads_to_stations(self.roadmap(kind, False))

    def traffic_cost(self, plan: Plan, stops: Sequence[Stop], *, instead: bool) -> TrafficCost:
        """Returns what traffic would add to the stops, made after the plan's own or `instead` of them."""
        return self._costs.cost(plan, plan.released if instead else plan.last_stop(), stops)

    # Waits

    def wait_of(self, plan: Plan) -> Wait | None:
        """Returns why nothing is released to the plan's vehicle, or None if it has no reason to wait."""
        return self._waits.of(plan)

    def blockage(self, plan: Plan) -> Wait | None:
        """Returns why the plan does not serve all its stops, or None if it does."""
        return self._waits.blockage(plan)

    def no_way(self, plan: Plan, source: Station, target: Station) -> Wait:
        """Returns what keeps a vehicle from carrying a load between the stations once its plan has ended."""
        network = self._network
        ends = ((False, source), (True, target))
        legs = [(network.roadmap(plan.vehicle.type, loaded), network.places_of(station)) for loaded, station in ends]
        return self._waits.no_way(plan.vehicle.id, plan.rest_place, legs)

    def is_held_up(self, plan: Plan) -> bool:
        """Returns whether the vehicle could drive and has somewhere to go, but another or a closure is in its way."""
        if plan.released or not plan.active:
            return False
        if plan.resting:
            return not plan.whole
        step = plan.steps[1]
        too_early = step.stop is not None and step.stop.not_before >= self._schedule.now
        return not too_early and self._release.first_ahead(step) is not None

    # A plan on the map, by the layout's own nodes

    def planned_pose(self, plan: Plan) -> Pose:
        """Returns the pose at the last node that the plan's vehicle has reached."""
        step = plan.steps[0]
        node = self._network.nodes[step.place]
        return Pose(node.x, node.y, step.heading or 0.0, node.map_id)

    def last_node(self, plan: Plan) -> str:
        network = self._network
        step = plan.steps[0]
        # A way back to a node is no lane of the layout.
        lane = network.layout.lanes.get(network.whole_lane(step.move.lane)) if step.move else None
        return lane.start.id if lane and network.is_added(step.place) else network.nodes[step.place].id

    def released_nodes(self, plan: Plan) -> tuple[str, ...]:
        return self._nodes(plan.steps[1 : plan.released + 1])

    def planned_nodes(self, plan: Plan, most_steps: int) -> tuple[str, ...]:
        """Returns the nodes that follow the released ones."""
        return self._nodes(plan.steps[plan.released + 1 : plan.released + 1 + most_steps])

    def _nodes(self, steps: Iterable[Step]) -> tuple[str, ...]:
        names = self._names
        count = len(names)
        return tuple([names[step.place] for step in steps if step.move and step.place < count])
