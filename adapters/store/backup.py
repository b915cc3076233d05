"""A backup is a copy of the state, which can be taken while the daemon runs."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from adapters.files.errors import InputError
from adapters.store.sqlite import DATABASE, SqliteStore, inspect, read_only
from controller.service.ports import StoreError


@contextmanager
def back_up(folder: Path, plant: str, file: Path) -> Iterator[SqliteStore]:
    """Yields the copy, which becomes `file` afterwards: whole and checked, or not at all. Raises InputError."""
    source = folder / DATABASE
    try:
        if os.path.lexists(file):
            raise InputError(f"{file}: exists already, and a backup replaces nothing. Name a new file.")
        if not (source.exists() and inspect(source, plant)):
            raise InputError(f"{source}: there is no state to back up. Check state_dir, or run the plant first.")
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".guidepath-") as scratch:
            draft = Path(scratch) / DATABASE
            with closing(read_only(source)) as original, closing(sqlite3.connect(draft)) as copy:
                original.backup(copy)  # in one read transaction, which holds up no commit
                copy.execute("PRAGMA journal_mode = DELETE")
                copy.execute("PRAGMA synchronous = FULL")
                if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                    raise InputError(f"{source}: is damaged ({' '.join(verdict.split())}). Restore an earlier backup.")
                yield SqliteStore(copy)
            draft.rename(file)
    except (OSError, sqlite3.Error, StoreError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"{file}: cannot back up {source} to here ({cause}). Check the folder, its permissions and its free space."
        ) from None
