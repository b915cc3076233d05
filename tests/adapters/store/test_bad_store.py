"""The store and its search, with a damaged record and with a disk that does not answer."""

import asyncio
import sqlite3
import threading
from contextlib import closing

import pytest

from adapters.store import search
from adapters.store.sqlite import DATABASE, open_store
from controller.model.commands import SaveRequest
from controller.model.requests import Request, RequestRecord, RequestState
from controller.service.ports import StoreError


def store_with_damage(folder, state, finished_at):
    records = [RequestRecord(Request(name, "a", "b"), 0, state, finished_at=finished_at) for name in ("bad", "good")]
    with open_store(folder, "hall") as store:
        store.commit([SaveRequest(record) for record in records])
    with closing(sqlite3.connect(folder / DATABASE)) as database, database:
        database.execute("UPDATE requests SET record = '{' WHERE id = 'bad'")


def test_a_damaged_record_is_pruned_to_its_id_and_outcome(tmp_path):
    store_with_damage(tmp_path, RequestState.FAILED, 1)
    with open_store(tmp_path, "hall") as store:
        store.prune(2, 0, 2, 10)
        assert [pruned.state for pruned in store.find(["bad", "good"]).values()] == [RequestState.FAILED] * 2


def test_a_damaged_open_request_is_named_at_the_start(tmp_path):
    store_with_damage(tmp_path, RequestState.QUEUED, None)
    with open_store(tmp_path, "hall") as store, pytest.raises(StoreError, match="request 'bad'"):
        store.load()


def test_a_list_leaves_out_a_damaged_record_and_asking_for_it_says_why(tmp_path):
    store_with_damage(tmp_path, RequestState.FAILED, 1)
    requests = search.RequestSearch(tmp_path)
    assert [record.id for record in asyncio.run(requests.page(search.Filter(), None, 5)).records] == ["good"]
    with pytest.raises(StoreError, match="request 'bad'"):
        asyncio.run(requests.page(search.Filter(id="bad"), None, 1))


def test_searches_give_up_on_a_disk_that_hangs_and_work_again_afterwards(tmp_path, monkeypatch):
    store_with_damage(tmp_path, RequestState.FAILED, 1)
    requests = search.RequestSearch(tmp_path)
    disk_answers = threading.Event()
    readers = []
    read_only = search.read_only

    def hanging(path):
        readers.append(threading.current_thread())
        disk_answers.wait(5)
        return read_only(path)

    async def run():
        with monkeypatch.context() as patch:
            patch.setattr(search, "read_only", hanging)
            patch.setattr(search, "_PATIENCE", 0.1, raising=False)
            outcomes = await asyncio.gather(*(requests.pruned_state("r") for _ in range(5)), return_exceptions=True)
        assert [type(outcome) for outcome in outcomes] == [StoreError] * 5
        assert [reader.daemon for reader in readers] == [True, True]  # so that the process can end
        disk_answers.set()
        assert len(await requests.finished_since(0, 5)) == 1

    asyncio.run(run())
