"""Where the vehicles stand when a request comes, and so how far one drives empty (Shen 1995, section 5.3.3).

A state of the Markov chain is the number of vehicles at each station. A request takes one from the first station in its
source's calling order that has any, and leaves it at its target. Only targets ever hold vehicles, so only they count.
Where the chain can settle in several ways, it starts with the vehicles spread as the loads arrive.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from controller.sizing.demand import Demand, Floats, Integers

RULES = ("nearest", "farthest")

_MOST_STATES = 10_000
_MOST_TRANSITIONS = 1_000_000
_FACTORED_STATES = 1000  # beyond this the factors fill up, and iterating is quicker
_RESTART = 1e-11  # the chance of going back to the start, which gives any chain one stationary distribution
_SETTLED = 1e-11
_MOST_ITERATIONS = 1500
_WARM_UP = 10_000  # requests
_SAMPLES = 50_000  # requests


class EmptyTravel(NamedTuple):
    """The first two moments of the empty travel time, for a request of each flow."""

    mean: Floats
    square: Floats
    exact: bool


class Chain:
    """The Markov chain of the vehicles' positions, under one calling rule."""

    def __init__(self, demand: Demand, rule: str) -> None:
        sources, targets = demand.flows
        self.shares: Floats = demand.per_hour[sources, targets] / demand.per_hour.sum()
        pickups, self._sources = np.unique(sources, return_inverse=True)
        stands, self._targets = np.unique(targets, return_inverse=True)
        self._times = demand.empty[np.ix_(stands, pickups)].T  # a row for each pickup
        keys = self._times.copy() if rule == "nearest" else -self._times
        keys[pickups[:, None] == stands] = -np.inf  # a vehicle at the station itself is taken under either rule
        self._orders = np.argsort(keys, axis=1, kind="stable")
        self._stands = len(stands)

    def empty_travel(self, sizes: Sequence[int], seed: int = 0) -> dict[int, EmptyTravel]:
        """Returns the empty travel for each fleet size: exact where the chain is small, and otherwise sampled."""
        found = {size: travel for size in sizes if (travel := self.solved(size))}
        rest = [size for size in sizes if size not in found]
        return found | dict(zip(rest, self.sampled(rest, seed) if rest else (), strict=True))

    def solved(self, vehicles: int) -> EmptyTravel | None:
        """Returns the exact empty travel for a fleet of this size, or None if the chain is too large."""
        stationary = self.stationary(vehicles)
        if stationary is None:
            return None
        states, chances = stationary
        times = np.take_along_axis(self._times, self._called(states), axis=1)
        return EmptyTravel((times @ chances)[self._sources], (times**2 @ chances)[self._sources], exact=True)

    def stationary(self, vehicles: int) -> tuple[Integers, Floats] | None:
        """Returns the states and their probabilities, or None if the chain is too large."""
        count = math.comb(vehicles + self._stands - 1, vehicles)
        if count > _MOST_STATES or count * len(self.shares) > _MOST_TRANSITIONS:
            return None
        # A transition passes through a state with one vehicle fewer, as that one is on its way.
        fewer = _distributions(vehicles - 1, self._stands)
        stands = np.arange(self._stands)
        grown = (fewer[:, None, :] + np.eye(self._stands, dtype=np.intp)).reshape(-1, self._stands)
        states, numbers = np.unique(grown, axis=0, return_inverse=True)
        with_one = numbers.reshape(len(fewer), self._stands)
        without = np.zeros_like(states)
        without[with_one, stands] = np.arange(len(fewer))[:, None]
        before = np.tile(np.arange(count), len(self.shares))
        on_the_way = without[before, self._called(states)[self._sources].ravel()]
        after = with_one[on_the_way, np.repeat(self._targets, count)]
        step = sparse.csr_array((np.repeat(self.shares, count), (after, before)), shape=(count, count))
        chances = _settle(step, (states == self._spread(vehicles)).all(axis=1).astype(float))
        return None if chances is None else (states, chances)

    def sampled(self, sizes: Sequence[int], seed: int) -> list[EmptyTravel]:
        """Estimates the empty travel by sampling.

        All sizes run on the same requests, so that their differences are not noise.
        """
        random = np.random.default_rng(seed)
        flows = random.choice(len(self.shares), _WARM_UP + _SAMPLES, p=self.shares)
        counts = np.array([self._spread(size) for size in sizes]).T.copy()
        fleets = np.arange(len(sizes))
        flat = counts.reshape(-1)
        sources = self._sources[flows]
        called = np.empty((len(flows), len(sizes)), dtype=np.int16)
        for number, (source, target) in enumerate(zip(sources.tolist(), self._targets[flows].tolist(), strict=True)):
            order = self._orders[source]
            called[number] = stands = order[(counts > 0)[order].argmax(axis=0)]
            flat[stands * len(sizes) + fleets] -= 1
            counts[target] += 1
        sources = sources[_WARM_UP:]
        seen = np.maximum(np.bincount(sources, minlength=len(self._times)), 1)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(sources, values, len(seen)) / seen)[self._sources]

        samples = (self._times[sources, stands] for stands in called[_WARM_UP:].T)
        return [EmptyTravel(mean(times), mean(times**2), exact=False) for times in samples]

    def _called(self, states: Integers) -> Integers:
        """Returns, for each pickup and state, the station whose vehicle comes."""
        occupied = states > 0
        return np.array([order[occupied[:, order].argmax(axis=1)] for order in self._orders])

    def _spread(self, vehicles: int) -> Integers:
        """Returns the starting state, with the vehicles spread as the loads arrive.

        Each station gets a first vehicle before any gets a second, so that no part of the plant starts without one.
        """
        arriving = np.bincount(self._targets, self.shares)
        turns = (np.arange(vehicles)[:, None] + 1e-9) / arriving
        return np.bincount(np.argsort(turns, axis=None, kind="stable")[:vehicles] % self._stands, None, self._stands)


def _distributions(vehicles: int, stations: int) -> Integers:
    """Returns every way to put the vehicles at the stations, by stars and bars."""
    slots = vehicles + stations - 1
    bars = np.array([(-1, *chosen, slots) for chosen in combinations(range(slots), stations - 1)], dtype=np.intp)
    return np.diff(bars, axis=1) - 1


def _settle(step: sparse.csr_array, start: Floats) -> Floats | None:
    """Returns the stationary distribution that the chain reaches from `start`, or None if it does not converge."""
    if len(start) <= _FACTORED_STATES:
        solution = splu((sparse.eye_array(len(start)) - (1 - _RESTART) * step).tocsc()).solve(start)
        return np.asarray(solution / solution.sum())
    chances = start
    for _ in range(_MOST_ITERATIONS):
        change = step @ chances - chances
        if np.abs(change).sum() < _SETTLED:
            return chances
        chances = chances + 0.9 * change  # less than a whole step, or a periodic chain would never settle
    return None
