"""Withholds every release while any vehicle is unlocated: one that could be anywhere makes every zone unsafe."""

from itertools import islice

from controller.core.outbox import Outbox
from controller.core.vehicles.localisation import Localisation

_ROLL_CALL = 2.0  # seconds that vehicles get to answer, before those missing are named
_MOST_NAMED = 10
_ADVICE = "Switch on each missing vehicle, or confirm that its space is clear if it is off the lanes"


class Interlock:
    def __init__(self, plant_name: str, localisation: Localisation, outbox: Outbox, now: float) -> None:
        self._plant_name = plant_name
        self._unlocated = localisation.unlocated
        self._outbox = outbox
        self._alert_at = now + _ROLL_CALL

    @property
    def engaged(self) -> bool:
        return bool(self._unlocated)

    def reason(self) -> str:
        names = ", ".join(islice(self._unlocated, _MOST_NAMED))
        more = f" and {len(self._unlocated) - _MOST_NAMED} more" if len(self._unlocated) > _MOST_NAMED else ""
        return f"nothing moves until these vehicles have said where they are, or are removed: {names}{more}"

    def update_alert(self, now: float) -> None:
        overdue = self.engaged and now >= self._alert_at
        self._outbox.alert("waiting-for-vehicles", self._plant_name, f"{_ADVICE}; {self.reason()}" if overdue else None)
