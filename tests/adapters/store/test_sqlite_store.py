import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from adapters.files.errors import InputError
from adapters.store.backup import back_up
from adapters.store.schema import MIGRATIONS, decode_record
from adapters.store.sqlite import DATABASE, open_store
from controller.model.commands import SaveDocument, SaveRequest
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.ports import StoreError


def record(name, **fields):
    return RequestRecord(Request(name, "press", "paint", 0.1 + 0.2, 1.8e9, -3, "agv1"), 5.0, **fields)


def edit(folder, script):
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        database.executescript(script)


def test_a_restart_finds_open_requests_in_the_order_received_and_the_latest_documents(tmp_path):
    first, second = record("z'; DROP TABLE requests; --"), record("ä")
    loaded = replace(first, state=RequestState.LOADED, vehicle="agv1", eta=9.5, reason="waits", picked_at=7.0)
    done = record("done", state=RequestState.DELIVERED, finished_at=8.0)
    with open_store(tmp_path / "new" / "a?b#c", "hall") as store:
        store.commit([SaveRequest(first), SaveRequest(done), SaveRequest(second), SaveDocument("a", {"n": 1})])
        store.commit([SaveRequest(loaded), SaveDocument("a", {"n": [2]}), SaveDocument("b", {})])
        store.commit([SaveDocument("b", None)])
    with open_store(tmp_path / "new" / "a?b#c", "hall") as store:
        saved = store.load()
        assert store.find(["done", "ä", "never"]) == {"done": done, "ä": second}
    assert saved.open_requests == [loaded, second]
    assert saved.documents == {"a": {"n": [2]}}


def test_a_failed_commit_stores_nothing_and_the_next_one_works(tmp_path):
    saves = [SaveRequest(record("r1")), SaveDocument("a", {})]
    with open_store(tmp_path, "hall") as store:
        edit(tmp_path, "CREATE TRIGGER broken BEFORE INSERT ON documents BEGIN SELECT RAISE(ABORT, 'full'); END")
        with pytest.raises(StoreError, match="full"):
            store.commit(saves)
        assert store.find(["r1"]) == {}
        edit(tmp_path, "DROP TRIGGER broken")
        store.commit(saves)
        assert list(store.find(["r1"])) == ["r1"]


def test_a_second_daemon_is_refused_until_the_first_has_ended(tmp_path):
    with (
        open_store(tmp_path, "hall"),
        pytest.raises(InputError, match="another guidepath"),
        open_store(tmp_path, "hall"),
    ):
        pass
    with open_store(tmp_path, "hall") as store:
        assert store.load().open_requests == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (f"PRAGMA user_version = {len(MIGRATIONS) + 1}; PRAGMA journal_mode = DELETE", "newer guidepath"),
        ("PRAGMA application_id = 7", "another program"),
        ("UPDATE meta SET value = 'yard'", "plant 'yard'"),
    ],
)
def test_a_database_that_is_not_ours_is_refused_untouched(tmp_path, change, message):
    with open_store(tmp_path, "hall"):
        pass
    edit(tmp_path, change)
    before = (tmp_path / DATABASE).read_bytes()
    with pytest.raises(InputError, match=message), open_store(tmp_path, "hall"):
        pass
    assert (tmp_path / DATABASE).read_bytes() == before


def test_a_damaged_file_or_a_file_for_a_folder_is_bad_input(tmp_path):
    (tmp_path / DATABASE).write_text("not a database " * 100)
    for folder in (tmp_path, tmp_path / DATABASE):
        with pytest.raises(InputError, match="cannot use the state"), open_store(folder, "hall"):
            pass


def test_a_record_with_fewer_or_more_fields_is_read():
    text = (
        '{"request": {"id": "r", "source": "a", "target": "b", "new": 1}, "received_at": 2, "state": "queued", "x": 3}'
    )
    assert decode_record(text) == RequestRecord(Request("r", "a", "b"), 2)


@pytest.mark.parametrize(
    ("state", "file", "message"),
    [("none", "copy", "no state to back up"), (".", DATABASE, "exists already"), (".", "no/copy", "cannot back up")],
)
def test_a_backup_that_cannot_be_made_leaves_nothing_behind(tmp_path, state, file, message):
    with open_store(tmp_path, "hall"):
        before = set(tmp_path.iterdir())
        with pytest.raises(InputError, match=message), back_up(tmp_path / state, "hall", tmp_path / file):
            pass
        assert set(tmp_path.iterdir()) == before
