"""Builds HTML and SVG as element trees, which escape all that users wrote."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from adapters.report.look import FONT, INK, WIDTH


def printable(text: str) -> str:
    """Replaces unprintable characters with "?". A name may hold control characters, which XML has no way to write."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else "?" for letter in text)


def add(parent: Element, tag: str, text: str | None = None, **attributes: float | str) -> Element:
    """Adds a child element and returns it.

    An underscore in an attribute's name becomes a hyphen, or is dropped at its end, as in `class_`.
    """
    element = SubElement(parent, tag)
    for name, value in attributes.items():
        element.set(name.rstrip("_").replace("_", "-"), printable(value) if isinstance(value, str) else f"{value:.1f}")
    element.text = text and printable(text)
    return element


def add_svg(parent: Element, height: float, description: str) -> Element:
    box = {"width": str(WIDTH), "height": f"{height:.0f}", "viewBox": f"0 0 {WIDTH} {height:.0f}"}
    text = {"font_family": FONT, "font_size": "12", "fill": INK}
    return add(parent, "svg", xmlns="http://www.w3.org/2000/svg", aria_label=description, **box, **text)


def add_table(parent: Element, header: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> list[Element]:
    """Adds a table, and returns the elements of its body rows."""
    table = add(add(parent, "div", class_="scroll"), "table", class_=kind)
    if header:
        top = add(add(table, "thead"), "tr")
        for name in header:
            add(top, "th", name, scope="col")
    body = add(table, "tbody")
    for row in rows:
        line = add(body, "tr")
        for cell in row:
            add(line, "td", cell)
    return list(body)


def new_page(title: str) -> tuple[Element, Element, Element]:
    """Returns a new page, its head and its body."""
    page = Element("html", lang="en")
    head = add(page, "head")
    add(head, "meta", charset="utf-8")
    add(head, "title", title)
    return page, head, add(page, "body")


def as_html(page: Element) -> str:
    return "<!doctype html>\n" + tostring(page, encoding="unicode", method="html")
