"""This module counts the console's headline figures."""

from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass

from controller.model.commands import Announce
from controller.model.requests import RequestRecord, RequestState
from controller.model.views import Activity, Sketch

_MINUTES = 60
_WORKING = (Activity.FETCHING, Activity.CARRYING)
_UNAVAILABLE = (Activity.UNHEARD, Activity.ABSENT, Activity.UNAVAILABLE)


@dataclass(slots=True)
class _Minute:
    number: int
    delivered: int = 0
    service_time: float = 0.0
    with_due: int = 0
    on_time: int = 0


class Headlines:
    def __init__(self) -> None:
        self.version = 0  # of the requests
        self._ended: Counter[RequestState] = Counter()
        self._minutes: deque[_Minute] = deque(maxlen=_MINUTES)

    def note(self, change: Announce) -> None:
        self.version += 1
        record = change.record
        if record.finished_at is None:
            return
        self._ended[record.state] += 1
        if record.state is RequestState.DELIVERED:
            number = int(record.finished_at // 60)
            if not self._minutes or self._minutes[-1].number != number:
                self._minutes.append(_Minute(number))
            minute = self._minutes[-1]
            minute.delivered += 1
            minute.service_time += max(record.finished_at - record.earliest_pickup, 0.0)
            minute.with_due += record.due is not None
            minute.on_time += record.due is not None and record.finished_at <= record.due

    def of(self, records: Collection[RequestRecord], vehicles: Collection[Sketch], now: float) -> dict[str, float]:
        states = Counter(record.state for record in records)
        hour = [minute for minute in self._minutes if minute.number > now // 60 - _MINUTES]
        delivered = sum(each.delivered for each in hour)
        with_due = sum(each.with_due for each in hour)
        figures: dict[str, float] = {
            **{
                state.value: states[state]
                for state in (RequestState.QUEUED, RequestState.ASSIGNED, RequestState.LOADED)
            },
            "late": sum((due := record.due) is not None and max(record.eta or now, now) > due for record in records),
            "vehicles": len(vehicles),
            "working": sum(each.activity in _WORKING for each in vehicles),
            "charging": sum(each.activity is Activity.CHARGING for each in vehicles),
            "unavailable": sum(
                each.activity in _UNAVAILABLE or (each.out_of_service and not each.request) for each in vehicles
            ),
            "waiting": sum(each.waiting for each in vehicles),
            **{state.value: self._ended[state] for state in (RequestState.DELIVERED, RequestState.FAILED)},
            "delivered_last_hour": delivered,
        }
        if delivered:
            figures["mean_service_time"] = round(sum(each.service_time for each in hour) / delivered, 1)
        if with_due:
            figures["on_time"] = round(sum(each.on_time for each in hour) / with_due, 3)
        return figures
