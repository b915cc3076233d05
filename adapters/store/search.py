"""Searches the stored requests. It reads through connections of its own, so that it never holds up a commit."""

import asyncio
import sqlite3
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from adapters.store.schema import decode_record
from adapters.store.sqlite import DATABASE, read_only
from controller.model.requests import RequestRecord, RequestState
from controller.service.ports import StoreError

_SEARCHED = ("id", "source", "target", "vehicle")


@dataclass(frozen=True, slots=True)
class Filter:
    id: str | None = None
    text: str | None = None  # part of the id, a station or the vehicle, in either case of A to Z
    states: Sequence[RequestState] = ()
    vehicle: str | None = None
    station: str | None = None  # at either end


class Page(NamedTuple):
    records: list[RequestRecord]  # the newest first
    cursor: int | None  # where the next page begins, if there is one


class RequestSearch:
    """Each call raises StoreError if the store cannot be read."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / DATABASE
        self._threads = ThreadPoolExecutor(2, "search")  # not the loop's own, which the commits need

    async def page(self, wanted: Filter, cursor: int | None, limit: int) -> Page:
        states = sorted({state.value for state in wanted.states})
        pattern = wanted.text and "%" + "".join("\\" + c if c in "\\%_" else c for c in wanted.text) + "%"
        values = {"id": wanted.id, "text": pattern, "vehicle": wanted.vehicle, "station": wanted.station}
        tests = {
            "id": "id = :id",
            "text": " OR ".join(f"{column} LIKE :text ESCAPE '\\'" for column in _SEARCHED),
            "vehicle": "vehicle = :vehicle",
            "station": ":station IN (source, target)",
        }
        conditions = [test for key, test in tests.items() if values[key]]
        conditions += [f"state IN ({', '.join(f':{state}' for state in states)})"] if states else []
        conditions += ["seq < :cursor"] if cursor is not None else []
        where = " AND ".join(f"({condition})" for condition in conditions) or "1"
        query = f"SELECT seq, record FROM requests WHERE {where} ORDER BY seq DESC LIMIT :limit"
        rows = await self._rows(query, **values, **{state: state for state in states}, cursor=cursor, limit=limit + 1)
        return Page([decode_record(text) for _, text in rows[:limit]], rows[limit - 1][0] if rows[limit:] else None)

    async def finished_since(self, time: float, limit: int) -> list[RequestRecord]:
        """The latest of them, in the order in which they ended."""
        query = "SELECT record FROM requests WHERE finished_at >= :time ORDER BY finished_at DESC LIMIT :limit"
        return [decode_record(text) for (text,) in reversed(await self._rows(query, time=time, limit=limit))]

    async def pruned_state(self, name: str) -> RequestState | None:
        rows = await self._rows("SELECT state FROM pruned WHERE id = :name", name=name)
        return RequestState(rows[0][0]) if rows else None

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    async def _rows(self, query: str, **values: object) -> list[Any]:
        def read() -> list[Any]:
            try:
                with closing(read_only(self._path)) as database:
                    return database.execute(query, values).fetchall()
            except sqlite3.Error as error:
                raise StoreError(str(error)) from error

        return await asyncio.get_running_loop().run_in_executor(self._threads, read)
