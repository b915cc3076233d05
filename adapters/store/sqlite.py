"""This module implements the store in SQLite."""

import json
import logging
import sqlite3
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from adapters.files.errors import InputError
from adapters.store.schema import APPLICATION_ID, MIGRATIONS, RECORD, decode_row, encode_record
from controller.model.commands import Save, Saved, SaveRequest
from controller.model.requests import NEXT_STATES, RequestRecord, RequestState
from controller.service.history import fingerprint
from controller.service.ports import Pruned, StoreError

log = logging.getLogger(__name__)

DATABASE = "guidepath.db"
_LOCK = "guidepath.lock"
_BUSY_TIME = 1.0  # how long a commit waits for another writer before it counts as failed
_CLOSING_TIME = 5.0  # closing writes to the disk, which may hang
_OPEN_STATES = [state for state, following in NEXT_STATES.items() if following]

_SAVE_REQUEST = """
    INSERT INTO requests (id, state, source, target, vehicle, received_at, finished_at, record)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (id) DO UPDATE SET state = excluded.state, source = excluded.source, target = excluded.target,
        vehicle = excluded.vehicle, finished_at = excluded.finished_at, record = excluded.record
"""
# REPLACE would move the row, and so write the index and a second page too.
_SAVE_DOCUMENT = "INSERT INTO documents VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET document = excluded.document"
_compact_json = json.JSONEncoder(separators=(",", ":")).encode


class SqliteStore:
    """Any thread may call this store, which takes one call at a time."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._in_use = threading.Lock()
        self.forgetful = database.execute("SELECT 1 FROM meta WHERE key = 'forgetful'").fetchone() is not None

    def load(self) -> Saved:
        with self._call():
            documents = self._database.execute("SELECT key, document FROM documents ORDER BY key")
            by_key = {key: json.loads(text) for key, text in documents}
            return Saved(self._records("state", _OPEN_STATES), by_key)

    def find(self, ids: Collection[str]) -> dict[str, RequestRecord | Pruned]:
        with self._call():
            query = f"SELECT id, state, fingerprint FROM pruned WHERE id IN ({_marks(ids)})"
            pruned = [
                Pruned(name, RequestState(state), mark) for name, state, mark in self._database.execute(query, [*ids])
            ]
            known: list[RequestRecord | Pruned] = [*pruned, *self._records("id", ids)]
            return {each.id: each for each in known}

    def prune(self, finished_before: float, pruned_before: float, now: float, most: int) -> bool:
        with self._call(), self._database as database:
            query = "SELECT id FROM pruned WHERE pruned_at < ? LIMIT ?"
            if expired := database.execute(query, (pruned_before, most)).fetchall():
                database.executemany("DELETE FROM pruned WHERE id = ?", expired)
                database.execute("INSERT OR IGNORE INTO meta VALUES ('forgetful', 'yes')")
                self.forgetful = True
            query = f"SELECT id, state, {RECORD} FROM requests WHERE finished_at < ? ORDER BY finished_at LIMIT ?"
            old = database.execute(query, (finished_before, most)).fetchall()
            for name, state, data in old:
                kept = (name, state, _stored_fingerprint(name, data), now)
                database.execute("INSERT OR REPLACE INTO pruned VALUES (?, ?, ?, ?)", kept)
                database.execute("DELETE FROM requests WHERE id = ?", (name,))
        return most in (len(expired), len(old))

    def commit(self, saves: Sequence[Save]) -> None:
        with self._call(), self._database:
            for save in saves:
                self._write(save)

    def close_with(self, resources: ExitStack) -> None:
        """Closes the database and frees the state's lock, but does not wait for a call or a disk that hangs.

        Both then stay open until the call or the process ends, so that no other controller starts under a late commit.
        """

        def close() -> None:
            with self._in_use:
                resources.close()

        patience = 0.0 if self._in_use.locked() else _CLOSING_TIME
        closer = threading.Thread(target=close, name="closing the store", daemon=True)
        closer.start()
        closer.join(patience)

    @contextmanager
    def _call(self) -> Iterator[None]:
        try:
            with self._in_use:
                yield
        except sqlite3.Error as error:
            raise StoreError(str(error)) from error

    def _write(self, save: Save) -> None:
        if isinstance(save, SaveRequest):
            record = save.record.on_wall_clock()
            request = save.record.request
            columns = (record.id, record.state.value, request.source, request.target, record.vehicle)
            times = (record.received_at, record.finished_at)
            self._database.execute(_SAVE_REQUEST, (*columns, *times, encode_record(record)))
        elif save.document is None:
            self._database.execute("DELETE FROM documents WHERE key = ?", (save.key,))
        else:
            self._database.execute(_SAVE_DOCUMENT, (save.key, _compact_json(dict(save.document))))

    def _records(self, column: str, values: Collection[str]) -> list[RequestRecord]:
        query = f"SELECT id, {RECORD} FROM requests WHERE {column} IN ({_marks(values)}) ORDER BY seq"
        return [decode_row(*row) for row in self._database.execute(query, [str(value) for value in values])]


def _stored_fingerprint(request_id: str, data: bytes) -> bytes:
    """Returns the fingerprint of a stored request. That of a damaged one matches nothing, but its id stays known."""
    try:
        return fingerprint(decode_row(request_id, data).request)
    except (StoreError, AttributeError) as error:
        log.warning("pruning a request whose record is damaged", extra={"request": request_id, "error": str(error)})
        return b""


def _marks(values: Collection[str]) -> str:
    return ",".join("?" * len(values))


@contextmanager
def open_store(folder: Path, plant: str) -> Iterator[SqliteStore]:
    """Takes sole control of a plant's state, and creates it on first use. Raises InputError."""
    path = folder / DATABASE
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_lock(folder))
            version = inspect(path, plant) if path.exists() else 0
            database = stack.enter_context(closing(sqlite3.connect(path, _BUSY_TIME, check_same_thread=False)))
            _prepare(database, version, plant)
            store = SqliteStore(database)
        except (OSError, sqlite3.Error) as error:
            raise unusable(folder, error) from None
        try:
            yield store
        finally:
            store.close_with(stack.pop_all())


def unusable(folder: Path, error: Exception) -> InputError:
    return InputError(
        f"{folder}: cannot use the state here ({error}). Check the folder's permissions and free space, "
        f"restore {DATABASE} from a backup, or set another state_dir in the plant file."
    )


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """Locks the folder with SQLite's file lock, which ends with the process. On a second file it bars no reader."""
    with closing(sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None, check_same_thread=False)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"{folder}: another guidepath is running on this state. "
                "Stop it first, or set another state_dir if this is another plant."
            ) from None
        yield


def read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)


def inspect(path: Path, plant: str) -> int:
    """Returns the schema version of a database that we may use. It only reads, so that any other stays untouched."""
    with closing(read_only(path)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            return 0
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise InputError(f"{path}: this is another program's database. Set another state_dir in the plant file.")
        version: int = database.execute("PRAGMA user_version").fetchone()[0]
        if version > len(MIGRATIONS):
            raise InputError(
                f"{path}: written by a newer guidepath (schema {version}; this one knows up to {len(MIGRATIONS)}). "
                "Upgrade guidepath, or restore a backup from before the upgrade."
            )
        owner = database.execute("SELECT value FROM meta WHERE key = 'plant'").fetchone()
        if owner and owner[0] != plant:
            raise InputError(
                f"{path}: holds the state of plant {owner[0]!r}, not of {plant!r}. "
                "Give each plant a state_dir of its own, or restore the plant's name."
            )
        return version


def _prepare(database: sqlite3.Connection, version: int, plant: str) -> None:
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    if scripts := "".join(MIGRATIONS[version:]):  # all or none, so that a failed upgrade can be taken back
        stamp = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {len(MIGRATIONS)};"
        database.executescript(f"BEGIN; {scripts} {stamp} COMMIT;")
    with database:
        database.execute("INSERT OR IGNORE INTO meta VALUES ('plant', ?)", (plant,))
