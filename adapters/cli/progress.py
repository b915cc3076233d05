"""For commands that run long: the cores to spread over, and a display of how far they are."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

from adapters.cli.output import console


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int, str], object]]:
    """Gives a function that takes how many are done, and a label. Only a terminal shows them."""
    if not sys.stderr.isatty():
        yield lambda _done, _label: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn())
    with Progress(*columns, console=console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=total)
        yield lambda done, label: progress.update(bar, completed=done, description=label)
