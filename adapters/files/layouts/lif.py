from pathlib import Path

from adapters.files.layouts.imported import Imported


def read_lif(path: Path, data: bytes) -> Imported:
    raise NotImplementedError
