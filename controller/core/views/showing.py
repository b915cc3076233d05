"""What the core shows to people. Reading it changes no decision."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from controller.core.outbox import Outbox
from controller.core.requests.ledger import Ledger
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.unknown_vehicles import UnknownVehicles
from controller.core.views.congestion import Congestion
from controller.core.views.explaining import Explainer, activity_of
from controller.core.work.dispatching import Dispatching
from controller.core.work.instructions import Instructions
from controller.model.geometry import Pose
from controller.model.requests import RequestRecord
from controller.model.views import AlertView, Sketch, UnknownVehicleView, VehicleView, Vitals
from controller.traffic.interface import Plan, TrafficView

_STEPS_AHEAD = 60


class Showing:
    """Gives the views of vehicles, requests, alerts and congestion that people are shown."""

    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        traffic: TrafficView,
        ledger: Ledger,
        explainer: Explainer,
        dispatching: Dispatching,
        instructions: Instructions,
        unknown_vehicles: UnknownVehicles,
        outbox: Outbox,
        now: float,
    ) -> None:
        self._vehicles = vehicles
        self._traffic = traffic
        self._ledger = ledger
        self._explainer = explainer
        self._dispatching = dispatching
        self._instructions = instructions
        self._unknown_vehicles = unknown_vehicles
        self._outbox = outbox
        self._alerts_since: dict[tuple[str, str], float] = {}
        self.congestion = Congestion(now)
        self.blocked = dict.fromkeys(vehicles, 0.0)  # seconds since the start, by vehicle

    def sample(self, now: float) -> None:
        """Counts the time for which vehicles stand blocked. Call this once a round."""
        plans = (vehicle.location.plan for vehicle in self._vehicles.values())
        standing = [plan for plan in plans if plan and not plan.released and self._traffic.is_held_up(plan)]
        blocked = {plan.vehicle.id: self._traffic.last_node(plan) for plan in standing}
        seconds = self.congestion.sample(blocked.values(), now)
        for name in blocked:
            self.blocked[name] += seconds
        if self._outbox.alerts or self._alerts_since:
            self._date_alerts(now)

    @property
    def paused(self) -> bool:
        return self._instructions.all_paused

    @property
    def closed_lanes(self) -> list[tuple[str, str]]:
        return sorted(self._instructions.closed)

    @property
    def records(self) -> Collection[RequestRecord]:
        """The open requests, with no more reason than their last status gave."""
        return self._ledger.records.values()

    def request(self, name: str) -> RequestRecord | None:
        """Returns the request with the reason why it waits now, or None if it is not open."""
        record = self._ledger.records.get(name)
        return record and replace(record, reason=self._explainer.request(record))

    def vehicle(self, name: str) -> VehicleView:
        return self._explainer.view(self._vehicles[name])

    def vitals(self) -> list[Vitals]:
        return [
            Vitals(name, activity_of(vehicle), vehicle.report.battery if vehicle.report else None, vehicle.heard_at)
            for name, vehicle in self._vehicles.items()
        ]

    def agenda(self) -> dict[str, list[RequestRecord]]:
        """Returns for each vehicle the request that it has and those that the policy means to give it, in turn."""
        ledger = self._ledger
        planned = self._dispatching.agenda
        agenda = {}
        for name, vehicle in self._vehicles.items():
            coming = [job for job in planned.get(name, ()) if job in ledger.queued]
            agenda[name] = [ledger.records[job.id] for job in (vehicle.job, *coming) if job]
        return agenda

    def unknown_vehicles(self) -> list[UnknownVehicleView]:
        return self._unknown_vehicles.views()

    def alerts(self, now: float) -> list[AlertView]:
        """Returns the alerts in force, the oldest first."""
        self._date_alerts(now)
        return [AlertView(*key, alert.message, self._alerts_since[key]) for key, alert in self._outbox.alerts.items()]

    def sketch(self, name: str) -> Sketch:
        vehicle = self._vehicles[name]
        plan = vehicle.plan
        sketch = Sketch(
            activity_of(vehicle),
            vehicle.condition,
            self._pose(vehicle),
            vehicle.loaded,
            vehicle.report.battery if vehicle.report else None,
            vehicle.job.id if vehicle.job else None,
            vehicle.paused,
            vehicle.out_of_service,
        )
        if plan is None:
            return sketch
        return sketch._replace(
            waiting=self._traffic.is_held_up(plan),
            node=self._traffic.last_node(plan),
            held=self._traffic.released_nodes(plan),
            ahead=self._traffic.planned_nodes(plan, _STEPS_AHEAD),
            goal=self._goal(plan),
        )

    def _date_alerts(self, now: float) -> None:
        self._alerts_since = {key: self._alerts_since.get(key, now) for key in self._outbox.alerts}

    def _pose(self, vehicle: VehicleState) -> Pose | None:
        """Returns where to draw the vehicle. One that gives no credible position is shown where its space is held."""
        location = vehicle.location
        if location.spot:
            return location.spot.pose
        return (vehicle.pose or self._traffic.planned_pose(location.plan)) if location.plan else None

    def _goal(self, plan: Plan) -> str | None:
        if plan.stops:
            return plan.stops[0].action.station.id
        return None if plan.resting else self._traffic.node(plan.rest_place).id
