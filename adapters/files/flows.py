"""Requests drawn at random from a plant's flows."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, count
from random import Random

from adapters.files.requests import TimedRequest
from controller.model.plant import Flow
from controller.model.requests import Request


def draw_requests(flows: Iterable[Flow], seed: int) -> Iterator[TimedRequest]:
    """Poisson arrivals from time 0, named r1, r2 and so on. Endless, or empty if nothing flows."""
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
        release = round(now, 3)
        yield TimedRequest(release, Request(f"r{number}", flow.source, flow.target, release))
