"""The charge of a simulated vehicle. It changes at a steady rate for as long as the vehicle does one thing."""

import math

from controller.model.vehicles import Battery

FULL = 100.0


class Charge:
    def __init__(self, battery: Battery | None, now: float) -> None:
        self._battery = battery
        self._level = FULL
        self._since = now
        self._rate = 0.0
        self._use: tuple[bool, bool] | None = None
        self.flat_at = math.inf

    def level(self, now: float) -> float:
        """Returns the charge in per cent. Without a battery to simulate, it stays full."""
        level = self._level + self._rate * (now - self._since)
        return level if 0.0 <= level <= FULL else min(max(level, 0.0), FULL)

    def use(self, now: float, driving: bool, charging: bool) -> None:
        battery = self._battery
        if battery is None or (driving, charging) == self._use:
            return
        self._use = driving, charging
        time = battery.drive_time if driving else battery.idle_time
        rate = FULL / battery.charge_time if charging else -FULL / time if time else 0.0
        if rate != self._rate:
            self._level = self.level(now)
            self._rate = rate
            self._since = now
            self.set_level(self._level, now)

    def set_level(self, level: float, now: float) -> None:
        self._level = level
        self._since = now
        self.flat_at = now - level / self._rate if self._rate < 0 else math.inf
