"""This module searches the stored requests, through connections of its own, so that it never holds up a commit."""

import asyncio
import sqlite3
import threading
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from adapters.store.schema import RECORD, decode_row
from adapters.store.sqlite import DATABASE, read_only
from controller.model.requests import RequestRecord, RequestState
from controller.service.limits import throttled_log
from controller.service.ports import StoreError

_SEARCHED = ("id", "source", "target", "vehicle")
_READERS = 2  # at once
_PATIENCE = 10.0  # seconds for a query, with its wait for a reader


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
    """Each search raises StoreError if the store cannot be read, or does not answer in time."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / DATABASE
        self._readers = asyncio.Semaphore(_READERS)
        self._closed = False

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
        query = f"SELECT id, {RECORD}, seq FROM requests WHERE {where} ORDER BY seq DESC LIMIT :limit"
        rows = await self._rows(query, **values, **{state: state for state in states}, cursor=cursor, limit=limit + 1)
        # Leaving out the one request that was asked for would say that it is unknown.
        records = [decode_row(name, data) for name, data, _ in rows] if wanted.id else _readable(rows[:limit])
        return Page(records, rows[limit - 1][2] if rows[limit:] else None)

    async def finished_since(self, time: float, limit: int) -> list[RequestRecord]:
        """Returns the latest requests that have ended since a time, in the order in which they ended."""
        query = f"SELECT id, {RECORD} FROM requests WHERE finished_at >= :time ORDER BY finished_at DESC LIMIT :limit"
        return _readable(reversed(await self._rows(query, time=time, limit=limit)))

    async def pruned_state(self, name: str) -> RequestState | None:
        rows = await self._rows("SELECT state FROM pruned WHERE id = :name", name=name)
        return RequestState(rows[0][0]) if rows else None

    def close(self) -> None:
        """Refuses further searches. Those under way are not waited for."""
        self._closed = True

    async def _rows(self, query: str, **values: object) -> list[Any]:
        if self._closed:
            raise StoreError("the controller is stopping")
        try:
            async with asyncio.timeout(_PATIENCE):
                await self._readers.acquire()
                outcome: asyncio.Future[list[Any]] = asyncio.get_running_loop().create_future()
                # A pool's threads are waited for at the exit, so one that hangs would keep the process alive.
                threading.Thread(target=self._read, args=(query, values, outcome), name="search", daemon=True).start()
                return await outcome
        except TimeoutError:
            raise StoreError(f"it has not answered within {_PATIENCE:g} s") from None

    def _read(self, query: str, values: dict[str, object], outcome: asyncio.Future[list[Any]]) -> None:
        result: list[Any] | Exception
        try:
            with closing(read_only(self._path)) as database:
                result = database.execute(query, values).fetchall()
        except Exception as error:
            result = StoreError(str(error)) if isinstance(error, sqlite3.Error) else error
        with suppress(RuntimeError):  # a read that hung may have outlived the event loop
            outcome.get_loop().call_soon_threadsafe(self._settle, outcome, result)

    def _settle(self, outcome: asyncio.Future[list[Any]], result: list[Any] | Exception) -> None:
        self._readers.release()  # only now, so that a disk that hangs collects no more threads than there are readers
        if outcome.cancelled():
            return
        if isinstance(result, Exception):
            outcome.set_exception(result)
        else:
            outcome.set_result(result)


def _readable(rows: Iterable[Sequence[Any]]) -> list[RequestRecord]:
    """Decodes rows that begin with the id and the record. One that is damaged is logged and left out."""
    records = []
    for name, data, *_ in rows:
        try:
            records.append(decode_row(name, data))
        except StoreError as error:
            throttled_log.error("cannot read a stored request", extra={"request": name, "error": str(error)})
    return records
