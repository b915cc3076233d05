"""Tells each vehicle its route, and remembers what it was told."""

from controller.core.location import DrivingOut, Leaving, OnPlan, Rejoining
from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.model.commands import FollowRoute, Halt
from controller.traffic.interface import Traffic


class Routes:
    """`run` begins every route id."""

    def __init__(self, traffic: Traffic, outbox: Outbox, run: str) -> None:
        self._traffic = traffic
        self._outbox = outbox
        self._run = run
        self._count = 0

    def fresh_id(self) -> str:
        self._count += 1
        return f"{self._run}-{self._count}"

    def tell(self, vehicle: VehicleState) -> None:
        """Sends the vehicle's route if its plan has changed that, and if it is in a state to follow one."""
        location = vehicle.location
        if not isinstance(location, OnPlan | Rejoining | DrivingOut):
            return
        before = vehicle.route
        if route := self._traffic.next_route(location.plan, before, self.fresh_id, isinstance(location, DrivingOut)):
            if before and before.id != route.id:
                vehicle.earlier_route = before.id
            vehicle.route = route
            self._outbox.send(FollowRoute(vehicle.id, route))

    def taken(self, vehicle: VehicleState) -> None:
        """Notes that the vehicle has shown the route that it is to follow."""
        vehicle.taken_route = vehicle.route.id if vehicle.route else None

    def ended(self, vehicle: VehicleState, shown: str | None) -> None:
        """Notes that the vehicle follows no route any more. `shown` is the one that its reports still name, if any."""
        vehicle.earlier_route = shown or (vehicle.route.id if vehicle.route else vehicle.earlier_route)
        vehicle.route = None

    def restore(self, vehicle: VehicleState, route_id: str | None, under_way: bool) -> None:
        """Takes up the route from before a restart. One that was `under_way` is sent again, or else called off."""
        vehicle.earlier_route = route_id
        if not (under_way and route_id):
            return
        plan = vehicle.plan
        called_off = isinstance(vehicle.location, Leaving) or (vehicle.released_action and not vehicle.job)
        if plan and not called_off:
            vehicle.route = self._traffic.resumed_route(plan, route_id)
            self._outbox.send(FollowRoute(vehicle.id, vehicle.route))
        else:
            self._outbox.send(Halt(vehicle.id, inherited=route_id))
