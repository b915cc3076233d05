"""Carries out an operator's instructions."""

from collections.abc import Mapping
from typing import assert_never

from controller.core.batteries.charging import Charging
from controller.core.outbox import Outbox
from controller.core.requests.ledger import Refusal, unknown
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.localisation import Localisation
from controller.core.vehicles.supervision import Supervision
from controller.core.vehicles.unknown_vehicles import UnknownVehicles
from controller.core.work.amending import Amending
from controller.core.work.dispatching import Dispatching
from controller.model.commands import Document
from controller.model.events import (
    Cancel,
    Change,
    CloseLane,
    Instruction,
    OpenLane,
    Pause,
    RemoveVehicle,
    Resume,
    SendToCharge,
    SetInService,
    SetPolicy,
)
from controller.model.layout import Layout
from controller.traffic.interface import Traffic

SAVED_AS = "operator"


class Instructions:
    def __init__(
        self,
        layout: Layout,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        amending: Amending,
        localisation: Localisation,
        supervision: Supervision,
        dispatching: Dispatching,
        unknown_vehicles: UnknownVehicles,
        charging: Charging,
        outbox: Outbox,
    ) -> None:
        self._layout = layout
        self._vehicles = vehicles
        self._traffic = traffic
        self._amending = amending
        self._localisation = localisation
        self._supervision = supervision
        self._dispatching = dispatching
        self._unknown_vehicles = unknown_vehicles
        self._charging = charging
        self._outbox = outbox
        self.closed: set[tuple[str, str]] = set()

    @property
    def all_paused(self) -> bool:
        return self._supervision.all_paused

    def carry_out(self, instruction: Instruction, now: float) -> None:
        """Carries out the instruction, or raises Refusal with the reason why not."""
        match instruction:
            case Cancel():
                self._amending.cancel(instruction, now)
            case Change():
                self._amending.change(instruction, now)
            case Pause(None) | Resume(None):
                self._supervision.pause_all(isinstance(instruction, Pause))
                self._save()
            case Pause():
                self._supervision.pause(self._vehicle(instruction.vehicle or ""))
            case Resume():
                vehicle = self._vehicle(instruction.vehicle or "")
                self._supervision.resume(vehicle)
                self._charging.measure_anew(vehicle)
            case CloseLane() | OpenLane():
                self._close(instruction.start, instruction.end, isinstance(instruction, CloseLane))
            case RemoveVehicle():
                if instruction.vehicle in self._vehicles or not self._unknown_vehicles.remove(instruction.vehicle):
                    self._remove(self._vehicle(instruction.vehicle), now)
            case SendToCharge():
                self._charging.send(self._vehicle(instruction.vehicle))
            case SetInService():
                self._supervision.set_in_service(self._vehicle(instruction.vehicle), instruction.in_service)
                self._save()
            case SetPolicy():
                self._dispatching.set_policy(instruction.policy)
            case _:
                assert_never(instruction)

    def restore(self, document: Document) -> None:
        self._supervision.pause_all(document["paused"])
        for name in self._vehicles.keys() & document.get("out_of_service", ()):
            self._supervision.set_in_service(self._vehicles[name], False)
        for start, end in document["closed"]:
            if self._lanes(start, end):
                self._close(start, end, True)

    def _save(self) -> None:
        closed = [list(ends) for ends in sorted(self.closed)]
        out = [vehicle.id for vehicle in self._vehicles.values() if vehicle.out_of_service]
        self._outbox.save_document(SAVED_AS, {"paused": self.all_paused, "closed": closed, "out_of_service": out})

    def _vehicle(self, name: str) -> VehicleState:
        if name not in self._vehicles:
            raise Refusal(unknown("vehicle", name, list(self._vehicles)))
        return self._vehicles[name]

    def _remove(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.trouble is None:
            raise Refusal(f"{vehicle.id} is at work on the lanes; pause it or switch it to manual first")
        self._localisation.declare_absent(vehicle, now)

    def _lanes(self, start: str, end: str) -> set[str]:
        return {lane.id for lane in self._layout.lanes.values() if {lane.start.id, lane.end.id} == {start, end}}

    def _close(self, start: str, end: str, closed: bool) -> None:
        lanes = self._lanes(start, end)
        if not lanes:
            raise Refusal(f"there is no lane between {start!r} and {end!r}")
        ends = (min(start, end), max(start, end))
        name = f"the lane between {ends[0]} and {ends[1]}"
        if closed:
            self.closed.add(ends)
            self._traffic.close_lanes(name, lanes)
        else:
            self.closed.discard(ends)
            self._traffic.open_lanes(name)
        self._save()
