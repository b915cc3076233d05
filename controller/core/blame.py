"""Marks an internal error with the vehicle or the request that the core was working on, so that it can be set aside."""

from collections.abc import Callable, Sequence
from types import TracebackType
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")


class Culprit(NamedTuple):
    """Used in a `with`, it marks any exception that passes and has no mark yet."""

    vehicle: str | None = None
    request: str | None = None
    ticket: str | None = None  # of an instruction

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: TracebackType | None) -> None:
        if error is not None:
            self.mark(error)

    def mark(self, error: BaseException) -> None:
        vars(error).setdefault("culprit", self)


def culprit_of(error: BaseException) -> Culprit | None:
    culprit: Culprit | None = vars(error).get("culprit")
    return culprit


def single_out(items: Sequence[_Item], work: Callable[[Sequence[_Item]], object]) -> _Item | None:
    """Returns an item without which the work succeeds and with which it fails, found by halving, or None."""

    def fails(some: Sequence[_Item]) -> bool:
        try:
            work(some)
        except Exception:
            return True
        return False

    if fails(()):
        return None
    while len(items) > 1:
        half = len(items) // 2
        items = items[:half] if fails(items[:half]) else items[half:]
    return items[0] if items and fails(items) else None
