"""Random requests, at the pace that keeps a share of the fleet busy."""

import json
import random
import time
from datetime import UTC, datetime

from tests.benchmarks.live import wire
from tests.benchmarks.live.warehouse import CARRIER

BUSY_SHARE = 0.8
_CORRECTION = 0.15  # small, or a backlog that dispatch has yet to hand out would be sent once more
_LATER_SHARE, _LATER_BY = 0.2, (10, 60)  # of the requests with times, these are released so many seconds later
_SLACK = (30, 120)  # seconds that a due time allows beyond the loaded trip, for the approach and for traffic


class Sender:
    def __init__(self, port, plant, with_times):
        self._link, self._random, self._sent = wire.connect(port, "sender"), random.Random(1), 0
        nodes = {node["id"]: node for node in plant["layout"]["nodes"]}
        self._stations = {station["id"]: nodes[station["node"]] for station in plant["layout"]["stations"]}
        self._with_times, self._ended = with_times, 0
        self._wanted_busy = self._wanted_open = BUSY_SHARE * len(plant["vehicles"])

    def top_up(self, seconds, busy=None, ended=0):
        """Sends what is lacking now, and as many again as have ended since the last time, at random moments."""
        if busy is not None:  # some open requests keep no vehicle busy, as they wait for their release or their turn
            self._wanted_open += _CORRECTION * (self._wanted_busy - busy)
        still_open, lately_ended, self._ended = self._sent - ended, ended - self._ended, ended
        count = round(self._wanted_open - still_open + lately_ended)
        began = time.monotonic()
        for moment in sorted(self._random.uniform(0, seconds) for _ in range(count)):
            time.sleep(max(began + moment - time.monotonic(), 0))
            self._link.sendall(wire.publication("guidepath/warehouse/requests", json.dumps(self._next()).encode()))
        time.sleep(max(began + seconds - time.monotonic(), 0))

    def _next(self):
        self._sent += 1
        source, target = self._random.sample(list(self._stations), 2)
        request = {"id": f"r{self._sent}", "from": source, "to": target}
        return request | self._times(self._stations[source], self._stations[target]) if self._with_times else request

    def _times(self, source, target):
        way = abs(source["x"] - target["x"]) + abs(source["y"] - target["y"])
        trip = CARRIER["pick_time"] + way / CARRIER["speed"] + CARRIER["drop_time"]
        delay = self._random.uniform(*_LATER_BY) if self._random.random() < _LATER_SHARE else 0
        due = {"due": _in(delay + trip + self._random.uniform(*_SLACK))}
        return due | {"release": _in(delay)} if delay else due


def _in(seconds):
    return datetime.fromtimestamp(time.time() + seconds, UTC).isoformat(timespec="seconds")
