import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity, box

from adapters.sim.collisions import CollisionCheck
from adapters.sim.vehicles.motion import Motion
from controller.model.vehicles import Body

BODY = Body(1.0, 0.6)


def found(first, second, until=20.0, step=None):
    """Each track is a list of moves, or of moves with their bodies."""
    check = CollisionCheck({"a": 0.2, "b": 0.1}, 0.0)
    for name, track in (("a", first), ("b", second)):
        for entry in track:
            check.record(name, *((entry, BODY) if isinstance(entry, Motion) else entry))
    for number in range(int(until / step) if step else 0):
        check.check(number * step)
    check.check(until)
    return [collision.time for collision in check.found]


def standing(x, y, theta=0.0, map_id="floor", start=0.0):
    return Motion(start, x, y, theta, map_id)


@pytest.mark.parametrize(("side", "count"), [(0.8, 0), (0.797, 1)])
def test_passing_counts_only_inside_the_larger_clearance(side, count):
    assert len(found([standing(0, side)], [Motion(0, -5, 0, 0, "floor", speed=1)])) == count


def test_a_fast_crossing_is_not_missed():
    east = Motion(0, -733, 0, 0, "floor", speed=100)
    north = Motion(0, 0, -733, math.pi / 2, "floor", math.pi / 2, speed=100)
    assert found([east], [north]) == [pytest.approx(7.32, abs=0.01)]


def test_a_vehicle_that_is_still_gaining_speed_is_not_missed():
    assert len(found([standing(195, 0)], [Motion(0, 0, 0, 0, "floor", acceleration=1)])) == 1


@pytest.mark.parametrize("step", [None, 0.7])
def test_each_encounter_counts_once(step):
    there, back = Motion(0, -5, 0, 0, "floor", speed=1), Motion(10, 5, 0, 0, "floor", math.pi, speed=1)
    assert found([standing(0, 0)], [there, back], step=step) == pytest.approx([3.8, 13.8], abs=0.01)


def test_other_maps_do_not_count():
    assert found([standing(0, 0)], [standing(0, 0, map_id="cellar"), standing(0, 0, start=7.3)]) == [
        pytest.approx(7.3, abs=0.01)
    ]


def test_a_turn_on_the_spot_sweeps():
    turn = [Motion(0, 0, 0, 0, "floor", spin=math.pi / 0.2), standing(0, 0, math.pi, start=0.2)]
    assert len(found(turn, [standing(0, 1.0)])) == 1


def test_a_load_makes_the_body_larger():
    loaded = (standing(0, 0, start=4.2), Body(2.0, 0.6, offset=0.5))
    assert found([standing(0, 0), loaded], [standing(2, 0)]) == [pytest.approx(4.2, abs=0.01)]
    assert found([standing(0, 0), loaded], [standing(-1.3, 0)]) == []


bodies = st.builds(Body, st.floats(0.2, 3), st.floats(0.2, 2), st.floats(-1, 1))
places = st.builds(standing, st.floats(-1.5, 1.5), st.floats(-1.5, 1.5), st.floats(-math.pi, math.pi))


@given(st.tuples(places, bodies), st.tuples(places, bodies))
def test_it_agrees_with_a_geometry_library(first, second):
    def outline(move, body):
        shape = box(body.offset - body.length / 2, -body.width / 2, body.offset + body.length / 2, body.width / 2)
        return affinity.translate(affinity.rotate(shape, move.theta, (0, 0), use_radians=True), move.x, move.y)

    assert len(found([first], [second])) == (outline(*first).distance(outline(*second)) < 0.199)
