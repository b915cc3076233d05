"""GREEDY (Herrmann and others 1995, section 4.1): each vehicle takes the nearest move until its period is full."""

from random import Random

import numpy as np

from controller.sizing.moves import SLACK, Moves, Tour

_STARTS = 20  # as in the paper's experiments


def greedy(moves: Moves, seed: int = 0) -> list[Tour]:
    random = Random(seed)
    farthest_first = np.argsort(moves.empty, axis=1, kind="stable")[:, ::-1].tolist()
    return min((_run(moves, random, farthest_first) for _ in range(_STARTS)), key=moves.cost)


def _run(moves: Moves, random: Random, farthest_first: list[list[int]]) -> list[Tour]:
    shuffled: list[int] = np.random.default_rng(random.getrandbits(32)).permutation(len(moves)).tolist()
    waiting: list[list[int]] = [[] for _ in farthest_first]
    for move in shuffled:
        waiting[moves.source[move]].append(move)
    nearby = [list(stations) for stations in farthest_first]
    tours = []
    left = len(moves)
    while left:
        (at_random,) = random.choices(waiting, [len(each) for each in waiting])
        tour = [at_random.pop()]
        elapsed = 0.0
        while len(tour) < left:
            stations = nearby[moves.target[tour[-1]]]
            while not waiting[stations[-1]]:
                stations.pop()
            nearest = waiting[stations[-1]]
            elapsed += moves.link(tour[-1], nearest[-1])
            if elapsed + moves.link(nearest[-1], tour[0]) > moves.period + SLACK:
                break
            tour.append(nearest.pop())
        tours.append(tour)
        left -= len(tour)
    return tours
