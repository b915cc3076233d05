"""Tells dispatch what traffic would add to a job, in plants where vehicles drive in single file."""

from collections.abc import Callable
from functools import partial

from controller.core.requests.jobs import Jobs
from controller.core.vehicle_state import VehicleState
from controller.dispatch.work import Job
from controller.model.routes import ActionKind
from controller.traffic.interface import TrafficView

_HOLDING_UP = 0.5  # of the delay to others, as they would often have had to wait farther on anyway


def traffic_cost_of(vehicle: VehicleState, free: bool, view: TrafficView, jobs: Jobs) -> Callable[[Job], float] | None:
    """Returns what estimates the seconds for one more job of the vehicle, or None where vehicles can pass each other.

    The job takes the place of the vehicle's own if it is `free`, and else follows that.
    """
    return partial(_estimate, vehicle, free, view, jobs) if view.has_single_file(vehicle.type) else None


def _estimate(vehicle: VehicleState, free: bool, view: TrafficView, jobs: Jobs, job: Job) -> float:
    assert vehicle.plan is not None
    stops = [jobs.stop(vehicle, job, kind) for kind in (ActionKind.PICK, ActionKind.DROP)]
    cost = view.traffic_cost(vehicle.plan, stops, instead=free)
    return cost.turning + cost.waiting + _HOLDING_UP * cost.holding_up
