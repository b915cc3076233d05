"""Writes the files that commands make, never in the place of an input. Every failure is raised as InputError."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os.path import realpath
from pathlib import Path
from typing import TextIO

from adapters.files.errors import InputError


class Destination:
    """The output file that a flag names. It is checked before the work, so that a bad path costs no long run."""

    def __init__(self, path: Path, flag: str, inputs: Iterable[Path | None]) -> None:
        self._path = path
        self._flag = flag
        with _explained(path, flag):
            _spare(inputs, path, flag)
            if path.is_dir():
                raise _refusal(path, flag, "is a folder")
            if not path.parent.is_dir():
                raise _refusal(path, flag, "cannot be written (its folder does not exist)")

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        with _explained(self._path, self._flag), self._path.open("w", encoding="utf-8") as file:
            yield file

    def write(self, text: str) -> None:
        with self.open() as file:
            file.write(text)


@contextmanager
def trace_file(path: Path | None, inputs: Iterable[Path | None]) -> Iterator[TextIO | None]:
    if path is None:
        yield None
    else:
        with Destination(path, "--trace", inputs).open() as file:
            yield file


def is_svg(path: Path, flag: str, what: str) -> bool:
    """Returns whether the file name asks for SVG rather than HTML. Raises InputError if it asks for neither."""
    suffix = path.suffix.lower()
    if suffix not in (".svg", ".html", ".htm"):
        raise InputError.at(path, None, f"is no name for a {what}; give {flag} a file that ends in .svg or .html")
    return suffix == ".svg"


def save_text(path: Path, text: str, *, overwrite: bool, inputs: Iterable[Path]) -> None:
    """Writes the file of `-o`, which people go on to edit. An existing one is replaced whole or not at all."""
    with _explained(path, "-o"):
        _spare(inputs, path, "-o")
        if path.exists() and not path.is_file():
            raise InputError.at(path, None, "is not a plain file; give -o the name of one")
        path.parent.mkdir(parents=True, exist_ok=True)
        if overwrite and path.exists():
            _replace(path.resolve(), text)
        else:
            _create(path, text)


def _spare(inputs: Iterable[Path | None], path: Path, flag: str) -> None:
    """Raises InputError if the path is one of the inputs."""
    for other in filter(None, inputs):
        if path.samefile(other) if path.exists() and other.exists() else realpath(path) == realpath(other):
            raise _refusal(path, flag, "is an input or another output of this command")


@contextmanager
def _explained(path: Path, flag: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _refusal(path, flag, f"cannot be written ({error.strerror})") from None


def _refusal(path: Path, flag: str, problem: str) -> InputError:
    return InputError.at(path, None, f"{problem}; give {flag} another file")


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
