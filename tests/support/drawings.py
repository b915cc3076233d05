"""Plants drawn as text.

A letter or digit is a node, and a station too if it is a capital; `p` and `q` start the names of parking places, and
`z` those of chargers. `-` and `|` are two-way lanes, `>`, `<`, `^` and `v` one-way. Four columns or two rows are 3 m.
"""

import math
import re
from dataclasses import replace

from adapters.sim.simulation import Simulation
from controller.model.commands import Alert, FollowRoute
from controller.model.events import Instruct, RemoveVehicle
from controller.model.geometry import Pose
from controller.model.layout import Lane, Layout, Node, Station
from controller.model.plant import DispatchSettings, Plant
from controller.model.requests import Request, RequestState
from controller.model.vehicles import Body, Vehicle, VehicleType

POLICIES = ("mosa", "nearest/nearest")
CARRIER = VehicleType("carrier", Body(1.2, 0.8), Body(1.2, 0.8), clearance=0.2, speed=1.5, pick_time=2, drop_time=2)


def drawn(drawing):
    rows = drawing.split("\n")
    found = [(m.start(), y, m.group()) for y, row in enumerate(rows) for m in re.finditer(r"(?!v)\w+", row)]
    left, top = min(x for x, _, _ in found), min(y for _, y, _ in found)
    nodes = {
        (x, y): Node(name, (x - left) * 0.75, (top - y) * 1.5, "floor", name[0] in "pq", name[0] == "z")
        for x, y, name in found
    }
    lanes = []
    for (x, y), node in nodes.items():
        across = rows[y][x + len(node.id) :]
        down = "".join(row.ljust(x + 1)[x] for row in rows[y + 1 :])
        for line, marks in ((across, "-><"), (down, "|v^")):
            if run := re.match(f"[{re.escape(marks)}]+", line):
                size = run.end()
                other = nodes[(x + len(node.id) + size, y) if line is across else (x, y + size + 1)]
                lanes += [lane(node, other)] * (marks[2] not in run.group())
                lanes += [lane(other, node)] * (marks[1] not in run.group())
    return layout(nodes.values(), lanes)


def lane(start, end, **details):
    return Lane(f"{start.id}-{end.id}", start, end, **details)


def layout(nodes, lanes):
    stations = {node.id: Station(node.id, (node.id,)) for node in nodes if node.id[0].isupper()}
    return Layout({node.id: node for node in nodes}, {each.id: each for each in lanes}, stations)


def changed_lanes(floor, *names, **details):
    return replace(floor, lanes={**floor.lanes, **{name: replace(floor.lanes[name], **details) for name in names}})


def changed_node(floor, name, **details):
    nodes = {**floor.nodes, name: replace(floor.nodes[name], **details)}
    lanes = {key: replace(old, start=nodes[old.start.id], end=nodes[old.end.id]) for key, old in floor.lanes.items()}
    return replace(floor, nodes=nodes, lanes=lanes)


def changed_station(floor, name, **details):
    return replace(floor, stations={**floor.stations, name: replace(floor.stations[name], **details)})


def plant(floor, starts, kind=CARRIER, **dispatch):
    """The vehicles are agv1, agv2 and so on. A start is a node, or a node and a vehicle type."""
    floor = drawn(floor) if isinstance(floor, str) else floor
    starts = [(start, kind) if isinstance(start, str) else start for start in starts]
    vehicles = {f"agv{n}": Vehicle(f"agv{n}", its, node) for n, (node, its) in enumerate(starts, 1)}
    types = {its.name: its for _, its in starts}
    return Plant("drawn", floor, types, vehicles, dispatch=DispatchSettings(**dispatch))


class Scene(Simulation):
    """A simulation that checks all three invariants after every event, with words for a test to speak."""

    def __init__(self, plant, **options):
        self.commands = []
        super().__init__(plant, check=True, on_command=self.commands.append, **options)
        self.plant, self._asked = plant, 0

    def move(self, source, target, at=None, **details):
        self._asked += 1
        request = Request(f"r{self._asked}", source, target, **details)
        self.submit(request, at)
        return request.id

    def instruct(self, instruction, at=None):
        self.inject(Instruct(f"t{len(self.commands)}", instruction), at)

    def sent(self, kind):
        return [command for command in self.commands if isinstance(command, kind)]

    def view(self, vehicle):
        return next(view for view in self.core.vehicles() if view.id == vehicle)

    def why(self, request):
        return next(record.reason for record in self.core.open_requests() if record.id == request)

    def state(self, request):
        return self.records[request].state

    def wait(self, seconds):
        self.run_until(self.now + seconds)

    def until(self, condition, within=600):
        self.run_until(self.now + within, condition)
        assert condition()

    def until_loaded(self, request):
        self.until(lambda: request in self.records and self.state(request) is RequestState.LOADED)

    def until_delivered(self, *requests, within=600):
        self.until(lambda: all(r in self.records and self.state(r) is RequestState.DELIVERED for r in requests), within)

    def where(self, vehicle):
        """Where it really is, whatever the controller believes."""
        return self.vehicles[vehicle].pose(self.now)[:2]

    def stands_at(self, vehicle):
        here = self.where(vehicle)
        return next((n.id for n in self.plant.layout.nodes.values() if math.dist(here, (n.x, n.y)) < 1e-3), None)

    def released_to(self, vehicle):
        """The ids of all the nodes that it was ever let drive to."""
        routes = (command.route for command in self.sent(FollowRoute) if command.vehicle == vehicle)
        return {point.node.id for route in routes for point in route.waypoints[1 : route.released - route.first + 1]}

    def alerts(self):
        """The messages of those in force."""
        latest = {(alert.kind, alert.subject): alert for alert in self.sent(Alert)}
        return [alert.message for alert in latest.values() if alert.active]

    def break_down(self, vehicle):
        self.vehicles[vehicle].break_down(self.now)

    def repair(self, vehicle):
        self.vehicles[vehicle].repair(self.now)

    def put_down(self, vehicle, x, y, theta=0.0):
        self.vehicles[vehicle].put_down(Pose(x, y, theta, "floor"), self.now)

    def tow_away(self, vehicle):
        """A person takes a broken vehicle to the workshop, unloads it, and tells the controller."""
        self.vehicles[vehicle].machine.loads = ()
        self.vehicles[vehicle].put_down(Pose(-100.0, 0.0, 0.0, f"workshop of {vehicle}"), self.now)
        self.instruct(RemoveVehicle(vehicle))

    def comes_to_rest(self):
        """Nobody goes on driving about for nothing."""
        for _ in range(10):
            routes = len(self.sent(FollowRoute))
            self.wait(45)
            if len(self.sent(FollowRoute)) == routes:
                return
        raise AssertionError("the fleet never comes to rest")

    def delivers_all(self):
        figures = self.run()
        assert not figures.undelivered, figures.undelivered
        assert not figures.collisions, figures.encounters
        assert figures.delivered == figures.requested > 0
        return figures
