"""An alarm is a sleep that can be cut short. Most are, so they share a timer instead of each setting one."""

import asyncio
import math

_TIMER_GRAIN = 0.001  # seconds; the event loop keeps its timers no better


class Alarm:
    def __init__(self) -> None:
        self._sleeper: asyncio.Future[None] | None = None
        self._rung = False
        self._timer: asyncio.TimerHandle | None = None

    def ring(self) -> None:
        """Ends the present sleep, or else the next one."""
        self._rung = True
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)

    def forget_rings(self) -> None:
        self._rung = False

    async def sleep(self, longest: float) -> None:
        """Sleeps until a ring or the given time. It may also end when the time of an earlier sleep is up."""
        if self._rung:
            return
        loop = asyncio.get_running_loop()
        until = loop.time() + longest
        if until < (self._timer.when() - _TIMER_GRAIN if self._timer else math.inf):
            if self._timer:
                self._timer.cancel()
            self._timer = loop.call_at(until, self._time_is_up)
        self._sleeper = loop.create_future()
        await self._sleeper

    def _time_is_up(self) -> None:
        self._timer = None
        self.ring()
