"""Reads a layout file, whichever its format. `guessing.plant` makes a plant around the result."""

import re
from pathlib import Path

from adapters.files.errors import InputError
from adapters.files.formats.text import read_bytes
from adapters.files.imported_layout import Imported

MAX_MEGABYTES = 64

_LIF_KEY = re.compile(rb'"(?:layouts|origins|metaInformation)"\s*:', re.IGNORECASE)
_PLANT_KEY = re.compile(rb'"vehicle_types"\s*:')


def is_layout_file(path: Path) -> bool:
    """Returns whether the content is meant as LIF or openTCS, sound or not. Raises InputError if it cannot be read."""
    return is_layout(read_bytes(path, MAX_MEGABYTES))


def is_layout(data: bytes) -> bool:
    text = _plain(data)
    if text.startswith((b"{", b"[")):
        return bool(_LIF_KEY.search(text)) and not _PLANT_KEY.search(text)
    return text.startswith(b"<") and not text.startswith(b"<<")  # which is YAML


def read_layout(path: Path) -> Imported:
    """Reads a LIF or openTCS file. Raises InputError, which names the file, the place and the fix."""
    data = read_bytes(path, MAX_MEGABYTES)
    # Every start asks `is_layout`, so a reader is imported only for a file of its format.
    first = _plain(data)[:1]
    if first == b"<":
        from adapters.files.layouts.opentcs import read_opentcs

        return read_opentcs(path, data)
    if first in (b"{", b"["):
        from adapters.files.layouts.lif import read_lif

        return read_lif(path, data)
    what = "is neither LIF (JSON) nor an openTCS model (XML)" if first else "is empty"
    raise InputError.at(path, None, f"{what}; export the layout in one of these formats: LIF 1.0, openTCS")


def _plain(data: bytes) -> bytes:
    """Returns the data without zero bytes, byte-order mark and leading space, so that ASCII shows in any encoding."""
    return data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
