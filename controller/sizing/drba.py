"""The dispatching-rule based algorithm (Shen 1995, section 5.3): the least fleet at which requests seldom queue."""

import math
from dataclasses import dataclass

import numpy as np

from controller.sizing.demand import MOST_VEHICLES, Demand, check_fleet
from controller.sizing.positions import Chain, EmptyTravel

_SIZES_AT_ONCE = 160


@dataclass(frozen=True, slots=True)
class Size:
    """The queueing figures of one fleet size."""

    vehicles: int
    empty_travel: float  # for each request
    utilisation: float  # 1 or more: the queue grows without end
    probability: float  # that there are more requests than vehicles
    wait: float | None  # until a vehicle is sent; None if the queue grows without end
    exact: bool  # False: the empty travel is sampled


@dataclass(frozen=True, slots=True)
class Drba:
    """The result of DRBA: the chosen fleet size, and the sizes that were tried."""

    upper_bound: int
    chosen: Size
    sizes: tuple[Size, ...]  # from the largest down to the first that fails


def drba(demand: Demand, alpha: float = 0.1, rule: str = "nearest", efficiency: float = 1.0, seed: int = 0) -> Drba:
    """Finds the least fleet at which the probability of more requests than vehicles is below `alpha`.

    `efficiency` is the share of its time that a vehicle is available. Raises SizingError if the fleet would be too
    large.
    """
    # Equation 1 allows twice the loaded travel for empty travel and blocking.
    generous = demand.rate * (3 * demand.mean_loaded + demand.handling) / efficiency
    check_fleet(generous)
    upper_bound = max(len(demand.stations), math.ceil(round(generous, 9)))
    chain = Chain(demand, rule)
    # Fewer vehicles than this are overloaded even if they never drive empty.
    low = max(math.floor(demand.rate * (demand.mean_loaded + demand.handling) / efficiency), 1)
    high = upper_bound
    sizes: dict[int, Size] = {}
    while True:
        wanted = sorted(set(np.linspace(low, high, _SIZES_AT_ONCE).round().astype(int).tolist()) - sizes.keys())
        for vehicles, travel in chain.empty_travel(wanted, seed).items():
            sizes[vehicles] = _size(demand, chain, vehicles, travel, efficiency)
        low = max((vehicles for vehicles, size in sizes.items() if size.probability >= alpha), default=0)
        if low + 1 in sizes:
            top = max(upper_bound, low + 1)
            return Drba(upper_bound, sizes[low + 1], tuple(sizes[n] for n in sorted(sizes)[::-1] if low <= n <= top))
        # The upper bound can fail for a small alpha, or where the ways back are much longer than the ways out.
        check_fleet(low + 1)
        high = min((vehicles for vehicles in sizes if vehicles > low), default=min(2 * low, MOST_VEHICLES))


def _size(demand: Demand, chain: Chain, vehicles: int, empty: EmptyTravel, efficiency: float) -> Size:
    carrying = demand.carrying[demand.flows]
    service = float(chain.shares @ (empty.mean + carrying)) / efficiency  # equations 9 and 10
    square = float(chain.shares @ (empty.square + 2 * empty.mean * carrying + carrying**2)) / efficiency**2  # 13, 14
    empty_travel = float(chain.shares @ empty.mean)
    utilisation = demand.rate * service / vehicles
    if utilisation >= 1:
        return Size(vehicles, empty_travel, utilisation, 1.0, None, empty.exact)
    all_busy = _erlang_c(vehicles, demand.rate * service)
    # Lee and Longton: the wait of M/M/N, times half the service time's second moment over its squared mean.
    wait = all_busy * square / (2 * service * vehicles * (1 - utilisation)) if service else 0.0
    return Size(vehicles, empty_travel, utilisation, all_busy * utilisation, wait, empty.exact)


def _erlang_c(servers: int, load: float) -> float:
    """Returns the probability that all servers are busy (equations 11 and 12), by a recursion without factorials."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked))
