"""Aliases stand in for ids that are too long for a vehicle, or are not numbers where it takes only those.

A stand-in follows from a hash of the id, so after a restart the same ids get the same stand-ins, and what the vehicle
reports of an order from before is understood.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from adapters.vda5050.conversation.orders import action_ids
from adapters.vda5050.messages import Action, Error, InstantActions, Limits, Order, State, ToVehicle
from controller.model.routes import Route

LEAST_DIGITS = 4
_MOST_DIGITS = 9  # which fit a signed 32-bit number
_REMEMBERED = 500


class _Names:
    """This pairs the ids of one kind with stand-ins, no two alike. The `lasting` ids are never forgotten."""

    def __init__(self, limits: Limits, lasting: Collection[str] = ()) -> None:
        self._limits = limits
        wanted = min(limits.id_length or _MOST_DIGITS, _MOST_DIGITS)
        self._lowest = 10 ** (max(wanted, LEAST_DIGITS, len(str(2 * len(lasting)))) - 1)
        self._outer: dict[str, str] = {}
        self._inner: dict[str, str] = {}
        self._recent: dict[str, None] = {}
        for name in sorted(lasting, key=lambda name: (not self._fits(name), name)):
            self._pair(name, self._free_alias(name))

    def outer(self, name: str) -> str:
        if name not in self._outer:
            self._pair(name, self._free_alias(name))
            self._use(name)
        elif name in self._recent:
            self._use(name)
        return self._outer[name]

    def inner(self, alias: str) -> str:
        return self._inner.get(alias, alias)

    def held(self, alias: str) -> str:
        """Returns the id behind a stand-in, and keeps that stand-in from new ids while the vehicle reports it."""
        if alias not in self._inner and alias not in self._outer:
            self._pair(alias, alias)
        name = self.inner(alias)
        self._use(name)
        return name

    def _fits(self, name: str) -> bool:
        digits = name.isascii() and name.isdecimal()
        return len(name) <= (self._limits.id_length or len(name)) and (digits or not self._limits.numeric_ids)

    def _free_alias(self, name: str) -> str:
        if self._fits(name) and name not in self._inner:
            return name
        number = int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest())
        while (alias := str(self._lowest + number % (9 * self._lowest))) in self._inner:
            number += 1
        return alias

    def _pair(self, name: str, alias: str) -> None:
        self._outer[name] = alias
        self._inner[alias] = name

    def _use(self, name: str) -> None:
        self._recent.pop(name, None)
        self._recent[name] = None
        if len(self._recent) > _REMEMBERED:
            oldest = next(iter(self._recent))
            del self._recent[oldest], self._inner[self._outer.pop(oldest)]


class Aliases:
    """This translates between our messages and those of one vehicle. `nodes` are the ids of the layout's nodes."""

    def __init__(self, limits: Limits, nodes: Collection[str]) -> None:
        self._orders = _Names(limits)
        self._edges = _Names(limits)
        self._actions = _Names(limits)
        self._nodes = _Names(limits, nodes)

    def expect(self, route: Route) -> None:
        """Gives stand-ins to the ids of a route, which the vehicle may hold from before a restart."""
        self._orders.outer(route.id)
        for number, waypoint in enumerate(route.waypoints, route.first):
            self._nodes.outer(waypoint.node.id)
            for name in action_ids(route.id, number, waypoint):
                self._actions.outer(name)

    def outward(self, message: ToVehicle) -> ToVehicle:
        if isinstance(message, InstantActions):
            return InstantActions(self._written(message.actions))
        node = self._nodes.outer
        edge = self._edges.outer
        return Order(
            self._orders.outer(message.id),
            message.update,
            [replace(each, id=node(each.id), actions=self._written(each.actions)) for each in message.nodes],
            [
                replace(e, id=edge(e.id), start=node(e.start), end=node(e.end), actions=self._written(e.actions))
                for e in message.edges
            ],
        )

    def inward(self, state: State) -> State:
        return replace(
            state,
            order_id=state.order_id and self._orders.held(state.order_id),
            last_node=self._nodes.inner(state.last_node),
            nodes=[replace(node, id=self._nodes.inner(node.id)) for node in state.nodes],
            actions=[replace(action, id=self._actions.inner(action.id)) for action in state.actions],
            errors=[self._read(error) for error in state.errors],
        )

    def _written(self, actions: Iterable[Action]) -> Sequence[Action]:
        written = [replace(action, id=self._actions.outer(action.id)) for action in actions]
        for action in written:
            if action.parameters and isinstance(meant := action.parameters.get("actionId"), str):
                action.parameters = {**action.parameters, "actionId": self._actions.outer(meant)}
        return written

    def _read(self, error: Error) -> Error:
        readers: dict[str, Callable[[str], str]] = {"orderId": self._orders.inner, "actionId": self._actions.inner}
        return replace(error, references=tuple((key, readers.get(key, str)(name)) for key, name in error.references))
