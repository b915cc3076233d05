"""The core's clock in a plant."""

import time


class Clock:
    """Seconds since the epoch that never jump: the wall time at the start, and the monotonic time since."""

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()

    def __call__(self) -> float:
        return self._offset + time.monotonic()
