"""Requests drawn at random from a plant's flows."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, count, takewhile
from random import Random

from adapters.files.demand.requests import TimedRequest
from controller.model.plant import Flow
from controller.model.requests import Request


def draw_requests(flows: Iterable[Flow], seed: int) -> Iterator[TimedRequest]:
    """Yields Poisson arrivals from time 0, named r1, r2 and so on. They never end, unless nothing flows.

    They come in the order of their earliest pickups. A flow's notice changes only when they are submitted.
    """
    active = [flow for flow in flows if flow.per_hour > 0]
    if not active:
        return
    shares = list(accumulate(flow.per_hour for flow in active))
    # Only random() is the same in every Python. Whole milliseconds hide the last bits of a platform's logarithm.
    draw = Random(seed).random
    now = 0.0
    for number in count(1):
        now -= math.log(1 - draw()) * 3600 / shares[-1]
        flow = active[bisect_right(shares, draw() * shares[-1], hi=len(active) - 1)]
        earliest_pickup = round(now, 3)
        due = None if flow.window is None else round(earliest_pickup + flow.window, 3)
        submit = round(max(earliest_pickup - flow.notice, 0.0), 3)
        yield TimedRequest(submit, Request(f"r{number}", flow.source, flow.target, earliest_pickup, due))


def released_within(
    flows: Iterable[Flow], seed: int, duration: float, notice: float | None = None
) -> list[TimedRequest]:
    """Returns the requests of the first `duration` seconds. `notice` takes the place of each flow's own."""
    if notice is not None:
        flows = (replace(flow, notice=notice) for flow in flows)
    return list(takewhile(lambda timed: (timed.request.earliest_pickup or 0.0) < duration, draw_requests(flows, seed)))


def as_announced(flows: Sequence[Flow], seed: int) -> Iterator[TimedRequest]:
    """Yields the same requests as `draw_requests`, in the order in which they are submitted."""
    longest = max((flow.notice for flow in flows), default=0.0)
    held: list[tuple[float, int, TimedRequest]] = []
    for number, timed in enumerate(draw_requests(flows, seed)):
        heapq.heappush(held, (timed.submit, number, timed))
        while held and held[0][0] <= max((timed.request.earliest_pickup or 0.0) - longest, 0.0):
            yield heapq.heappop(held)[2]
