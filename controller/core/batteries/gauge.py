"""What is known of one vehicle's battery: its charge, and how fast work uses it up. Levels are in per cent."""

from math import dist, inf

from controller.core.batteries.consumption import Consumption
from controller.model.events import VehicleReport
from controller.model.geometry import Pose
from controller.model.vehicles import Battery, VehicleType

FULL = 99.0  # the last per cent takes long, and some vehicles never show it

GOOD, _BAD = 80.0, 20.0  # VDA 5050 has a vehicle that knows no more report these
_ASSUMED = Battery(drive_time=4 * 3600, charge_time=3600)
_LARGEST_STEP = 10.0  # a larger change between two readings is a new battery or a recalibration


class Gauge:
    """Follows one vehicle's battery readings, and passes on to its `consumption` those that work accounts for."""

    def __init__(self, kind: VehicleType) -> None:
        battery = kind.battery
        self._speed = kind.speed
        self._described = battery is not None
        self._figures = battery or _ASSUMED
        self.charge_time = self._figures.charge_time
        self.reading: float | None = None
        self.level = 0.0  # the reading; between good and bad, what the time spent working and charging makes likely
        self.full = FULL  # lower for a vehicle that ends its charging earlier
        self.two_valued = True  # until it shows otherwise
        self._varies = False
        self._read_at = -inf
        self._pose: Pose | None = None
        self._trip: object = None
        self._short_stops = 0  # in a row: how often it has ended its charging below `FULL`
        self.consumption = Consumption(self._figures)
        self._own_pace = False  # the fleet's has once kept it from a job that it may last for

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
        return self.consumption.drain

    @property
    def confirmed_full(self) -> float:
        """The level that charging may reach. That it has ended early once may have been an accident."""
        return self.full if self._short_stops > 1 else FULL

    def pace(self, fleet: float) -> float:
        """Returns by how much its work is taken to last longer than on an empty floor, given the fleet's ratio."""
        return min(fleet, self.consumption.confirmed_pace) if self._own_pace else fleet

    def stopped_short(self) -> None:
        """Takes the present level to be the most that the vehicle charges to."""
        self.full = self.level
        self._short_stops += 1

    def keep_confirmed(self) -> None:
        """Forgets all that speaks against the battery and has been seen only once."""
        self.consumption.keep_confirmed()
        self.full = self.confirmed_full
        self._own_pace = True

    def forget(self) -> None:
        """Goes back to the figures of the type."""
        self.consumption = Consumption(self._figures)
        self._short_stops = 0
        self.keep_confirmed()

    def read(self, report: VehicleReport, pose: Pose | None, trip: object, now: float) -> None:
        """Takes in a reading. `trip` is None while the vehicle rests, and else differs from one trip to the next."""
        working = trip is not None
        if trip != self._trip:
            self._trip = trip
            self.consumption.end_trip()
        last_pose = self._pose
        self._pose = pose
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
        if reading >= FULL:
            self._short_stops = 0
        if working and not charging and abs(before - reading) <= _LARGEST_STEP:
            metres = dist(pose[:2], last_pose[:2]) if pose and last_pose else 0.0
            self.consumption.work(passed, report.driving, metres / self._speed, before - reading)
        elif reading != before:
            self.consumption.skip()
