"""What all commands share: exit statuses, and results as JSON or as a table."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

FELL_SHORT = 1
BAD_INPUT = 2


def console(*, stderr: bool = False) -> "Console":
    """Returns a console that takes no text for markup, as names come from users."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def table(rows: Iterable[Sequence[object]], *, header: Sequence[str] = (), title: str | None = None) -> "Table":
    from rich import box
    from rich.table import Table
    from rich.text import Text

    heading = Text(title, style="bold") if title else None
    result = Table(*header, title=heading, title_justify="left", show_header=bool(header), box=box.SIMPLE_HEAD)
    for row in rows:
        result.add_row(*(Text(_cell(value)) for value in row))
    return result


def print_result(result: Mapping[str, object], *, as_json: bool, title: str | None = None) -> None:
    """Writes a command's result to standard output, as JSON or as a table with a row for each key."""
    if as_json:
        print(json.dumps(result))
    else:
        console().print(table(((key.replace("_", " "), value) for key, value in result.items()), title=title))


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:,.1f}" if isinstance(value, float) else str(value)
