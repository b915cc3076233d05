"""Demands to size fleets for, and the true optimum of tiny ones."""

import math
from functools import cache
from itertools import combinations, permutations

import numpy as np

from controller.sizing.demand import HOUR, Demand
from tests.support.shen import HANDLING, LOADS_AN_HOUR, SECONDS

PERIOD = 500  # of Herrmann and others (1995, section 6)


def tables(per_hour, seconds, handling=0.0, empty=None):
    per_hour, seconds = np.array(per_hour, dtype=float), np.array(seconds, dtype=float)
    names = tuple(str(number + 1) for number in range(len(seconds)))
    return Demand(names, per_hour, seconds, seconds if empty is None else empty, 2 * handling)


SHEN = tables(LOADS_AN_HOUR, SECONDS, HANDLING)


def recipe(moves, seed, stations=None, loaded_time=3000):
    """The paper's: inputs and outputs at random in a square, Manhattan distances, and a fixed total of loaded time."""
    random = np.random.default_rng(seed)
    stations = stations or int(random.integers(8, 41))
    outputs, inputs = random.random((2, stations, 2))
    seconds = np.abs(outputs[:, None] - inputs).sum(axis=2)
    weights = random.random((stations, stations)) * (1 - np.eye(stations))
    counts = random.multinomial(moves, (weights / weights.sum()).ravel()).reshape(stations, stations)
    seconds *= loaded_time / (counts * seconds).sum()
    return tables(counts * HOUR / PERIOD, seconds, empty=seconds.T)


def busy_floor(stations, vehicles, seed=0):
    """About so many vehicles are busy all the time."""
    random = np.random.default_rng(seed)
    places = random.random((stations, 2)) * 200
    seconds = np.abs(places[:, None] - places).sum(axis=2)
    weights = random.random((stations, stations)) * (1 - np.eye(stations))
    return tables(weights * vehicles * HOUR / (weights * (seconds + 50)).sum(), seconds, handling=10)


def least_cost(demand, period, vehicle_cost):
    """Tries every division of the moves among vehicles, and every order."""
    counts = (demand.per_hour * period / HOUR).round().astype(int)
    moves = [pair for pair in np.ndindex(counts.shape) for _ in range(counts[pair])]

    @cache
    def one_vehicle(first, others):
        orders = ([moves[number] for number in (first, *order)] for order in permutations(others))
        time = min(
            sum(
                demand.loaded[move] + demand.handling + demand.empty[tour[at - 1][1], move[0]]
                for at, move in enumerate(tour)
            )
            for tour in orders
        )
        return time + vehicle_cost if time <= period else math.inf

    @cache
    def fleet(left):
        if not left:
            return 0.0
        first, *rest = left
        groups = (group for size in range(len(left)) for group in combinations(rest, size))
        return min(one_vehicle(first, group) + fleet(tuple(n for n in rest if n not in group)) for group in groups)

    return fleet(tuple(range(len(moves))))
