"""Puts a page on disk, but never in the place of an input."""

from collections.abc import Iterable
from pathlib import Path

from adapters.files.errors import InputError


class Destination:
    """Made before the work, so that a bad path costs no long run. Raises InputError."""

    def __init__(self, path: Path, flag: str, inputs: Iterable[Path | None]) -> None:
        self.path, self._flag = path, flag
        try:
            if any(other and _same(path, other) for other in inputs):
                raise self._refusal("is another file of this run")
            if path.is_dir():
                raise self._refusal("is a folder")
            if not path.parent.is_dir():
                raise self._refusal("cannot be written (its folder does not exist)")
        except OSError as error:
            raise self._refusal(f"cannot be written ({error.strerror})") from None

    def write(self, text: str) -> None:
        try:
            self.path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise self._refusal(f"cannot be written ({error.strerror})") from None

    def _refusal(self, problem: str) -> InputError:
        return InputError.at(self.path, None, f"{problem}; give {self._flag} another file")


def _same(path: Path, other: Path) -> bool:
    return path.samefile(other) if path.exists() and other.exists() else path.resolve() == other.resolve()
