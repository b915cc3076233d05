"""Small plants made at random. Every vehicle type can get from each node to each other, if nobody is in its way."""

import math
from dataclasses import replace
from itertools import combinations, pairwise, product
from random import Random

import networkx as nx

from controller.model.geometry import Curve
from controller.model.layout import LoadRule, Node
from controller.model.vehicles import Body
from tests.support.drawings import CARRIER, lane, layout, plant

LAYOUT_TRAITS = ("crossings", "curves", "short lanes", "twin nodes", "one-way", "restricted lanes", "parking")
FLEET_TRAITS = ("mixed sizes", "offset", "tolerance", "acceleration", "turning", "big loads", "added nodes")
TRAITS = LAYOUT_TRAITS + FLEET_TRAITS


def _grid(random):
    return nx.grid_2d_graph(random.randint(2, 4), random.randint(2, 3))


def _tree(random):
    grid = nx.grid_2d_graph(random.randint(3, 4), 3)
    nx.set_edge_attributes(grid, {edge: random.random() for edge in grid.edges}, "weight")
    return nx.minimum_spanning_tree(grid)


def _ring(random):
    width = random.randint(2, 5)
    ring = nx.cycle_graph([*((x, 0) for x in range(width)), *((x, 1) for x in reversed(range(width)))])
    ring.add_edges_from(((x, 0), (x, -1)) for x in range(width) if random.random() < 0.3)
    return ring


def _corridor(random):
    length = random.randint(4, 8)
    corridor = nx.path_graph([(x, 0) for x in range(length)])
    spurs = random.sample(range(1, length - 1), random.randint(1, min(3, length - 2)))
    corridor.add_edges_from(((x, 0), (x, random.choice((-1, 1)))) for x in spurs)
    return corridor


SHAPES = {"grid": _grid, "tree": _tree, "ring": _ring, "corridor": _corridor}


def random_plant(shape, traits, seed, **dispatch):
    random = Random(seed)
    floor = _layout(SHAPES[shape](random), traits, random)
    kinds = [_vehicle_type("small", CARRIER.body, traits, random)]
    if "mixed sizes" in traits:
        kinds.append(_vehicle_type("large", Body(2.2, 1.1), traits, random))
    wanted, starts = random.randint(2, 6), []
    for node in random.sample(list(floor.nodes.values()), len(floor.nodes)):
        kind = random.choice(kinds)
        if all(math.dist((node.x, node.y), (at.x, at.y)) > reach(kind) + reach(its) for at, its in starts):
            starts.append((node, kind))
    count = min(wanted, max(len(floor.nodes) // 2, 2))
    return plant(floor, [(node.id, kind) for node, kind in starts[:count]], **dispatch)


def reach(kind):
    """Two vehicles farther apart than the sum of this cannot hinder each other, however they turn."""
    bodies = (kind.body, kind.loaded_body)
    radius = max(math.hypot(body.length / 2 + abs(body.offset), body.width / 2) for body in bodies)
    return radius + kind.tolerance + kind.clearance / 2 + 0.06


def _vehicle_type(name, body, traits, random):
    def some(trait, value, otherwise=None):
        return value if trait in traits and random.random() < 0.8 else otherwise

    body = replace(body, offset=some("offset", random.choice((-0.3, 0.3)), 0.0))
    return replace(
        CARRIER,
        name=name,
        body=body,
        loaded_body=some("big loads", Body(body.length + 0.4, body.width + 0.5, body.offset), body),
        speed=random.choice((1.0, 1.5, 2.0)),
        pick_time=random.choice((0, 2)),
        drop_time=random.choice((0, 2)),
        tolerance=some("tolerance", 0.1, 0.0),
        acceleration=some("acceleration", random.choice((0.5, 1.5))),
        turn_speed=some("turning", 1.0),
        added_nodes=some("added nodes", True, False),
    )


def _layout(graph, traits, random):
    def some(trait, things, share=0.25):
        return [thing for thing in things if trait in traits and random.random() < share]

    spacing = random.choice((3.0, 4.0, 7.0))
    points = {cell: (cell[0] * spacing, cell[1] * spacing) for cell in graph}
    for x, y in some("crossings", list(graph), 0.4):
        if all(corner in graph for corner in product((x, x + 1), (y, y + 1))):
            graph.add_edges_from([((x, y), (x + 1, y + 1)), ((x + 1, y), (x, y + 1))])
    for trait, distance in (("short lanes", 0.7), ("twin nodes", 0.0)):
        for start, end in some(trait, list(graph.edges), 0.15):
            (ax, ay), (bx, by), between = points[start], points[end], len(points)
            share = distance / (math.dist((ax, ay), (bx, by)) or 1)
            points[between] = (ax + share * (bx - ax), ay + share * (by - ay))
            graph.remove_edge(start, end)
            graph.add_edges_from(pairwise((start, between, end)))

    stations = random.sample(list(graph), random.randint(2, min(5, len(graph))))
    parking = some("parking", [cell for cell in graph if cell not in stations and graph.degree[cell] <= 2], 0.6)
    nodes = {
        cell: Node(f"{'S' if cell in stations else 'n'}{number}", *points[cell], "floor", parking=cell in parking)
        for number, cell in enumerate(graph)
    }
    lanes = {}
    curved = some("curves", graph.edges)
    for start, end in graph.edges:
        (ax, ay), (bx, by), bow = points[start], points[end], random.choice((-0.3, 0.3))
        bend = ((ax + bx) / 2 - bow * (by - ay), (ay + by) / 2 + bow * (bx - ax))
        curve = Curve.bezier(((ax, ay), bend, (bx, by))) if (start, end) in curved and (ax, ay) != (bx, by) else None
        lanes[start, end] = lane(nodes[start], nodes[end], curve=curve)
        lanes[end, start] = lane(nodes[end], nodes[start], curve=curve and curve.backwards())

    open_to_all = nx.DiGraph(list(lanes))

    def can_be_spared(ends):
        open_to_all.remove_edge(*ends)
        if nx.has_path(open_to_all, *ends):
            return True
        open_to_all.add_edge(*ends)
        return False

    for ends in filter(can_be_spared, some("one-way", list(lanes), 0.6)):
        del lanes[ends]
    rules = (
        {"load": LoadRule.EMPTY},
        {"load": LoadRule.LOADED},
        {"types": frozenset({"small"})},
        {"orientation": math.pi},
    )
    for ends in filter(can_be_spared, some("restricted lanes", list(lanes))):
        lanes[ends] = replace(lanes[ends], **random.choice(rules))
    return layout(nodes.values(), lanes.values())


def are_apart(bodies):
    """Whether vehicles, each a type and a point, all have room to turn."""
    return all(math.dist(a, b) > reach(one) + reach(other) for (one, a), (other, b) in combinations(bodies, 2))
