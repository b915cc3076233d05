from pathlib import Path

from adapters.files.layouts.imported import Imported


def read_opentcs(path: Path, data: bytes) -> Imported:
    raise NotImplementedError
