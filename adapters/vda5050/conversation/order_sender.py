"""The order sender gets the wished route into the vehicle, one order at a time.

The next order follows from the wish and the latest state alone, so a restart needs no memory of what was sent. If an
update from before a restart takes the number of ours, the state shows what the vehicle really holds, and the next
update starts from there.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from adapters.vda5050.conversation.blocking_actions import BlockingActions, failed_blocking_action
from adapters.vda5050.conversation.in_transit import ORDER_LIFETIME
from adapters.vda5050.conversation.orders import OrderWriter, distance, least, node_at
from adapters.vda5050.conversation.progress import Progress, describe, has_base, is_busy, obeys
from adapters.vda5050.conversation.retry import Retry
from adapters.vda5050.messages import NOTHING_TO_CANCEL, Error, ErrorType, Factsheet, Order, State
from adapters.vda5050.settings import Vda5050Settings
from controller.model.routes import Route
from controller.model.vehicles import VehicleType

_REFUSALS = frozenset(ErrorType) - NOTHING_TO_CANCEL - {ErrorType.INVALID_INSTANT_ACTION}
_FARTHEST_ORIGIN = 1.0  # metres beyond the tolerance; from farther off, the way to the origin is nobody's to give
_MAX_REPEATS = 3
_STANDING_STILL = 0.3  # metres by which a position may waver
_LONGEST_INTERVAL = 30.0  # seconds between orders; a factsheet that asks for more is taken to be mistaken


@dataclass(slots=True)
class _Flight:
    """A flight is an order that was sent, and that no state has shown yet."""

    order: Order
    route: str  # the wish that it serves, which is not its own id if it ends the order before
    before: State  # the one that it was written for
    retry: Retry = field(default_factory=Retry)
    # Its action may have been done, and a reboot have wiped the order. So it is repeated only once a state has come.
    awaits_state: bool = False

    def shown_by(self, state: State) -> bool:
        return state.order_id == self.order.id and state.order_update >= self.order.update

    def failure(self, state: State) -> str | None:
        self.retry.heard()
        self.awaits_state = False
        if self._overtaken_by(state):
            return "the vehicle may have carried out the order and forgotten it"
        for error in Counter(state.errors) - Counter(self.before.errors) if state.errors else ():
            if self._refused_by(error, state):
                return f"the vehicle refused the order ({describe(error)})"
        return "the vehicle reports its state but ignores the order" if self.retry.exhausted else None

    def _overtaken_by(self, state: State) -> bool:
        """Returns whether the vehicle may have done the order unheard and rebooted, so that it would do a copy too."""
        before = self.before
        if state.order_id:
            return False
        moved = bool(before.pose and state.pose and math.dist(before.pose[:2], state.pose[:2]) > _STANDING_STILL)
        changed = bool(before.loads) != bool(state.loads) or before.last_node != state.last_node
        return bool(before.order_id) or moved or changed

    def _refused_by(self, error: Error, state: State) -> bool:
        references = dict(error.references)
        order_id = references.get("orderId")
        update = references.get("orderUpdateId")
        if order_id not in (None, self.order.id) or update not in (None, str(self.order.update)):
            return False
        if references.get("topic", "order").rpartition("/")[2] != "order":
            return False
        if order_id is None:
            # It could be about any message, so it counts only once a second try has failed as well.
            return error.type in _REFUSALS and self.retry.ignored > 2
        # Any mishap on the way may name the order that the vehicle already holds.
        return update is not None or error.type in _REFUSALS or state.order_id != order_id


class OrderSender:
    """This decides which order or update one vehicle is sent next, and notices when its route is lost."""

    def __init__(self, vehicle_type: VehicleType, settings: Vda5050Settings, progress: Progress) -> None:
        self.route: Route | None = None
        self._tolerance = vehicle_type.tolerance
        self._writer = OrderWriter(vehicle_type, settings)
        self._progress = progress
        self._given_up: str | None = None
        self._flight: _Flight | None = None
        self._taken: Order | None = None  # the last order that the vehicle showed
        self._repeats = 0  # how often in a row it took the same nodes
        self._base: int | None = None  # where its base on the route was last seen to end; None: never seen on it
        self._blocking = BlockingActions()
        self._most_ahead = math.inf  # nodes that the vehicle can hold
        self._interval = 0.0  # between orders
        self._sent_at = -math.inf
        self._held_until = math.inf  # of an order that waits to be sent
        # The last message that began an order, held an action or was repeated, as its order, first node and time
        self._harmful: tuple[str, str, float] | None = None

    def adopt(self, sheet: Factsheet, size: Callable[[Order], int]) -> None:
        self._writer.adopt(sheet, size)
        self._most_ahead = least(sheet.limits.state_nodes, sheet.limits.state_edges)
        self._interval = min(sheet.min_order_interval, _LONGEST_INTERVAL)

    @property
    def due(self) -> float:
        if self._flight:
            due = max(self._flight.retry.due, self._sent_at + self._interval)
            return math.inf if self._flight.awaits_state else due
        return self._held_until

    @property
    def repeating(self) -> bool:
        return self._flight is not None and self._flight.retry.repeating

    def follow(self, route: Route) -> None:
        if route.id == self._given_up:
            return
        if self.route is None or self.route.id != route.id:
            self._base = 0 if route.resumed else None
            self._repeats = 0
        self.route = route
        self._progress.expect(route)

    def drop_horizon(self) -> None:
        if route := self.route:
            self.route = route._replace(waypoints=route.waypoints[: route.released - route.first + 1])

    def give_up(self) -> None:
        """Stops sending the route for good, even if it is wished again."""
        if self.route:
            self._given_up = self.route.id
        self.route = None
        self._flight = None
        self._held_until = math.inf

    def confirm(self, state: State) -> bool:
        """Notes a new state, and returns whether it is the first to show the order in flight."""
        self._blocking.hear(state)
        if self._flight is None or not self._flight.shown_by(state):
            return False
        order = self._flight.order
        self._flight = None
        again = self._taken is not None and self._taken.id == order.id and self._taken.nodes == order.nodes
        self._taken = order
        self._repeats = self._repeats + 1 if again else 0
        return True

    def loss(self, state: State) -> str | None:
        """Returns why the route is lost, if this new state shows that it is."""
        if self.route is None:
            return None
        if self._flight and (failure := self._flight.failure(state)):
            if self._flight.route == self.route.id:
                return failure
            self._flight = None
        obstacle = self._obstacle(self.route, state)
        if obstacle is None and state.order_id == self.route.id:
            self._base = self._progress.base_end(state)
        return obstacle

    def wants_order(self, state: State) -> bool:
        """Returns whether the vehicle lacks something of the wish, be it ready for an order or not."""
        route = self.route
        if route is None:
            return False
        if self._flight or state.order_id != route.id:
            return True
        base = self._progress.base_end(state)
        released = self._limits(route, state, base)[0]
        if base != released:
            return base < released
        # A horizon that is merely shorter than the wish misleads nobody.
        for node in state.nodes:
            if not node.released and ((wished := node_at(route, node.sequence // 2)) is None or wished.id != node.id):
                return True
        return False

    def order(self, state: State, now: float) -> Order | None:
        """Returns the order to send now, if any, to a vehicle that wants one."""
        earliest = max(self._sent_at + self._interval, self._clear_of_copies())
        self._held_until = earliest if now < earliest else math.inf
        if now < earliest:
            return None
        if self._flight is None:
            if self.route is None or (order := self._next_order(self.route, state)) is None:
                return None
            self._flight = _Flight(order, self.route.id, state)
        if self._flight.awaits_state or not self._flight.retry.take(now):
            return None
        order = self._flight.order
        self._sent_at = now
        self._flight.awaits_state = bool(order.nodes[-1].actions)
        if not order.update or order.nodes[-1].actions or self.repeating:
            self._harmful = order.id, order.nodes[0].id, now
        return order

    def _clear_of_copies(self) -> float:
        """Returns the time before which a route that ends on the spot is not sent.

        Such a route leaves the vehicle idle where it would take a late copy of the order before. That copy can come
        only over a transport that, unlike MQTT, lets the messages of one topic overtake each other.
        """
        route = self.route
        if self._flight or route is None or self._harmful is None:
            return -math.inf
        order_id, origin, sent_at = self._harmful
        on_the_spot = order_id != route.id and not route.first and all(at.node.id == origin for at in route.waypoints)
        return sent_at + ORDER_LIFETIME if on_the_spot else -math.inf

    def _limits(self, route: Route, state: State, base: int) -> tuple[int, int]:
        """Returns the last waypoint to release, none past a blocking action, and the last that the vehicle can hold."""
        released = self._blocking.open_until(route, base)
        last = route.first + len(route.waypoints) - 1
        if self._most_ahead < math.inf:
            # Until it is passed, an order's first node takes up room as well.
            holds = state.order_id == route.id
            passed = self._progress.reached(state) if holds and all(node.sequence for node in state.nodes) else -1
            last = max(passed + int(self._most_ahead), base, 1)
            released = min(released, last)
        return released, last

    def _deliverable(self, route: Route, state: State, base: int) -> Route:
        released, last = self._limits(route, state, base)
        if released == route.released and last >= route.first + len(route.waypoints) - 1:
            return route
        return route._replace(waypoints=route.waypoints[: max(last - route.first, 0) + 1], released=released)

    def _next_order(self, route: Route, state: State) -> Order | None:
        if self._obstacle(route, state):
            return None
        if state.order_id == route.id:
            base = self._progress.base_end(state)
            return self._writer.update(self._deliverable(route, state, base), state, base)
        if state.driving or has_base(state):
            return None
        if state.nodes:
            return self._writer.without_horizon(state, route)
        return None if is_busy(state) else self._writer.opening(self._deliverable(route, state, 0), state.pose)

    def _obstacle(self, route: Route, state: State) -> str | None:
        """Returns why the vehicle in this state can never be brought to follow the route, if that is so."""
        holds = state.order_id == route.id
        if not obeys(state) and (holds or self._flight):
            return f"the vehicle was switched to the mode {state.mode}"
        if self._repeats >= _MAX_REPEATS:
            return "the vehicle confirms updates but does not apply them"
        base = self._progress.base_end(state) if holds else -1
        if holds:
            ended_elsewhere = not state.nodes and 2 * base != state.last_sequence
            if base < max(route.first, self._base or 0) or ended_elsewhere:
                return "the vehicle has dropped the order"
            if self._progress.cancelled and not is_busy(state):
                return "the order was cancelled"
            for error in state.errors:
                if error.critical:
                    return f"the vehicle cannot go on with the order ({describe(error)})"
            if state.actions and (failure := failed_blocking_action(route, state, self._progress.reached(state))):
                return failure
        elif self._base is not None or route.first > 0:
            return "the vehicle has forgotten the order"
        elif state.pose and not (self._flight or state.driving or has_base(state)):
            away = distance(state.pose, route.waypoints[0].node)
            if away > self._tolerance + _FARTHEST_ORIGIN:
                return f"the vehicle stands {away:.1f} m from the start of the route"
        for unsent in range(base + 1, route.released + 1):
            if flaw := self._writer.flaw(route, unsent):
                return flaw
        return None
