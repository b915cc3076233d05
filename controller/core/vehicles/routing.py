"""Turns the steps of a plan into the route that its vehicle is told."""

from controller.core.outbox import Outbox
from controller.core.vehicle_state import VehicleState
from controller.model.commands import FollowRoute
from controller.model.layout import Node, RequiredAction
from controller.model.routes import Route, Waypoint
from controller.traffic.floor.network import Network
from controller.traffic.reservations.plans import Plan, Step

_HORIZON = 4  # waypoints


class Routes:
    def __init__(self, network: Network, outbox: Outbox, run: str) -> None:
        self._network, self._outbox, self._run = network, outbox, run
        self._count = 0

    def fresh_id(self) -> str:
        self._count += 1
        return f"{self._run}-{self._count}"

    def tell(self, vehicle: VehicleState) -> None:
        """Sends the route, if the plan has changed it."""
        plan, route = vehicle.plan, vehicle.route
        assert plan is not None
        base = plan.steps[1 : plan.released + 1]
        fresh = [step for step in base if not route or step.waypoint < 0]
        if fresh and (not route or (len(fresh) == len(base) and _is_over(route))):
            vehicle.earlier_route = route.id if route else vehicle.earlier_route
            lane = base[0].move.lane if base[0].move else None
            origin = _waypoint(lane.start if lane else self._network.nodes[plan.steps[0].place], plan.steps[0])
            route, plan.steps[0].waypoint, sent = (
                Route(self.fresh_id(), 0, (origin,), 0, adrift=vehicle.adrift),
                0,
                False,
            )
        elif route and (fresh or not _is_over(route)):
            sent = True
        else:
            return
        first = plan.steps[0].waypoint
        waypoints = list(route.waypoints[first - route.first : route.released - route.first + 1])
        for step in fresh:
            self._add(waypoints, step, open_end=not sent)
            step.waypoint, sent = first + len(waypoints) - 1, False
        released = first + len(waypoints) - 1
        self._add_horizon(waypoints, plan)
        if fresh or tuple(waypoints[released - first :]) != route.waypoints[released - route.first :]:
            vehicle.route = Route(route.id, first, tuple(waypoints), released, route.resumed, route.adrift)
            self._outbox.send(FollowRoute(vehicle.id, vehicle.route))

    def resume(self, vehicle: VehicleState, route_id: str) -> None:
        """Sends again what was released before a restart. The steps have their numbers."""
        plan = vehicle.plan
        assert plan is not None
        first = plan.steps[0].waypoint
        waypoints = [_waypoint(self._network.nodes[plan.steps[0].place], plan.steps[0])]
        for step in plan.steps[1:]:
            self._add(waypoints, step, open_end=step.waypoint == first + len(waypoints) - 1)
        vehicle.route = Route(route_id, first, tuple(waypoints), plan.steps[-1].waypoint, resumed=True)
        self._outbox.send(FollowRoute(vehicle.id, vehicle.route))

    def _add_horizon(self, waypoints: list[Waypoint], plan: Plan) -> None:
        for count, step in enumerate(plan.steps[plan.released + 1 : plan.released + 1 + _HORIZON]):
            if waypoints[-1].action:
                return
            self._add(waypoints, step, open_end=count > 0)

    @staticmethod
    def _add(waypoints: list[Waypoint], step: Step, open_end: bool) -> None:
        """An action goes on the last waypoint if that has not been released before, and else on one more.

        What must finish first gets a waypoint before it. So do a lane's blocking actions, at the lane's start.
        """
        if step.move:
            lane = step.move.lane
            if not (lane.actions or lane.end.actions):
                waypoints.append(Waypoint(lane.end, lane))
                return
            actions = _applying(lane.actions, step)
            if first := tuple(action for action in actions if action.blocks):
                waypoints.append(Waypoint(lane.start, required=first))
            meanwhile = tuple(action for action in actions if not action.blocks)
            waypoints.append(Waypoint(lane.end, lane, None, _applying(lane.end.actions, step), meanwhile))
        elif step.stop and open_end and not any(action.blocks for action in waypoints[-1].required):
            waypoints[-1] = waypoints[-1]._replace(action=step.stop.action)
        elif step.stop:
            waypoints.append(Waypoint(waypoints[-1].node, None, step.stop.action))


def _applying(actions: tuple[RequiredAction, ...], step: Step) -> tuple[RequiredAction, ...]:
    return tuple(action for action in actions if action.applies_to(step.roadmap.type.name))


def _waypoint(node: Node, step: Step) -> Waypoint:
    """Where a route begins, the node's actions are done again: a door may have closed, or never opened."""
    return Waypoint(node, required=_applying(node.actions, step))


def _is_over(route: Route) -> bool:
    """Whether the vehicle is left with nothing once it has done what is released."""
    return route.released == route.first + len(route.waypoints) - 1
