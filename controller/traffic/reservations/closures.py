"""What bars lanes for now: an operator, a vehicle that cannot move, or something that stands off the nodes."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from controller.traffic.floor.areas import Area
from controller.traffic.floor.moves import Move
from controller.traffic.floor.network import Network
from controller.traffic.reservations.plans import Plan


class Bar(Enum):
    """The kinds of cause that bar a move."""

    CLOSED = auto()  # by an operator; the subject describes the lane
    FROZEN = auto()  # by all that the subject, a vehicle, holds
    OBSTACLE = auto()  # by the body of the subject, a vehicle that is not where a plan has it


class ClosureCause(NamedTuple):
    """One cause of a closure: its kind, and the lane or the vehicle that it is about."""

    bar: Bar
    subject: str


class Footprint(NamedTuple):
    """The node zones that some areas touch, and for each move touched how far along it they do."""

    areas: Sequence[Area]
    zones: frozenset[int]
    moves: dict[Move, float]

    def hinders(self, plan: Plan) -> bool:
        """Returns whether the footprint lies in what the plan's vehicle holds."""
        if any(reservation.zone in self.zones for reservation in plan.held()):
            return True
        return any(
            self.moves.get(step.move, 0.0) > (plan.progress if step is plan.steps[1] else 0.0)
            for step in plan.steps[1 : plan.released + 1]
            if step.move
        )


class Closures:
    """Keeps the moves that each cause bars, and marks them as closed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._barred: dict[ClosureCause, set[Move]] = {}
        self.obstacles: dict[str, Footprint] = {}

    def cause(self, move: Move) -> ClosureCause:
        return next(cause for cause, moves in self._barred.items() if move in moves)

    def moves(self) -> set[Move]:
        """Returns all moves that are barred."""
        return set().union(*self._barred.values())

    def close_lanes(self, name: str, lane_ids: set[str]) -> None:
        """Bars the way into the lanes. A vehicle that is on one already drives out of it, also from an added node."""
        network = self._network
        moves = (move for roadmap in network.roadmaps for move in roadmap.moves if not network.is_added(move.source))
        self._bar(ClosureCause(Bar.CLOSED, name), {move for move in moves if network.whole_lane(move.lane) in lane_ids})

    def freeze(self, plan: Plan) -> None:
        conflicts = self._network.zones.conflicts
        zones = {zone for reservation in plan.held() for zone in conflicts[reservation.zone]}
        self._bar(ClosureCause(Bar.FROZEN, plan.vehicle.id), self._entering(zones))

    def obstruct(self, name: str, footprint: Footprint) -> None:
        self.obstacles[name] = footprint
        self._bar(ClosureCause(Bar.OBSTACLE, name), self._entering(footprint.zones) | footprint.moves.keys())

    def remove(self, cause: ClosureCause) -> None:
        if cause.bar is Bar.OBSTACLE:
            self.obstacles.pop(cause.subject, None)
        self._bar(cause, set())

    def footprint(self, areas: Sequence[Area]) -> Footprint:
        network = self._network
        zones = set()
        moves: dict[Move, float] = {}
        for patch in network.zones.near(areas):
            if patch.move:
                moves[patch.move] = max(patch.until, moves.get(patch.move, 0.0))
            else:
                # With either load, since a vehicle that stands there may pick or drop.
                roadmap, place = divmod(patch.holds[0], len(network.nodes))
                kind = network.roadmaps[roadmap].type
                zones |= {network.roadmap(kind, loaded).first_zone + place for loaded in (False, True)}
        return Footprint(areas, frozenset(zones), moves)

    def _entering(self, zones: Iterable[int]) -> set[Move]:
        return {move for zone in zones for move in self._network.entering.get(zone, ())}

    def _bar(self, cause: ClosureCause, moves: set[Move]) -> None:
        before = self._barred.pop(cause, set())
        if moves:
            self._barred[cause] = moves
        if moves != before:
            for move in moves ^ before:
                move.closed += 1 if move in moves else -1
            self._network.closures_changed()
