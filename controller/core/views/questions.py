"""Answers what callers ask, and changes nothing."""

from dataclasses import replace
from math import inf

from controller.core.requests.ledger import Ledger, Refusal, unknown
from controller.core.views.deferred import DeferredForecasts
from controller.core.views.explaining import Explainer
from controller.core.views.forecasts import Forecasts
from controller.dispatch.travel import Travel
from controller.model.action_sites import ActionTime
from controller.model.commands import Quoted, TripTime
from controller.model.events import AskQuote, AskTravelTimes, Question
from controller.model.layout import Station
from controller.model.plant import Plant
from controller.model.requests import RequestRecord

_MOST_TRIPS = 10_000


class Questions:
    """Answers requests for a quote and for travel times."""

    def __init__(
        self,
        plant: Plant,
        ledger: Ledger,
        forecasts: Forecasts,
        deferred: DeferredForecasts,
        explainer: Explainer,
        travel: Travel,
    ) -> None:
        self._plant = plant
        self._ledger = ledger
        self._forecasts = forecasts
        self._deferred = deferred
        self._explainer = explainer
        self._travel = travel

    def answer(self, question: Question, now: float) -> Quoted | tuple[TripTime | ActionTime, ...]:
        return self._quote(question, now) if isinstance(question, AskQuote) else self._travel_times(question)

    def _quote(self, question: AskQuote, now: float) -> Quoted:
        if fault := self._ledger.fault(question.request):
            raise Refusal(fault)
        skew = self._ledger.skew
        job = self._ledger.job_for(RequestRecord(question.request, now, skew=skew))
        if earlier := [name for name in question.request.after if name in self._ledger.records]:
            soonest = self._deferred.following(job, earlier, {})
            if soonest is None:
                raise Refusal("the requests that it is to follow have no expected delivery at present")
            forecast = self._forecasts.quote(replace(job, earliest_pickup=soonest.pickup, early=False), now)
        else:
            forecast = self._forecasts.quote(job, now)
        if forecast is None:
            raise Refusal(self._explainer.obstacle_to(job) or "no vehicle can take it on at present")
        deviation = forecast.lateness(job.due) + max(job.earliest_pickup - forecast.pickup, 0.0)
        return Quoted(forecast.pickup + skew, forecast.delivery + skew, deviation)

    def _travel_times(self, question: AskTravelTimes) -> tuple[TripTime | ActionTime, ...]:
        travel = self._travel
        sources = self._stations(question.source)
        targets = self._stations(question.target)
        kinds = {vehicle.type.name: vehicle.type for vehicle in self._plant.vehicles.values()}.values()
        if len(sources) * len(targets) * len(kinds) > _MOST_TRIPS:
            raise Refusal(f"that is more than {_MOST_TRIPS} trips; give 'from' or 'to', or both")
        trips = (
            TripTime(
                kind.name,
                source.id,
                target.id,
                travel.expected_loaded(kind, source, target),
                target.id in travel.learning.known(kind.name, True, source.nodes[0]),
            )
            for kind in kinds
            for source in sources
            for target in targets
            if source is not target
        )
        return (*(trip for trip in trips if trip.seconds < inf), *travel.action_times(kinds, sources, targets))

    def _stations(self, name: str | None) -> list[Station]:
        stations = self._plant.layout.stations
        if name is not None and name not in stations:
            raise Refusal(unknown("station", name, list(stations)))
        return list(stations.values()) if name is None else [stations[name]]
