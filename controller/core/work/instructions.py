"""Carries out an operator's instructions."""

from collections.abc import Mapping
from typing import assert_never

from controller.core.batteries.charging import Charging
from controller.core.outbox import Outbox
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger, Refusal, unknown
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles.placing import Placing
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
from controller.traffic.control import Traffic

SAVED_AS = "operator"


class Instructions:
    def __init__(
        self,
        vehicles: Mapping[str, VehicleState],
        traffic: Traffic,
        ledger: Ledger,
        jobs: Jobs,
        placing: Placing,
        supervision: Supervision,
        dispatching: Dispatching,
        outbox: Outbox,
        unknown_vehicles: UnknownVehicles,
        charging: Charging,
    ) -> None:
        self._vehicles, self._traffic = vehicles, traffic
        self._amending = Amending(traffic.network.layout.stations, vehicles, ledger, jobs, placing)
        self._placing, self._supervision, self._outbox = placing, supervision, outbox
        self._dispatching, self._unknown_vehicles = dispatching, unknown_vehicles
        self._jobs, self._charging = jobs, charging
        self.closed: set[tuple[str, str]] = set()

    @property
    def all_paused(self) -> bool:
        return self._supervision.all_paused

    def carry_out(self, instruction: Instruction, now: float) -> None:
        match instruction:
            case Cancel():
                self._amending.cancel(instruction, now)
            case Change():
                self._amending.change(instruction, now)
            case Pause() | Resume():
                self._pause(instruction.vehicle, isinstance(instruction, Pause))
            case CloseLane() | OpenLane():
                self._close(instruction.start, instruction.end, isinstance(instruction, CloseLane))
            case RemoveVehicle():
                if instruction.vehicle in self._vehicles or not self._unknown_vehicles.remove(instruction.vehicle):
                    self._remove(self._vehicle(instruction.vehicle), now)
            case SendToCharge():
                try:
                    self._charging.send(self._vehicle(instruction.vehicle))
                except ValueError as error:
                    raise Refusal(str(error)) from None
                self._jobs.reconsider = True
            case SetInService():
                self._vehicle(instruction.vehicle).out_of_service = not instruction.in_service
                self._jobs.reconsider = True
                self._save()
            case SetPolicy():
                try:
                    self._dispatching.set_policy(instruction.policy)
                except ValueError as error:
                    raise Refusal(str(error)) from None
            case _:
                assert_never(instruction)

    def restore(self, document: Document) -> None:
        self._supervision.all_paused = document["paused"]
        for name in self._vehicles.keys() & document.get("out_of_service", ()):
            self._vehicles[name].out_of_service = True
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

    def _pause(self, name: str | None, paused: bool) -> None:
        if name is None:
            self._supervision.all_paused = paused
            for vehicle in self._vehicles.values():
                self._supervision.tell_again(vehicle)
            self._save()
            return
        vehicle = self._vehicle(name)
        vehicle.paused = paused
        self._supervision.tell_again(vehicle)
        if not paused:
            vehicle.needs_person, vehicle.retry, vehicle.refusals = None, None, 0
        self._placing.changed[vehicle] = None

    def _remove(self, vehicle: VehicleState, now: float) -> None:
        if vehicle.trouble is None:
            raise Refusal(f"{vehicle.id} is at work on the lanes; pause it or switch it to manual first")
        self._placing.remove(vehicle, now)

    def _lanes(self, start: str, end: str) -> set[str]:
        lanes = self._traffic.network.layout.lanes.values()
        return {lane.id for lane in lanes if {lane.start.id, lane.end.id} == {start, end}}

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
