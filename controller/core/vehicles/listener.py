"""Records what each vehicle says, and passes on to localisation what bears on where it is."""

import math

from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.localisation import Localisation
from controller.core.vehicles.stopwatch import Stopwatch
from controller.model.events import (
    LinkFailed,
    RouteLost,
    VehicleEvent,
    VehicleHalted,
    VehicleMismatch,
    VehicleMoved,
    VehicleOffline,
    VehicleReport,
)
from controller.model.plant import Plant
from controller.model.vehicles import Condition

_MOST_REFUSALS = 3  # in a row


class Listener:
    def __init__(self, plant: Plant, stopwatch: Stopwatch, localisation: Localisation, outbox: Outbox) -> None:
        self._silence = plant.traffic.silence
        self._refusal_pause = plant.timeouts.refusal_pause
        self.stopwatch = stopwatch
        self._localisation = localisation
        self._outbox = outbox

    def hear(self, vehicle: VehicleState, event: VehicleEvent, now: float) -> None:
        match event:
            case VehicleReport():
                self._hear_report(vehicle, event, now)
            case VehicleMoved():
                self._localisation.see(vehicle, event.pose, now)
            case VehicleOffline():
                vehicle.condition = Condition.OFFLINE
            case RouteLost() if vehicle.route and vehicle.route.id == event.route:
                vehicle.refusals += 1
                vehicle.refusal = event.reason
                if vehicle.refusals >= _MOST_REFUSALS:
                    vehicle.refusing_until = now + self._refusal_pause
                self._localisation.doubt(vehicle)
            case VehicleHalted():
                self._localisation.halted(vehicle, now)
            case VehicleMismatch():
                self._outbox.alert("factsheet", vehicle.id, event.detail)
            case LinkFailed():
                vehicle.internal_error = event.error
                self._localisation.link_lost(vehicle)
                advice = "It is paused and keeps its space. Report the cause that the log has; resume it to try again."
                message = f"{vehicle.id} is set aside after an internal error ({event.error}). {advice}"
                self._outbox.alert("internal-error", vehicle.id, message)

    def notice_silence(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.heard_at is not None and now - vehicle.heard_at > self._silence:
            vehicle.condition = Condition.OFFLINE

    def try_again(self, vehicle: VehicleState) -> None:
        """Forgets a vehicle's refusals and any internal error, as an operator has resumed it."""
        self._forget_refusals(vehicle)
        if vehicle.internal_error is not None:
            vehicle.internal_error = None
            self._localisation.link_lost(vehicle)
            self._outbox.alert("internal-error", vehicle.id, None)

    def _hear_report(self, vehicle: VehicleState, report: VehicleReport, now: float) -> None:
        self.stopwatch.hear(vehicle, report, now)
        vehicle.report = report
        vehicle.heard_at = now
        vehicle.condition = report.condition
        if self._localisation.hear(vehicle, report, now):
            self._forget_refusals(vehicle)

    @staticmethod
    def _forget_refusals(vehicle: VehicleState) -> None:
        vehicle.refusals = 0
        vehicle.refusing_until = -math.inf
