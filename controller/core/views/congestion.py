"""Sums how long vehicles have stood blocked, and where. It is sampled once a round, so events cost nothing."""

from collections import defaultdict, deque
from collections.abc import Iterable

LONGEST_SPAN = 3600.0
_PERIOD = 30.0  # seconds that are summed together
_LONGEST_SAMPLE = 5.0  # nothing is known of a longer gap between rounds


class Congestion:
    """Keeps the seconds that vehicles have stood blocked at each node within the last hour."""

    def __init__(self, now: float) -> None:
        self._sampled_at = now
        self._periods: deque[tuple[float, defaultdict[str, float]]] = deque()  # each with its end

    def sample(self, nodes: Iterable[str], now: float) -> float:
        """Takes the node of each vehicle that stands blocked, and returns the seconds that each counts for."""
        seconds = min(now - self._sampled_at, _LONGEST_SAMPLE)
        self._sampled_at = now
        periods = self._periods
        while periods and periods[0][0] <= now - LONGEST_SPAN:
            periods.popleft()
        for node in nodes:
            if not periods or periods[-1][0] <= now:
                periods.append((now + _PERIOD, defaultdict(float)))
            periods[-1][1][node] += seconds
        return seconds

    def by_node(self, span: float, now: float) -> dict[str, float]:
        """Returns the seconds at each node in the last `span` and up to one period before it, the most first."""
        sums: defaultdict[str, float] = defaultdict(float)
        for end, waits in self._periods:
            if end > now - span:
                for node, seconds in waits.items():
                    sums[node] += seconds
        return dict(sorted(sums.items(), key=lambda item: (-item[1], item[0])))
