"""What the core shows to people. Reading it changes no decision."""

from collections.abc import Collection, Iterable, Mapping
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
from controller.traffic.control import Traffic
from controller.traffic.reservations.plans import Plan, Step

_STEPS_AHEAD = 60


class Showing:
    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        ledger: Ledger,
        explainer: Explainer,
        dispatching: Dispatching,
        instructions: Instructions,
        unknown_vehicles: UnknownVehicles,
        outbox: Outbox,
        now: float,
    ) -> None:
        self._vehicles, self._traffic, self._ledger, self._explainer = vehicles, traffic, ledger, explainer
        self._dispatching, self._instructions, self._unknown_vehicles = dispatching, instructions, unknown_vehicles
        self._outbox = outbox
        self._names = list(traffic.network.layout.nodes)  # by place; the added nodes come after these
        self._alerts_since: dict[tuple[str, str], float] = {}
        self.congestion = Congestion(now)
        self.blocked = dict.fromkeys(vehicles, 0.0)  # seconds since the start, by vehicle

    def sample(self, now: float) -> None:
        """Once a round."""
        standing = [plan for plan in self._traffic.schedule.plans.values() if not plan.released]
        blocked = {plan.vehicle.id: self._node(plan) for plan in standing if self._blocked(plan)}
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
        """If it is open, with the reason why it waits now."""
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
        """For each vehicle, the request that it has and those that the policy means to give it, in turn."""
        ledger, planned, agenda = self._ledger, self._dispatching.agenda, {}
        for name, vehicle in self._vehicles.items():
            coming = [job for job in planned.get(name, ()) if job in ledger.queued]
            agenda[name] = [ledger.records[job.id] for job in (vehicle.job, *coming) if job]
        return agenda

    def unknown_vehicles(self) -> list[UnknownVehicleView]:
        return self._unknown_vehicles.views()

    def alerts(self, now: float) -> list[AlertView]:
        """Those in force, the oldest first."""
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
        horizon = plan.released + 1
        return sketch._replace(
            waiting=self._blocked(plan),
            node=self._node(plan),
            held=self._nodes(plan.steps[1:horizon]),
            ahead=self._nodes(plan.steps[horizon : horizon + _STEPS_AHEAD]),
            goal=self._goal(plan),
        )

    def _date_alerts(self, now: float) -> None:
        self._alerts_since = {key: self._alerts_since.get(key, now) for key in self._outbox.alerts}

    def _blocked(self, plan: Plan) -> bool:
        """It could drive and has somewhere to go, but another vehicle or a closure is in its way."""
        if plan.released or not plan.active:
            return False
        if plan.resting:
            return not plan.whole
        step = plan.steps[1]
        too_early = step.stop is not None and step.stop.not_before >= self._traffic.schedule.now
        return not too_early and self._traffic.release.first_ahead(step) is not None

    def _pose(self, vehicle: VehicleState) -> Pose | None:
        """One that gives no position is shown where its plan has it."""
        if vehicle.plan is None:
            return vehicle.stray
        step = vehicle.plan.steps[0]
        node = self._traffic.network.nodes[step.place]
        return vehicle.pose or Pose(node.x, node.y, step.heading or 0.0, node.map_id)

    def _node(self, plan: Plan) -> str:
        network, step = self._traffic.network, plan.steps[0]
        if network.is_added(step.place) and step.move:
            return network.layout.lanes[network.whole_lane(step.move.lane)].start.id
        return network.nodes[step.place].id

    def _nodes(self, steps: Iterable[Step]) -> tuple[str, ...]:
        names, count = self._names, len(self._names)
        return tuple([names[step.place] for step in steps if step.move and step.place < count])

    def _goal(self, plan: Plan) -> str | None:
        if plan.stops:
            return plan.stops[0].action.station.id
        return None if plan.resting else self._traffic.network.nodes[plan.steps[-1].place].id
