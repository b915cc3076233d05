from random import Random

import pytest

from controller.model.layout import Node
from controller.traffic.floor.closed_ways import ClosedWays
from controller.traffic.floor.distances import Distances
from controller.traffic.floor.network import Network
from tests.support.drawings import lane, layout, plant

SIDE = 24


def holey_grid(random, speeds):
    """Some of its lanes are missing, which also makes others one-way."""
    nodes = {(x, y): Node(f"n{x}_{y}", 3.0 * x, 3.0 * y, "floor") for x in range(SIDE) for y in range(SIDE)}
    pairs = [(a, (a[0] + dx, a[1] + dy)) for a in nodes for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    kept = [(a, b) for a, b in pairs if b in nodes and random.random() < 0.8]
    lanes = [lane(nodes[a], nodes[b], speed_limit=random.choice(speeds)) for a, b in kept]
    return Network(plant(layout(nodes.values(), lanes), ["n0_0"])).roadmaps[0]


@pytest.mark.parametrize(
    ("speeds", "least_amended"),
    [((None,), 30), ((None, 0.7, 0.31), 30), ((None, 0.0013, 0.0007), 0)],
    ids=["many ties", "few ties", "times that a table rounds"],
)
def test_an_amended_table_is_the_same_as_a_new_one(speeds, least_amended):
    random, amended = Random(0), 0
    roadmap = holey_grid(random, speeds)
    for _ in range(100):
        walled_in = roadmap.arriving[random.randrange(roadmap.size)] + roadmap.leaving[random.randrange(roadmap.size)]
        closed = {*walled_in, *random.sample(roadmap.moves, random.randint(1, 4))}
        for move in roadmap.moves:
            move.closed = int(move in closed)
        roadmap.closures_changed()
        goals = tuple(random.sample(range(roadmap.size), random.randint(1, 2)))
        links = [(move.source, move.target, move.duration) for move in roadmap.moves if move not in closed]
        assert list(roadmap.open_lanes.to(goals)) == list(Distances(roadmap.size, links).to(goals))
        ways = ClosedWays(closed, roadmap.leaving, roadmap.arriving)
        amended += ways.amend(roadmap.all_lanes.to(goals)) is not None
    assert amended >= least_amended
