"""An order that no state has shown may still be on its way, and would set a halted vehicle going again.

MQTT keeps the messages of one topic in order, but a cancelOrder has another topic and may overtake an order. An order
has no expiry, and a vehicle cannot be told to refuse one that it has not seen. So safety rests on time here: an order
is taken to arrive within `ORDER_LIFETIME` of being written, or never. A halt then ends only with the echo of a
cancelOrder that was sent after that time. Such an echo shows that the state is newer than the order's arrival, however
late the state itself is. tests/protocol has the model that checks this.
"""

import math
from typing import NamedTuple

from adapters.vda5050.messages import Order, State
from controller.model.routes import Route

ORDER_LIFETIME = 5.0  # seconds


class _Sent(NamedTuple):
    order: str
    update: int
    expires: float


class _Inherited(NamedTuple):
    order: str
    released: float  # the number of the last waypoint that may have been sent
    expires: float


class OrdersInTransit:
    """This knows until when an order of ours may still reach one vehicle."""

    def __init__(self) -> None:
        self._last = _Sent("", 0, -math.inf)
        self._shown = True  # a state has shown the last order, or a halt has outlasted it
        self._inherited: _Inherited | None = None

    @property
    def expiry(self) -> float | None:
        """This is when every order that no state has shown will have arrived or been lost, or None if there is none."""
        if not self._shown:
            return max(self._last.expires, self._inherited.expires if self._inherited else -math.inf)
        return self._inherited.expires if self._inherited else None

    def note_sent(self, order: Order, now: float) -> None:
        self._last = _Sent(order.id, order.update, now + ORDER_LIFETIME)
        self._shown = False

    def note_resumed(self, route: Route, now: float) -> None:
        """Notes a route from before a restart, any released part of which may have been sent just before it."""
        self._inherited = _Inherited(route.id, route.released, now + ORDER_LIFETIME)

    def note_abandoned(self, route_id: str, now: float) -> None:
        """Notes a route from before a restart of which it is not known how much was released."""
        self._inherited = _Inherited(route_id, math.inf, now + ORDER_LIFETIME)

    def hear(self, state: State, base: int, fresh: bool) -> None:
        """Notes a state by which the base ends at the waypoint `base`. `fresh` says that it is newer than the restart.

        An older one may show a base that was since cancelled, and that an update from before the restart gives again.
        """
        if state.order_id == self._last.order and state.order_update >= self._last.update:
            self._shown = True
        if fresh and self._inherited and state.order_id == self._inherited.order and base >= self._inherited.released:
            self._inherited = None

    def would_take_a_copy(self, state: State, now: float) -> bool:
        """Returns whether a copy of the last order may still come to a vehicle that has forgotten that order."""
        return now < self._last.expires and state.order_id != self._last.order

    def note_halted(self) -> None:
        self._shown = True
        self._inherited = None
