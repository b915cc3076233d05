"""Helpers for commands that run long: the number of CPU cores to use, and a progress bar."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

from adapters.cli.output import console


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int, str], object]]:
    """Yields a function that takes how many are done, and a label. The bar is shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _done, _label: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn())
    with Progress(*columns, console=console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=total)
        yield lambda done, label: progress.update(bar, completed=done, description=label)
