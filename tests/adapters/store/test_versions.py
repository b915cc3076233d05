"""Each file in versions/ holds the same story on the plant ROW, as that schema version stored it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from adapters.files.errors import InputError
from adapters.store import sqlite
from adapters.store.schema import MIGRATIONS
from adapters.store.sqlite import DATABASE, open_store
from controller.core import Core
from controller.model.requests import Request, RequestState
from controller.service.history import fingerprint
from controller.service.ports import Pruned
from tests.support.drawings import plant
from tests.support.errands import ROW

VERSIONS = Path(__file__).parent / "versions"


def lay_down(folder, version):
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        database.executescript((VERSIONS / f"{version}.sql").read_text())


def shape(folder):
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        parts = database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
        return database.execute("PRAGMA user_version").fetchone()[0], parts


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_database_of_each_version_opens_whole(tmp_path, version):
    lay_down(tmp_path, version)
    with open_store(tmp_path, "drawn") as store, open_store(tmp_path / "new", "drawn"):
        saved, found = store.load(), store.find(["r1", "r2", "r3"])
    assert shape(tmp_path) == shape(tmp_path / "new")
    assert found["r1"] == Pruned(
        "r1", RequestState.DELIVERED, fingerprint(Request("r1", "A", "B", due=300.0, priority=2))
    )
    assert (found["r2"].state, found["r3"].state) == (RequestState.DELIVERED, RequestState.CANCELLED)
    carried, waiting = saved.open_requests
    assert (carried.id, carried.state, carried.vehicle) == ("r4", RequestState.LOADED, "agv1")
    assert (waiting.request, waiting.current.priority) == (Request("r5", "C", "A", due=2000, after=("r4",)), 3)
    assert (saved.documents["operator"]["closed"], saved.documents["vehicle/agv2"]["paused"]) == ([["2", "B"]], True)

    core = Core(plant(ROW, ["p1", "p2"]), now=1000, saved=saved, durable=True)
    core.step([], 1000)
    core.check()
    assert (core.mismatches, core.open_count, core.policy) == ([], 2, "nearest/earliest-due")
    assert [(view.request, view.loaded) for view in core.vehicles()] == [("r4", True), (None, False)]


def test_migrations_run_in_order_once_and_all_or_none(tmp_path, monkeypatch):
    lay_down(tmp_path, 1)
    before = shape(tmp_path)
    later = (*MIGRATIONS, "CREATE TABLE extra (id TEXT);", "INSERT INTO extra SELECT id FROM requests;")
    monkeypatch.setattr(sqlite, "MIGRATIONS", (*later, "INSERT INTO nowhere VALUES (1);"))
    with pytest.raises(InputError, match="nowhere"), open_store(tmp_path, "drawn"):
        pass
    assert shape(tmp_path) == before
    monkeypatch.setattr(sqlite, "MIGRATIONS", later)
    for _ in range(2):
        with open_store(tmp_path, "drawn") as store:
            assert len(store.load().open_requests) == 2
    with closing(sqlite3.connect(tmp_path / DATABASE)) as database:
        assert (shape(tmp_path)[0], database.execute("SELECT count(*) FROM extra").fetchone()) == (len(later), (4,))


def test_pruning_takes_the_oldest_few_and_never_an_open_request(tmp_path):
    lay_down(tmp_path, 1)
    with open_store(tmp_path, "drawn") as store:

        def kinds():
            found = store.find([f"r{number}" for number in range(1, 6)])
            return {name: "pruned" if isinstance(each, Pruned) else "whole" for name, each in found.items()}

        assert store.prune(1e9, 0, 1e9, most=1)
        assert kinds() == {"r1": "pruned", "r2": "pruned", "r3": "whole", "r4": "whole", "r5": "whole"}
        assert not store.forgetful
        assert not store.prune(1e9, 1e8, 1e9, most=5)
        assert kinds() == {"r2": "pruned", "r3": "pruned", "r4": "whole", "r5": "whole"}
        assert store.forgetful
