import math

import pytest

from controller.model.geometry import Curve, Path, turn_between


def test_a_weighted_curve_is_a_true_quarter_circle_in_both_directions():
    arc = Curve(2, (0, 0, 0, 1, 1, 1), ((2, 0), (2, 2), (0, 2)), (1, math.sqrt(0.5), 1))
    for points in (arc.sample(), arc.backwards().sample()):
        assert [math.hypot(*point) for point in points] == pytest.approx([2] * len(points))
        assert Path(points).length == pytest.approx(math.pi, abs=0.005)
    assert arc.backwards().sample()[0] == pytest.approx((0, 2))


def test_a_path_is_measured_round_its_corner():
    path = Path(((0, 0), (3, 0), (3, 0), (3, 4)))
    assert path.length == 7
    assert path.point_at(5) == (3, 2)
    assert path.heading_at(5) == pytest.approx(math.pi / 2)
    assert path.project(4, 1) == (4, 1)
    assert path.between(1, 5).points == ((1, 0), (3, 0), (3, 2))


def test_a_path_of_no_length_has_no_heading():
    path = Path(((1, 1), (1, 1)))
    assert (path.length, path.headings, path.point_at(0), path.project(1, 3)) == (0, (), (1, 1), (0, 2))


def test_a_turn_goes_the_shorter_way():
    assert turn_between(3, -3) == pytest.approx(math.tau - 6)
