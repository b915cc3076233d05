"""A matrix of times in one buffer, which is quick to make and to send to another process."""

from collections.abc import Sequence
from typing import cast


class TimeMatrix(list[Sequence[float]]):
    """A matrix whose rows are views of `cells`, which holds single-precision floats, row after row."""

    def __init__(self, cells: bytes, rows: int) -> None:
        numbers = cast(Sequence[float], memoryview(cells).cast("f"))
        width = len(numbers) // rows
        super().__init__(numbers[row * width : (row + 1) * width] for row in range(rows))
        self._cells = cells

    def __reduce__(self) -> tuple[type["TimeMatrix"], tuple[bytes, int]]:
        return TimeMatrix, (self._cells, len(self))
