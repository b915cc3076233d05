"""One simulated vehicle by itself, with orders written by hand."""

from dataclasses import replace
from itertools import count, pairwise

from adapters.sim.vehicles.delays import Delays
from adapters.sim.vehicles.vehicle import SimulatedVehicle
from adapters.vda5050.messages import Action, InstantActions, NodePosition, Order, OrderEdge, OrderNode, State
from controller.model.geometry import Pose
from controller.model.vehicles import Body, Vehicle, VehicleType

BODY = Body(1.0, 0.6)
KIND = VehicleType("carrier", BODY, BODY, clearance=0.2, speed=1.0)


def order(*points, id="o", update=0, first=0, released=None, actions=None, edges=None):
    """Through the points, whose nodes are named n0, n1 and so on. `actions` and `edges` go by a node's number."""
    nodes = [
        OrderNode(
            f"n{number}",
            2 * number,
            released is None or number <= released,
            NodePosition(*point, "floor"),
            [Action(kind, f"{kind}{number}") for kind in (actions or {}).get(number, ())],
        )
        for number, point in enumerate(points, first)
    ]
    links = [
        OrderEdge(f"e{number}", a.sequence + 1, b.released, a.id, b.id, **(edges or {}).get(number, {}))
        for number, (a, b) in enumerate(pairwise(nodes), first + 1)
    ]
    return Order(id, update, nodes, links)


class Bench:
    """The vehicle starts at the origin, facing east."""

    def __init__(self, delays=0.0, seed="s", abilities=None, **kind):
        self.now = 0.0
        self.moves, self.handlings, self.sent = [], [], []
        self._ids = count()
        vehicle = Vehicle("agv", replace(KIND, **kind), "n0")
        self.vehicle = SimulatedVehicle(
            vehicle, Pose(0, 0, 0, "floor"), self, 0.0, Delays(delays, seed, 0.0), 1.0, abilities
        )
        self.run(0)

    def moved(self, vehicle, move, body, loaded):
        self.moves.append(move)

    def handled(self, vehicle, picked, node, began, ended):
        self.handlings.append((picked, node, began, ended))

    @property
    def states(self):
        return [(time, message) for time, message in self.sent if isinstance(message, State)]

    @property
    def state(self):
        return self.states[-1][1]

    def status(self, action):
        return next(state.status for state in self.state.actions if state.id == action)

    def arrival(self, node):
        return next(time for time, state in self.states if state.last_node == node)

    def send(self, message):
        self.vehicle.receive(message, self.now)
        return self.run(self.now)

    def ask(self, kind):
        action = Action(kind, f"instant{next(self._ids)}")
        self.send(InstantActions([action]))
        return action.id

    def run(self, until):
        while self.vehicle.next_wake <= until:
            self.now = self.vehicle.next_wake
            self.sent += [(self.now, message) for message in self.vehicle.poll(self.now)]
        self.now = until
        return self
