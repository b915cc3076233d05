import io
import json
import math
from itertools import pairwise

import numpy as np
import pytest

from adapters.files.plant_file import load_plant
from adapters.sim.floor import Floor, StartError
from adapters.sim.trace import TraceWriter
from tests.support.sim_bench import order
from tests.support.sim_plants import write_plant


def floor_of(folder, trace=None, **changes):
    return Floor(load_plant(write_plant(folder, **changes)).plant, interval=1.0, trace=trace)


def test_a_vehicle_starts_as_if_it_had_arrived_or_else_as_if_about_to_leave(tmp_path):
    layout = {
        "nodes": [{"id": "P1", "x": 0, "y": 0}, {"id": "P2", "x": 0, "y": -3}, {"id": "A", "x": 3, "y": -3}],
        "edges": [{"from": "P2", "to": "A"}, {"from": "P1", "to": "P2"}],
    }
    vehicles = floor_of(tmp_path, layout=layout).vehicles.values()
    assert [vehicle.pose(0).theta for vehicle in vehicles] == [-math.pi / 2] * 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles": [{"id": "agv1", "type": "carrier"}]}, "agv1 has no node"),
        ({"kind": {"width": 2.9}}, "agv1 at P1 and agv2 at P2 start nearer"),
    ],
)
def test_bad_starts_are_refused(tmp_path, changes, words):
    with pytest.raises(StartError, match=words):
        floor_of(tmp_path, **changes)


def test_distances_and_working_time_follow_the_true_motion(tmp_path):
    floor = floor_of(tmp_path)
    floor.vehicles["agv1"].receive(order((0, 3), (0, 0), (6, 0), actions={1: ["pick"]}), 0)
    floor.catch_up(6)
    floor.catch_up(7)
    assert (floor.empty_distance, floor.loaded_distance, floor.working_time) == (3, 2, 7)


def test_the_trace_has_an_instant_turn_as_two_records(tmp_path):
    file = io.StringIO()
    floor = floor_of(tmp_path, TraceWriter(file))
    floor.vehicles["agv1"].receive(order((0, 3), (0, 0), (3, 0)), 0)
    floor.catch_up(9)
    records = [json.loads(line) for line in file.getvalue().splitlines()]
    assert [(r["t"], r["x"], r["y"], round(r["theta"], 2)) for r in records if r["vehicle"] == "agv1"] == [
        (0, 0, 3, 1.57),
        (0, 0, 3, -1.57),
        (3, 0, 0, -1.57),
        (3, 0, 0, 0),
        (6, 3, 0, 0),
    ]


def test_straight_lines_between_records_are_the_true_motion(tmp_path):
    file = io.StringIO()
    trace = TraceWriter(file)
    vehicle = floor_of(tmp_path, trace, kind={"acceleration": 0.4, "turn_speed": 0.7}).vehicles["agv1"]
    vehicle.receive(order((0, 3), (0, 0), (6, 0)), 0)
    times = np.arange(0, 25, 0.05)
    truth = np.array([vehicle.pose(time)[:3] for time in times])
    trace.finish(25)
    records = [record for record in map(json.loads, file.getvalue().splitlines()) if record["vehicle"] == "agv1"]
    t, x, y, theta = np.array([[record[key] for key in ("t", "x", "y", "theta")] for record in records]).T
    assert all(a <= b for a, b in pairwise(t))
    read = np.column_stack([np.interp(times, t, column) for column in (x, y, np.unwrap(theta))])
    truth[:, 2] = np.unwrap(truth[:, 2])
    assert np.abs(read - truth).max() < 0.0021
