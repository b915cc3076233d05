"""What makes a simulated vehicle unreliable: a speed of its own, and stops at random."""

import math
import random

_MEAN_STOP = 5.0  # seconds


class Delays:
    """Makes a vehicle lose about `share` of its driving time, part by a slower pace and the rest by stops.

    The stops are laid out in time whether or not the vehicle drives, so two policies meet the same ones.
    """

    def __init__(self, share: float, seed: str, now: float) -> None:
        self.seed = seed
        self._random = random.Random(seed)
        self.pace = 1 - share * self._random.uniform(0.1, 0.9)
        running = (1 - share) / self.pace
        self._mean_run = _MEAN_STOP * running / (1 - running) if running < 1 else math.inf
        self.stopped = False
        self.next_change = now + self._draw(self._mean_run)

    def advance(self, now: float) -> None:
        while self.next_change <= now:
            self.stopped = not self.stopped
            self.next_change += self._draw(_MEAN_STOP if self.stopped else self._mean_run)

    def _draw(self, mean: float) -> float:
        return self._random.expovariate(1 / mean) if mean < math.inf else math.inf
