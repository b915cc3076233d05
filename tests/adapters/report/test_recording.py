import math
import pickle
from bisect import bisect_right

import pytest

from adapters.report import recording as module
from adapters.report.recording import Recorder, Use
from adapters.report.time_charts import fleet_seconds
from tests.support.drawings import Scene, plant

SPURS = """
A---1---2---3---B
    |   |   |
    p   z   q
"""


def busy():
    scene = Scene(plant(SPURS, "pq"))
    for source, target in ("AB", "BA") * 4:
        scene.move(source, target)
    return scene


def record(scene):
    recorder = Recorder(scene)
    return recorder.finish(scene.run())


def test_the_use_of_time_agrees_with_a_run_that_nobody_watched():
    recording, figures = pickle.loads(pickle.dumps(record(busy()))), busy().run()
    seconds = fleet_seconds(recording)
    assert recording.figures == figures
    assert seconds.total() == pytest.approx(2 * figures.simulated_time, abs=1)
    assert seconds[Use.HANDLING] == 8 * (2 + 2)
    assert seconds[Use.LOADED] == pytest.approx(figures.loaded_distance / 1.5, rel=0.05)
    assert seconds[Use.EMPTY] == pytest.approx(figures.empty_distance / 1.5, rel=0.1)
    assert seconds[Use.WAITING] == recording.waiting.total() > 0
    assert recording.traversals["1", "2"] >= 4


def test_a_fault_and_charging_are_not_idleness():
    scene = Scene(plant(SPURS, "pq"))
    recorder = Recorder(scene)
    scene.vehicles["agv2"].set_battery(10, 0)
    scene.break_down("agv1")
    scene.wait(60)
    tracks = recorder.finish(scene.figures()).tracks
    assert tracks["agv1"].seconds == {Use.STOPPED: 60}
    assert tracks["agv2"].seconds[Use.CHARGING] > 0


def test_the_moves_give_the_true_position():
    scene, seen = busy(), {}
    recorder = Recorder(scene)
    for time in range(1, 60, 3):
        scene.run_until(time)
        seen[time] = scene.vehicles["agv1"].pose(time)
    moves = [move for move, _ in recorder.finish(scene.figures()).tracks["agv1"].moves]
    for time, pose in seen.items():
        move = moves[bisect_right([each.start for each in moves], time) - 1]
        assert math.dist(move.pose_at(time)[:2], pose[:2]) < 0.01


@pytest.mark.parametrize("limit", ["_MOST_MOVES", "_MOST_SPANS"])
def test_a_long_run_keeps_its_totals_and_drops_the_detail(monkeypatch, limit):
    whole = record(busy())
    monkeypatch.setattr(module, limit, 12)
    monkeypatch.setattr(module, "_MOST_PERIODS", 8)
    cut = record(busy())
    kept = sum(len(track.moves if limit == "_MOST_MOVES" else track.spans) for track in cut.tracks.values())
    assert kept <= 12 + 2
    assert len(cut.periods) <= 8
    assert 0 < cut.detail_until < whole.detail_until
    assert fleet_seconds(cut) == fleet_seconds(whole) == sum(cut.periods[1:], cut.periods[0])
