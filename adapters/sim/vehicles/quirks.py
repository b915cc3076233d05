"""How a simulated vehicle's messages differ from the truth, and what its radio does to them."""

import math
from dataclasses import dataclass, field, replace
from random import Random

from adapters.vda5050.messages import OrderNode, State

LATEST = 3.0  # seconds by which a message may be late

_AT_ONCE = (0.0,)


@dataclass(slots=True)
class Quirks:
    """How one vehicle misreports, and how bad its link is. Each quirk is off at 0."""

    random: Random
    lost: float = 0.0  # shares of the messages, either way
    doubled: float = 0.0
    late: float = 0.0
    skips_nodes: float = 0.0  # it says nothing of its own accord while it drives
    early: float = 0.0  # metres before a node from which it reports that
    no_position: float = 0.0
    wrong_map: float = 0.0  # it calls its map by another name
    gap: float = 0.0  # seconds between two states, whatever happens
    clock: float = 0.0  # seconds by which its clock is ahead
    _claimed: tuple[str, OrderNode] | None = field(default=None, init=False)  # the order, and a node not yet reached

    def transit_times(self) -> tuple[float, ...]:
        """Returns the delay of each copy of a message that arrives."""
        if not (self.lost or self.doubled or self.late):
            return _AT_ONCE
        draw = self.random.random
        copies = 0 if draw() < self.lost else 2 if draw() < self.doubled else 1
        return tuple(draw() * LATEST if draw() < self.late else 0.0 for _ in range(copies))

    def distort(self, state: State) -> State:
        if self.early and state.nodes and state.pose:
            node = state.nodes[0]
            place = node.position if isinstance(node, OrderNode) and node.released else None
            if isinstance(node, OrderNode) and place and 0 < math.dist(state.pose[:2], (place.x, place.y)) < self.early:
                self._claimed = state.order_id, node
        if self._claimed:
            order, claimed = self._claimed
            if order == state.order_id and claimed.sequence > state.last_sequence:
                ahead = state.nodes[1:]
                edges = state.edges[1:]
                state = replace(state, last_node=claimed.id, last_sequence=claimed.sequence, nodes=ahead, edges=edges)
            else:
                self._claimed = None
        if self.wrong_map and state.pose:
            state = replace(state, pose=state.pose._replace(map_id=f"other-{state.pose.map_id}"))
        return replace(state, pose=None, velocity=None) if self.no_position else state
