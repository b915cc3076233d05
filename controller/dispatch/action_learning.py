"""Learns how long required actions, picks and drops really take, and has the network allow for that."""

from collections import deque
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from controller.model.action_sites import ActionSite, ActionTime, SiteKind
from controller.traffic.floor.network import Network

_MEMORY = 8  # measurements of each site
# A new time makes dispatch decide again, and may cost all tables of distances. So it must differ by both of these.
_LEAST_CHANGE = 1.0  # seconds
_LEAST_SHARE = 0.1


class ActionLearning:
    """Holds the latest measurements of each site."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._times = network.action_times
        self._measured: dict[ActionSite, deque[float]] = {}

    def observe(self, site: ActionSite, seconds: float) -> bool:
        """Records how long a vehicle has stood at the site, and returns whether plans now allow another time for it."""
        if site not in self._times:
            return False
        self._measured.setdefault(site, deque(maxlen=_MEMORY)).append(seconds)
        return self._apply([site])

    def time_of(self, site: ActionSite) -> ActionTime:
        return ActionTime(site, self._times.at(site), self._times.stated(site), site in self._measured)

    def document(self) -> list[list[Any]]:
        """Returns the measurements in the form that is stored, which `restore` reads."""
        return [
            [site.vehicle_type, site.kind.value, site.name, self._times.stated(site), list(measured)]
            for site, measured in self._measured.items()
        ]

    def restore(self, document: Iterable[Sequence[Any]]) -> None:
        """Takes up the stored measurements, but not where another time has been stated since: that is newer."""
        for vehicle_type, kind, name, stated, measured in document:
            site = ActionSite(vehicle_type, SiteKind(kind), name)
            if site in self._times and self._times.stated(site) == stated:
                self._measured[site] = deque(measured, maxlen=_MEMORY)
        self._apply(self._measured)

    def _apply(self, sites: Iterable[ActionSite]) -> bool:
        changes = {}
        for site in sites:
            usual = _usual(self._measured[site], self._times.stated(site))
            allowed = self._times.at(site)
            if abs(usual - allowed) > max(_LEAST_CHANGE, _LEAST_SHARE * allowed):
                changes[site] = usual
        if changes:
            self._network.allow_times(changes)
        return bool(changes)


def _usual(measured: Iterable[float], stated: float) -> float:
    """Returns the mean, in which the longest time counts as the second longest, or as the stated one if it is alone.

    A door that is avoided is not measured again, so one jam must not be enough to give it a bad name.
    """
    *others, longest = sorted(measured)
    return fmean([*others, others[-1]]) if others else min(longest, stated)
