"""The rules alone on the sample of Shen (1995, Table 6.1): no traffic, and vehicles stay where they drop."""

from math import inf

from adapters.files.demand.flows import draw_requests
from controller.dispatch.policies.rules import VEHICLE_RULES, WORKCENTER_RULES, RulePair
from controller.dispatch.work import AvailableVehicle, Job
from controller.model.layout import Station
from controller.model.plant import Flow
from tests.support.drawings import CARRIER

LOADS_AN_HOUR = ((0, 4, 2, 2), (2, 0, 1, 2), (2, 2, 0, 1), (3, 1, 1, 0))
SECONDS = ((0, 140, 160, 150), (140, 0, 255, 240), (160, 255, 0, 250), (340, 240, 250, 0))
HANDLING = 12
WAITS = {4: 28.4, 5: 6.6}  # by vehicles, under nearest/nearest, from an independent simulation of 400,000 requests


class TableTravel:
    """Stands in for Travel. A place is a row of the table, and a station is named by its row."""

    def __init__(self, seconds):
        self._seconds = seconds

    def empty(self, kind, place, station):
        return self._seconds[place][int(station.id)]

    def loaded(self, kind, source, target):
        return self.empty(kind, int(source.id), target) + 2 * HANDLING

    def in_range(self, carrier, job):
        return True


def mean_wait(vehicles, requests, seed):
    """Seconds from a request until a vehicle is sent for it, and the share of requests that wait at all."""
    travel = TableTravel(SECONDS)
    rules = RulePair(WORKCENTER_RULES["nearest"], VEHICLE_RULES["nearest"], travel, seed)
    stations = {name: Station(name, (name,)) for name in "0123"}
    flows = [Flow(a, b, LOADS_AN_HOUR[int(a)][int(b)]) for a in stations for b in stations]
    fleet = {
        f"agv{n}": AvailableVehicle(f"agv{n}", CARRIER, n % len(stations), 0, True, None, 0, 0) for n in range(vehicles)
    }
    arrivals = (timed.request for timed in draw_requests(flows, seed))
    coming, waiting, waits = next(arrivals), [], []
    while len(waits) < requests:
        now = min(coming.earliest_pickup, min(one.free_at for one in fleet.values()) if waiting else inf)
        if now == coming.earliest_pickup:
            waiting.append(
                Job(coming.id, stations[coming.source], stations[coming.target], now, None, 0, None, False, now)
            )
            coming = next(arrivals)
        idle = [one for one in fleet.values() if one.free_at <= now]
        for name, job in rules.decide(idle, waiting, now).changes.items():
            one = fleet[name]
            work = travel.empty(CARRIER, one.place, job.source) + travel.loaded(CARRIER, job.source, job.target)
            one.place, one.free_at, one.idle_since = int(job.target.id), now + work, now + work
            waiting.remove(job)
            waits.append(now - job.earliest_pickup)
    return sum(waits) / len(waits), sum(wait > 0 for wait in waits) / len(waits)
