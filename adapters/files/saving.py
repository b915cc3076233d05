"""Writes a file that a command makes."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from adapters.files.errors import InputError


def save_text(path: Path, text: str, *, overwrite: bool, inputs: Iterable[Path]) -> None:
    """A file that is there is replaced whole or not at all, and never if the text was made from it."""
    try:
        if path.exists() and any(path.samefile(other) for other in inputs):
            raise InputError.at(path, None, "is an input of this command; give -o another file")
        if path.exists() and not path.is_file():
            raise InputError.at(path, None, "is not a plain file; give -o the name of one")
        path.parent.mkdir(parents=True, exist_ok=True)
        if overwrite and path.exists():
            _replace(path.resolve(), text)
        else:
            _create(path, text)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written ({error.strerror}); give -o another file") from None


def _create(path: Path, text: str) -> None:
    try:
        file = path.open("x", encoding="utf-8")
    except FileExistsError:
        raise InputError.at(path, None, "already exists; give -o another file, or add --force to replace it") from None
    try:
        with file:
            file.write(text)
    except OSError:
        path.unlink()
        raise


def _replace(path: Path, text: str) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        fresh = Path(folder) / path.name
        fresh.write_text(text, encoding="utf-8")
        fresh.chmod(path.stat().st_mode)
        fresh.replace(path)
