"""How long the plant's doors, lifts and stations keep a simulated vehicle. An order does not say that."""

from collections import defaultdict
from statistics import fmean

from adapters.vda5050.messages import Action, ActionType
from controller.model.layout import Handling, Layout, RequiredAction, Station
from controller.model.vehicles import VehicleType

_UNSTATED = 2.0  # seconds for a blocking action of the layout that has no time
_NO_LAYOUT = Layout({}, {}, {})


class Durations:
    """Tells the time of an action from where it is done. Of several that an order cannot tell apart, it is the mean."""

    def __init__(self, layout: Layout = _NO_LAYOUT) -> None:
        self._layout = layout
        self._stations: dict[str, list[Station]] = defaultdict(list)
        for station in layout.stations.values():
            for node in station.nodes:
                self._stations[node].append(station)

    def required(self, kind: VehicleType, action: Action, node: str, next_edge: str | None) -> float:
        """Returns the time of a blocking action at the node. A lane's own is the last thing before its edge."""
        parameters = action.parameters or {}
        for place in (self._layout.lanes.get(next_edge or ""), self._layout.nodes.get(node)):
            own = (each for each in (place.actions if place else ()) if each.blocks and each.applies_to(kind.name))
            if alike := [each for each in own if (each.type, each.parameters) == (action.type, parameters)]:
                return fmean(map(_time_of, alike))
        return _time_of(RequiredAction(action.type, parameters=parameters))

    def handling(self, kind: VehicleType, action: Action, node: str) -> float:
        """Returns the time of a pick or a drop. Stations that share the node are told apart by their parameters."""
        picks = action.type == ActionType.PICK
        sent = (action.parameters or {}).items()
        fitting = [
            station
            for station in self._stations.get(node, ())
            if station.admits(kind.name)
            and station.handling is not (Handling.DROP if picks else Handling.PICK)
            and all(parameter in sent for parameter in station.parameters.items())
        ]
        if not fitting:
            return kind.pick_time if picks else kind.drop_time
        most = max(len(station.parameters) for station in fitting)
        meant = (station for station in fitting if len(station.parameters) == most)
        return fmean(station.time_to_pick(kind) if picks else station.time_to_drop(kind) for station in meant)


def _time_of(action: RequiredAction) -> float:
    return _UNSTATED if action.stated_time is None else action.stated_time
