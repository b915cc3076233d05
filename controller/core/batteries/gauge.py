"""What is known of one vehicle's battery: its charge, and how fast work uses it up. Levels are in per cent."""

from math import inf

from controller.model.events import VehicleReport
from controller.model.vehicles import Battery

FULL = 99.0  # the last per cent takes long, and some vehicles never show it

GOOD, _BAD = 80.0, 20.0  # VDA 5050 has a vehicle that knows no more report these
_ASSUMED = Battery(drive_time=4 * 3600, charge_time=3600)
_FIGURES_WEIGHT = 2.0  # the type's figure counts as this many per cent of measured use
_ROUNDING = 2.0  # per cent of measured use that may be due to the steps in which a vehicle reports
_MEMORY = 40.0  # per cent of use, after which what came before counts half
_STANDING = 0.1  # of a second; were it to count fully, short jobs would make a long drive look cheap
_LARGEST_STEP = 10.0  # a larger change between two readings is a new battery or a recalibration


class Gauge:
    """Follows one vehicle's battery readings, and learns how fast work drains it."""

    def __init__(self, battery: Battery | None) -> None:
        self._described = battery is not None
        self._figures = battery or _ASSUMED
        self.charge_time = self._figures.charge_time
        self.reading: float | None = None
        self.level = 0.0  # the reading; between good and bad, what the time spent working and charging makes likely
        self.full = FULL  # lower for a vehicle that ends its charging earlier
        self.two_valued = True  # until it shows otherwise
        self._varies = False
        self._read_at = -inf
        self._used = self._worked = 0.0
        self._drain: float | None = None

    @property
    def known(self) -> bool:
        """Whether the reading means anything. A vehicle with no gauge must report too, and says 0 or 100 for ever."""
        return self.reading is not None and (self._described or self._varies or 0 < self.reading < 100)

    @property
    def trusted(self) -> bool:
        """Whether more than one unchanging number speaks for there being a battery that runs down."""
        return self._described or self._varies

    @property
    def bad(self) -> bool:
        return self.two_valued and self.reading == _BAD

    @property
    def drain(self) -> float:
        """The per cent that a second of driving uses. It follows a worse battery at once, and a better one slowly."""
        if self._drain is None:
            stated = 100 / self._figures.drive_time
            blended = (self._used + _FIGURES_WEIGHT) / (self._worked + _FIGURES_WEIGHT / stated)
            self._drain = max(blended, (self._used - _ROUNDING) / max(self._worked, 1.0), stated / 4)
        return self._drain

    def read(self, report: VehicleReport, working: bool, now: float) -> None:
        reading = report.battery
        charging = report.charging
        if reading is None:
            return
        before = self.reading
        passed = now - self._read_at
        self.reading = reading
        self._read_at = now
        self.two_valued = self.two_valued and reading in (GOOD, _BAD)
        if before is None:
            self.level = reading
            return
        self._varies |= reading != before
        if self.two_valued:
            change = 100 / self.charge_time if charging else -self.drain if working else 0.0
            self.level = _BAD if self.bad else min(max(self.level + change * passed, _BAD), 100.0)
            if reading > before and not charging:
                self.level = GOOD  # it was charged or given another battery behind our back
            return
        self.level = reading
        if reading > self.full:
            self.full = min(reading, FULL)
        if working and not charging and abs(before - reading) <= _LARGEST_STEP:
            self._used += before - reading
            self._worked += passed if report.driving else _STANDING * passed
            if self._used > _MEMORY:
                self._used = self._used / 2
                self._worked = self._worked / 2
            self._drain = None
