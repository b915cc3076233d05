"""The times of stations and required actions, in plant files and in exported layouts."""

import json
from datetime import UTC, datetime

import pytest

from adapters.files.errors import InputError
from adapters.files.layouts.lif_writing import lif_document
from adapters.files.plant_file import load_plant
from controller.model.layout import RequiredAction
from tests.support.sim_plants import write_plant


def plant_with(folder, station=(), action=()):
    door = {"type": "openDoor", **dict(action)}
    nodes = [{"id": "P1", "x": 0, "y": 0}, {"id": "P2", "x": 5, "y": 0, "actions": [door]}]
    edges = [{"from": "P1", "to": "P2", "two_way": True}]
    stations = [{"id": "s", "node": "P1", **dict(station)}]
    return load_plant(write_plant(folder, layout={"nodes": nodes, "edges": edges, "stations": stations})).plant


def test_times_survive_an_export_and_can_be_changed_after_it(tmp_path):
    plant = plant_with(tmp_path, {"pick_time": 120, "drop_time": 20}, {"time": 8})
    (tmp_path / "floor.json").write_text(json.dumps(lif_document(plant, datetime(2030, 1, 1, tzinfo=UTC))))
    changes = {"file": "floor.json", "stations": [{"id": "s", "drop_time": 0}]}
    layout = load_plant(write_plant(tmp_path, layout=changes)).plant.layout
    assert (layout.stations["s"].pick_time, layout.stations["s"].drop_time) == (120, 0)
    assert [action.time for action in layout.nodes["P2"].actions] == [8]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"station": {"pick_time": -1}}, "pick_time"),
        ({"station": {"drop_time": "slow"}}, "drop_time"),
        ({"station": {"picktime": 3}}, "pick_time"),
        ({"action": {"time": True}}, "true is not a number"),
        ({"action": {"time": 5, "blocking": "none"}}, "no vehicle waits"),
    ],
)
def test_a_bad_time_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        plant_with(tmp_path, **changes)


@pytest.mark.parametrize("duration", [True, "long", -1, "nan", "inf", 10**400, [5], None])
def test_a_duration_that_is_no_time_states_none(duration):
    assert RequiredAction("wait", parameters={"duration": duration}).stated_time is None
