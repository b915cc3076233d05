"""Chooses the fleet sizes to try next, and draws conclusions from those tried.

The sizes do not depend on how many are tried at a time.
"""

from collections.abc import Mapping
from typing import Protocol

WORTHWHILE = 0.05  # the least gain, as a share, for which more vehicles count as helping


class Tried(Protocol):
    """The outcome of trying one fleet size."""

    @property
    def meets(self) -> bool: ...
    @property
    def mean_service_time(self) -> float | None:
        """The mean service time, or None if the fleet does not keep up."""

    @property
    def throughput(self) -> float: ...


def smallest(tried: Mapping[int, Tried]) -> int | None:
    """Returns the smallest size tried that meets the service level, or None."""
    return min((size for size, its in tried.items() if its.meets), default=None)


def saturation(tried: Mapping[int, Tried]) -> int | None:
    """Returns the first size that no larger one clearly beats, or None while the largest still helps.

    Fleets that keep up are compared by their service time, and if there is none, by what they deliver.
    """
    times = {size: its.mean_service_time for size, its in tried.items() if its.mean_service_time is not None}
    if times:
        good = [size for size, time in times.items() if time * (1 - WORTHWHILE) <= min(times.values())]
    else:
        most = max(its.throughput for its in tried.values())
        good = [size for size, its in tried.items() if its.throughput * (1 + WORTHWHILE) >= most]
    first = max(min(good), smallest(tried) or 0)
    return first if first < max(tried) else None


def next_sizes(tried: Mapping[int, Tried], estimate: int, least: int, most: int) -> list[int]:
    """Returns the sizes to try next, or none once the answer is known.

    It assumes that more vehicles give no worse service, up to their saturation.
    """
    step = max(round(estimate / 10), 1)
    if not tried:
        first = min(max(estimate, least), most)
        return _within({first, first + step}, least, most)
    wanted = set()
    enough = smallest(tried)
    top = max(tried)
    flat = saturation(tried)
    if enough is not None:
        too_few = max((size for size in tried if size < enough), default=max(enough - 3 * step, least - 1))
        wanted |= {too_few + (enough - too_few) * thirds // 3 for thirds in (1, 2)} | {max(too_few, least)}
    elif flat == min(tried):
        wanted.add(max(flat - max(step, flat // 3), least))  # congestion may have set in below all that were tried
    # Before giving up, one larger fleet that does no better is not proof enough.
    if flat is None or (enough is None and sum(size > flat for size in tried) < 2):
        stride = max(step, (top - estimate) // 3)
        wanted |= {top + stride, top + 2 * stride}
    return [size for size in _within(wanted, least, most) if size not in tried]


def _within(sizes: set[int], least: int, most: int) -> list[int]:
    return sorted({min(max(size, least), most) for size in sizes})
