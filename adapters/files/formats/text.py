"""Reads files as text, in whatever encoding they were saved."""

import codecs
import logging
import re
from collections.abc import Collection
from pathlib import Path

from adapters.files.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (  # UTF-32 first, as its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp850", "cp852", "cp866", "mac-roman", "cp932", "gbk", "cp949", "cp950"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def read_bytes(path: Path, megabytes: int) -> bytes:
    limit = megabytes * 2**20
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read ({error.strerror}); check the path and its rights") from None
    if len(data) > limit:
        raise InputError.at(path, None, f"is larger than the limit of {megabytes} MB; shorten it")
    return data


def decode(path: Path, data: bytes, expected: Collection[str] = ()) -> str:
    """Returns the data as text with plain line ends. The names in `expected` tell one code page from another."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError.at(path, line, f"is not valid {encoding.upper()}; save it again as UTF-8") from None
        text = _from_code_page(path, data, expected, line)
    # Marks also stand inside files that were joined; DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError.at(path, line, f"has the control character {found[0]!r}; save the file as plain text")
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the first ASCII characters give a wide encoding away.
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _from_code_page(path: Path, data: bytes, expected: Collection[str], line: int) -> str:
    telling = [name for name in expected if not name.isascii()][:200]
    best = None
    most = 0
    for code_page in _CODE_PAGES if telling else ():
        try:
            text = data.decode(code_page)
        except UnicodeDecodeError:
            continue
        if (found := sum(name in text for name in telling)) > most:
            best = text
            most = found
    if best is not None:
        return best
    as_utf8 = data.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        raise InputError.at(path, line, "mixes UTF-8 with another encoding; retype this line and save as UTF-8")
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError.at(path, line, "is not text in a known encoding; save it as UTF-8") from None
    if not _CONTROL.search(text):  # a binary file gets an error instead
        log.warning("%s, line %d: not UTF-8, so read as Windows-1252; if names look wrong, save as UTF-8", path, line)
    return text
