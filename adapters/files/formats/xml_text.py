"""Reads XML in any encoding. A document type is refused, so there are no entities and nothing else is opened."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from adapters.files.errors import InputError, shown
from adapters.files.formats.text import decode

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([^"']{1,40})["']""")
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_UNICODE = re.compile(r"utf|ucs|unicode|punycode|idna|(us-)?ascii", re.IGNORECASE)  # the bytes tell these better


def parse_xml(path: Path, data: bytes) -> Element:
    """Returns the root element, with the namespaces taken off all tags."""
    text = _DECLARATION.sub(r"\1", decode(path, _as_declared(path, data)))
    try:
        root: Element = fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError.at(path, None, "has a DOCTYPE, which is not read as it may hold entities; remove it") from None
    except ParseError as error:
        problem = f"not XML: {ErrorString(error.code)}; correct it, or save the model again"
        raise InputError.at(path, error.position[0], problem) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _as_declared(path: Path, data: bytes) -> bytes:
    """Returns the data recoded to UTF-8 if it declares a code page. A byte-order mark overrules the declaration."""
    found = _DECLARED.match(data)
    if not found or _UNICODE.search(name := found[1].decode("latin-1")):
        return data
    try:
        return data.decode(name).encode()
    except (LookupError, ValueError) as error:
        problem = "is unknown" if isinstance(error, LookupError) else "is not the one that it is in"
        raise InputError.at(path, 1, f"declares the encoding {shown(name)}, which {problem}; save as UTF-8") from None
