"""Learns how fast one vehicle uses its charge, in per cent a second, driving and standing apart.

What is learned can keep a vehicle from work, and a vehicle that does not work learns nothing more. So there are two
figures. `drain` follows a worse battery at once, and decides when to charge. `confirmed_drain` is only what each of the
last two trips has shown, and nothing else may rule a job out for a full battery. A trip is a job, or the driving
between two jobs.
"""

from collections import deque
from dataclasses import dataclass

from controller.model.vehicles import Battery

_FIGURES_WEIGHT = 2.0  # the type's figure counts as this many per cent of measured use
_ROUNDING = 2.0  # per cent of measured use that may be due to the steps in which a vehicle reports
_MEMORY = 40.0  # per cent of use, after which what came before counts half
_LEAST_STANDING = 0.1  # of the rate of driving, when a fall is shared out; at nil, standing could never be learned
_LEAST_TRIP = 3.0  # per cent; a trip that is too short to use this much is measured together with the next
_TRIPS_TO_CONFIRM = 2


@dataclass(slots=True)
class _Use:
    """A stretch of work: its seconds of driving and of standing, and the per cent that each has used."""

    driven: float = 0.0
    stood: float = 0.0
    by_driving: float = 0.0
    by_standing: float = 0.0
    at_speed: float = 0.0  # the seconds that its distance takes at top speed

    @property
    def total(self) -> float:
        return self.by_driving + self.by_standing

    def plus(self, other: "_Use", times: float = 1.0) -> "_Use":
        return _Use(
            self.driven + times * other.driven,
            self.stood + times * other.stood,
            self.by_driving + times * other.by_driving,
            self.by_standing + times * other.by_standing,
            self.at_speed + times * other.at_speed,
        )


class Consumption:
    """Holds the rates at which a vehicle uses charge. They start from the figures of its type."""

    def __init__(self, figures: Battery) -> None:
        self.stated = 100 / figures.drive_time
        self.resting = 100 / figures.idle_time if figures.idle_time else 0.0
        self._history = _Use()
        self._step = _Use()  # since the reading last changed
        self._trip = _Use()
        self._largest_step = _Use()  # of the trip
        self._trips: deque[_Use] = deque(maxlen=_TRIPS_TO_CONFIRM)
        self.drain = self.stated  # what to allow for a second of any work

    @property
    def driving(self) -> float:
        return self._driving(self._history)

    @property
    def standing(self) -> float:
        """The rate while it picks, drops or waits on its way."""
        weight = _FIGURES_WEIGHT / self.stated
        return max((self._history.by_standing + weight * self.resting) / (self._history.stood + weight), 0.0)

    @property
    def mean(self) -> float:
        """The rate over its usual mix of driving and standing."""
        history = self._history
        seconds = history.driven + history.stood
        return (history.driven * self.driving + history.stood * self.standing) / seconds if seconds else self.stated

    @property
    def confirmed_drain(self) -> float:
        return min(self.drain, self._drain(self._confirmed()))

    @property
    def confirmed_pace(self) -> float:
        """How many times as long as at top speed each of the last trips has driven, at least."""
        paces = [trip.driven / trip.at_speed for trip in self._trips if trip.at_speed > 0]
        return max(min(paces), 1.0) if len(paces) == _TRIPS_TO_CONFIRM else 1.0

    def work(self, seconds: float, driving: bool, at_speed: float, fall: float) -> None:
        """Records some work, at the end of which the reading has fallen by so much."""
        use = _Use(driven=seconds, at_speed=at_speed) if driving else _Use(stood=seconds, at_speed=at_speed)
        step = self._step = self._step.plus(use)
        if fall:
            # A reading is late and comes in steps, so its fall belongs to all that was done since the last.
            rate = self.driving
            by_driving = step.driven * rate
            expected = by_driving + step.stood * max(self.standing, _LEAST_STANDING * rate)
            share = by_driving / expected if expected else float(driving)
            use.by_driving = step.by_driving = fall * share
            use.by_standing = step.by_standing = fall * (1 - share)
            self._largest_step = max(self._largest_step, step, key=lambda each: each.total)
            self._step = _Use()
        self._trip = self._trip.plus(use)
        self._history = self._history.plus(use)
        if self._history.total > _MEMORY:
            self._history = _Use().plus(self._history, 0.5)
        self.drain = self._drain(self._history)

    def skip(self) -> None:
        """Records that the reading has changed for another cause than work."""
        self._step = _Use()

    def end_trip(self) -> None:
        trip = self._trip.plus(self._largest_step, -1.0)  # that one may be a jump of the gauge
        size = max(trip.total, trip.driven * self.drain)
        if size >= _LEAST_TRIP and trip.driven + trip.stood > 0:
            # Should it be all that is kept, it must outweigh the type's figure as a whole history does.
            weight = _MEMORY / max(trip.total, (trip.driven + trip.stood) * self.stated)
            self._trips.append(_Use().plus(trip, weight))
            self._trip = _Use()
            self._largest_step = _Use()

    def keep_confirmed(self) -> None:
        """Forgets all that makes the drain higher than is confirmed."""
        if self.confirmed_drain < self.drain:
            self._history = self._confirmed()
            self.drain = self._drain(self._history)

    def _confirmed(self) -> _Use:
        return min(self._trips, key=self._drain) if len(self._trips) == _TRIPS_TO_CONFIRM else _Use()

    def _driving(self, use: _Use) -> float:
        """Returns the rate of driving. It follows a worse battery at once, and a better one slowly."""
        blended = (use.by_driving + _FIGURES_WEIGHT) / (use.driven + _FIGURES_WEIGHT / self.stated)
        return max(blended, (use.by_driving - _ROUNDING) / max(use.driven, 1.0), self.stated / 4)

    def _drain(self, use: _Use) -> float:
        """Returns the rate of driving, or the mean of all work where lifting takes more than driving."""
        return max(self._driving(use), (use.total - _ROUNDING) / max(use.driven + use.stood, 1.0))
