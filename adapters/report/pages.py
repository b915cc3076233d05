"""The `--report` pages. Each function returns the whole page as text."""

from collections.abc import Sequence

from adapters.report.markup import add, add_table, as_html, new_page
from adapters.report.recording import Recording
from adapters.report.sizing import Assumption, Sizing


def run_page(recording: Recording, *, assumptions: Sequence[Assumption] = (), sizing: Sizing | None = None) -> str:
    """The plant's own assumptions are always listed. With `sizing`, the run is that of the recommended fleet."""
    figures = recording.figures
    page, _, body = new_page(recording.plant.name)
    add(body, "h1", sizing.answer if sizing else f"{figures.delivered} of {figures.requested} requests delivered.")
    add_table(body, (), (*assumptions, *(sizing.assumptions if sizing else ())))
    return as_html(page)


def sizing_page(title: str, sizing: Sizing) -> str:
    """For a sizing from tables alone, which has no run."""
    page, _, body = new_page(title)
    add(body, "h1", sizing.answer)
    add_table(body, (), sizing.assumptions)
    return as_html(page)
