"""Reads the two latencies from the recorded messages alone."""

import json
import math
from typing import NamedTuple

from controller.model.plant import TrafficSettings
from tests.benchmarks.live.warehouse import CARRIER, PITCH

# A body has left a node's zone when its tail is the clearance beyond the disc that a vehicle turns in there.
_CLEAR = math.hypot(CARRIER["length"], CARRIER["width"]) / 2 + CARRIER["clearance"] + CARRIER["length"] / 2 + 0.002
# A vehicle wants its next lane from this far before the end of its base.
_WANTING = CARRIER["speed"] ** 2 / (2 * CARRIER["acceleration"]) + CARRIER["speed"] * TrafficSettings().link_delay


class Freed(NamedTuple):
    time: float
    wanted_by: list  # the vehicles that were waiting for the node at that moment


def _position(node):
    return tuple(int(part) * PITCH for part in node[1:].split("_"))


class Latencies:
    """A release counts if it gives a vehicle the node that it was waiting for when a state showed that node left."""

    def __init__(self):
        self.releases, self.first_statuses = [], []  # pairs of time and latency
        self._asked, self._freed = {}, {}
        self._holds, self._wants, self._waiting = {}, {}, {}

    def hear(self, time, topic, payload):
        levels = topic.split("/")
        if levels[-1] == "state":
            self._state(time, levels[3], json.loads(payload))
        elif levels[-1] == "order":
            self._order(time, levels[3], json.loads(payload))
        elif levels[-1] == "requests":
            self._asked.setdefault(json.loads(payload)["id"], time)
        elif levels[-2] == "status" and levels[-1] in self._asked:
            self.first_statuses.append((time, time - self._asked.pop(levels[-1])))

    def _state(self, time, vehicle, state):
        here, last = (state["agvPosition"]["x"], state["agvPosition"]["y"]), state["lastNodeId"]
        base = [node["nodeId"] for node in state["nodeStates"] if node["released"]]
        horizon = [node["nodeId"] for node in state["nodeStates"] if not node["released"]]
        if not last.startswith("n"):
            return
        holds = {*base, last} if math.dist(here, _position(last)) < _CLEAR else set(base)
        for node in self._holds.get(vehicle, set()) - holds:
            self._freed[node] = Freed(time, [other for other in self._waiting.get(node, ()) if other != vehicle])
        self._holds[vehicle] = holds
        ahead = math.dist(here, _position(base[0])) + PITCH * (len(base) - 1) if base else 0
        self._want(vehicle, horizon[0] if horizon and ahead <= _WANTING else None)

    def _want(self, vehicle, node):
        self._waiting.get(self._wants.pop(vehicle, None), set()).discard(vehicle)
        if node:
            self._wants[vehicle] = node
            self._waiting.setdefault(node, set()).add(vehicle)

    def _order(self, time, vehicle, order):
        released = [node["nodeId"] for node in order["nodes"][1:] if node["released"]]
        freed = self._freed.get(released[0]) if released else None
        if freed and vehicle in freed.wanted_by:
            self.releases.append((time, time - freed.time))
        for node in released:
            self._freed.pop(node, None)
        if released or order["nodes"][1:2] == [] or order["nodes"][1]["nodeId"] != self._wants.get(vehicle):
            self._want(vehicle, None)
