import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.model.geometry import Curve
from tests.support.sim_bench import Bench, order


def test_without_acceleration_or_turning_time_all_is_exact():
    bench = Bench().send(order((0, 0), (1, 0), (1, 1), (1, 0))).run(10)
    assert [(time, state.last_node, state.driving) for time, state in bench.states[1:]] == [
        (0.0, "n0", True),
        (1.0, "n1", True),
        (2.0, "n2", True),
        (3.0, "n3", False),
    ]


@pytest.mark.parametrize(("length", "time"), [(10, 12.0), (2, 4.0), (0.5, 2.0)])
def test_speed_is_a_trapezoid_or_a_triangle(length, time):
    bench = Bench(acceleration=0.5).send(order((0, 0), (length / 10, 0), (length, 0))).run(20)
    assert bench.arrival("n2") == pytest.approx(time)


@pytest.mark.parametrize(("extended_at", "time"), [(1, 12.0), (4.9, 12.0), (6, 12.5), (9, 16.0)])
def test_it_loses_time_only_if_the_base_is_extended_after_it_began_to_brake(extended_at, time):
    bench = Bench(acceleration=0.5).send(order((0, 0), (5, 0), (10, 0), released=1)).run(extended_at)
    bench.send(order((5, 0), (10, 0), first=1, update=1)).run(30)
    assert bench.arrival("n2") == pytest.approx(time)


def test_it_brakes_before_a_speed_limit():
    bench = Bench(acceleration=0.5).send(order((0, 0), (5, 0), (10, 0), edges={2: {"max_speed": 0.5}})).run(30)
    assert bench.arrival("n1") == pytest.approx(2 + 3.25 + 1)
    assert bench.arrival("n2") == pytest.approx(6.25 + 9.5 + 1)


def test_it_turns_the_shorter_way_and_only_once_the_next_edge_is_released():
    bench = Bench(turn_speed=math.pi / 4).send(order((0, 0), (1, 0), (1, -1), released=1)).run(10)
    assert bench.state.pose.theta == 0
    bench.send(order((1, 0), (1, -1), first=1, update=1)).run(11)
    assert bench.state.pose[:3] == pytest.approx((1, 0, -math.pi / 4))
    assert bench.state.driving
    assert bench.run(20).arrival("n2") == pytest.approx(13)


def test_it_takes_a_gentle_bend_without_stopping():
    bend = (5 + 5 * math.cos(0.3), 5 * math.sin(0.3))
    assert Bench(acceleration=0.5, turn_speed=1).send(order((0, 0), (5, 0), bend)).run(20).arrival("n2") == (
        pytest.approx(12)
    )


def test_it_reverses_without_turning():
    bench = Bench(turn_speed=1).send(order((0, 0), (-3, 0), edges={1: {"orientation": math.pi}})).run(1)
    assert (*bench.state.pose[:3], *bench.state.velocity) == pytest.approx((-1, 0, 0, -1, 0, 0))


def test_it_follows_a_trajectory():
    arc = Curve(2, (0, 0, 0, 1, 1, 1), ((0, 0), (4, 0), (4, 4)), (1, math.sqrt(0.5), 1))
    bench = Bench(turn_speed=1).send(order((0, 0), (4, 4), edges={1: {"trajectory": arc}})).run(20)
    assert bench.arrival("n1") == pytest.approx(2 * math.pi, abs=0.01)
    assert all(math.dist(state.pose[:2], (0, 4)) == pytest.approx(4, abs=0.01) for _, state in bench.states)


def test_it_adopts_a_heading_that_a_node_asks_for():
    message = order((0, 0), (1, 0))
    message.nodes[1].position.theta = 2.0
    bench = Bench(turn_speed=1).send(message).run(5)
    assert (bench.arrival("n1"), bench.state.pose.theta) == pytest.approx((3, 2))


@pytest.mark.parametrize("share", [0.1, 0.3, 0.6])
def test_delays_lose_about_their_share_and_repeat_for_a_seed(share):
    def time(seed):
        return Bench(share, seed).send(order((0, 0), (2000, 0))).run(8000).arrival("n1")

    assert 1 - 2000 / time("a") == pytest.approx(share, abs=0.04)
    assert time("a") == time("a") != time("b")


@given(
    steps=st.lists(
        st.tuples(
            st.sampled_from([0, 0.01, 0.4, 1, 7]),
            st.sampled_from([0, 0, 0.2, -1.5, math.pi]),
            st.sampled_from([None, 0.3, 0.9]),
            st.floats(0, 6),
        ),
        min_size=1,
        max_size=8,
    ),
    delays=st.sampled_from([0, 0.5]),
    start=st.sampled_from([0, 3000.1]),
)
def test_any_route_is_driven_smoothly_within_the_limits(steps, delays, start):
    bench = Bench(delays, speed=1.5, acceleration=0.7, turn_speed=1.0).run(start)
    point, course = (0.0, 0.0), 0.0
    for number, (length, turn, limit, wait) in enumerate(steps):
        course += turn
        goal = (point[0] + length * math.cos(course), point[1] + length * math.sin(course))
        bench.send(order(point, goal, first=number, update=number, edges={number + 1: {"max_speed": limit}}))
        bench.run(bench.now + wait)
        point = goal
    bench.run(bench.now + 3000)

    assert bench.state.pose[:2] == pytest.approx(point)
    assert (bench.state.last_node, bench.state.driving) == (f"n{len(steps)}", False)
    for move, following in pairwise(bench.moves):
        assert following.start >= move.start
        assert abs(move.acceleration) <= 0.7 * 1.01
        assert move.speed_at(following.start) == pytest.approx(following.speed, abs=0.002)
        assert move.pose_at(following.start)[:2] == pytest.approx(following[1:3], abs=1e-5)
    for _, state in bench.states:
        if state.edges and steps[state.last_sequence // 2][0]:
            assert state.velocity.vx <= (state.edges[0].max_speed or 1.5) + 1e-6
