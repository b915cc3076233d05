import math
import random
from dataclasses import replace
from itertools import combinations, product

import pytest
from shapely import affinity, box

from controller.model.geometry import Curve
from controller.model.layout import Node
from controller.model.vehicles import Body
from controller.traffic.floor.network import Network
from tests.support.drawings import CARRIER, lane, layout, plant


def network_of(nodes, lanes, *kinds):
    return Network(plant(layout(nodes, lanes), [(nodes[0].id, kind) for kind in kinds or (CARRIER,)]))


def parallel_lanes(gap, kinds=(CARRIER,), other_map="floor"):
    rows = [
        [Node(f"a{n}", 3 * n, 0, "floor") for n in range(3)],
        [Node(f"b{n}", 3 * n, gap, other_map) for n in range(3)],
    ]
    return network_of(rows[0] + rows[1], [lane(row[n], row[n + 1]) for row in rows for n in range(2)], *kinds)


def conflict(network, one, other, roadmaps=(0, 0)):
    first, second = (
        network.roadmaps[r].first_zone + network.places[n] for r, n in zip(roadmaps, (one, other), strict=True)
    )
    return second in network.zones.conflicts[first]


@pytest.mark.parametrize(("gap", "expected"), [(0.99, True), (1.0, False)])
def test_lanes_side_by_side_conflict_when_nearer_than_width_and_clearance(gap, expected):
    assert conflict(parallel_lanes(gap), "a1", "b1") is expected


def test_the_tolerance_of_both_vehicles_counts():
    sloppy = replace(CARRIER, tolerance=0.1)
    assert conflict(parallel_lanes(1.19, [sloppy]), "a1", "b1")
    assert not conflict(parallel_lanes(1.2, [sloppy]), "a1", "b1")


def test_of_two_clearances_the_larger_holds():
    network = parallel_lanes(1.3, [CARRIER, replace(CARRIER, name="wary", clearance=0.6)])
    assert conflict(network, "a1", "b1", roadmaps=(0, 1))
    assert not conflict(network, "a1", "b1", roadmaps=(0, 0))


def test_an_overhanging_load_widens_only_the_loaded_zones():
    network = parallel_lanes(1.1, [replace(CARRIER, loaded_body=Body(1.2, 1.2))])
    assert conflict(network, "a1", "b1", roadmaps=(0, 1))
    assert not conflict(network, "a1", "b1", roadmaps=(0, 0))


def test_overlapping_bodies_conflict_even_with_no_clearance():
    assert conflict(parallel_lanes(0.5, [replace(CARRIER, clearance=0)]), "a1", "b1")


def test_floors_do_not_conflict():
    assert not conflict(parallel_lanes(0, other_map="upstairs"), "a1", "b1")


def test_only_lanes_that_meet_something_between_their_nodes_get_zones():
    a, b, c, d = (Node(n, x, y, "floor") for n, x, y in (("a", 0, 0), ("b", 9, 9), ("c", 0, 9), ("d", 9, 0)))
    far = Node("far", -9, 0, "floor")
    claims = {
        move.lane.id: move.claims
        for move in network_of([a, b, c, d, far], [lane(a, b), lane(c, d), lane(a, far)]).roadmaps[0].moves
    }
    assert claims["a-b"]
    assert claims["c-d"]
    assert not claims["a-far"]


def random_network(rng):
    nodes = [Node(f"n{n}", rng.uniform(0, 12), rng.uniform(0, 12), "floor") for n in range(6)]
    lanes = []
    for start, end in rng.sample(list(combinations(nodes, 2)), 6):
        bend = (rng.uniform(0, 12), rng.uniform(0, 12))
        curve = Curve.bezier(((start.x, start.y), bend, (end.x, end.y))) if rng.random() < 0.3 else None
        lanes.append(lane(start, end, curve=curve, orientation=rng.choice((0, 0, math.pi))))
        if rng.random() < 0.5:
            lanes.append(lane(end, start, curve=curve and curve.backwards()))
    body = Body(rng.uniform(0.5, 2.5), rng.uniform(0.4, 1.2), rng.uniform(-0.5, 0.5))
    kind = replace(
        CARRIER, body=body, loaded_body=replace(body, width=body.width + 0.3), added_nodes=rng.random() < 0.3
    )
    return network_of(nodes, lanes, kind), kind


@pytest.mark.parametrize("seed", range(5))
def test_conflicts_are_the_same_however_the_floor_is_cut_into_strips(seed, monkeypatch):
    whole, _ = random_network(random.Random(seed))
    monkeypatch.setattr("controller.traffic.floor.zones._PATCHES_AT_ONCE", 3)
    cut, _ = random_network(random.Random(seed))
    assert cut.zones.conflicts == whole.zones.conflicts


def situations(network, kind, rng):
    """True bodies on lanes and turning at nodes, each with the zones then held and those held when it set off."""
    for loaded in (False, True):
        roadmap, body = network.roadmap(kind, loaded), kind.loaded_body if loaded else kind.body
        outline = box(body.offset - body.length / 2, -body.width / 2, body.offset + body.length / 2, body.width / 2)

        def placed(point, heading, outline=outline):
            return affinity.translate(affinity.rotate(outline, heading, (0, 0), use_radians=True), *point)

        for move in rng.sample(roadmap.moves, min(8, len(roadmap.moves))):
            path, source = move.lane.path, roadmap.first_zone + move.source
            for along in (rng.uniform(0, move.length) for _ in range(6)):
                held = {move.zone, *(claim.zone for claim in move.claims if along < claim.distance)}
                held |= {source} if along < move.clear_distance else set()
                yield (
                    placed(path.point_at(along), path.heading_at(along) + move.lane.orientation),
                    held,
                    {source, *move.zones},
                )
            for onward in roadmap.leaving[move.target]:
                turn = math.remainder(onward.first_heading - move.last_heading, math.tau)
                yield placed(path.points[-1], move.last_heading + rng.random() * turn), {move.zone}, {move.zone}


@pytest.mark.parametrize("seed", range(25))
def test_two_bodies_that_are_too_close_can_never_both_have_been_granted(seed):
    rng = random.Random(seed)
    network, kind = random_network(rng)

    def exclusive(zones, others):
        return any(other in network.zones.conflicts[zone] for zone, other in product(zones, others))

    close = [
        (one, other)
        for one, other in combinations(situations(network, kind, rng), 2)
        if one[0].distance(other[0]) < kind.clearance - 1e-4
    ]
    assert close
    for (_, held, at_grant), (_, other_held, other_at_grant) in close:
        # Whichever was granted its move later would have had to take a zone in conflict with one that the other held.
        assert exclusive(at_grant, other_held)
        assert exclusive(other_at_grant, held)
